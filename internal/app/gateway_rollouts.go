package app

import (
	"context"
	"time"

	"amrftp/internal/db"
	"amrftp/internal/fleet"
	"amrftp/internal/follow"
	"amrftp/internal/oneline"
	"amrftp/internal/refusal"
	"amrftp/internal/store/auditdb"
	"amrftp/internal/store/gatewaydb"
	"amrftp/internal/store/rolloutdb"
	"amrftp/internal/store/uploaddb"
)

// publish puts something out for a gateway, with the file that it is to fetch.
func publish(ctx context.Context, tx db.Tx, gateway gatewaydb.Gateway, r rolloutdb.Rollout, content []byte) (_ rolloutdb.Rollout, err error) {
	if gateway.Kind != uploaddb.SourceGateway {
		return r, refusal.Errorf(refusal.ErrInvalid, "%s is not a gateway, and fetches nothing", gateway.Serial)
	}
	if r.Note, err = oneline.Clean("note", r.Note); err != nil {
		return r, err
	}
	r.GatewayID, r.Author = gateway.ID, auditdb.Actor(ctx)
	auditdb.Record(ctx, tx, "publish", gateway.Serial, r.String())
	return rolloutdb.Add(ctx, tx, r, content, fleet.CallsToInstall(r.Kind))
}

// Withdraw takes a gateway's pending rollout off offer, or dismisses its failure.
func Withdraw(ctx context.Context, d *db.DB, gateway gatewaydb.Gateway, rollout int64) error {
	return d.Write(ctx, func(ctx context.Context, tx db.Tx) error {
		r, err := rolloutdb.ByID(ctx, tx, gateway.ID, rollout)
		switch {
		case err != nil:
			return err
		case r.ID == 0:
			return refusal.Errorf(refusal.ErrNotFound, "gateway %s has no such change", gateway.Serial)
		case !r.Pending:
			return refusal.Errorf(refusal.ErrConflict, "this change (%s) can no longer be withdrawn: its state is %s", r, r.State)
		}
		pending, err := rolloutdb.Pending(ctx, tx, time.Now(), gateway.ID)
		if err != nil {
			return err
		}
		if rolloutdb.End(ctx, tx, rolloutdb.Withdrawn, fleet.WithdrawnWith(r, pending)...); r.Kind == rolloutdb.KindConfig {
			err = follow.Logins(ctx, tx, gateway.ID)
		}
		auditdb.Record(ctx, tx, "withdraw", gateway.Serial, r.String())
		return err
	})
}
