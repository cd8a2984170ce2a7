package report

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"slices"
	"sync"
	"time"

	"amrftp/internal/balance"
	"amrftp/internal/coverage"
	"amrftp/internal/db"
	"amrftp/internal/repeat"
	"amrftp/internal/store/counterdb"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/pointdb"
)

// countedAtOnce is how many subjects can be counted while a page waits. Only a test changes it.
var countedAtOnce = 2000

const (
	mostKept = 4
	// countLasts is how long a result holds, since a gateway becomes overdue without any change in the store.
	countLasts = 10 * time.Minute
	// recentLasts is the age from which a result of recently is made again in the background.
	recentLasts = 5 * time.Second
)

// KeepCounts works out what pages have asked for and cannot wait for, until ctx ends. At a site with many metering
// points, it also keeps the last month's status up to date.
func KeepCounts(ctx context.Context, d db.Reader, log *slog.Logger) {
	// The status rests least, since someone who bills waits for it.
	const statusRest, otherRest, recentRest = 0.5, 4, 20
	var jobs sync.WaitGroup
	jobs.Go(func() { keep[[]tally](ctx, d, log, statusRest, wantLastMonth(d)) })
	jobs.Go(func() { keep[Doubled](ctx, d, log, statusRest, nil) })
	jobs.Go(func() { keep[[]balance.Total](ctx, d, log, otherRest, nil) })
	jobs.Go(func() { keep[[]coverage.Summary](ctx, d, log, otherRest, nil) })
	jobs.Go(func() { keep[ReadCounts](ctx, d, log, recentRest, nil) })
	jobs.Go(func() { keep[meterdb.Choices](ctx, d, log, recentRest, nil) })
	jobs.Go(func() { keep[[]meterdb.TroubledMeter](ctx, d, log, recentRest, nil) })
	jobs.Go(func() { keep[meterdb.Directory](ctx, d, log, otherRest, nil) })
	jobs.Go(func() { keep[pointdb.Directory](ctx, d, log, otherRest, nil) })
	jobs.Wait()
}

// Quick is a result for a page. For a large fleet it is the one that KeepCounts made last. It is shared, and must not be changed.
type Quick[V any] struct {
	Value V
	// Made is when the work began. Outdated is set if it is to be made again; if Made is zero too, there is no Value yet.
	Made     time.Time
	Outdated bool
}

// work makes a result.
type work[V any] func(ctx context.Context, now time.Time) (V, error)

// quickly does the work at once, unless that is large and KeepCounts runs. The key tells results of one type apart.
func quickly[V any](ctx context.Context, d db.Reader, large bool, key string, do work[V]) (Quick[V], error) {
	return quicklyMended(ctx, d, large, key, do, nil)
}

// quicklyMended lets mend bring a kept result up to date with people's edits, which otherwise have it made again.
func quicklyMended[V any](ctx context.Context, d db.Reader, large bool, key string, do work[V], mend func(*result[V], storeState) error) (Quick[V], error) {
	k := db.Kept[keeper[V]](d)
	k.Lock()
	if !large || !k.running {
		k.Unlock()
		now := time.Now()
		value, err := do(ctx, now)
		return Quick[V]{Value: value, Made: now}, err
	}
	defer k.Unlock()
	r := k.find(key, do)
	now, err := stateOf(ctx, d)
	if err == nil && mend != nil && !r.began.IsZero() && now.edits != r.edits {
		err = mend(r, now)
	}
	r.wanted = r.wanted || now.edits != r.edits || now.sequence != r.sequence || now.meters != r.meters || now.began.Sub(r.began) > countLasts
	return Quick[V]{r.value, r.began, r.wanted}, err
}

// recently is quickly for work of a fraction of a second, whose result a page shows without saying how old it is.
// The page waits for the work if there is no result from the last minute, or if someone has made an edit since.
func recently[V any](ctx context.Context, d db.Reader, key string, do work[V]) (value V, err error) {
	k, err := keeperIfManyMeters[V](ctx, d)
	if err != nil {
		return value, err
	}
	if k == nil {
		return do(ctx, time.Now())
	}
	now, err := stateOf(ctx, d)
	if err != nil {
		return value, err
	}
	k.Lock()
	defer k.Unlock()
	r := k.find(key, do)
	age := now.began.Sub(r.began)
	if age <= time.Minute && now.edits == r.edits {
		r.wanted = age > recentLasts
		return r.value, nil
	}
	if value, err = do(ctx, now.began); err == nil {
		r.value, r.storeState, r.wanted = value, now, false
	}
	return value, err
}

