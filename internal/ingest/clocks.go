package ingest

import (
	"context"
	"errors"
	"slices"
	"time"

	"amrftp/internal/clocks"
	"amrftp/internal/message"
	"amrftp/internal/refusal"
	"amrftp/internal/source"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/readingdb"
	"amrftp/internal/store/uploaddb"
	"amrftp/meters"
)

// neighbours is how many of a gateway's files on either side of one are looked at: two days of hourly calls.
const neighbours = 48

// noteClock keeps what a frame tells of the time, for judgeClocks. A time that an operator stated is not judged.
func (c *contents) noteClock(f source.Frame, result *meters.Result, upload uploaddb.Upload) {
	stamp := f.At
	if stamp.Equal(upload.Stated) || f.SuspectTime && stamp.Equal(upload.Received) {
		stamp = time.Time{}
	}
	c.clocks = append(c.clocks, clocks.FrameOf(result, stamp, f.SuspectTime, upload.Modified))
}

// judgeClocks checks the stamps of a batch's decoded frames against the other clocks, and corrects them.
func (w *Worker) judgeClocks(ctx context.Context, batch *readingdb.Batch, opened []*contents) error {
	memory, files := make(clocks.Memory), make([][]clocks.Frame, len(opened))
	for i, c := range opened {
		files[i] = c.clocks
		for k := range c.clocks {
			if f := &c.clocks[k]; f.Disagrees() {
				memory[f.Meter] = clocks.Usual{}
			}
		}
	}
	if err := meterdb.RecallClocks(ctx, w.store, memory); err != nil {
		return err
	}
	memory.Learn(files...)
	for i, job := range batch.Jobs {
		if c := opened[i]; len(c.clocks) > 0 {
			arrival, revisit, err := w.arrivalOf(ctx, job.Upload, c)
			if err != nil {
				return err
			}
			finding := clocks.Judge(c.clocks, arrival)
			readingdb.Redate(job, c.clocks, finding, revisit)
			c.noteFinding(finding)
		}
	}
	return nil
}

func (c *contents) noteFinding(finding clocks.Finding) {
	incredible := -finding.Doubted
	for i := range c.clocks {
		if c.clocks[i].Suspect {
			incredible++
		}
	}
	switch {
	case incredible > 0 && c.GatewayClock:
		c.Note(message.UploadClockWrong(incredible))
	case incredible > 0:
		c.Note(message.UploadNoCredibleTime(incredible))
	}
	if finding.Moved > 0 {
		c.remarks = append(c.remarks, message.UploadTimesCorrected(finding.Moved))
	}
	if finding.Doubted > 0 {
		c.remarks = append(c.remarks, message.UploadTimesDoubted(finding.Doubted))
	}
}

// callOf has no stamp unless the upload came over FTP, and its name says when it was made. Such a file was whole when
// its first bytes came, where a log or a recording may grow for weeks.
func (w *Worker) callOf(upload uploaddb.Upload) clocks.Call {
	if reader, known := w.sources.Of(source.Kind(upload.Kind)); known && upload.AccountID != 0 {
		if origin, ok := reader.ByName(upload.Name); ok && !origin.Made.IsZero() {
			return clocks.Call{Made: origin.Made.Unix(), Arrived: upload.Received.Unix()}
		}
	}
	return clocks.Call{Arrived: upload.Modified.Unix()}
}

// arrivalOf also returns the earlier uploads that this one shows to have had a wrong clock.
func (w *Worker) arrivalOf(ctx context.Context, upload uploaddb.Upload, c *contents) (a clocks.Arrival, revisit []int64, err error) {
	zone, err := w.zone(upload.Zone)
	if err != nil {
		return a, nil, err
	}
	if a = clocks.ArrivalOf(w.callOf(upload), zone, c.clocks); !a.NeedsHistory(c.clocks) {
		return a, nil, nil
	}
	earlier, later, err := uploaddb.Neighbours(ctx, w.store, upload, neighbours)
	if err != nil {
		return a, nil, err
	}
	before := w.callsOf(earlier)
	// Only the first read looks back, or each would queue the one before it without end.
	if steadyWith := a.Compare(before, w.callsOf(later)); upload.State == uploaddb.Queued {
		for _, other := range earlier[:steadyWith] {
			revisit = append(revisit, other.ID)
		}
	}
	if i, found := a.Predecessor(before); found && !a.Steady {
		a.Fresh, err = w.countedOn(ctx, earlier[i], c)
	}
	return a, revisit, err
}

func (w *Worker) callsOf(uploads []uploaddb.Upload) []clocks.Call {
	calls := make([]clocks.Call, len(uploads))
	for i, upload := range uploads {
		if calls[i] = w.callOf(upload); calls[i].Made == 0 {
			return calls[:i]
		}
	}
	return calls
}

// countedOn reports whether the meters have counted on since another upload. That is read again for it, since
// what is stored of it depends on the order of the work.
func (w *Worker) countedOn(ctx context.Context, other uploaddb.Upload, c *contents) (bool, error) {
	content, err := uploaddb.Content(ctx, w.store, other.ID)
	if errors.Is(err, refusal.ErrNotFound) {
		return false, nil // retention has just dropped it
	}
	if err != nil {
		return false, err
	}
	before, err := w.open(ctx, other, content)
	if err == nil {
		err = w.decoder.loadKeysOf(ctx, slices.Concat(before.Frames, c.Frames)...)
	}
	return err == nil && clocks.CountedOn(w.counts(before), w.counts(c)), err
}

func (w *Worker) counts(c *contents) clocks.Counts {
	counts := make(clocks.Counts)
	for _, f := range c.Frames {
		results := w.decoder.decode(f)
		for i := range results {
			counts.Add(&results[i])
		}
	}
	return counts
}
