package app

import (
	"cmp"
	"context"
	"errors"
	"time"

	"amrftp/gatewaycfg"
	"amrftp/internal/db"
	"amrftp/internal/fleet"
	"amrftp/internal/follow"
	"amrftp/internal/oneline"
	"amrftp/internal/refusal"
	"amrftp/internal/store/auditdb"
	"amrftp/internal/store/gatewaydb"
	"amrftp/internal/store/rolloutdb"
)

// ErrUnconfirmed is returned, with the review, for a change whose risks need confirmation and did not get it.
var ErrUnconfirmed = errors.New("the change has risks that need confirmation")

// RiskTerms say how far a change that may strand a gateway or lose readings is to go.
type RiskTerms struct {
	// Confirmed accepts its risks. DryRun only reviews it.
	Confirmed, DryRun bool
}

// admit reports whether to publish a change with some risks.
func (t RiskTerms) admit(risks gatewaycfg.Risks) (bool, error) {
	if !t.DryRun && !t.Confirmed && risks.NeedConfirmation() {
		return false, ErrUnconfirmed
	}
	return !t.DryRun, nil
}

// invalidProblems are gatewaycfg.Problems that match refusal.ErrInvalid too.
type invalidProblems struct{ gatewaycfg.Problems }

func (p invalidProblems) Unwrap() []error { return []error{p.Problems, refusal.ErrInvalid} }

func problemsAsInvalid(err error) error {
	if problems, ok := errors.AsType[gatewaycfg.Problems](err); ok {
		return invalidProblems{problems}
	}
	return err
}

// publish puts something out for a gateway, with the file that it is to fetch.
func publish(ctx context.Context, tx db.Tx, gateway gatewaydb.Gateway, r rolloutdb.Rollout, content []byte) (_ rolloutdb.Rollout, err error) {
	if err := fleet.CheckFetches(gateway); err != nil {
		return r, err
	}
	if r.Note, err = oneline.Clean("note", r.Note); err != nil {
		return r, err
	}
	r.GatewayID, r.Author = gateway.ID, auditdb.Actor(ctx)
	auditdb.Record(ctx, tx, "publish", gateway.Serial, r.String())
	return rolloutdb.Add(ctx, tx, r, content, fleet.CallsToInstall(r.Kind))
}

// Withdraw takes a gateway's pending rollout off offer, or dismisses its failure. It returns the rollout as it was before.
func Withdraw(ctx context.Context, d *db.DB, gateway gatewaydb.Gateway, rollout int64) (r rolloutdb.Rollout, err error) {
	err = d.Write(ctx, func(ctx context.Context, tx db.Tx) (err error) {
		r, err = rolloutdb.ByID(ctx, tx, gateway.ID, rollout)
		switch {
		case err != nil:
			return err
		case r.ID == 0:
			return refusal.Errorf(refusal.ErrNotFound, "gateway %s has no such change", gateway.Serial)
		case !r.Pending:
			return refusal.Errorf(refusal.ErrConflict, "this change (%s) is not pending, and can no longer be withdrawn: its state is %s", r, r.State)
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
	return r, err
}

// WithdrawLatest is Withdraw for the newest pending rollout of a kind.
func WithdrawLatest(ctx context.Context, d *db.DB, gateway gatewaydb.Gateway, kind rolloutdb.Kind) (rolloutdb.Rollout, error) {
	pending, err := rolloutdb.Pending(ctx, d, time.Now(), gateway.ID)
	latest, found := fleet.LatestPending(pending, kind)
	if err != nil || !found {
		return latest, cmp.Or(err, refusal.Errorf(refusal.ErrConflict, "gateway %s has no pending change of its %s", gateway.Serial, kind))
	}
	return Withdraw(ctx, d, gateway, latest.ID)
}
