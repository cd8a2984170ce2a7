package report_test

import (
	"context"
	"flag"
	"fmt"
	"io"
	"log/slog"
	"sync"
	"testing"
	"time"

	"amrftp/internal/app"
	"amrftp/internal/db"
	"amrftp/internal/report"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/perioddb"
	"amrftp/internal/store/pointdb"
	"amrftp/internal/store/settingdb"
	"amrftp/internal/store/userdb"
	"amrftp/internal/testkit/metertest"
	"amrftp/internal/testkit/storetest"
	"amrftp/internal/testkit/webtest"
)

var (
	benchPoints   = flag.Int("points", 10_000, "metering points in BenchmarkMonth")
	benchDatabase = flag.String("database", "", "a database for BenchmarkMonth, which is filled unless it has been before; or postgres")
)

// BenchmarkMonth counts and closes a month of points in buildings of 50, whose meters are heard once a day.
func BenchmarkMonth(b *testing.B) {
	ctx, site := b.Context(), metertest.Site{T: b}
	switch *benchDatabase {
	case "":
		site.Store = storetest.Open(b)
	case "postgres":
		site.Store = storetest.OpenDatabase(b, storetest.StartPostgres(b).NewDatabase(b))
	default:
		site.Store = storetest.OpenDatabase(b, *benchDatabase)
	}
	if must(pointdb.Count(ctx, site.Store, pointdb.Filter{})) == 0 {
		fillMonth(b, site)
	}
	if len(must(perioddb.All(ctx, site.Store, 0))) == 0 {
		must(app.ClosePeriod(ctx, site.Store, query("02-22 03-01"), true)) // for March to start from
	}
	month := query("03-01 04-01")
	p := must(month.Find(ctx, site.Store))
	b.Run("count", func(b *testing.B) {
		for b.Loop() {
			b.ReportMetric(float64(must(report.PeriodStatus(ctx, site.Store, p)).Billable), "billable")
		}
	})
	b.Run("page", func(b *testing.B) {
		ctx, stop := context.WithCancel(ctx)
		var job sync.WaitGroup
		job.Go(func() { report.KeepCounts(ctx, site.Store, slog.New(slog.DiscardHandler)) })
		defer job.Wait()
		defer stop()
		for time.Sleep(time.Second); must(report.QuickStatus(ctx, site.Store, p)).Outdated; {
			time.Sleep(100 * time.Millisecond)
		}
		operator := webtest.NewOn(b, site.Store).As(userdb.RoleOperator)
		for name, path := range map[string]string{"status": "/billing", "rows": "/billing/rows", "visits": "/billing/visits"} {
			b.Run(name, func(b *testing.B) {
				for b.Loop() {
					operator.Get(path+"?from=2025-03-01&to=2025-04-01").Expect(200, "March 2025").Lacks("being counted")
				}
			})
		}
	})
	b.Run("close", func(b *testing.B) {
		var longest time.Duration
		for b.Loop() {
			wait := timeWrites(site)
			must(app.ClosePeriod(ctx, site.Store, month, true))
			longest = max(longest, wait())
			b.StopTimer()
			must(app.ReopenPeriod(ctx, site.Store, month, ""))
			b.StartTimer()
		}
		b.ReportMetric(float64(longest.Milliseconds()), "ms-longest-write")
	})
	must(app.ClosePeriod(ctx, site.Store, month, true))
	b.Run("export-closed", func(b *testing.B) {
		for b.Loop() {
			site.Check(report.WriteConsumption(ctx, io.Discard, site.Store, request("03-01 04-01", "")))
		}
	})
	b.Run("changes", func(b *testing.B) {
		for b.Loop() {
			must(report.Changes(ctx, site.Store, p))
		}
	})
	must(app.ReopenPeriod(ctx, site.Store, month, ""))
}

// fillMonth has the fleet heard in March and the week on each side of it.
func fillMonth(b *testing.B, site metertest.Site) {
	ctx, start := b.Context(), metertest.Time("02-21")
	fleet := metertest.Fleet(1, *benchPoints/250, 250, 0, start)
	for day := range 47 {
		site.Import(metertest.Files(fleet, start.AddDate(0, 0, day).Add(10*time.Hour)))
	}
	heard := must(meterdb.Next(ctx, site.Store, meterdb.Filter{}, *benchPoints))
	site.Check(site.Store.Write(ctx, func(ctx context.Context, tx db.Tx) error {
		all := make([]pointdb.Point, len(heard))
		for i, m := range heard {
			flat := fmt.Sprint("Flat ", 1+i%50)
			all[i] = pointdb.Point{
				PointDetails: pointdb.PointDetails{Name: flat, Customer: fmt.Sprint("Customer ", i), Address: fmt.Sprint(1+i/50, " Long Street")},
				Location:     pointdb.Location{Building: must(pointdb.BuildingNamed(ctx, tx, fmt.Sprint("House ", 1+i/50))), Flat: flat},
				Placements:   []pointdb.Placement{{Meter: m.Meter}},
			}
		}
		return pointdb.Insert(ctx, tx, all)
	}))
}

// timeWrites writes ten times a second as an upload does, until its result is called. That gives the longest wait.
func timeWrites(site metertest.Site) (stop func() time.Duration) {
	done, longest := make(chan struct{}), make(chan time.Duration)
	go func() {
		var worst time.Duration
		for ticks := time.Tick(100 * time.Millisecond); ; {
			select {
			case <-done:
				longest <- worst
				return
			case <-ticks:
			}
			began := time.Now()
			if err := site.Store.Write(context.Background(), func(_ context.Context, tx db.Tx) error {
				settingdb.Set(tx, "benchmark", began.String())
				return nil
			}); err != nil {
				site.T.Error(err)
			}
			worst = max(worst, time.Since(began))
		}
	}()
	return func() time.Duration {
		close(done)
		return <-longest
	}
}
