package logfile_test

import (
	"strings"
	"testing"
	"time"

	"amrftp/internal/source"
	"amrftp/internal/source/logfile"
)

const telegram = "1444AE4C0700000068077A010000000413E8030000"

func TestOnlyTextWithATelegramIsALog(t *testing.T) {
	for content, want := range map[string]bool{telegram + "\n": true, "a note\n": false, "\x00\x01\x02": false} {
		if _, got := (logfile.Source{}).ByContent("", []byte(content)); got != want {
			t.Errorf("%q is a log: %t", content, got)
		}
	}
}

func TestPartOfALogGivesFramesWithTheirTimes(t *testing.T) {
	arrived := time.Date(2024, time.March, 10, 12, 0, 0, 0, time.UTC)
	log := "$\n$\n2024-03-01 08:00 $\n2031-03-01 08:00 $\n01/02/2024 03:00 telegram=|$|\n"
	c, err := logfile.Source{}.Read(source.Upload{
		Name: logfile.PartName("walk.log", 100), Content: []byte(strings.ReplaceAll(log, "$", telegram)),
		Received: arrived, Modified: arrived, Zone: time.FixedZone("", 3600),
		Stated: arrived.Add(-time.Hour), DatedBefore: int64(len(telegram)),
	})
	want := []struct {
		line    int
		at      string
		suspect bool
	}{{2, "2024-03-10 11:00:00", false}, {3, "2024-03-01 07:00:00", false}, {4, "2031-03-01 07:00:00", true}}
	if err != nil || len(c.Frames) != len(want) {
		t.Fatalf("got %+v, %v", c, err)
	}
	for i, f := range c.Frames {
		if w := want[i]; f.Record != 16*w.line || f.At.UTC().Format(time.DateTime) != w.at || f.SuspectTime != w.suspect {
			t.Errorf("got %+v, want %+v", f, w)
		}
	}
	if len(c.Notes) != 1 || !strings.HasPrefix(c.Notes[0].String(), "line 105:") || len(c.Refused) != 1 || c.Refused[0].Record != 16*5 {
		t.Errorf("the bad line gave %q and %+v", c.Notes, c.Refused)
	}
}
