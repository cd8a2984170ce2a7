package fleet

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"

	"amrftp/data"
	"amrftp/gatewaycfg"
	"amrftp/meters"
)

// Edit is one change for many gateways: some fields, with their values in Config. Each gateway keeps all the rest,
// its credentials and keys above all.
type Edit struct {
	Config *gatewaycfg.Config
	Fields []gatewaycfg.Field
}

// Serials returns the gateways that a query selects, without the other sources.
func Serials(ctx context.Context, store *data.Store, query data.GatewayQuery, now time.Time) (serials []string, err error) {
	query.Kind = data.SourceGateway
	err = Walk(ctx, store, query, now, func(h Health) error {
		serials = append(serials, h.Serial)
		return nil
	})
	return serials, err
}

// Batch is an Edit as it would turn out for each gateway.
type Batch struct {
	Proposals []Proposal
	Skipped   []Skipped

	makers []meters.Manufacturer // as the first review that needed them found them
}

// Skipped is a gateway that a change leaves out.
type Skipped struct {
	Serial, Reason string
	// Needless is set if it is as the change would leave it.
	Needless bool
}

// ReviewMany judges an edit for each of some gateways. Those for which it is refused or changes nothing are skipped.
// If the edit is wrong in itself, the error is gatewaycfg.Problems.
func ReviewMany(ctx context.Context, store *data.Store, serials []string, edit Edit) (Batch, error) {
	var batch Batch
	if len(edit.Fields) == 0 {
		return batch, gatewaycfg.Problems{{Field: gatewaycfg.FieldOther, Message: "No setting was chosen to change."}}
	}
	if _, err := gatewaycfg.New().Apply(edit.Config, edit.Fields...); err != nil {
		return batch, err
	}
	seen := map[int64]bool{}
	for _, serial := range serials {
		base, err := BaselineOf(ctx, store, serial)
		if err != nil {
			return batch, err
		}
		if seen[base.Gateway.ID] {
			continue
		}
		seen[base.Gateway.ID] = true
		if err := batch.review(ctx, store, base, edit); err != nil {
			return batch, err
		}
	}
	return batch, nil
}

func (b *Batch) review(ctx context.Context, store *data.Store, base Baseline, edit Edit) error {
	skip := func(reason string) error {
		b.Skipped = append(b.Skipped, Skipped{Serial: base.Gateway.Serial, Reason: reason})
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
	proposal, err := Review(ctx, store, base, next)
	b.makers = proposal.Site.Makers
	if problems, refused := errors.AsType[gatewaycfg.Problems](err); refused {
		return skip(problems.Error())
	}
	if err != nil {
		return err
	}
	if proposal.Unchanged {
		b.Skipped = append(b.Skipped, Skipped{base.Gateway.Serial, "it has these settings already", true})
	} else {
		b.Proposals = append(b.Proposals, proposal)
	}
	return nil
}

// SomeOf names the first few of some gateways, and counts the rest.
func SomeOf(serials []string) string {
	const named = 3
	if more := len(serials) - named; more > 0 {
		return fmt.Sprintf("%s and %d more", strings.Join(serials[:named], ", "), more)
	}
	return strings.Join(serials, ", ")
}

// Risks returns each distinct risk once, those that need confirmation first. Its message ends with who runs it.
func (b Batch) Risks() (risks gatewaycfg.Risks) {
	serials := map[gatewaycfg.Risk][]string{}
	for _, p := range b.Proposals {
		for _, risk := range p.Risks {
			if serials[risk] == nil {
				risks = append(risks, risk)
			}
			serials[risk] = append(serials[risk], p.Gateway.Serial)
		}
	}
	for i, risk := range risks {
		risks[i].Message += " (" + SomeOf(serials[risk]) + ")"
	}
	return risks.Sorted()
}

// Publish publishes every proposal, or with ErrUnconfirmed none. It returns how many it published, and the gateways
// for which someone else was first. After any other error, doing it all again finishes the rest.
func (b Batch) Publish(ctx context.Context, store *data.Store, note string, confirmed bool) (int, []Skipped, error) {
	if b.Risks().NeedConfirmation() && !confirmed {
		return 0, nil, ErrUnconfirmed
	}
	serials := make([]string, len(b.Proposals))
	for i, p := range b.Proposals {
		serials[i] = p.Gateway.Serial
	}
	return forEach(ctx, serials, data.ErrConflict, func(ctx context.Context, i int) error {
		_, err := b.Proposals[i].Publish(ctx, store, note, confirmed)
		return err
	})
}

// forEach changes several gateways at a time, so that they share syncs. It skips those that give a certain error.
func forEach(ctx context.Context, serials []string, skipOn error, change func(ctx context.Context, i int) error) (done int, skipped []Skipped, err error) {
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
			skipped = append(skipped, Skipped{serials[i], outcome.Error(), errors.Is(outcome, data.ErrExists)})
		}
	}
	return done, skipped, err
}
