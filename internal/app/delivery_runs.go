package app

import (
	"context"
	"time"

	"amrftp/internal/db"
	"amrftp/internal/delivery"
	"amrftp/internal/refusal"
	"amrftp/internal/store/auditdb"
	"amrftp/internal/store/deliverydb"
	"amrftp/internal/store/outletdb"
)

// RunDelivery sends the latest whole period now. A run that fails gives an ErrNotSent, and stays queued.
func RunDelivery(ctx context.Context, d *db.DB, name string) (delivery.RunDocument, error) {
	return sendNow(ctx, d, name, "run delivery", func(ctx context.Context, tx db.Tx, found delivery.Delivery) (deliverydb.Subject, error) {
		return found.Latest(ctx, tx, time.Now())
	})
}

// ResendRun is RunDelivery for the dates of an earlier run, with the figures as they are now.
func ResendRun(ctx context.Context, d *db.DB, name string, id int64) (delivery.RunDocument, error) {
	return sendNow(ctx, d, name, "resend delivery", func(ctx context.Context, tx db.Tx, found delivery.Delivery) (deliverydb.Subject, error) {
		earlier, err := deliverydb.ByID(ctx, tx, found.ID, id)
		if err == nil {
			_, err = delivery.CheckSubject(ctx, tx, earlier.Subject)
		}
		return earlier.Subject, err
	})
}

func sendNow(ctx context.Context, d *db.DB, name, action string, choose func(context.Context, db.Tx, delivery.Delivery) (deliverydb.Subject, error),
) (delivery.RunDocument, error) {
	var run deliverydb.Run
	err := d.Write(ctx, func(ctx context.Context, tx db.Tx) error {
		found, err := delivery.Find(ctx, tx, name)
		if err != nil {
			return err
		}
		subject, err := choose(ctx, tx, found)
		if err != nil {
			return err
		}
		auditdb.Record(ctx, tx, action, found.Name, delivery.Dates(subject))
		run, err = deliverydb.Queue(ctx, tx, found.ID, subject, auditdb.Actor(ctx))
		return err
	})
	if err == nil {
		run, err = delivery.SendNow(ctx, d, name, run)
	}
	switch {
	case err == nil && run.State == deliverydb.Waiting:
		err = refusal.Errorf(ErrNotSent, "run %d did not go out, and the server will try it again: %s", run.ID, run.Failure)
	case err == nil && run.State == deliverydb.Cancelled:
		err = refusal.Errorf(refusal.ErrConflict, "run %d was cancelled meanwhile", run.ID)
	}
	return delivery.DescribeRun(run), err
}

// CancelRun gives up a run that waits. It stays listed, and can still be sent again.
func CancelRun(ctx context.Context, d *db.DB, name string, id int64) error {
	return d.Write(ctx, func(ctx context.Context, tx db.Tx) error {
		found, err := delivery.Find(ctx, tx, name)
		if err != nil {
			return err
		}
		run, err := deliverydb.ByID(ctx, tx, found.ID, id)
		if err != nil {
			return err
		}
		if run.State != deliverydb.Waiting {
			return refusal.Errorf(refusal.ErrConflict, "run %d has been %s already", id, run.State)
		}
		deliverydb.SetState(tx, id, deliverydb.Cancelled)
		if run.Failure != "" { // the others show at once whether they fail too
			outletdb.ClearFailure(tx, found.ID)
			outletdb.Wake(tx, found.ID)
		}
		auditdb.Record(ctx, tx, "cancel delivery run", found.Name, delivery.Dates(run.Subject))
		return nil
	})
}
