package meters_test

import (
	"bytes"
	"slices"
	"testing"

	"amrftp/meters"
)

// checkPromises tests what holds for any input.
func checkPromises(t *testing.T, results []meters.Result) {
	t.Helper()
	if len(results) == 0 {
		t.Fatal("no result")
	}
	for _, r := range results {
		if r.State != meters.OK && (r.Detail == "" || r.Main != nil || len(r.Values) > 0) {
			t.Fatalf("%s with detail %q and %d values", r.State, r.Detail, len(r.Values))
		}
		foundMain := r.Main == nil
		for i, v := range r.Values {
			isMain := r.Main == &r.Values[i]
			foundMain = foundMain || isMain
			if v.Quantity == "" || v.Kind > meters.Time || v.Kind == meters.Time && v.Time.IsZero() ||
				isMain && !v.Billing || v.Billing && (v.Kind != meters.Number || v.Function != "" || !isMain && v.At.IsZero()) {
				t.Fatalf("value %s of kind %d", show(v), v.Kind)
			}
		}
		if !foundMain {
			t.Fatal("main is not among the values")
		}
	}
}

func FuzzDecode(f *testing.F) {
	for _, e := range allExamples() {
		f.Add(e.frame)
	}
	f.Add(clearFrame(softlinkModule, softlinkMeters+softlinkHouse))
	f.Add(compactFrame)
	decoder := meters.NewDecoder(keys(testKey + " " + ownKey))
	f.Fuzz(func(t *testing.T, input []byte) {
		// With its length mended too, so that mutations get past the link layer.
		for _, frame := range [][]byte{input, withLength(input[min(1, len(input)):])} {
			before := slices.Clone(frame)
			checkPromises(t, decoder.Decode(frame))
			checkSpans(t, frame, decoder.Explain(frame))
			if !bytes.Equal(frame, before) {
				t.Fatal("the input was changed")
			}
		}
	})
}

func FuzzDecodeUplink(f *testing.F) {
	f.Add(byte(32), arrowInstallation)
	f.Add(byte(116), unhex("5752 0000"+arrowMeasurement+"20"))
	f.Add(byte(148), unhex("E8F4 0000"+arrowStatus+"80"))
	decoder := meters.NewDecoder(keys(arrowKey))
	f.Fuzz(func(t *testing.T, port byte, payload []byte) {
		checkPromises(t, decoder.DecodeUplink(arrowEUI, int(port), payload))
		checkSpans(t, payload, decoder.ExplainUplink(arrowEUI, int(port), payload))
	})
}

func FuzzParseFormat(f *testing.F) {
	f.Add(unhex(testHeaders))
	f.Fuzz(func(t *testing.T, headers []byte) {
		if format, err := meters.ParseFormat(headers); err == nil && (format.Signature() != crc(headers) || !bytes.Equal(format.Headers(), headers)) {
			t.Fatalf("signature %04X, headers %X", format.Signature(), format.Headers())
		}
	})
}

func FuzzParseDecimal(f *testing.F) {
	f.Add("-12.50")
	f.Fuzz(func(t *testing.T, text string) {
		if d, err := meters.ParseDecimal(text); err == nil && must(meters.ParseDecimal(d.String())).Cmp(d) != 0 {
			t.Fatalf("%q prints as %s", text, d)
		}
	})
}

// Buffers are reused, so what one frame leaves behind must not show in the next.
func TestFramesDoNotAffectEachOther(t *testing.T) {
	source := new(everyMeter)
	decoder := meters.NewDecoder(source)
	examples := allExamples()
	for range 2 {
		for _, e := range examples {
			decoder.Decode(clearFrame(softlinkModule, softlinkMeters))
			*source = keys(e.keys)
			t.Run(e.name, func(t *testing.T) { e.want.check(t, decoder.Decode(e.frame)[0]) })
		}
		slices.Reverse(examples)
	}
}
