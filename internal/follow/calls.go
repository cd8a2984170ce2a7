// Package follow keeps what is stored of gateways in step with what they do: call, log in, report and log.
// Each function loads some values, applies a rule of package fleet, and stores the result in its caller's transaction.
package follow

import (
	"context"
	"time"

	"amrftp/internal/db"
	"amrftp/internal/fleet"
	"amrftp/internal/store/gatewaydb"
	"amrftp/internal/store/rolloutdb"
)

// Contact notes that a source was in touch at a time.
func Contact(ctx context.Context, tx db.Tx, gateway int64, at time.Time) error {
	calls, err := gatewaydb.CallsOf(ctx, tx, gateway)
	if err != nil {
		return err
	}
	return saveCalls(tx, gateway, fleet.WithContact(calls, at))
}

// Delivery notes that a gateway has brought a data file. An older file begins no delivery, however late it comes.
func Delivery(tx db.Tx, gateway, upload int64, name string) {
	made := fleet.MadeAt(name, time.Now())
	gatewaydb.BeginDelivery(tx, gateway, upload, made, made.Add(-fleet.OneDelivery))
}

// Configs takes a gateway's timetables from the config that it runs and from any later one that it has fetched.
func Configs(ctx context.Context, tx db.Tx, gateway int64) error {
	running, fetched, err := rolloutdb.ConfigsInGateway(ctx, tx, gateway)
	if err != nil {
		return err
	}
	calls, err := gatewaydb.CallsOf(ctx, tx, gateway)
	if err != nil {
		return err
	}
	if calls.Running, err = fleet.TimetableOf(running); err != nil {
		return err
	}
	if calls.Fetched, err = fleet.TimetableOf(fetched); err != nil {
		return err
	}
	return saveCalls(tx, gateway, calls)
}

func saveCalls(tx db.Tx, gateway int64, calls gatewaydb.Calls) error {
	expected, overdue := fleet.NextCall(calls)
	return gatewaydb.SaveCalls(tx, gateway, calls, expected, overdue)
}
