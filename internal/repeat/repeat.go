// Package repeat runs a server's background work again and again.
package repeat

import (
	"context"
	"log/slog"
	"time"
)

// UntilDone runs step, with the pauses that it asks for, until ctx ends. A failure that lasts is logged once a minute.
func UntilDone(ctx context.Context, log *slog.Logger, complaint string, step func() (pause time.Duration, err error)) {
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
