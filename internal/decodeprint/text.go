package decodeprint

import (
	"bufio"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"amrftp/gp2"
	"amrftp/meters"
)

const bytesPerRow = 8

var securityWords = map[meters.Security]string{
	meters.Decrypted:         "decrypted with the given key",
	meters.DefaultKey:        "decrypted with the maker's published key",
	meters.Predecrypted:      "already decrypted, though its header says encrypted",
	meters.UnexpectedlyClear: "not encrypted, although the meter has a key",
}

type textPrinter struct{ out *bufio.Writer }

// NewText returns a Printer that writes each frame's values, and then its bytes with their meanings.
func NewText(w io.Writer) Printer { return textPrinter{newBuffer(w)} }

func (p textPrinter) Flush() error { return p.out.Flush() }

func (p textPrinter) Frame(f *Frame) {
	fmt.Fprintf(p.out, "Frame %d", f.Number)
	if !f.Time.IsZero() {
		fmt.Fprintf(p.out, ", received %s", f.Time.UTC().Format(time.RFC3339))
	}
	if f.RSSI != 0 {
		fmt.Fprintf(p.out, ", %d dBm", f.RSSI)
	}
	fmt.Fprintln(p.out)
	for i := range f.Results {
		p.result(&f.Results[i])
	}
	p.spans(f.Spans)
	fmt.Fprintln(p.out)
}

func (p textPrinter) row(label, format string, args ...any) {
	fmt.Fprintf(p.out, "  %-9s %s\n", label, fmt.Sprintf(format, args...))
}

func (p textPrinter) result(r *meters.Result) {
	if r.Meter.ID != "" {
		p.row("meter", "%s, %s", r.Meter, spaced(r.Meter.Medium))
	}
	if r.Detail == "" {
		p.row("state", "%s", r.State)
	} else {
		p.row("state", "%s: %s", r.State, r.Detail)
	}
	if r.State == meters.NoKey {
		p.row("", "Give the key with --key, or a file of keys with --keys.")
	}
	if words := securityWords[r.Security]; words != "" {
		p.row("security", "%s", words)
	}
	if r.Main != nil {
		p.row("main", "%s", describe(r.Main))
	}
	for i := range r.Values {
		if v := &r.Values[i]; v != r.Main {
			p.row("value", "%s", describe(v))
		}
	}
	for _, alarm := range r.Alarms {
		p.row("alarm", "%s [%s]", alarm.Describe(), alarm)
	}
	fmt.Fprintln(p.out)
}

func spaced[T ~string](name T) string { return strings.ReplaceAll(string(name), "_", " ") }

func describe(v *meters.Value) string {
	words := strings.TrimSpace(fmt.Sprintf("%s %s %s", spaced(v.Quantity), v, v.Unit))
	if !v.At.IsZero() {
		words += " at " + v.At.String()
	}
	if notes := v.Notes(); notes != "" {
		words += " (" + notes + ")"
	}
	return words
}

func (p textPrinter) spans(spans []meters.Span) {
	anyDecrypted := false
	for _, span := range spans {
		mark, layer, meaning, offset := ' ', span.Layer, span.Meaning, span.Offset
		if span.Decrypted {
			mark, anyDecrypted = '*', true
		}
		for row := range slices.Chunk(span.Bytes, bytesPerRow) {
			line := fmt.Sprintf("  %4d %c%-*s %-12s %s", offset, mark, 3*bytesPerRow, fmt.Sprintf("% X", row), layer, meaning)
			fmt.Fprintln(p.out, strings.TrimRight(line, " "))
			layer, meaning, offset = "", "", offset+len(row)
		}
	}
	if anyDecrypted {
		fmt.Fprintln(p.out, "       * after decryption")
	}
}

func (p textPrinter) Trailer(t *gp2.Trailer) {
	fmt.Fprintln(p.out, "Trailer")
	p.row("firmware", "%s", t.Firmware)
	p.row("battery", "%s V internal, %s V external, %d µA·s used", t.InternalBattery, t.ExternalBattery, t.ChargeUsed)
	if !t.BatteryInserted.IsZero() {
		p.row("", "inserted %s", t.BatteryInserted.Format(time.RFC3339))
	}
	p.row("awake", "%d times, %d s in all, at %d C", t.WakeUps, t.SecondsAwake, t.Temperature)
	signal := fmt.Sprintf("unknown (code %d)", uint8(t.GSM))
	if dBm, known := t.GSM.DBm(); known {
		signal = fmt.Sprintf("%d dBm", dBm)
	}
	p.row("network", "MCC %d, MNC %d, signal %s, SIM %q", t.MCC, t.MNC, signal, t.ICCID)
	p.row("frames", "%d valid, %d of the wanted makers", t.ValidFrames, t.FramesMatching)
	p.row("meters", "%d heard, %d attached, %d of the wanted makers", t.MetersHeard, t.MetersAttached, t.MetersMatching)
	fmt.Fprintln(p.out)
}
