package data

import (
	"context"
	"slices"

	"amrftp/gatewaycfg"
)

// MaxListedMeters is the most meters that a gateway can record, and so the longest list that makes sense.
const MaxListedMeters = 5000

// inEffect selects the lists and clear commands that a gateway has carried out or is to.
const inEffect = "state IN ('published', 'fetched', 'installed')"

// MeterList returns the list that a gateway holds once it has taken all that is pending, as far as it came from here.
// An empty list lets every meter through.
func (s *Store) MeterList(ctx context.Context, gateway int64) ([]gatewaycfg.LinkAddress, error) {
	// A list that the gateway deleted is in it, even if someone withdrew it afterwards.
	return s.joinLists(ctx, s.reader, `gateway_id = ? AND (`+inEffect+` OR deleted_at IS NOT NULL AND state <> 'failed')
		AND id > (SELECT COALESCE(MAX(id), 0) FROM rollouts WHERE gateway_id = ? AND kind = 'clear' AND `+inEffect+")", gateway, gateway)
}

// joinLists returns each address of the lists that meet a condition, once.
func (s *Store) joinLists(ctx context.Context, d db, condition string, args ...any) ([]gatewaycfg.LinkAddress, error) {
	lists, err := collect(ctx, d, func(r row) ([]gatewaycfg.LinkAddress, error) {
		sealed, err := scanValue[[]byte](r)
		if err != nil {
			return nil, err
		}
		content, err := s.sealer.open(sealedRollout, sealed)
		if err != nil {
			return nil, err
		}
		return gatewaycfg.ParseMeterList(content)
	}, "SELECT sealed FROM rollouts WHERE kind = 'meters' AND "+condition+" ORDER BY id", args...)
	return distinct(lists...), err
}

func distinct[T comparable](lists ...[]T) []T {
	seen := map[T]bool{}
	return slices.DeleteFunc(slices.Concat(lists...), func(item T) bool {
		repeated := seen[item]
		seen[item] = true
		return repeated
	})
}

// PublishMeters offers a gateway meters to add to its list, together with any that it has yet to take.
// With clearFirst they replace its list: the clear command is offered, and the meters, if any, once it is taken.
func (s *Store) PublishMeters(ctx context.Context, gateway Gateway, list []gatewaycfg.LinkAddress, clearFirst bool) error {
	return s.write(ctx, func(ctx context.Context, tx db) error {
		var waiting []gatewaycfg.LinkAddress
		var err error
		replaced := "gateway_id = ? AND kind IN ('meters', 'clear')"
		if !clearFirst {
			replaced = "gateway_id = ? AND kind = 'meters' AND (deleted_at IS NULL OR state = 'failed')"
			waiting, err = s.joinLists(ctx, tx, "gateway_id = ? AND pending AND deleted_at IS NULL AND state <> 'failed'", gateway.ID)
			if err != nil {
				return err
			}
		}
		list := distinct(waiting, list)
		if len(list) > MaxListedMeters {
			return refuse(ErrInvalid, "the list has %d meters, and a gateway records at most %d", len(list), MaxListedMeters)
		}
		if err := endRollouts(ctx, tx, RolloutReplaced, replaced, gateway.ID); err != nil {
			return err
		}
		if clearFirst {
			_, err = s.publish(ctx, tx, gateway, Rollout{Kind: RolloutClear}, []byte(gatewaycfg.ClearMetersCommand))
		}
		if err == nil && len(list) > 0 {
			_, err = s.publish(ctx, tx, gateway, Rollout{Kind: RolloutMeters, Meters: len(list)}, gatewaycfg.FormatMeterList(list))
		}
		return err
	})
}

// withdrawAddition takes a list off offer if it adds to one that has failed. By itself it would make the gateway
// drop the meters of the failed list, which nobody has confirmed.
func (s *Store) withdrawAddition(ctx context.Context, tx db, failed Rollout) error {
	later, err := findRollouts(ctx, tx, "r.gateway_id = ? AND r.id > ? AND r.kind IN ('meters', 'clear') AND "+inEffect+" ORDER BY r.id",
		failed.GatewayID, failed.ID)
	if err != nil || slices.ContainsFunc(later, func(r Rollout) bool { return r.Kind == RolloutClear }) {
		return err
	}
	i := slices.IndexFunc(later, Rollout.onOffer)
	if i < 0 {
		return nil
	}
	addition := later[i]
	both, err := s.joinLists(ctx, tx, "id IN (?, ?)", failed.ID, addition.ID)
	if err != nil || len(both) == addition.Meters {
		return err
	}
	tx.post("UPDATE rollouts SET detail = detail || ? WHERE id = ?", ", so the list that added to it was withdrawn: publish both again", failed.ID)
	tx.post("UPDATE rollouts SET detail = ? WHERE id = ?", "it adds to a list that failed", addition.ID)
	return endRollouts(ctx, tx, RolloutWithdrawn, "id = ?", addition.ID)
}
