package data

import (
	"context"
	"time"

	"amrftp/internal/billing"
	"amrftp/internal/follow"
	"amrftp/internal/period"
	"amrftp/internal/store/readingdb"
	"amrftp/meters"
)

type (
	// Cursor is a place among the readings, in the order in which they were stored or corrected.
	Cursor = readingdb.Cursor
	// Reception is a frame's place in its upload, and how it was heard.
	Reception = readingdb.Reception
	// ProfilePoint is one dated value of the billing register.
	ProfilePoint = readingdb.ProfilePoint
	// Frame is one reception of a telegram.
	Frame = readingdb.Frame
	// KeyProbe points to a meter's latest frame that needs a key.
	KeyProbe = readingdb.KeyProbe
	// Job is an upload to read.
	Job = readingdb.Job
	// Batch is some jobs from the head of the queue.
	Batch = readingdb.Batch
	// Reading is what one telegram said of one meter.
	Reading = readingdb.Reading
	// Period runs from From up to but not including To.
	Period = period.Period
	// ReadingFilter selects readings.
	ReadingFilter = readingdb.Filter
	// RegisterValue is one value of a meter's billing register.
	RegisterValue = readingdb.RegisterValue
	// Register holds a meter's main values and due values, each in no particular order.
	Register = readingdb.Register
	// LooseMeter is a meter that stands for itself, always or outside its placements.
	LooseMeter = readingdb.LooseMeter
)

// ErrTooManyValues is returned by Registers when the meters must be asked for in smaller groups.
var ErrTooManyValues = readingdb.ErrTooManyValues

// Commit stores what was derived from a batch's jobs and takes them off the queue. A job stays queued if its
// upload grew, or if a key, IV or format came, after it was claimed.
//
// Committing the same frames again changes nothing. A reading is replaced when its frame now decodes to
// something else, moves when its frame now has another time, and goes when the decoder now refuses its frame.
// It is never deleted because its frame lacks a key or a format.
func (s *Store) Commit(ctx context.Context, batch *Batch) error {
	return readingdb.Commit(ctx, s.db(), batch, follow.Job)
}

// ReadingsAfter calls fn for up to limit of the selected readings whose sequence numbers come after the given one,
// in that order, and returns where to go on. The reading is valid until fn returns.
// A reading that has been removed since comes once more, as Withdrawn.
func (s *Store) ReadingsAfter(ctx context.Context, after int64, filter ReadingFilter, limit int, fn func(*Reading) error) (Cursor, error) {
	return readingdb.After(ctx, s.db(), after, filter, limit, fn)
}

// Frames returns up to limit of a meter's frames from before a time, newest first. A zero time sets no bound.
func (s *Store) Frames(ctx context.Context, meter int64, before time.Time, limit int) ([]Frame, error) {
	return readingdb.Frames(ctx, s.db(), meter, before, limit)
}

// KeyProbes returns the frames on which keys for the given meter numbers can be tried.
func (s *Store) KeyProbes(ctx context.Context, numbers []meters.ID) ([]KeyProbe, error) {
	return readingdb.KeyProbes(ctx, s.db(), numbers)
}

// Claim takes the next batch, new uploads before those to be read again. It has no jobs if there is nothing to take.
// The caller must release it.
func (s *Store) Claim(ctx context.Context) (*Batch, error) {
	return readingdb.Claim(ctx, s.db())
}

// EachReading calls fn for the selected readings in the order of time. The reading is valid until fn returns.
// No query waits for fn, so a slow one holds nothing up.
func (s *Store) EachReading(ctx context.Context, filter ReadingFilter, fn func(*Reading) error) error {
	return readingdb.Each(ctx, s.db(), filter, fn)
}

// Registers adds the values of a period to those of the given meters, by their ids.
// It gives up once it has read most values, unless it is asked for a single meter.
func (s *Store) Registers(ctx context.Context, registers map[int64]*Register, period Period, most int) error {
	return readingdb.Registers(ctx, s.db(), registers, period, most, billing.RegisterQualifier)
}

// LooseMeters returns up to limit meters after the given id, but for those that are ignored or at one point for all time.
// Of the filter, the meters and the gateway count.
func (s *Store) LooseMeters(ctx context.Context, filter ReadingFilter, after int64, limit int) ([]LooseMeter, error) {
	return readingdb.LooseMeters(ctx, s.db(), filter, after, limit)
}

// DropExpired deletes the uploads that have outlived the retention period at the time now, with their frames,
// and gives the room back to the file system. Readings and all that billing uses stay, and so does an upload with a
// frame that waits for its meter's key or format, unless that meter is ignored. It works in small transactions,
// may be interrupted, and may run on several nodes at once. It returns how many uploads it dropped.
func (s *Store) DropExpired(ctx context.Context, now time.Time) (dropped int, err error) {
	return readingdb.DropExpired(ctx, s.db(), now)
}

// NoteDecoderRevision has every upload read again, behind all new ones, if the decoder is newer than any before it.
// The queue is stored, so the work outlasts a restart. FinishUpgrade ends it.
func (s *Store) NoteDecoderRevision(ctx context.Context, revision int) error {
	return readingdb.NoteDecoderRevision(ctx, s.db(), revision)
}

// RequeueWaiting turns some of the meters that are due into uploads to read again, and reports whether any were due.
func (s *Store) RequeueWaiting(ctx context.Context) (bool, error) {
	return readingdb.RequeueWaiting(ctx, s.db())
}
