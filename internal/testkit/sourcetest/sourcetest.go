// Package sourcetest reads uploads with one source and no store.
package sourcetest

import (
	"fmt"
	"testing"
	"time"

	"amrftp/internal/message"
	"amrftp/internal/source"
	"amrftp/meters"
)

// Upload returns one that came at the end of 2026, from a gateway that keeps UTC+1.
func Upload(name, content string) source.Upload {
	arrived := time.Date(2026, time.December, 31, 0, 0, 0, 0, time.UTC)
	return source.Upload{Name: name, Content: []byte(content), Received: arrived, Modified: arrived, Zone: time.FixedZone("", 3600)}
}

// Reading is what an upload gives.
type Reading struct {
	*source.Contents
	// Lines has one for each frame, such as "2026-03-01 09:00 KAM-12345678 water 1.5 m3", in UTC. A suspect time ends in "?".
	Lines []string
	Notes string
}

// Read also checks what holds for any upload, and so serves a fuzz target.
func Read(t testing.TB, s source.Source, upload source.Upload) Reading {
	t.Helper()
	c, err := s.Read(upload)
	if err != nil {
		t.Fatal(err)
	}
	r, decoder, records := Reading{Contents: c, Notes: message.Join(c.Notes...).String()}, meters.NewDecoder(nil), map[int]bool{}
	for _, f := range c.Frames {
		if records[f.Record] || f.At.Unix() <= 0 || len(f.Explain(decoder)) == 0 {
			t.Errorf("record %d at %v comes twice, has no time or is not explained", f.Record, f.At)
		}
		records[f.Record] = true
		at, result := f.At.UTC().Format("2006-01-02 15:04"), f.Decode(decoder)[0]
		if f.SuspectTime {
			at += "?"
		}
		main := string(result.State)
		if result.Main != nil {
			main = fmt.Sprint(result.Main.Number, " ", result.Main.Unit)
		}
		r.Lines = append(r.Lines, fmt.Sprint(at, " ", result.Meter, " ", result.Meter.Medium, " ", main))
	}
	return r
}
