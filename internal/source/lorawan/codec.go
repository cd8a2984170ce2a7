package lorawan

import (
	"encoding/hex"
	"fmt"
	"slices"
	"strings"
	"time"

	"amrftp/internal/source"
	"amrftp/meters"
)

// codec is the source.Codec for one uplink of a meter.
type codec struct {
	device meters.Device
	port   int
	sent   time.Time
	upload source.Upload
	// log holds the points of the payload that was decoded last.
	log []source.Point
}

func (c *codec) uplink(payload []byte) meters.Uplink {
	return meters.Uplink{Device: c.device, Port: c.port, Payload: payload, Time: c.sent}
}

func (c *codec) Decode(d *meters.Decoder, payload []byte) []meters.Result {
	if c.device.Kind == meters.ArrowWAN {
		results := d.DecodeUplink(c.device.DevEUI, c.port, payload)
		c.takeLog(&results[0], c.upload.Zone)
		return results
	}
	decoded := d.DecodeLoRaWAN(c.uplink(payload))
	if decoded.UTC {
		c.takeLog(&decoded.Result, time.UTC)
	} else {
		c.takeLog(&decoded.Result, c.upload.Zone)
	}
	return []meters.Result{decoded.Result}
}

// takeLog finds the points among the dated billing values, whose clock keeps the time of a zone. A value with a date
// alone is a point only in a profile. Otherwise it is a due value, as by radio, and may stand for the end of its day.
func (c *codec) takeLog(result *meters.Result, zone *time.Location) {
	isProfile := slices.ContainsFunc(result.Values, func(v meters.Value) bool { return slices.Contains(v.Qualifiers, profileQualifier) })
	c.log = nil
	for i := range result.Values {
		switch v := &result.Values[i]; {
		case !v.Billing || v.At.IsZero():
		case v.At.HasTime || isProfile:
			at := v.At.In(zone)
			if zone != c.upload.Zone { // due values go by the site's midnight
				v.At = clockOf(at.In(c.upload.Zone))
			}
			c.log = append(c.log, source.Point{At: at, SuspectTime: c.upload.Implausible(at), Value: *v})
		case v == result.Main:
			result.Main = nil
		}
	}
	if len(c.log) > 0 && c.clockIsOff() {
		for i := range c.log {
			c.log[i].SuspectTime = true
		}
	}
}

func clockOf(t time.Time) meters.Clock {
	return meters.Clock{
		Year: uint16(t.Year()), Month: uint8(t.Month()), Day: uint8(t.Day()),
		Hour: uint8(t.Hour()), Minute: uint8(t.Minute()), Second: uint8(t.Second()), HasTime: true,
	}
}

// clockIsOff reports whether the log's newest point cannot be that of this uplink. It may be as old as the points are
// apart. A lone point does not tell that, and may be a yearly one; an ArrowWAN's is not judged by its age.
func (c *codec) clockIsOff() bool {
	const slack, year = 48 * time.Hour, 366 * 24 * time.Hour
	byTime := func(a, b source.Point) int { return a.At.Compare(b.At) }
	oldest, newest := slices.MinFunc(c.log, byTime).At, slices.MaxFunc(c.log, byTime).At
	switch age := c.sent.Sub(newest); {
	case age < -slack:
		return true
	case len(c.log) > 1:
		return age > slack+newest.Sub(oldest)/time.Duration(len(c.log)-1)
	default:
		return age > slack+year && c.device.Kind != meters.ArrowWAN
	}
}

func (c *codec) Explain(d *meters.Decoder, payload []byte) []meters.Span {
	return d.ExplainLoRaWAN(c.uplink(payload))
}

// Profile is for the result of the last Decode.
func (c *codec) Profile(*meters.Result) []source.Point { return c.log }

// MeterName returns an ArrowWAN's printed number.
func (c *codec) MeterName(result *meters.Result) string {
	for _, value := range slices.Backward(result.Values) {
		if value.Quantity == printedNumberQuantity && c.device.Kind == meters.ArrowWAN {
			return value.Text
		}
	}
	return ""
}

const (
	// printedNumberQuantity is the record in which an ArrowWAN's installation frame has the number on the meter's face.
	printedNumberQuantity meters.Quantity  = "customer"
	profileQualifier      meters.Qualifier = "profile"
)

// Name holds what was known beside the payload, as "KIND DEVEUI PORT [ADDRESS [by-dev-eui]]".
func (c *codec) Name() string {
	name := fmt.Sprintf("%s %s %d", c.device.Kind, c.device.DevEUI, c.port)
	if c.device.Address != [8]byte{} {
		if name += fmt.Sprintf(" %X", c.device.Address); c.device.ByDevEUI {
			name += byDevEUI
		}
	}
	return name
}

const byDevEUI = " by-dev-eui"

// CodecNamed implements source.CodecSource.
func (Source) CodecNamed(name string, upload source.Upload, heard time.Time) (source.Codec, error) {
	c := &codec{sent: heard, upload: upload}
	name, c.device.ByDevEUI = strings.CutSuffix(name, byDevEUI)
	var device, address string
	if fields, err := fmt.Sscan(name, &c.device.Kind, &device, &c.port, &address); fields < 3 {
		return nil, fmt.Errorf("codec %q: %w", name, err)
	}
	var err error
	if c.device.DevEUI, err = meters.ParseDevEUI(device); err != nil {
		return nil, err
	}
	b, err := hex.DecodeString(address)
	copy(c.device.Address[:], b)
	return c, err
}