// ifCurrent returns a kept copy of stored data, provided that update can bring it up to date. Otherwise it has the
// copy read in the background, and the page must ask the database, as it always does for a small fleet.
func ifCurrent[V any](ctx context.Context, d db.Reader, read func(context.Context, db.Reader) (V, error),
	update func(V, context.Context, db.Reader) (V, bool, error),
) (value V, current bool, err error) {
	k, err := keeperIfManyMeters[V](ctx, d)
	if k == nil {
		return value, false, err
	}
	k.Lock()
	defer k.Unlock()
	r := k.find("", func(ctx context.Context, _ time.Time) (V, error) { return read(ctx, d) })
	if r.began.IsZero() {
		return value, false, nil
	}
	if value, current, err = update(r.value, ctx, d); current {
		r.value = value
	} else if err == nil {
		r.wanted = true
	}
	return value, current, err
}

// keeperIfManyMeters returns nil if a pass over all meters is quick, or if KeepCounts does not run.
func keeperIfManyMeters[V any](ctx context.Context, d db.Reader) (*keeper[V], error) {
	const metersAtOnce = 5 // times those that can be billed at once
	known, err := counterdb.Meters.Read(ctx, d)
	if k := db.Kept[keeper[V]](d); err == nil && known > int64(metersAtOnce*countedAtOnce) && k.isRunning() {
		return k, nil
	}
	return nil, err
}

// isLarge reports whether a building, or the whole site, has more than some points or meters.
func isLarge(ctx context.Context, d db.Reader, building pointdb.Building, most int) (bool, error) {
	large, err := pointdb.MoreThan(ctx, d, pointdb.Filter{BuildingID: building.ID}, most)
	if err != nil || large || building.ID != 0 {
		return large, err
	}
	return meterdb.MoreThan(ctx, d, most)
}

func (p Period) key() string {
	return fmt.Sprintln(p.From.UnixNano(), p.To.UnixNano(), p.Zone, p.Tolerance, p.Building.ID)
}

// keeper holds the results of one type that were asked for last, the latest first.
type keeper[V any] struct {
	sync.Mutex
	running bool
	results []*result[V]
}

type result[V any] struct {
	key string
	do  work[V]
	// wanted is set until it has been made, and again when it is found to be out of date.
	wanted bool
	value  V
	storeState
}

// storeState is that with which the work on a result began.
type storeState struct {
	began                   time.Time
	edits, sequence, meters int64
}

func stateOf(ctx context.Context, d db.Reader) (s storeState, err error) {
	var errs [3]error
	s.began = time.Now()
	s.edits, errs[0] = counterdb.Edits.Read(ctx, d)
	s.sequence, errs[1] = counterdb.Sequence.Read(ctx, d)
	s.meters, errs[2] = counterdb.Meters.Read(ctx, d)
	return s, cmp.Or(errs[:]...)
}

func (k *keeper[V]) find(key string, do work[V]) *result[V] {
	r := &result[V]{key: key, do: do, wanted: true}
	if i := slices.IndexFunc(k.results, func(r *result[V]) bool { return r.key == key }); i >= 0 {
		r = k.results[i]
		k.results = slices.Delete(k.results, i, i+1)
	}
	k.results = slices.Insert(k.results[:min(len(k.results), mostKept-1)], 0, r)
	return r
}

func (k *keeper[V]) isRunning() bool {
	k.Lock()
	defer k.Unlock()
	return k.running
}

func (k *keeper[V]) setRunning(running bool) {
	k.Lock()
	defer k.Unlock()
	k.running, k.results = running, nil
}

// keep makes the wanted results of one type, and after each rests for a multiple of the time that it took.
// Before that, unasked may want some more.
func keep[V any](ctx context.Context, d db.Reader, log *slog.Logger, rest float64, unasked func(context.Context, *keeper[V]) error) {
	const poll = 250 * time.Millisecond
	k := db.Kept[keeper[V]](d)
	k.setRunning(true)
	defer k.setRunning(false)
	repeat.UntilDone(ctx, log, "figures for the pages could not be worked out", func() (time.Duration, error) {
		if unasked != nil {
			if err := unasked(ctx, k); err != nil {
				return poll, err
			}
		}
		took, err := k.makeWanted(ctx, d)
		return max(time.Duration(rest*float64(took)), poll), err
	})
}

// makeWanted makes one result, if any is wanted.
func (k *keeper[V]) makeWanted(ctx context.Context, d db.Reader) (took time.Duration, err error) {
	var r *result[V]
	k.Lock()
	if i := slices.IndexFunc(k.results, func(r *result[V]) bool { return r.wanted }); i >= 0 {
		r = k.results[i]
	}
	k.Unlock()
	if r == nil {
		return 0, nil
	}
	state, err := stateOf(ctx, d)
	if err != nil {
		return 0, err
	}
	value, err := r.do(ctx, state.began)
	if err == nil {
		k.Lock()
		defer k.Unlock()
		r.value, r.storeState, r.wanted = value, state, false
	}
	return time.Since(state.began), err
}
