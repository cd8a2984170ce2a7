package typeddate

import (
	"strings"
	"testing"
	"time"
)

func TestSpellings(t *testing.T) {
	for _, c := range []struct {
		want      string
		precision Precision
		spellings []string
	}{
		{"2026-01-31T00:00:00Z", Day, []string{"2026-01-31", "31.01.2026", "31.1.2026", " 31. 1. 2026 ", "31.01.2026.", "2026/01/31", "2026.01.31",
			"20260131", "31/01/2026", "1/31/2026", "31-01-2026", "31 Jan 2026", "31\u00a0January\u00a02026", "31-JAN-2026", "Jan 31, 2026"}},
		{"2026-01-05T00:00:00Z", Day, []string{"2026-1-5", "5.1.2026", "05.01.2026", "2026/1/5"}},
		{"2026-02-02T00:00:00Z", Day, []string{"02/02/2026", "2/02/2026"}},
		{"2024-02-29T00:00:00Z", Day, []string{"29.2.2024", "2/29/2024"}},
		{"2026-01-01T00:00:00Z", Month, []string{"2026-01", "2026-1", "2026/01", "01.2026", "1/2026", "January 2026"}},
		{"2026-10-05T06:30:00Z", Clock, []string{"2026-10-05T06:30", "2026-10-5 6:30", "05.10.2026 06:30:00", "5.10.2026, 06:30", "5 Oct 2026, 06:30"}},
		{"2026-01-31T06:00:00Z", Instant, []string{"2026-01-31T06:00:00Z", "2026-01-31t06:00z", "2026-01-31 at 06:00 UTC"}},
		{"2026-01-31T06:00:00+01:00", Instant, []string{"2026-01-31T06:00+01:00", "31.01.2026 06:00 +0100", "2026-01-31 06:00:00+01"}},
		{"2026-01-31T06:00:07.25-03:30", Instant, []string{"2026-01-31T06:00:07.25-03:30", "2026-01-31 06:00:07,250-0330"}},
	} {
		for _, text := range c.spellings {
			got, err := Parse(text)
			if err != nil || got.Time.Format(time.RFC3339Nano) != c.want || got.Precision != c.precision {
				t.Errorf("%q gives %v, %v; want %s with precision %d", text, got, err, c.want, c.precision)
			}
		}
	}
}

func TestRefusals(t *testing.T) {
	for says, texts := range map[string][]string{
		"ambiguous; write 2026-02-01 for 1 February, or 2026-01-02 for 2 January": {"01/02/2026", "1/2/2026 06:00", "01-02-2026"},
		"no such day": {"2026-02-29", "31.04.2026", "01.13.2026", "2026-13", "2026-00", "13/13/2026", "0.1.2026", "5 Foo 2026"},
		"four digits": {"31.01.26", "26-01-31", "1/2/26"},
		"time of day": {"2026-01-31 24:00", "2026-01-31 06:60", "2026-01-31T06:00+25:00"},
		"write it as": {"", "soon", "2026", "31.01.", "06:00", "2026-01 06:00", "2026-01-31 6", "2026-01-31 6:00 pm", "1769817600", "31012026", "31.01/2026"},
	} {
		for _, text := range texts {
			if got, err := Parse(text); err == nil || !strings.Contains(err.Error(), says) {
				t.Errorf("%q gives %v, %v; want an error with %q", text, got, err, says)
			}
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, seed := range []string{"31.01.2026 06:00 +0100", "2026-1", "1/31/2026", "Jan 31, 2026", "2026-01-31T06:00:07.25Z"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		date, err := Parse(text)
		if err != nil {
			return
		}
		if again, err := Parse(date.Time.Format(time.RFC3339Nano)); err != nil || !again.Time.Equal(date.Time) {
			t.Errorf("%q gives %v, and that gives %v, %v", text, date, again, err)
		}
	})
}
