package app

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"slices"
	"sync"
	"time"

	"amrftp/internal/billing"
	"amrftp/internal/db"
	"amrftp/internal/leak"
	"amrftp/internal/period"
	"amrftp/internal/repeat"
	"amrftp/internal/report"
	"amrftp/internal/store/counterdb"
	"amrftp/internal/store/editdb"
	"amrftp/internal/store/findingdb"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/pointdb"
	"amrftp/internal/store/readingdb"
	"amrftp/internal/store/settingdb"
	"amrftp/internal/store/uploaddb"
)

const (
	metersPerLook = 2000
	// lookLease is how long the other nodes wait for one that died while it looked at the meters.
	lookLease = 30 * time.Second
)

// LookAtUse brings the findings up to date, for the meters whose readings, entries or points have changed since the last
// look. It returns how many those were. It does nothing while another node is at it.
func LookAtUse(ctx context.Context, d *db.DB) (meters int, err error) {
	return lookAtUse(ctx, d, 0)
}

// ReviewAllIfIdle makes findings and alerts current where no server runs. It does nothing while uploads wait to be decoded.
func ReviewAllIfIdle(ctx context.Context, d *db.DB) error {
	if pending, err := uploaddb.Pending(ctx, d); err != nil || pending > 0 {
		return err
	}
	if _, err := LookAtUse(ctx, d); err != nil {
		return err
	}
	return ReviewAlerts(ctx, d, time.Now())
}

// WatchUse looks at the meters until ctx ends, between the waves of uploads. Any number of nodes may run it on one database.
func WatchUse(ctx context.Context, d *db.DB, log *slog.Logger) {
	const (
		poll       = time.Second
		restFactor = 10 // keeps the looks to a small share of one core
		// Readings may never stop arriving, and the queue may never be empty.
		longestForQuiet, longestForQueue = 30 * time.Second, 10 * time.Minute
	)
	var sequenceBefore int64
	last := time.Now()
	repeat.UntilDone(ctx, log, "the meters' use could not be looked at", func() (time.Duration, error) {
		pending, pendingErr := uploaddb.Pending(ctx, d)
		sequence, err := counterdb.Sequence.Read(ctx, d)
		arriving, waited := sequence != sequenceBefore, time.Since(last)
		if sequenceBefore, err = sequence, cmp.Or(err, pendingErr); err != nil || pending > 0 && waited < longestForQueue || arriving && waited < longestForQuiet {
			return poll, err
		}
		began := time.Now()
		meters, err := lookAtUse(ctx, d, longestForQueue)
		last = time.Now()
		if meters > 0 {
			log.Debug("looked at the meters' use", "meters", meters, "took", last.Sub(began))
		}
		return min(max(restFactor*last.Sub(began), poll), 5*time.Minute), err
	})
}

// look is one node's turn at making findings.
type look struct {
	d    *db.DB
	zone *time.Location
	turn findingdb.Turn
	// gapPercent is the setting with which the look began.
	gapPercent int
	// leasedAt is when the lease was last extended, and patience how much longer the look may wait for uploads.
	leasedAt time.Time
	patience time.Duration
	// extending is held by keepLease, which both halves call.
	extending sync.Mutex
}

func lookAtUse(ctx context.Context, d *db.DB, patience time.Duration) (meters int, err error) {
	l := look{d: d, leasedAt: time.Now(), patience: patience}
	if l.zone, err = settingdb.TimeZone(ctx, d); err != nil {
		return 0, err
	}
	if l.gapPercent, err = settingdb.BalanceGapPercent(ctx, d); err != nil {
		return 0, err
	}
	// Reading first spares an idle server a write.
	done, leasedUntil, doneErr := findingdb.LastLook(ctx, d)
	goal, err := l.goal(ctx)
	if err = cmp.Or(err, doneErr); err != nil || goal == done || leasedUntil.After(l.leasedAt) {
		return 0, err
	}
	err = d.Write(ctx, func(ctx context.Context, tx db.Tx) (err error) {
		l.turn, err = findingdb.Claim(ctx, tx, l.leasedAt, l.leasedAt.Add(lookLease))
		return err
	})
	if err != nil {
		return 0, db.IgnoreNotFound(err)
	}
	if goal, err = l.goal(ctx); err == nil { // another node may have got further meanwhile
		meters, err = l.upTo(ctx, goal)
	}
	if errors.Is(err, findingdb.ErrTurnLost) {
		return 0, nil
	}
	if err != nil {
		goal = l.turn.After
	}
	return meters, cmp.Or(err, d.Write(context.WithoutCancel(ctx), func(_ context.Context, tx db.Tx) error {
		l.turn.End(tx, goal)
		return nil
	}))
}

// goal returns the progress that a look makes if it begins now. Its rules name each setting that findings depend on.
func (l *look) goal(ctx context.Context) (findingdb.Progress, error) {
	sequence, sequenceErr := counterdb.Sequence.Read(ctx, l.d)
	edits, editsErr := counterdb.Edits.Read(ctx, l.d)
	return findingdb.Progress{Sequence: sequence, Edits: edits, Rules: fmt.Sprint(leak.Version, " ", l.zone, " ", l.gapPercent)}, cmp.Or(sequenceErr, editsErr)
}

