package decodeprint

import (
	"encoding/json"
	"errors"
	"io"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"amrftp/gp2"
	"amrftp/meters"
)

func sampleFrame() *Frame {
	due := meters.Clock{Year: 2024, Month: 12, Day: 31}
	values := []meters.Value{
		{Quantity: "energy", Unit: "kWh", Number: meters.Decimal{Coefficient: 2150, Exponent: -3}},
		{
			Quantity: "power", Unit: "kW", Number: meters.Decimal{Coefficient: -3, Exponent: 2}, At: due,
			Storage: 1, Tariff: 2, Subunit: 3, Function: "maximum", Qualifiers: []meters.Qualifier{"backward", "phase_l1"},
		},
		{Quantity: "date", Kind: meters.Time, Time: due},
	}
	return &Frame{
		Number: 7, Time: time.Date(2025, 1, 2, 4, 4, 5, 0, time.FixedZone("", 3600)), RSSI: -75,
		Results: []meters.Result{{
			State: meters.OK, Security: meters.Decrypted, Main: &values[0], Values: values, Alarms: []meters.Alarm{"dry"},
			Meter: meters.Identity{Manufacturer: 0x2C2D, ID: "32666857", Version: 48, Type: 2, Medium: "electricity"},
		}, {State: meters.Truncated, Detail: "cut"}},
		Spans: []meters.Span{
			{Layer: "link", Bytes: []byte{0x27}, Meaning: "length 39"},
			{Layer: "records", Offset: 1, Bytes: make([]byte, 9), Meaning: "nothing", Decrypted: true},
		},
	}
}

func printed(t *testing.T, newPrinter func(io.Writer) Printer, f *Frame) string {
	t.Helper()
	var out strings.Builder
	p := newPrinter(&out)
	p.Frame(f)
	if err := p.Flush(); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func TestJSON(t *testing.T) {
	const head = `{"frame":7,"time":"2025-01-02T03:04:05Z","rssi_dbm":-75,`
	want := head + `"state":"ok","security":"decrypted",` +
		`"meter":{"manufacturer":"KAM","id":"32666857","version":48,"type":2,"medium":"electricity"},` +
		`"main":{"quantity":"energy","value":2.15,"unit":"kWh"},"values":[{"quantity":"energy","value":2.15,"unit":"kWh"},` +
		`{"quantity":"power","value":-300,"unit":"kW","storage":1,"tariff":2,"subunit":3,"function":"maximum",` +
		`"at":"2024-12-31","qualifiers":["backward","phase_l1"]},{"quantity":"date","value":"2024-12-31"}],"alarms":["dry"]}` + "\n" +
		head + `"state":"truncated","detail":"cut","values":[],"alarms":[]}` + "\n"
	if diff := cmp.Diff(want, printed(t, NewJSON, sampleFrame())); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
}

func TestJSONEscapesWhatAMeterSends(t *testing.T) {
	const text = "\"\\\n\x01é"
	line := printed(t, NewJSON, &Frame{Results: []meters.Result{{
		Meter:  meters.Identity{Manufacturer: 28<<10 | 28<<5 | 28, ID: "00000001"},
		Values: []meters.Value{{Kind: meters.Text, Text: text, Unit: text}},
	}}})
	var got struct {
		Meter  struct{ Manufacturer string }
		Values []struct{ Value, Unit string }
	}
	if err := json.Unmarshal([]byte(line), &got); err != nil || got.Meter.Manufacturer != `\\\` || got.Values[0].Value != text || got.Values[0].Unit != text {
		t.Errorf("%s gives %+v, %v", line, got, err)
	}
}

func TestText(t *testing.T) {
	const want = `Frame 7, received 2025-01-02T03:04:05Z, -75 dBm
  meter     KAM-32666857, electricity
  state     ok
  security  decrypted with the given key
  main      energy 2.15 kWh
  value     power -300 kW at 2024-12-31 (maximum, storage 1, tariff 2, subunit 3, backward, phase l1)
  value     date 2024-12-31
  alarm     No water in the meter [dry]

  state     truncated: cut

     0  27                       link         length 39
     1 *00 00 00 00 00 00 00 00  records      nothing
     9 *00
       * after decryption

`
	if diff := cmp.Diff(want, printed(t, NewText, sampleFrame())); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
}

func TestWriteErrorsAreReported(t *testing.T) {
	reader, writer := io.Pipe()
	reader.Close()
	for _, p := range []Printer{NewJSON(writer), NewText(writer)} {
		p.Trailer(&gp2.Trailer{})
		if err := p.Flush(); !errors.Is(err, io.ErrClosedPipe) {
			t.Errorf("%T: %v", p, err)
		}
	}
}
