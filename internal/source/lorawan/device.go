package lorawan

import (
	"cmp"
	"math"
	"net/url"
	"strings"
	"sync"
	"time"

	"amrftp/internal/message"
	"amrftp/internal/source"
	"amrftp/internal/source/lobaro"
	"amrftp/meters"
)

// KindInQuery returns the kind of device that a webhook's address names, or "".
func KindInQuery(rawQuery string) (source.DeviceKind, error) {
	// A network server may add its own query without looking whether the address has one.
	query, _ := url.ParseQuery(strings.ReplaceAll(rawQuery, "?", "&")) // the pairs that are well-formed are enough
	if typed := query.Get("device"); typed != "" {
		return source.ParseDeviceKind(typed)
	}
	return "", nil
}

// readUplink reads a payload as its device's kind says.
func readUplink(c *source.Contents, up *Uplink, upload source.Upload) error {
	known, err := upload.Devices.Known(up.DevEUI)
	if err != nil {
		return err
	}
	news := &source.DeviceNews{Kind: known.Kind, Uplink: source.Uplink{
		UploadID: upload.Devices.UploadID, Device: up.DevEUI, Counter: uint16(up.Counter), Sent: up.Time.Truncate(time.Second),
		Dated: !upload.Implausible(up.Time), Session: up.Address, Port: up.Port, Payload: up.Payload,
	}}
	if !news.Dated {
		news.Sent = upload.Received // webhooks are seldom retried, so it was sent a moment before
	}
	c.Device = news
	switch known.Kind {
	case source.IgnoredDevice:
	case source.Lobaro:
		err = lobaro.Read(c, upload, up.Counter)
	default:
		err = readMeter(c, known, upload)
	}
	if len(c.Frames) > 0 {
		news.ReadAs = string(source.Lobaro)
		if f := &c.Frames[0]; f.Codec != nil {
			news.ReadAs = f.Codec.Name()
			if up.RSSI != nil && *up.RSSI < 0 && *up.RSSI > math.MinInt16 {
				f.Signal = int16(math.Round(*up.RSSI))
			}
		}
	}
	if known.Unnoted { // the first release took every device for an ArrowWAN
		known.ReadAs = (&codec{device: meters.Device{Kind: meters.ArrowWAN, DevEUI: up.DevEUI}, port: int(up.Port)}).Name()
	}
	if news.Supersedes = news.ReadAs != known.ReadAs; news.Supersedes {
		if former, err := (Source{}).CodecNamed(known.ReadAs, upload, news.Sent); err == nil {
			news.Former = &source.Frame{Bytes: up.Payload, Codec: former, At: news.Sent}
		}
	}
	return err
}

// keyless decoders tell whether a payload is a meter's, and whose, before the pipeline decodes it with the keys.
var keyless = sync.Pool{New: func() any { return meters.NewDecoder(nil) }}

// readMeter gives a frame for the payload of a device that is a meter itself, unless that would make up a meter.
func readMeter(c *source.Contents, known source.KnownDevice, upload source.Upload) error {
	d := keyless.Get().(*meters.Decoder)
	defer keyless.Put(d)
	news := c.Device
	kind := meters.DeviceKind(cmp.Or(known.Kind, source.ArrowWAN))
	codec := &codec{device: meters.Device{Kind: kind, DevEUI: news.Device}, port: int(news.Port), sent: news.Sent, upload: upload}
	result := d.DecodeLoRaWAN(codec.uplink(news.Payload))
	if kind != meters.ArrowWAN && kind != meters.Axioma {
		if told := result.Device.Address; told != [8]byte{} && !isRefused(result.State) {
			news.Address = told[:]
		}
		address, byDevEUI, err := upload.Devices.Address(news.Uplink, news.Kind)
		if err != nil {
			return err
		}
		copy(codec.device.Address[:], address)
		codec.device.ByDevEUI = byDevEUI
		result = d.DecodeLoRaWAN(codec.uplink(news.Payload))
		codec.device.Address = result.Device.Address
	}

	// On an ArrowWAN's own ports, the operator's word counts for more than the look of an encrypted or damaged payload.
	vouchedFor := kind == meters.ArrowWAN && (known.Kind != "" || known.HasNumberedKey)
	switch {
	case result.Foreign && vouchedFor && d.DecodeUplink(news.Device, codec.port, news.Payload)[0].State != meters.Unsupported:
	case result.Foreign && known.Kind == "":
		c.Awaits = source.AwaitsDeviceKind
		c.Note(message.DeviceNeedsKind(news.Device.String(), codec.port))
		return nil
	case result.Foreign:
		c.Note(message.DeviceOtherKind(news.Device.String(), string(kind), result.Detail))
		return nil
	case result.NeedsAddress:
		c.Awaits = source.AwaitsAddress
		c.Note(message.DeviceNeedsAddress(news.Device.String()))
		return nil
	case result.Meter.ID == "": // sound, and of no meter's values
		return nil
	case isRefused(result.State) && kind != meters.ArrowWAN:
		c.Note(message.DeviceNoReading(result.Detail))
	}
	c.Frames = []source.Frame{{Bytes: news.Payload, Codec: codec, At: news.Sent, Length: len(news.Payload)}}
	return nil
}

func isRefused(state meters.State) bool {
	return state == meters.Unsupported || state == meters.Malformed || state == meters.Truncated
}
