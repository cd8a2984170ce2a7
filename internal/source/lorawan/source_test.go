package lorawan_test

import (
	"encoding/base64"
	"encoding/hex"
	"fmt"
	"reflect"
	"slices"
	"testing"
	"time"

	"amrftp/internal/source"
	"amrftp/internal/source/lorawan"
	"amrftp/meters"
)

var sent = time.Date(2026, time.March, 1, 2, 0, 0, 0, time.UTC)

func chirp(port uint8, payload []byte) []byte {
	return fmt.Appendf(nil, `{"deviceInfo":{"devEui":"0011223344556677"},"time":"2026-03-01T02:00:00Z","fPort":%d,"data":%q,
		"rxInfo":[{"rssi":-97}]}`, port, base64.StdEncoding.EncodeToString(payload))
}

// stored is an upload of a device that has sent nothing else.
func stored(name string, body []byte, arrived time.Time, known source.KnownDevice, address []byte) source.Upload {
	return source.Upload{Name: name, Content: body, Received: arrived, Modified: arrived, Zone: time.UTC, Devices: &source.Devices{
		Known:      func(meters.DevEUI) (source.KnownDevice, error) { return known, nil },
		Neighbours: func(source.Uplink) ([]source.Uplink, error) { return nil, nil },
		Address:    func(source.Uplink, source.DeviceKind) ([]byte, bool, error) { return address, len(address) > 8, nil },
	}}
}

func TestStoredWebhookGivesItsPayload(t *testing.T) {
	payload, _ := hex.DecodeString("520011007afc4b5d054ff10a6f196653807e56a3ede329213c9fb0ec9c5983d59f21e5cf5d39378f") // the ArrowWAN's example
	body := chirp(32, payload)
	read := func(query string, arrived time.Time) []source.Frame {
		t.Helper()
		webhook, err := lorawan.Parse(body, query)
		label := webhook.Label(body)
		if err != nil || label.Kind != "uplink" || label.Origin != (source.Origin{Sender: source.NetworkServer, Serial: "chirpstack"}) {
			t.Fatalf("the label is %+v, %v", label, err)
		}
		c, err := lorawan.Source{}.Read(stored(label.Name, body, arrived, source.KnownDevice{}, nil))
		if err != nil || len(c.Notes) > 0 {
			t.Fatalf("got %+v, %v", c, err)
		}
		return c.Frames
	}

	yearBefore := sent.AddDate(-1, 0, 0)
	for arrived, want := range map[time.Time]time.Time{sent.Add(time.Minute): sent, yearBefore: yearBefore} {
		frames := read("event=up", arrived)
		if len(frames) != 1 || !slices.Equal(frames[0].Bytes, payload) || !frames[0].At.Equal(want) || frames[0].Signal != -97 {
			t.Fatalf("arriving at %s it gave %+v", arrived, frames)
		}
		if name := frames[0].Codec.Name(); name != "arrowwan 0011223344556677 32" {
			t.Errorf("the codec's released name has become %q", name)
		}
	}
	if frames := read("event=log", sent); len(frames) > 0 {
		t.Errorf("an event gave %+v", frames)
	}
}

func TestUnusualPayloadIsAnArrowWANsOnlyOnTheOperatorsWord(t *testing.T) {
	for _, body := range [][]byte{
		chirp(16, []byte("\x01no status and no integrity code")), chirp(16, []byte("\x52\x00cut")), chirp(116, []byte("another format")),
	} {
		for known, frames := range map[source.KnownDevice]int{{}: 0, {HasNumberedKey: true}: 1, {Kind: source.ArrowWAN}: 1} {
			c, err := lorawan.Source{}.Read(stored("uplink", body, sent, known, nil))
			if err != nil || len(c.Frames) != frames || (c.Awaits == source.AwaitsDeviceKind) != (frames == 0) {
				t.Errorf("%+v gave %+v, %v", known, c, err)
			}
		}
	}
}

func TestLonePointMayBeAYearOld(t *testing.T) {
	log, _ := hex.DecodeString("78446D0020F32A4413EC00000052FF25100042FF1C0500623B0000523B0000615B80515B80") // Kamstrup's, of 2023-10-19
	for days, suspect := range map[int]bool{-3: true, 0: false, 366: false, 370: true} {
		at := time.Date(2023, time.October, 19+days, 0, 5, 0, 0, time.UTC)
		codec, err := lorawan.Source{}.CodecNamed("oms 0011223344556677 1", source.Upload{Received: at, Modified: at, Zone: time.UTC}, at)
		if err != nil {
			t.Fatal(err)
		}
		if points := codec.Profile(&codec.Decode(meters.NewDecoder(nil), log)[0]); len(points) != 1 || points[0].SuspectTime != suspect {
			t.Errorf("after %d days it gave %+v", days, points)
		}
	}
}

func TestKindInQuery(t *testing.T) {
	for query, want := range map[string]source.DeviceKind{
		"": "", "event=up": "", "device=": "", "event=up&device=Lobaro": source.Lobaro, "device=oms?LrnFPort=1&x=%": source.OMS,
	} {
		if got, err := lorawan.KindInQuery(query); got != want || err != nil {
			t.Errorf("%q gave %q, %v", query, got, err)
		}
	}
}

// FuzzRead holds each codec against the one that is made from its name.
func FuzzRead(f *testing.F) {
	log, _ := hex.DecodeString("7A08000000446D002CFD284413C1AA77004D9313186201270122012201260122012201210127012201220127012F")
	for kind := range source.DeviceKinds {
		f.Add(uint8(kind), uint8(2), log, []byte("\x2D\x2C\x37\x61\x29\x80\x35\x16 by DevEUI")[:4*kind%16], "oms 0011223344556677 2 2D2C376129803516")
	}
	f.Fuzz(func(t *testing.T, kind, port uint8, payload, address []byte, readAs string) {
		known := source.KnownDevice{Kind: source.DeviceKinds[int(kind)%len(source.DeviceKinds)], ReadAs: readAs}
		upload := stored("uplink", chirp(port, payload), sent, known, address)
		c, err := lorawan.Source{}.Read(upload)
		if err != nil {
			t.Fatal(err)
		}
		if c.Device != nil && c.Device.Former != nil {
			c.Device.Former.Decode(meters.NewDecoder(nil))
		}
		for _, frame := range c.Frames {
			want := frame.Decode(meters.NewDecoder(nil))
			if frame.Codec == nil {
				continue
			}
			if frame.Codec, err = (lorawan.Source{}).CodecNamed(frame.Codec.Name(), upload, frame.At); err != nil {
				t.Fatal(err)
			}
			if got := frame.Decode(meters.NewDecoder(nil)); !reflect.DeepEqual(got, want) {
				t.Errorf("%s gave %+v, want %+v", frame.Codec.Name(), got, want)
			}
		}
	})
}
