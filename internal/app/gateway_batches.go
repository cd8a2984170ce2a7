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
	"amrftp/meters"
)

// ReviewMany judges an edit for each of some gateways. Those for which it is refused or changes nothing are skipped.
// If the edit is wrong in itself, the error is gatewaycfg.Problems.
func ReviewMany(ctx context.Context, d db.Reader, serials []string, edit fleet.Edit) (fleet.Batch, error) {
	var batch batchReview
	if len(edit.Fields) == 0 {
		return batch.Batch, gatewaycfg.Problems{{Field: gatewaycfg.FieldOther, Message: "No setting was chosen to change."}}
	}
	if _, err := gatewaycfg.New().Apply(edit.Config, edit.Fields...); err != nil {
		return batch.Batch, err
	}
	seen := map[int64]bool{}
	for _, serial := range serials {
		base, err := BaselineOf(ctx, d, serial)
		if err != nil {
			return batch.Batch, err
		}
		if seen[base.Gateway.ID] {
			continue
		}
		seen[base.Gateway.ID] = true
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

// PublishBatch publishes every proposal, or with ErrUnconfirmed none. It returns how many it published, and the gateways
// for which someone else was first. After any other error, doing it all again finishes the rest.
func PublishBatch(ctx context.Context, d *db.DB, b fleet.Batch, note string, confirmed bool) (int, []fleet.Skipped, error) {
	if b.Risks().NeedConfirmation() && !confirmed {
		return 0, nil, ErrUnconfirmed
	}
	serials := make([]string, len(b.Proposals))
	for i, p := range b.Proposals {
		serials[i] = p.Gateway.Serial
	}
	return forEach(ctx, serials, refusal.ErrConflict, func(ctx context.Context, i int) error {
		_, err := PublishProposal(ctx, d, b.Proposals[i], note, confirmed)
		return err
	})
}

// forEach changes several gateways at a time, so that they share syncs. It skips those that give a certain error.
func forEach(ctx context.Context, serials []string, skipOn error, change func(ctx context.Context, i int) error) (done int, skipped []fleet.Skipped, err error) {
	const atOnce = 16
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(atOnce)
	outcomes := make([]error, len(serials))
	for i, serial := range serials {
		group.Go(func() error {
			if outcomes[i] = change(ctx, i); outcomes[i] != nil && !errors.Is(outcomes[i], skipOn) {
				return fmt.Errorf("%s: %w", serial, outcomes[i])
			}
			return nil
		})
	}
	err = group.Wait()
	for i, outcome := range outcomes {
		if outcome == nil {
			done++
		} else if errors.Is(outcome, skipOn) {
			skipped = append(skipped, fleet.Skipped{Serial: serials[i], Reason: outcome.Error(), Needless: errors.Is(outcome, refusal.ErrExists)})
		}
	}
	return done, skipped, err
}
