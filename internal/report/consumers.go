package report

import (
	"context"
	"slices"

	"amrftp/internal/billing"
	"amrftp/internal/db"
	"amrftp/internal/store/pointdb"
	"amrftp/internal/store/readingdb"
	"amrftp/internal/store/settingdb"
)

const consumersAtOnce = 2000

// EachConsumption calls fn for the rows that WriteConsumption would write: those of the metering points, in the order in
// which they were added, and then those of the meters that stand for themselves. Ignored meters have none.
// A row is valid until fn returns. No query is open meanwhile, so a slow fn holds nothing up.
func EachConsumption(ctx context.Context, store *db.DB, request ConsumptionRequest, fn func(*billing.Row) error) error {
	zone, err := settingdb.TimeZone(ctx, store)
	if err != nil {
		return err
	}
	filter, err := request.Filter(ctx, store, zone)
	if err != nil {
		return err
	}
	// Meters select the points that they have been at.
	pointFilter := pointdb.Filter{MeterIDs: filter.MeterIDs, GatewayID: filter.GatewayID}
	for _, name := range request.Points {
		found, err := pointdb.Find(ctx, store, name)
		if err != nil {
			return err
		}
		for _, point := range found {
			pointFilter.IDs = append(pointFilter.IDs, point.ID)
		}
	}
	l, err := newLoader(Stored(store), billing.Request{Period: filter.Period, Every: request.Every, Zone: zone, Tolerance: request.Tolerance})
	if err != nil {
		return err
	}
	if err := eachPoint(ctx, store, pointFilter, l, fn); err != nil || len(pointFilter.IDs) > 0 {
		return err
	}
	return eachLooseMeter(ctx, store, filter, l, fn)
}

func eachPoint(ctx context.Context, store *db.DB, filter pointdb.Filter, l *loader, fn func(*billing.Row) error) error {
	unlessIgnored := func(r *billing.Row) error {
		if slices.ContainsFunc(r.Legs, func(l billing.Leg) bool { return !l.Meter.Ignored }) {
			return fn(r)
		}
		return nil
	}
	for {
		some, err := pointdb.List(ctx, store, filter, consumersAtOnce)
		if err != nil || len(some) == 0 {
			return err
		}
		subjects := make([]billing.Subject, len(some))
		for i := range some {
			subjects[i] = billing.Subject{Point: &some[i], Placements: some[i].Placements}
		}
		if err := l.rows(ctx, subjects, unlessIgnored); err != nil {
			return err
		}
		filter.After = some[len(some)-1].ID
	}
}

func eachLooseMeter(ctx context.Context, store *db.DB, filter readingdb.Filter, l *loader, fn func(*billing.Row) error) error {
	for after := int64(0); ; {
		some, err := readingdb.LooseMeters(ctx, store, filter, after, consumersAtOnce)
		if err != nil || len(some) == 0 {
			return err
		}
		var subjects []billing.Subject
		for _, m := range some {
			subjects = append(subjects, billing.LooseSubjects(m)...)
		}
		if err := l.rows(ctx, subjects, fn); err != nil {
			return err
		}
		after = some[len(some)-1].ID
	}
}