func (l *look) upTo(ctx context.Context, goal findingdb.Progress) (meters int, err error) {
	changed, err := l.changedMeters(ctx, goal)
	if err != nil {
		return 0, err
	}
	for ids := range slices.Chunk(slices.Sorted(maps.Keys(changed)), metersPerLook) {
		if err := l.atMeters(ctx, ids, changed); err != nil {
			return 0, err
		}
	}
	return len(changed), l.atBalances(ctx, slices.Collect(maps.Keys(changed)))
}

// changedMeters gives the id of each the Unix time from which it has changed, which is 0 if that may be any.
func (l *look) changedMeters(ctx context.Context, goal findingdb.Progress) (map[int64]int64, error) {
	done := l.turn.After
	numbers, all, err := editdb.Since(ctx, l.d, done.Edits)
	if err != nil {
		return nil, err
	}
	if all || done.Rules != goal.Rules {
		ids, err := meterdb.IDs(ctx, l.d, meterdb.Filter{})
		changed := make(map[int64]int64, len(ids))
		for _, id := range ids {
			changed[id] = 0
		}
		return changed, err
	}
	changed, err := readingdb.ChangedMeters(ctx, l.d, done.Sequence, goal.Sequence)
	if err != nil {
		return nil, err
	}
	edited, err := meterdb.ByNumber(ctx, l.d, numbers)
	for _, namesakes := range edited {
		for _, m := range namesakes {
			changed[m.ID] = 0
		}
	}
	return changed, err
}

func (l *look) atMeters(ctx context.Context, ids []int64, changedFrom map[int64]int64) error {
	if err := l.giveWay(ctx); err != nil {
		return err
	}
	read, err := findingdb.ReadMeters(ctx, l.d, ids)
	if err != nil {
		return err
	}
	earlier, err := findingdb.OfMeters(ctx, l.d, ids, leak.Kinds)
	if err != nil {
		return err
	}
	subjects := make([]leak.Subject, len(read))
	for i, m := range read {
		subjects[i] = leak.Subject{ReadMeter: m, Earlier: earlier[m.ID], ChangedFrom: changedFrom[m.ID]}
	}
	found, err := l.inHalves(ctx, subjects)
	if err != nil || len(found)+len(earlier) == 0 {
		return err
	}
	return l.save(ctx, slices.Collect(maps.Keys(earlier)), leak.Kinds, found)
}

// inHalves looks at both halves at once, since reading values takes a whole core.
func (l *look) inHalves(ctx context.Context, subjects []leak.Subject) ([]findingdb.Finding, error) {
	var other sync.WaitGroup
	var second []findingdb.Finding
	var secondErr error
	half := len(subjects) / 2
	other.Go(func() { second, secondErr = l.source().Look(ctx, subjects[half:]) })
	first, err := l.source().Look(ctx, subjects[:half])
	other.Wait()
	return append(first, second...), cmp.Or(err, secondErr)
}

func (l *look) source() leak.Source {
	return leak.Source{
		Zone: l.zone,
		Steps: func(ctx context.Context, some []meterdb.Meter, within period.Period, take func(meterdb.Meter, billing.Steps) error) error {
			return report.EachSteps(ctx, l.d, some, within, l.zone, func(m meterdb.Meter, steps billing.Steps) error {
				if err := l.keepLease(ctx); err != nil {
					return err
				}
				return take(m, steps)
			})
		},
		Points: func(ctx context.Context, numbers []string) ([]pointdb.Point, error) {
			return pointdb.Holders(ctx, l.d, numbers)
		},
	}
}

// save puts findings in place of those of some kinds that the meters with the given ids have, if it is still this node's turn.
func (l *look) save(ctx context.Context, ids []int64, kinds []findingdb.Kind, found []findingdb.Finding) error {
	l.leasedAt = time.Now()
	return l.d.Write(ctx, func(ctx context.Context, tx db.Tx) error {
		if err := l.turn.Extend(ctx, tx, l.leasedAt.Add(lookLease)); err != nil || len(ids)+len(found) == 0 {
			return err
		}
		return findingdb.Replace(ctx, tx, ids, kinds, found)
	})
}

func (l *look) keepLease(ctx context.Context) error {
	l.extending.Lock()
	defer l.extending.Unlock()
	if time.Since(l.leasedAt) < lookLease/3 {
		return nil
	}
	return l.save(ctx, nil, nil, nil)
}

// giveWay waits while uploads do.
func (l *look) giveWay(ctx context.Context) error {
	const pause = 250 * time.Millisecond
	for ; ; l.patience -= pause {
		if err := l.keepLease(ctx); err != nil || l.patience <= 0 {
			return err
		}
		if pending, err := uploaddb.Pending(ctx, l.d); err != nil || pending == 0 {
			return err
		}
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(pause):
		}
	}
}
