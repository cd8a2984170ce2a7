// Package readout dates the frames of a gateway that polls wired meters, and stamps them with a local time without a zone.
package readout

import (
	"bytes"
	"slices"
	"time"

	"amrftp/internal/message"
	"amrftp/internal/period"
	"amrftp/internal/source"
)

// Readout is a frame that lacks only its instant.
type Readout struct {
	source.Frame
	// Series is the same for the readouts that follow each other in time, such as those of one meter.
	Series string
	// Wall is what the gateway's clock showed, as if it were UTC. It is zero if that was no time.
	Wall time.Time

	// first and last differ in the hour that the end of summer time repeats.
	first, last time.Time
}

// Add gives the contents the readouts' frames, in the order of time. Each series must come oldest first.
//
// A time that the start of summer time skipped shows that the gateway keeps another zone. It is suspect, since
// its instant lies among those of the next hour, where its value would make the meter run backward.
func Add(c *source.Contents, upload source.Upload, readouts []Readout) {
	c.GatewayClock = true
	series, noted := make(map[string][]*Readout), false
	for i := range readouts {
		r := &readouts[i]
		r.Length = len(r.Bytes)
		if r.Wall.Unix() <= 0 {
			r.At, r.SuspectTime = upload.Received, true
			continue
		}
		var shown bool
		if r.first, r.last, shown = period.Instants(r.Wall, upload.Zone); !shown && !noted {
			c.Note(message.ReportSkippedTime(upload.Zone.String(), r.Wall.Format(time.DateTime)))
			noted = true
		}
		r.At, r.SuspectTime = r.first, r.SuspectTime || !shown || upload.Implausible(r.first)
		series[r.Series] = append(series[r.Series], r)
	}
	for _, one := range series {
		findSecondPass(one, upload.Modified)
	}
	for _, r := range readouts {
		c.Frames = append(c.Frames, r.Frame)
	}
	slices.SortStableFunc(c.Frames, func(a, b source.Frame) int { return a.At.Compare(b.At) })
}

// findSecondPass moves the readouts that were made after the clocks went back. That shows as a time that does not advance.
// Reports overlap, so one may also begin after that step: it is taken to, unless it had arrived by then.
func findSecondPass(series []*Readout, arrived time.Time) {
	for i, r := range series {
		if r.first.Equal(r.last) {
			continue
		}
		if i == 0 {
			if !stepsBack(series) && !r.last.After(arrived) {
				r.At = r.last
			}
		} else if before := series[i-1]; r.repeats(before) {
			r.At = before.At
		} else if !r.first.After(before.At) {
			r.At = r.last
		}
	}
}

// stepsBack reports whether the clocks go back within the repeated hour in which a series begins.
func stepsBack(series []*Readout) bool {
	for i := 1; i < len(series) && series[i].first.Before(series[0].last); i++ {
		if r, before := series[i], series[i-1]; !r.Wall.After(before.Wall) && !r.repeats(before) {
			return true
		}
	}
	return false
}

func (r *Readout) repeats(other *Readout) bool {
	return r.Wall.Equal(other.Wall) && bytes.Equal(r.Bytes, other.Bytes)
}
