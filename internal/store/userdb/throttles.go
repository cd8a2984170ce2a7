package userdb

import (
	"context"
	"errors"
	"time"

	"amrftp/internal/db"
	"amrftp/internal/refusal"
)

// Throttle allows Burst attempts at once, and one more for each Interval that passes. All nodes share it.
type Throttle struct {
	// Key names what is counted. Only its digest is stored.
	Key      string
	Burst    int
	Interval time.Duration
}

// restedAt returns when the throttle has its whole burst again.
func (t Throttle) restedAt(ctx context.Context, d db.Reader, now time.Time) (time.Time, error) {
	var rested time.Time
	err := d.Row(ctx, "SELECT rested_at FROM throttles WHERE digest = ? AND rested_at > ?", secretDigest(t.Key), now.Unix()).Scan(db.Time(&rested))
	if errors.Is(err, refusal.ErrNotFound) {
		return now, nil
	}
	return rested, err
}

// LongestWait returns how long it is until each of the throttles has an attempt left.
func LongestWait(ctx context.Context, d db.Reader, throttles []Throttle, now time.Time) (wait time.Duration, err error) {
	for _, t := range throttles {
		rested, err := t.restedAt(ctx, d, now)
		if err != nil {
			return 0, err
		}
		wait = max(wait, rested.Sub(now)-time.Duration(t.Burst-1)*t.Interval)
	}
	return wait, nil
}

// TakeAttempt counts an attempt against all the throttles. If one has none left, it counts against none
// and returns how long to wait: hammering does not make the wait longer.
func TakeAttempt(ctx context.Context, d *db.DB, throttles []Throttle, now time.Time) (wait time.Duration, err error) {
	now = now.Truncate(time.Second)
	if wait, err = LongestWait(ctx, d, throttles, now); err != nil || wait > 0 {
		return wait, err // without a write, so that a flood does not hold up uploads
	}
	err = d.Write(ctx, func(ctx context.Context, tx db.Tx) error {
		if wait, err = LongestWait(ctx, tx, throttles, now); err != nil || wait > 0 {
			return err
		}
		tx.Exec("DELETE FROM throttles WHERE rested_at <= ?", now.Unix())
		for _, t := range throttles {
			tx.Exec(`INSERT INTO throttles (digest, rested_at) VALUES (?, ?)
				ON CONFLICT (digest) DO UPDATE SET rested_at = throttles.rested_at + ?`,
				secretDigest(t.Key), now.Add(t.Interval).Unix(), int64(t.Interval.Seconds()))
		}
		return nil
	})
	return wait, err
}

// ReturnAttempt undoes TakeAttempt, for an attempt that succeeded.
func ReturnAttempt(ctx context.Context, d *db.DB, throttles []Throttle) error {
	return d.Write(ctx, func(_ context.Context, tx db.Tx) error {
		for _, t := range throttles {
			tx.Exec("UPDATE throttles SET rested_at = rested_at - ? WHERE digest = ?", int64(t.Interval.Seconds()), secretDigest(t.Key))
		}
		return nil
	})
}
