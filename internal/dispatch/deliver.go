package dispatch

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"strings"
	"sync"
	"time"

	"amrftp/internal/alert"
	"amrftp/internal/db"
	"amrftp/internal/refusal"
	"amrftp/internal/repeat"
	"amrftp/internal/store/alertdb"
	"amrftp/internal/store/settingdb"
)

const (
	eventsPerTurn = 500
	// replyTimeout bounds one request, and sendingTime how long a turn starts new ones.
	replyTimeout = 15 * time.Second
	sendingTime  = 30 * time.Second
	// turnLength is how long a channel waits for a node that died while sending.
	turnLength = 3 * time.Minute
)

// Run delivers every second until ctx ends.
func Run(ctx context.Context, store *db.DB, log *slog.Logger) {
	repeat.UntilDone(ctx, log, "alerts could not be sent, or not to every recipient", func() (time.Duration, error) {
		return time.Second, Deliver(ctx, store, time.Now())
	})
}

// Deliver gives each channel whose time has come one turn at sending its waiting events, in their order.
// What fails stays queued, and is tried again after a pause.
func Deliver(ctx context.Context, store *db.DB, now time.Time) error {
	channels, err := alertdb.Channels(ctx, store)
	if err != nil {
		return err
	}
	failures := make([]error, len(channels))
	var turns sync.WaitGroup
	for i, channel := range channels {
		turns.Go(func() {
			if err := takeTurn(ctx, store, channel.Name, now); err != nil {
				failures[i] = fmt.Errorf("channel %q: %w", channel.Name, err)
			}
		})
	}
	turns.Wait()
	return errors.Join(failures...)
}

func takeTurn(ctx context.Context, store *db.DB, channel string, now time.Time) error {
	delivery, err := alertdb.ClaimDelivery(ctx, store, channel, now, now.Add(turnLength), eventsPerTurn)
	if errors.Is(err, refusal.ErrNotFound) {
		return nil
	}
	if err != nil {
		return err
	}
	sent, err := send(ctx, store, delivery)
	if _, some := errors.AsType[refusals](err); some && sent > 0 {
		delivery.Failures = 0 // the channel works, so one bad address must not lengthen its pauses
	}
	failure, next := "", now
	if err != nil && ctx.Err() == nil {
		failure = err.Error()
		next = now.Add(alert.RetryPause(delivery.Failures))
	}
	if len(delivery.Events) == 0 { // a turn at the backlogs alone must not hide whom the latest message missed
		failure = delivery.Missed + "\n" + failure
	}
	return errors.Join(err, alertdb.SettleDelivery(context.WithoutCancel(ctx), store, delivery, sent, oneLine(failure), next))
}

// oneLine makes failures, one on each line, fit to be stored and shown. They may quote a receiver's reply.
func oneLine(failures string) string {
	failures = strings.ReplaceAll(strings.TrimSpace(failures), "\n", "; ")
	return strings.ToValidUTF8(strings.Join(strings.Fields(strings.ReplaceAll(failures, "\x00", "")), " "), "?")
}

func send(ctx context.Context, store *db.DB, delivery *alertdb.Delivery) (int, error) {
	settings, err := parseSettings(delivery.Settings)
	if err != nil {
		return 0, err
	}
	zone, err := settingdb.TimeZone(ctx, store)
	if err != nil {
		return 0, err
	}
	return settings.sender().send(ctx, delivery, zone)
}
