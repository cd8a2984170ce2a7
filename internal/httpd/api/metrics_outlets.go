package api

import (
	"context"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"amrftp/internal/db"
	"amrftp/internal/store/alertdb"
	"amrftp/internal/store/counterdb"
	"amrftp/internal/store/deliverydb"
	"amrftp/internal/store/outletdb"
)

func (m *snapshot) measureOutlets(ctx context.Context, store *db.DB, now time.Time) error {
	age := func(since time.Time) int64 {
		if since.IsZero() {
			return 0
		}
		return max(now.Unix()-since.Unix(), 0)
	}
	for kind, label := range map[outletdb.Kind]string{outletdb.AlertChannel: "alert_channel", outletdb.Delivery: "delivery", outletdb.Broker: "mqtt"} {
		outlets, err := outletdb.List(ctx, store, kind)
		if err != nil {
			return err
		}
		for _, outlet := range outlets {
			waiting, oldest, err := waitingFor(ctx, store, outlet)
			if err != nil {
				return err
			}
			labels := prometheus.Labels{"kind": label, "name": outlet.Name}
			m.add("outlet_waiting", "Alert events, delivery runs or readings that wait to be sent.", waiting, labels)
			m.add("outlet_failing_seconds", "Time for which sending has been failing, or 0.", age(outlet.FailingSince), labels)
			if kind != outletdb.Broker { // its place is a sequence number, which has no time
				m.add("outlet_lag_seconds", "Time for which the oldest unsent event or run has waited, or 0.", age(oldest), labels)
			}
		}
	}
	return nil
}

func waitingFor(ctx context.Context, store *db.DB, outlet outletdb.Outlet) (count int64, oldest time.Time, err error) {
	switch outlet.Kind {
	case outletdb.AlertChannel:
		return alertdb.Unsent(ctx, store, outlet.ID)
	case outletdb.Delivery:
		runs, err := deliverydb.Queued(ctx, store, outlet.ID)
		if len(runs) > 0 {
			oldest = runs[0].Queued
		}
		return int64(len(runs)), oldest, err
	default:
		newest, err := counterdb.Sequence.Read(ctx, store)
		return max(newest-outlet.SentUpTo, 0), oldest, err
	}
}
