package app

import (
	"context"
	"errors"
	"fmt"

	"golang.org/x/sync/errgroup"

	"amrftp/gatewaycfg"
	"amrftp/internal/db"
	"amrftp/internal/fleet"
	"amrftp/internal/refusal"
	"amrftp/internal/store/gatewaydb"
	"amrftp/meters"
)

// FleetChange is one edit of the configs of many gateways.
type FleetChange struct {
	Serials []string
	Edit    fleet.Edit
	// Reviewed, if given, is the fleet.Batch.Digest that the person has seen. If that is out of date, the change is
	// refused with refusal.ErrConflict.
	Reviewed *string
	Note     string
	RiskTerms
}

// FleetResult is the review of a FleetChange, and what became of it.
type FleetResult struct {
	fleet.Batch
	Published int
	// Overtaken are the gateways for which someone else was first.
	Overtaken []fleet.Skipped
}

// ChangeFleet reviews an edit for each of some gateways and publishes it, or with ErrUnconfirmed for none. Each gateway
// has its own write, so that uploads need not wait: after a failure midway, doing it all again finishes the rest.
// What is wrong with the edit is gatewaycfg.Problems.
func ChangeFleet(ctx context.Context, d *db.DB, c FleetChange) (result FleetResult, err error) {
	if result.Batch, err = reviewMany(ctx, d, c.Serials, c.Edit); err != nil {
		return result, problemsAsInvalid(err)
	}
	if c.Reviewed != nil && *c.Reviewed != result.Digest() {
		return result, refusal.Errorf(refusal.ErrConflict, "someone else has changed one of these gateways meanwhile, so nothing was published. Please look again")
	}
	if err := checkNote(c.Note); err != nil {
		return result, err
	}
	if goOn, err := c.admit(result.Risks()); !goOn {
		return result, err
	}
	gateways := make([]gatewaydb.Gateway, len(result.Proposals))
	for i, p := range result.Proposals {
		gateways[i] = p.Gateway
	}
	result.Published, result.Overtaken, err = forEachGateway(ctx, gateways, refusal.ErrConflict, func(ctx context.Context, i int) error {
		p := result.Proposals[i]
		_, err := PublishConfig(ctx, d, p.Gateway, NewConfig{Config: p.Next, Base: p.Version, Note: c.Note})
		return err
	})
	return result, err
}

// chosenGateways finds each of some gateways, once.
func chosenGateways(ctx context.Context, d db.Reader, serials []string) (gateways []gatewaydb.Gateway, err error) {
	if len(serials) == 0 {
		return nil, refusal.Errorf(refusal.ErrInvalid, "no gateway is chosen")
	}
	seen := map[int64]bool{}
	for _, serial := range serials {
		gateway, err := gatewaydb.BySerial(ctx, d, serial)
		if err != nil {
			return nil, err
		}
		if !seen[gateway.ID] {
			seen[gateway.ID], gateways = true, append(gateways, gateway)
		}
	}
	return gateways, nil
}

// reviewMany judges an edit for each of some gateways. Those for which it is refused or changes nothing are skipped.
func reviewMany(ctx context.Context, d db.Reader, serials []string, edit fleet.Edit) (fleet.Batch, error) {
	var batch batchReview
	if len(edit.Fields) == 0 {
		return batch.Batch, gatewaycfg.Problems{{Field: gatewaycfg.FieldOther, Message: "No setting was chosen to change."}}
	}
	if _, err := gatewaycfg.New().Apply(edit.Config, edit.Fields...); err != nil {
		return batch.Batch, err
	}
	gateways, err := chosenGateways(ctx, d, serials)
	if err != nil {
		return batch.Batch, err
	}
	for _, gateway := range gateways {
		base, err := baselineOf(ctx, d, gateway)
		if err != nil {
			return batch.Batch, err
		}
		if err := batch.add(ctx, d, base, edit); err != nil {
			return batch.Batch, err
		}
	}
	return batch.Batch, nil
}

type batchReview struct {
	fleet.Batch
	makers []meters.Manufacturer // as the first review that needed them found them
}

func (b *batchReview) add(ctx context.Context, d db.Reader, base fleet.Baseline, edit fleet.Edit) error {
	skip := func(reason string) error {
		b.Skipped = append(b.Skipped, fleet.Skipped{Serial: base.Gateway.Serial, Reason: reason})
		return nil
	}
	if fleet.CheckMake(base.Gateway) != nil {
		return skip("it is not an Adeunis gateway")
	}
	if base.Gateway.OutOfService {
		b.Skipped = append(b.Skipped, fleet.Skipped{Serial: base.Gateway.Serial, Reason: "it is out of service", Needless: true})
		return nil
	}
	if base.Config == nil {
		return skip("it has no config here yet")
	}
	next, err := base.Config.Apply(edit.Config, edit.Fields...)
	if err != nil {
		return err
	}
	base.Site.Makers = b.makers
	proposal, err := ReviewConfig(ctx, d, base, next)
	b.makers = proposal.Site.Makers
	if problems, refused := errors.AsType[gatewaycfg.Problems](err); refused {
		return skip(problems.Error())
	}
	if err != nil {
		return err
	}
	if proposal.Unchanged {
		b.Skipped = append(b.Skipped, fleet.Skipped{Serial: base.Gateway.Serial, Reason: "it has these settings already", Needless: true})
	} else {
		b.Proposals = append(b.Proposals, proposal)
	}
	return nil
}

// forEachGateway changes several gateways at a time, so that they share syncs. It skips those that give a certain error.
func forEachGateway(ctx context.Context, gateways []gatewaydb.Gateway, skipOn error, change func(ctx context.Context, i int) error) (done int, skipped []fleet.Skipped, err error) {
	const atOnce = 16
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(atOnce)
	outcomes := make([]error, len(gateways))
	for i, gateway := range gateways {
		group.Go(func() error {
			if outcomes[i] = change(ctx, i); outcomes[i] != nil && !errors.Is(outcomes[i], skipOn) {
				return fmt.Errorf("%s: %w", gateway.Serial, outcomes[i])
			}
			return nil
		})
	}
	err = group.Wait()
	for i, outcome := range outcomes {
		if outcome == nil {
			done++
		} else if errors.Is(outcome, skipOn) {
			skipped = append(skipped, fleet.Skipped{Serial: gateways[i].Serial, Reason: outcome.Error(), Needless: errors.Is(outcome, refusal.ErrExists)})
		}
	}
	return done, skipped, err
}
