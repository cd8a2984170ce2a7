package alert

import (
	"context"
	"log/slog"
	"sync"
	"time"

	"amrftp/internal/db"
	"amrftp/internal/store/uploaddb"
)

const (
	interval = time.Second
	// restFactor keeps the reviews of a large fleet to a small share of one core.
	restFactor = 50
	// longestWait is how long a review waits for the decoder to catch up.
	longestWait = 5 * time.Minute
)

// Run reviews and delivers alerts until ctx ends. Any number of nodes may run it on one database.
func Run(ctx context.Context, store *db.DB, log *slog.Logger) {
	var loops sync.WaitGroup
	loops.Go(func() {
		repeat(ctx, log, "alerts could not be sent, or not to every recipient", func() (time.Duration, error) {
			return interval, Deliver(ctx, store, time.Now())
		})
	})
	loops.Go(func() {
		reviewed := time.Now()
		repeat(ctx, log, "alerts could not be reviewed", func() (time.Duration, error) {
			// Half a wave, or half a replay, would show troubles that the other half takes away.
			if pending, err := uploaddb.Pending(ctx, store); err != nil || pending > 0 && time.Since(reviewed) < longestWait {
				return interval, err
			}
			reviewed = time.Now()
			err := Review(ctx, store, reviewed)
			return min(max(restFactor*time.Since(reviewed), interval), time.Minute), err
		})
	})
	loops.Wait()
}

// repeat runs step with the pauses that it asks for. A failure that lasts is logged once a minute.
func repeat(ctx context.Context, log *slog.Logger, complaint string, step func() (pause time.Duration, err error)) {
	var complained time.Time
	for {
		pause, err := step()
		if err != nil && ctx.Err() == nil && time.Since(complained) > time.Minute {
			log.Warn(complaint, "error", err)
			complained = time.Now()
		}
		select {
		case <-ctx.Done():
			return
		case <-time.After(pause):
		}
	}
}
