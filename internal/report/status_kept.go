package report

import (
	"cmp"
	"context"
	"log/slog"
	"slices"
	"sync"
	"time"

	"amrftp/internal/db"
	"amrftp/internal/repeat"
	"amrftp/internal/store/counterdb"
	"amrftp/internal/store/editdb"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/pointdb"
	"amrftp/internal/store/settingdb"
	"amrftp/internal/store/uploaddb"
)

// countedAtOnce is how many subjects can be counted while a page waits. Only a test changes it.
var countedAtOnce = 2000

const (
	mostCountsKept = 4
	// countLasts is how long the causes hold, since a gateway becomes overdue without any change in the store.
	countLasts = 10 * time.Minute
)

// QuickStatus is PeriodStatus for a page. For a large fleet it gives the count that KeepCounts made last, with what
// people have edited since, and has that made again if readings have arrived.
func QuickStatus(ctx context.Context, d db.Reader, p Period) (Status, error) {
	large, err := isLarge(ctx, d, p)
	if err != nil {
		return Status{}, err
	}
	kept := db.Kept[keptCounts](d)
	kept.Lock()
	if !large || !kept.running {
		kept.Unlock()
		return PeriodStatus(ctx, d, p)
	}
	defer kept.Unlock()
	c := kept.find(p)
	if err := c.catchUp(ctx, d); err != nil {
		return Status{}, err
	}
	status := sumUp(c.tallies, c.began)
	status.Outdated = c.wanted
	return status, nil
}

func isLarge(ctx context.Context, d db.Reader, p Period) (bool, error) {
	points, err := pointdb.Count(ctx, d, pointdb.Filter{BuildingID: p.Building.ID})
	if err != nil || points > countedAtOnce || p.Building.ID != 0 {
		return points > countedAtOnce, err
	}
	_, meters, err := meterdb.List(ctx, d, meterdb.Filter{Ignored: new(false)}, meterdb.Order{}, 0, 0)
	return meters > countedAtOnce, err
}

// keptCounts are those of the periods that were asked for last, the latest first.
type keptCounts struct {
	sync.Mutex
	running bool
	counts  []*keptCount
}

type keptCount struct {
	period Period
	// wanted is set until it has been made, and again when it is found to be out of date.
	wanted bool
	count
}

// count is what a Status is summed up from, with the state of the store that it began with.
type count struct {
	tallies                 []tally
	began                   time.Time
	edits, sequence, meters int64
}

func (k *keptCounts) find(p Period) *keptCount {
	c := &keptCount{period: p, wanted: true}
	if i := slices.IndexFunc(k.counts, func(c *keptCount) bool { return c.period.same(p) }); i >= 0 {
		c = k.counts[i]
		k.counts = slices.Delete(k.counts, i, i+1)
	}
	k.counts = slices.Insert(k.counts[:min(len(k.counts), mostCountsKept-1)], 0, c)
	return c
}

func (p Period) same(other Period) bool {
	return p.From.Equal(other.From) && p.To.Equal(other.To) && p.Zone.String() == other.Zone.String() &&
		p.Tolerance == other.Tolerance && p.Building.ID == other.Building.ID
}

func beginCount(ctx context.Context, d db.Reader) (c count, err error) {
	var errs [3]error
	c.began = time.Now()
	c.edits, errs[0] = counterdb.Edits.Read(ctx, d)
	c.sequence, errs[1] = counterdb.Sequence.Read(ctx, d)
	c.meters, errs[2] = counterdb.Meters.Read(ctx, d)
	return c, cmp.Or(errs[:]...)
}

// catchUp counts the rows again that edits bear on, and asks for a new count if more has changed.
func (c *keptCount) catchUp(ctx context.Context, d db.Reader) error {
	now, err := beginCount(ctx, d)
	if err != nil || c.began.IsZero() {
		return err
	}
	numbers, all, err := editdb.Since(ctx, d, c.edits)
	c.wanted = c.wanted || all || now.sequence != c.sequence || now.meters != c.meters || now.began.Sub(c.began) > countLasts
	if err != nil || all || len(numbers) == 0 {
		return err
	}
	s := c.period.scope()
	if err := s.onlyNumbers(ctx, d, numbers); err != nil {
		return err
	}
	fresh, err := s.tally(ctx, d, now.began)
	if err != nil {
		return err
	}
	// A deleted point is among the subjects no longer, but its numbers are among the edited ones.
	slices.Sort(numbers)
	slices.Sort(s.closed.Subjects)
	c.tallies = append(slices.DeleteFunc(c.tallies, func(t tally) bool {
		_, recounted := slices.BinarySearch(s.closed.Subjects, int64(t.subject))
		_, edited := slices.BinarySearch(numbers, string(t.number))
		return recounted || edited
	}), fresh...)
	slices.SortFunc(c.tallies, func(a, b tally) int { return cmp.Compare(a.subject, b.subject) })
	c.edits = now.edits
	return nil
}

// KeepCounts makes the counts that QuickStatus asks for, until ctx ends. At a site with many metering points, it also
// keeps the last month's up to date.
func KeepCounts(ctx context.Context, d db.Reader, log *slog.Logger) {
	kept := db.Kept[keptCounts](d)
	kept.setRunning(true)
	defer kept.setRunning(false)
	var unaskedAt time.Time
	repeat.UntilDone(ctx, log, "billable rows could not be counted", func() (time.Duration, error) {
		if time.Since(unaskedAt) > countLasts {
			if pending, err := uploaddb.Pending(ctx, d); err != nil || pending > 0 {
				return kept.countWanted(ctx, d)
			}
			unaskedAt = time.Now()
			if err := kept.wantLastMonth(ctx, d); err != nil {
				return 0, err
			}
		}
		return kept.countWanted(ctx, d)
	})
}

func (k *keptCounts) setRunning(running bool) {
	k.Lock()
	defer k.Unlock()
	k.running, k.counts = running, nil
}

func (k *keptCounts) wantLastMonth(ctx context.Context, d db.Reader) error {
	points, err := pointdb.Count(ctx, d, pointdb.Filter{})
	if err != nil || points <= countedAtOnce {
		return err
	}
	zone, err := settingdb.TimeZone(ctx, d)
	if err != nil {
		return err
	}
	sequence, err := counterdb.Sequence.Read(ctx, d)
	k.Lock()
	defer k.Unlock()
	c := k.find(LastMonth(time.Now(), zone))
	c.wanted = c.wanted || sequence != c.sequence
	return err
}

// countWanted makes one count, if any is wanted, and returns how long to rest.
func (k *keptCounts) countWanted(ctx context.Context, d db.Reader) (time.Duration, error) {
	const poll = 250 * time.Millisecond
	var c *keptCount
	k.Lock()
	if i := slices.IndexFunc(k.counts, func(c *keptCount) bool { return c.wanted }); i >= 0 {
		c = k.counts[i]
	}
	k.Unlock()
	if c == nil {
		return poll, nil
	}
	fresh, err := beginCount(ctx, d)
	if err != nil {
		return 0, err
	}
	if fresh.tallies, err = c.period.scope().tally(ctx, d, fresh.began); err != nil {
		return 0, err
	}
	k.Lock()
	defer k.Unlock()
	c.count, c.wanted = fresh, false
	return time.Since(fresh.began) / 2, nil
}
