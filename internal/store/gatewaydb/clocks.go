package gatewaydb

import (
	"context"
	"time"

	"amrftp/internal/clocks"
	"amrftp/internal/db"
)

// WrongClocks returns what was last found of the clocks of those of some sources that are wrong, by their ids.
func WrongClocks(ctx context.Context, d db.Reader, gateways []int64) (map[int64]clocks.Finding, error) {
	wrong := make(map[int64]clocks.Finding)
	return wrong, d.Each(ctx, func(r db.Row) error {
		var gateway, at, behind int64
		err := r.Scan(&gateway, &at, &behind)
		wrong[gateway] = clocks.Finding{At: at, Behind: time.Duration(behind) * time.Second}
		return err
	}, "SELECT gateway_id, at, behind FROM gateway_clocks WHERE behind <> 0 AND gateway_id "+db.InList, gateways)
}
