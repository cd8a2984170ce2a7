package report

import (
	"cmp"
	"context"
	"slices"
	"time"

	"amrftp/internal/db"
	"amrftp/internal/store/counterdb"
	"amrftp/internal/store/editdb"
	"amrftp/internal/store/pointdb"
	"amrftp/internal/store/settingdb"
	"amrftp/internal/store/uploaddb"
)

// QuickStatus is PeriodStatus for a page. For a large fleet it gives the count that KeepCounts made last, with what
// people have edited since, and has that made again if readings have arrived.
func QuickStatus(ctx context.Context, d db.Reader, p Period) (Status, error) {
	large, err := isLarge(ctx, d, p.Building, countedAtOnce)
	if err != nil {
		return Status{}, err
	}
	quick, err := quicklyMended(ctx, d, large, p.key(), p.tallyIn(d), func(r *result[[]tally], now storeState) error {
		return p.recountEdited(ctx, d, r, now)
	})
	if err != nil {
		return Status{}, err
	}
	status, err := p.statusOf(ctx, d, quick.Value, quick.Made)
	status.Outdated = quick.Outdated
	return status, err
}

func (p Period) tallyIn(d db.Reader) work[[]tally] {
	return func(ctx context.Context, now time.Time) ([]tally, error) { return p.scope().tally(ctx, d, now) }
}

// recountEdited counts the rows again that edits bear on, unless those may be all.
func (p Period) recountEdited(ctx context.Context, d db.Reader, r *result[[]tally], now storeState) error {
	numbers, all, err := editdb.Since(ctx, d, r.edits)
	if err != nil || all {
		return err
	}
	if len(numbers) == 0 {
		r.edits = now.edits
		return nil
	}
	s := p.scope()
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
	r.value = append(slices.DeleteFunc(slices.Clone(r.value), func(t tally) bool {
		_, recounted := slices.BinarySearch(s.closed.Subjects, int64(t.subject))
		_, edited := slices.BinarySearch(numbers, string(t.number))
		return recounted || edited
	}), fresh...)
	slices.SortFunc(r.value, func(a, b tally) int { return cmp.Compare(a.subject, b.subject) })
	r.edits = now.edits
	return nil
}

// wantLastMonth returns a step that, at a site with many points, now and then has the last month counted unasked.
func wantLastMonth(d db.Reader) func(context.Context, *keeper[[]tally]) error {
	var last time.Time
	return func(ctx context.Context, k *keeper[[]tally]) error {
		if time.Since(last) <= countLasts {
			return nil
		}
		if pending, err := uploaddb.Pending(ctx, d); err != nil || pending > 0 {
			return err
		}
		last = time.Now()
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
		p := LastMonth(time.Now(), zone)
		r := k.find(p.key(), p.tallyIn(d))
		r.wanted = r.wanted || sequence != r.sequence
		return err
	}
}
