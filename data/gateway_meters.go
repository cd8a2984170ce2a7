package data

import (
	"context"
	"slices"

	"amrftp/gatewaycfg"
)

// MaxListedMeters is the most meters that a gateway can record, and so the longest list that makes sense.
const MaxListedMeters = 5000

// MeterList returns the list that a gateway holds once it has taken all that is pending, as far as it came from here.
// An empty list lets every meter through.
func (s *Store) MeterList(ctx context.Context, gateway int64) ([]gatewaycfg.LinkAddress, error) {
	const counts = "state IN ('published', 'fetched', 'installed')"
	// A list that the gateway deleted is in it, even if someone withdrew it afterwards.
	return s.joinLists(ctx, s.reader, `gateway_id = ? AND (`+counts+` OR deleted_at IS NOT NULL AND state <> 'failed')
		AND id > (SELECT COALESCE(MAX(id), 0) FROM rollouts WHERE gateway_id = ? AND kind = 'clear' AND `+counts+")", gateway, gateway)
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
