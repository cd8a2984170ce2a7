package lorawan

import (
	"slices"
	"time"

	"amrftp/internal/source"
	"amrftp/meters"
)

// arrowWAN is the source.Codec for one uplink of a Maddalena ArrowWAN.
type arrowWAN struct {
	device meters.DevEUI
	port   int
	sent   time.Time
	upload source.Upload
}

func (a *arrowWAN) Decode(d *meters.Decoder, payload []byte) []meters.Result {
	return d.DecodeUplink(a.device, a.port, payload)
}

func (a *arrowWAN) Explain(d *meters.Decoder, payload []byte) []meters.Span {
	return d.ExplainUplink(a.device, a.port, payload)
}

// Profile returns the dated billing values. The meter's clock keeps local time.
func (a *arrowWAN) Profile(result *meters.Result) (points []source.Point) {
	for _, value := range result.Values {
		if value.Billing && !value.At.IsZero() {
			at := value.At.In(a.upload.Zone)
			points = append(points, source.Point{At: at, SuspectTime: a.upload.Implausible(at), Value: value})
		}
	}
	if len(points) > 0 && clockIsOff(points, a.sent) {
		for i := range points {
			points[i].SuspectTime = true
		}
	}
	return points
}

// MeterName returns the meter's printed number.
func (*arrowWAN) MeterName(result *meters.Result) string {
	for _, value := range slices.Backward(result.Values) {
		if value.Quantity == printedNumberQuantity {
			return value.Text
		}
	}
	return ""
}

// clockIsOff reports whether a profile's newest point cannot be that of an uplink sent at the given time.
// It may be as old as the points are apart.
func clockIsOff(points []source.Point, sent time.Time) bool {
	const slack = 48 * time.Hour
	byTime := func(a, b source.Point) int { return a.At.Compare(b.At) }
	oldest, newest := slices.MinFunc(points, byTime).At, slices.MaxFunc(points, byTime).At
	age := sent.Sub(newest)
	return age < -slack || len(points) > 1 && age > slack+newest.Sub(oldest)/time.Duration(len(points)-1)
}

// printedNumberQuantity is the record in which an ArrowWAN's installation frame has the number on the meter's face.
const printedNumberQuantity meters.Quantity = "customer"
