package pages_test

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"sync"
	"testing"
	"time"

	"amrftp/internal/db"
	"amrftp/internal/report"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/pointdb"
	"amrftp/internal/store/userdb"
	"amrftp/internal/testkit/metertest"
	"amrftp/internal/testkit/webtest"
	"amrftp/meters"
)

// BenchmarkBillingWithAllRowsOpen is the pages' worst case: 100,000 points whose meters were never heard.
// BenchmarkMonth in package report has a usual month.
func BenchmarkBillingWithAllRowsOpen(b *testing.B) {
	const flatsEach = 50
	site, all := webtest.New(b), make([]pointdb.Point, 100_000)
	site.Meters().Hear("1", "m3", "01-01 1")
	site.Check(site.Store.Write(b.Context(), func(ctx context.Context, tx db.Tx) error {
		var building pointdb.Building
		for i := range all {
			if i%flatsEach == 0 {
				building = metertest.Must(pointdb.BuildingNamed(ctx, tx, fmt.Sprint("House ", i/flatsEach)))
			}
			flat := fmt.Sprint("Flat ", i%flatsEach)
			all[i] = pointdb.Point{
				PointDetails: pointdb.PointDetails{Name: building.Name + ", " + flat, Address: fmt.Sprint(building.ID, " High Street")},
				Location:     pointdb.Location{Building: building, Flat: flat},
				Placements:   []pointdb.Placement{{Meter: meterdb.Meter{Identity: meters.Identity{ID: meters.ID(fmt.Sprint(10_000_000 + i))}}}},
			}
		}
		return pointdb.Insert(ctx, tx, all)
	}))
	ctx, stop := context.WithCancel(b.Context())
	var job sync.WaitGroup
	job.Go(func() { report.KeepCounts(ctx, site.Store, slog.New(slog.DiscardHandler)) })
	defer job.Wait()
	defer stop()
	operator := site.As(userdb.RoleOperator)
	for time.Sleep(time.Second); operator.Get("/billing").Holds("being counted"); {
		time.Sleep(100 * time.Millisecond)
	}
	for _, path := range []string{"/billing", "/billing?cause=never_heard&page=900", "/billing?building=House+7", "/billing/rows", "/billing/visits", "/billing/close", "/"} {
		b.Run(cmp.Or(path[1:], "overview"), func(b *testing.B) {
			for b.Loop() {
				operator.Get(path).Expect(200).Lacks("being counted")
			}
		})
	}
}
