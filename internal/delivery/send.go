package delivery

import (
	"cmp"
	"context"
	"errors"
	"time"

	"amrftp/internal/db"
	"amrftp/internal/dispatch"
	"amrftp/internal/store/deliverydb"
	"amrftp/internal/store/outletdb"
	"amrftp/internal/store/settingdb"
)

// Sender queues what has become due, and sends the waiting runs, the oldest first.
// awaitDecoder returns when the uploads that have arrived are among the readings.
func Sender(awaitDecoder func(context.Context, *db.DB) error) dispatch.Sender {
	return dispatch.Sender{Kind: outletdb.Delivery, Waits: waits, Send: func(ctx context.Context, store *db.DB, turn *outletdb.Turn, now time.Time) error {
		if err := queueDue(ctx, store, turn.Name, now); err != nil {
			return err
		}
		if err := awaitDecoder(ctx, store); err != nil {
			return err
		}
		queued, err := deliverydb.Queued(ctx, store, turn.ID)
		for _, run := range queued {
			failure := try(ctx, store, turn, run.ID)
			if err = cmp.Or(err, failure); errors.As(failure, new(targetAway)) {
				break
			}
		}
		return err
	}}
}

func waits(ctx context.Context, r db.Reader, outlet outletdb.Outlet, now time.Time) (bool, error) {
	d, err := parse(outlet)
	if err != nil {
		return false, err
	}
	if queued, err := deliverydb.Queued(ctx, r, d.ID); err != nil || len(queued) > 0 || d.Failures > 0 {
		return err == nil, err // a turn with nothing to send ends a failure whose run was cancelled
	}
	due, _, err := d.dueRuns(ctx, r, now)
	return len(due) > 0, err
}

func (d Delivery) dueRuns(ctx context.Context, r db.Reader, now time.Time) (due []deliverydb.Subject, place int64, err error) {
	zone, err := settingdb.TimeZone(ctx, r)
	if err == nil {
		due, place = d.Settings.dueRuns(d.SentUpTo, now, zone)
	}
	return due, place, err
}

// queueDue reads the delivery in its transaction, so that no run is queued twice.
func queueDue(ctx context.Context, store *db.DB, name string, now time.Time) error {
	return store.Write(ctx, func(ctx context.Context, tx db.Tx) error {
		d, err := Find(ctx, tx, name)
		if err != nil {
			return err
		}
		due, place, err := d.dueRuns(ctx, tx, now)
		for i := 0; i < len(due) && err == nil; i++ {
			_, err = deliverydb.Queue(ctx, tx, d.ID, due[i], "")
		}
		outletdb.SetPlace(tx, d.ID, place)
		return err
	})
}

// targetAway marks a failure that the next run would have too. Any other holds up no run but its own.
type targetAway struct{ error }

func (t targetAway) Unwrap() error { return t.error }

// try sends a run if it still waits, and stores what came of it.
func try(ctx context.Context, store *db.DB, turn *outletdb.Turn, id int64) error {
	d, err := parse(turn.Outlet)
	if err != nil {
		return err
	}
	run, err := deliverydb.ByID(ctx, store, d.ID, id)
	if err != nil || run.State != deliverydb.Waiting {
		return err
	}
	failure := d.withFile(ctx, store, &run, func(f *file) error {
		err := putUnlessStalled(ctx, store, d.Settings.target(), *f)
		if err == nil || errors.Is(err, errTooLarge) || dispatch.OnlySomeRefused(err) {
			return err
		}
		return targetAway{err}
	})
	switch {
	case failure == nil:
		run.State, run.Failure = deliverydb.Sent, ""
	case ctx.Err() != nil:
		return targetAway{ctx.Err()}
	case errors.Is(failure, errReopened):
		run.State, run.Failure, failure = deliverydb.Cancelled, failure.Error(), nil
	default:
		run.Failure = dispatch.OneLine(failure)
	}
	return errors.Join(failure, store.Write(context.WithoutCancel(ctx), func(_ context.Context, tx db.Tx) error {
		if deliverydb.NoteTry(tx, run); run.State == deliverydb.Sent {
			turn.Advance(tx, 0)
		}
		return nil
	}))
}

// SendNow gives a waiting run one more try, ahead of the others and without a pause, and returns it as it is then.
// If another node is sending, it waits for that.
func SendNow(ctx context.Context, store *db.DB, name string, run deliverydb.Run) (deliverydb.Run, error) {
	const lookAgain = 200 * time.Millisecond
	one := dispatch.Sender{Kind: outletdb.Delivery, Waits: waits, Send: func(ctx context.Context, store *db.DB, turn *outletdb.Turn, _ time.Time) error {
		return try(ctx, store, turn, run.ID)
	}}
	for {
		d, err := Find(ctx, store, name)
		if err != nil {
			return run, err
		}
		failure := one.TakeTurn(ctx, store, d.Unpaused(), time.Now())
		if now, err := deliverydb.ByID(ctx, store, d.ID, run.ID); err != nil || now.Tries > run.Tries || now.State != deliverydb.Waiting {
			return now, err
		}
		if failure != nil {
			return run, failure
		}
		time.Sleep(lookAgain)
	}
}
