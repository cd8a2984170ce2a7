package rolloutdb

import (
	"context"
	"slices"

	"amrftp/gatewaycfg"
	"amrftp/internal/db"
)

// inEffect selects the lists and clear commands that a gateway has carried out or is to.
const inEffect = "state IN ('published', 'fetched', 'installed')"

// MeterList returns the list that a gateway holds once it has taken all that is pending, as far as it came from here.
// An empty list lets every meter through.
func MeterList(ctx context.Context, d db.Reader, gateway int64) ([]gatewaycfg.LinkAddress, error) {
	// A list that the gateway deleted is in it, even if someone withdrew it afterwards.
	return joinLists(ctx, d, `gateway_id = ? AND (`+inEffect+` OR deleted_at IS NOT NULL AND state <> 'failed')
		AND id > (SELECT COALESCE(MAX(id), 0) FROM rollouts WHERE gateway_id = ? AND kind = 'clear' AND `+inEffect+")", gateway, gateway)
}

// joinLists returns each address of the lists that meet a condition, once.
func joinLists(ctx context.Context, d db.Reader, condition string, args ...any) ([]gatewaycfg.LinkAddress, error) {
	lists, err := db.Collect(ctx, d, func(r db.Row) ([]gatewaycfg.LinkAddress, error) {
		encrypted, err := db.ScanValue[[]byte](r)
		if err != nil {
			return nil, err
		}
		content, err := d.Decrypt(controlFile, encrypted)
		if err != nil {
			return nil, err
		}
		return gatewaycfg.ParseMeterList(content)
	}, "SELECT sealed FROM rollouts WHERE kind = 'meters' AND "+condition+" ORDER BY id", args...)
	return Joined(lists...), err
}

// Joined returns each address of some lists once, in their order.
func Joined(lists ...[]gatewaycfg.LinkAddress) []gatewaycfg.LinkAddress {
	seen := map[gatewaycfg.LinkAddress]bool{}
	return slices.DeleteFunc(slices.Concat(lists...), func(address gatewaycfg.LinkAddress) bool {
		repeated := seen[address]
		seen[address] = true
		return repeated
	})
}

// MetersOf returns each address of some rollouts of meter lists, once.
func MetersOf(ctx context.Context, d db.Reader, lists ...Rollout) ([]gatewaycfg.LinkAddress, error) {
	ids := make([]int64, len(lists))
	for i, r := range lists {
		ids[i] = r.ID
	}
	return joinLists(ctx, d, "id "+db.InList, ids)
}

// ListChangesAfter returns the lists and clear commands after a rollout that its gateway has carried out or is to,
// oldest first.
func ListChangesAfter(ctx context.Context, d db.Reader, r Rollout) ([]Rollout, error) {
	return findRollouts(ctx, d, "r.gateway_id = ? AND r.id > ? AND r.kind IN ('meters', 'clear') AND "+inEffect+" ORDER BY r.id", r.GatewayID, r.ID)
}
