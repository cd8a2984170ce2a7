package readout_test

import (
	"strings"
	"testing"
	"time"

	"amrftp/internal/source"
	"amrftp/internal/source/readout"
)

// In 2025 Berlin's clocks went from 02:00 to 03:00 on 30 March, and from 03:00 to 02:00 on 26 October, both at 01:00 UTC.
func TestLocalTimes(t *testing.T) {
	berlin, err := time.LoadLocation("Europe/Berlin")
	if err != nil {
		t.Fatal(err)
	}
	const spring, autumn = "2025-03-30 ", "2025-10-26 "
	for _, c := range []struct {
		name, day, arrived string
		// stamps are a local time and a letter for the telegram. In want, which is UTC, "?" marks a suspect one.
		stamps, want string
	}{
		{"hourly through the doubled hour", autumn, "12:00", "01:00a 02:00b 02:00c 03:00d", "23:00a 00:00b 01:00c 02:00d"},
		{"half-hourly from within it", autumn, "12:00", "02:30a 02:00b 02:30c 03:00d", "00:30a 01:00b 01:30c 02:00d"},
		{"a report that ends in its first pass", autumn, "12:00", "01:00a 02:00b", "23:00a 00:00b"},
		{"a report that begins in its second pass", autumn, "12:00", "02:00c 03:00d", "01:00c 02:00d"},
		{"one readout, sent at once in the first pass", autumn, "00:01", "02:00b", "00:00b"},
		{"one readout, sent at once in the second pass", autumn, "01:01", "02:00c", "01:00c"},
		{"a row that is repeated", autumn, "12:00", "01:00a 02:00b 02:00b", "23:00a 00:00b 00:00b"},
		{"around the missing hour", spring, "12:00", "01:30a 03:00b", "00:30a 01:00b"},
		{"in the missing hour", spring, "12:00", "01:30a 02:30b 03:00c", "00:30a 01:00c 01:30b?"},
		{"no time", spring, "12:00", "00:00a 99:99b", "23:00a 12:00b?"},
	} {
		var readouts []readout.Readout
		for stamp := range strings.FieldsSeq(c.stamps) {
			wall, _ := time.Parse("2006-01-02 15:04", c.day+stamp[:5])
			readouts = append(readouts, readout.Readout{Frame: source.Frame{Bytes: []byte(stamp[5:])}, Wall: wall})
		}
		arrived, _ := time.Parse("2006-01-02 15:04", c.day+c.arrived)
		var contents source.Contents
		readout.Add(&contents, source.Upload{Zone: berlin, Received: arrived, Modified: arrived}, readouts)
		var got []string
		for _, f := range contents.Frames {
			got = append(got, f.At.UTC().Format("15:04")+string(f.Bytes)+map[bool]string{true: "?"}[f.SuspectTime])
		}
		if strings.Join(got, " ") != c.want {
			t.Errorf("%s: got %v, want %s", c.name, got, c.want)
		}
		if skipped := c.name == "in the missing hour"; skipped != (len(contents.Notes) == 1) {
			t.Errorf("%s: notes %v", c.name, contents.Notes)
		}
	}
}
