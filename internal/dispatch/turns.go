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
	"amrftp/internal/store/outletdb"
)

const (
	// lease is how long an outlet waits for a node that died while sending. One that lives renews it.
	lease        = 30 * time.Second
	renewalPause = lease / 3
)

// Sender is the work of one kind of outlet.
type Sender struct {
	Kind outletdb.Kind
	// Waits reports whether an outlet has work. It is asked every second, and spares an idle server a write.
	Waits func(ctx context.Context, d db.Reader, outlet outletdb.Outlet, now time.Time) (bool, error)
	// Send may take as long as it needs. ctx ends when the server stops, the outlet is changed or removed, or another
	// node has taken over. An error is shown to operators, and leads to a pause that grows with turn.Failures.
	Send func(ctx context.Context, store *db.DB, turn *outletdb.Turn, now time.Time) error
	// LongestPause, if set, is shorter than that of [alert.RetryPause].
	LongestPause time.Duration
}

// Run gives turns to the senders' outlets until ctx ends. No outlet waits for another.
func Run(ctx context.Context, store *db.DB, log *slog.Logger, senders ...Sender) {
	var turns sync.WaitGroup
	defer turns.Wait()
	var sending sync.Map
	repeat.UntilDone(ctx, log, "outlets could not be looked at", func() (time.Duration, error) {
		return time.Second, eachOutlet(ctx, store, senders, func(s Sender, outlet outletdb.Outlet) {
			if _, busy := sending.LoadOrStore(outlet.ID, true); busy {
				return
			}
			turns.Go(func() {
				defer sending.Delete(outlet.ID)
				if err := s.TakeTurn(ctx, store, outlet, time.Now()); err != nil && ctx.Err() == nil {
					log.Warn("not everything could be sent", "error", err)
				}
			})
		})
	})
}

// Deliver gives one turn to each of the senders' outlets whose time has come, and waits for them.
func Deliver(ctx context.Context, store *db.DB, now time.Time, senders ...Sender) error {
	var failures []error
	err := eachOutlet(ctx, store, senders, func(s Sender, outlet outletdb.Outlet) {
		failures = append(failures, s.TakeTurn(ctx, store, outlet, now))
	})
	return errors.Join(append(failures, err)...)
}

func eachOutlet(ctx context.Context, d db.Reader, senders []Sender, do func(Sender, outletdb.Outlet)) (err error) {
	for _, s := range senders {
		outlets, unread := outletdb.List(ctx, d, s.Kind)
		err = errors.Join(err, unread)
		for _, outlet := range outlets {
			do(s, outlet)
		}
	}
	return err
}

// TakeTurn sends what waits for an outlet, unless it is pausing or another node is at it.
// What fails stays queued, and is tried again after a pause.
func (s Sender) TakeTurn(ctx context.Context, store *db.DB, outlet outletdb.Outlet, now time.Time) error {
	if !outlet.Free(now) {
		return nil
	}
	if waits, err := s.Waits(ctx, store, outlet, now); !waits {
		return err
	}
	turn, err := outletdb.Claim(ctx, store, outlet, now, now.Add(lease))
	if errors.Is(err, refusal.ErrNotFound) {
		return nil
	}
	if err != nil {
		return err
	}
	held, end := context.WithCancel(ctx)
	var holder sync.WaitGroup
	holder.Go(func() {
		defer end()
		hold(held, store, turn)
	})
	err = s.Send(held, store, turn, now)
	cutShort := held.Err() != nil
	end()
	holder.Wait()

	ctx = context.WithoutCancel(ctx)
	switch {
	case cutShort:
		return turn.Release(ctx, store)
	case err == nil:
		return turn.Settle(ctx, store, "", now)
	}
	pause := alert.RetryPause(turn.Failures)
	if s.LongestPause > 0 {
		pause = min(pause, s.LongestPause)
	}
	return errors.Join(fmt.Errorf("%s %q: %w", s.Kind, outlet.Name, err), turn.Settle(ctx, store, OneLine(err), now.Add(pause)))
}

// hold renews a turn's lease. It returns when ctx ends, the turn no longer stands, or the lease has run out.
func hold(ctx context.Context, store *db.DB, turn *outletdb.Turn) {
	ticks := time.NewTicker(time.Second)
	defer ticks.Stop()
	for renewed := time.Now(); time.Since(renewed) < lease; {
		select {
		case <-ctx.Done():
			return
		case <-ticks.C:
		}
		inTime, cancel := context.WithDeadline(ctx, renewed.Add(lease))
		stands, err := turn.Stands(inTime, store)
		if now := time.Now(); stands && now.Sub(renewed) >= renewalPause && turn.Extend(inTime, store, now.Add(lease)) == nil {
			renewed = now
		}
		cancel()
		if err == nil && !stands {
			return
		}
	}
}

// OneLine makes a failure fit to be stored and shown. It may be several joined, and may quote a receiver's reply.
func OneLine(failure error) string {
	text := strings.ReplaceAll(strings.TrimSpace(failure.Error()), "\n", "; ")
	return strings.ToValidUTF8(strings.Join(strings.Fields(strings.ReplaceAll(text, "\x00", "")), " "), "?")
}
