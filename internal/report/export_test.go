package report

import (
	"context"
	"time"

	"amrftp/internal/db"
)

// These let a test do the work of KeepCounts step by step.
type Keeper = keeper[int]

var Recently, IfCurrent = recently[int], ifCurrent[int]

func (k *keeper[V]) SetRunning(running bool) { k.setRunning(running) }

func (k *keeper[V]) MakeWanted(ctx context.Context, d db.Reader) (time.Duration, error) {
	return k.makeWanted(ctx, d)
}

// SetAge dates the result that was asked for last.
func (k *keeper[V]) SetAge(age time.Duration) { k.results[0].began = time.Now().Add(-age) }

// CountInTheBackgroundFrom lets a test have a small fleet counted as a large one is, until it calls restore.
func CountInTheBackgroundFrom(subjects int) (restore func()) {
	was := countedAtOnce
	countedAtOnce = subjects - 1
	return func() { countedAtOnce = was }
}
