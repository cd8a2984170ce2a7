package app

import (
	"cmp"
	"context"
	"math"
	"slices"
	"time"

	"amrftp/internal/db"
	"amrftp/internal/fleet"
	"amrftp/internal/store/gatewaydb"
	"amrftp/internal/store/statusdb"
	"amrftp/internal/store/uploaddb"
)

// GatewayHealth returns the health of a gateway by any spelling of its serial number, or of another source by its name.
func GatewayHealth(ctx context.Context, d db.Reader, serial string, now time.Time) (fleet.Health, error) {
	gateway, err := gatewaydb.BySerial(ctx, d, serial)
	if err != nil {
		return fleet.Health{}, err
	}
	found, err := healthOfAll(ctx, d, []int64{gateway.ID}, now)
	if err != nil {
		return fleet.Health{}, err
	}
	return found[0], nil // no gateway is ever deleted
}

// ListGateways returns up to limit of the sources that a query selects, from an offset on. statusdb.CountGateways counts them.
func ListGateways(ctx context.Context, d db.Reader, query statusdb.GatewayQuery, now time.Time, offset, limit int) ([]fleet.Health, error) {
	ids, err := statusdb.FindGateways(ctx, d, query, now, offset, limit)
	if err != nil {
		return nil, err
	}
	return healthOfAll(ctx, d, ids, now)
}

// WalkGateways visits every source that a query selects, and stops at visit's first error. It takes a few queries for each
// 500 sources, and holds no connection while visit runs.
func WalkGateways(ctx context.Context, d db.Reader, query statusdb.GatewayQuery, now time.Time, visit func(fleet.Health) error) error {
	const pageSize = 500
	ids, err := statusdb.FindGateways(ctx, d, query, now, 0, math.MaxInt32)
	if err != nil {
		return err
	}
	for some := range slices.Chunk(ids, pageSize) {
		page, err := healthOfAll(ctx, d, some, now)
		if err != nil {
			return err
		}
		for _, health := range page {
			if err := visit(health); err != nil {
				return err
			}
		}
	}
	return nil
}

// GatewayStatuses returns the status of some sources at a time, in the order of their ids as given.
func GatewayStatuses(ctx context.Context, d db.Reader, ids []int64, now time.Time) ([]statusdb.GatewayStatus, error) {
	deliveries, err := statusdb.Deliveries(ctx, d, ids, now, fleet.InDelivery)
	if err != nil {
		return nil, err
	}
	statuses, err := statusdb.GatewayStatuses(ctx, d, ids, now)
	for i, status := range statuses {
		statuses[i].Delivery = deliveries[status.ID]
	}
	return statuses, err
}

func healthOfAll(ctx context.Context, d db.Reader, ids []int64, now time.Time) ([]fleet.Health, error) {
	statuses, err := GatewayStatuses(ctx, d, ids, now)
	if err != nil {
		return nil, err
	}
	wrongClocks, err := gatewaydb.WrongClocks(ctx, d, ids)
	otherMakes, makesErr := gatewaydb.OtherMakes(ctx, d, ids)
	all := make([]fleet.Health, len(statuses))
	for i, status := range statuses {
		all[i] = fleet.Judge(status, wrongClocks[status.ID], now)
		all[i].OtherMake = otherMakes[status.ID]
	}
	return all, cmp.Or(err, makesErr)
}

// GatewaysAfter is ListGateways in the order of ids, from after one. Unlike an offset, that skips no source when others change.
func GatewaysAfter(ctx context.Context, d db.Reader, query statusdb.GatewayQuery, now time.Time, after int64, limit int) ([]fleet.Health, error) {
	ids, err := statusdb.FindGateways(ctx, d, query, now, 0, math.MaxInt32)
	if err != nil {
		return nil, err
	}
	ids = slices.DeleteFunc(ids, func(id int64) bool { return id <= after })
	slices.Sort(ids)
	return healthOfAll(ctx, d, ids[:min(len(ids), limit)], now)
}

// GatewaySerials returns the Adeunis gateways in service that a query selects, which are those that can be changed from here.
func GatewaySerials(ctx context.Context, d db.Reader, query statusdb.GatewayQuery, now time.Time) (serials []string, err error) {
	query.Kind = uploaddb.SourceGateway
	err = WalkGateways(ctx, d, query, now, func(h fleet.Health) error {
		if uploaddb.IsAdeunis(h.Source) && !h.OutOfService {
			serials = append(serials, h.Serial)
		}
		return nil
	})
	return serials, err
}
