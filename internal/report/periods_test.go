package report_test

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"amrftp/internal/app"
	"amrftp/internal/billing"
	"amrftp/internal/db"
	"amrftp/internal/period"
	"amrftp/internal/points"
	"amrftp/internal/refusal"
	"amrftp/internal/report"
	"amrftp/internal/settings"
	"amrftp/internal/store/alertdb"
	"amrftp/internal/store/perioddb"
	"amrftp/internal/store/pointdb"
	"amrftp/internal/testkit/metertest"
	"amrftp/internal/testkit/storetest"
	"amrftp/meters"
)

// books is a site at which periods are closed.
type books struct {
	metertest.Site
	t   *testing.T
	ctx context.Context
}

func onBothBooks(t *testing.T, test func(books)) {
	t.Parallel()
	storetest.OnBoth(t, func(t *testing.T, store *db.DB) { test(books{metertest.Site{T: t, Store: store}, t, t.Context()}) })
}

// query reads "03-01 04-01 [BUILDING]".
func query(text string) report.PeriodQuery {
	words := append(strings.Fields(text), "")
	return report.PeriodQuery{From: "2025-" + words[0], To: "2025-" + words[1], Building: words[2]}
}

func (b books) period(text string) report.Period { return must(query(text).Find(b.ctx, b.Store)) }

func (b books) close(text string) perioddb.Period {
	b.t.Helper()
	closed, err := app.ClosePeriod(b.ctx, b.Store, query(text), true)
	b.Check(err)
	return closed
}

func (b books) addPoint(name, meter, building string) int64 {
	id := must(app.AddPoint(b.ctx, b.Store, pointdb.PointDetails{Name: name, Customer: "Ann"}, points.Swap{Meter: meter}))
	b.move(id, building)
	return id
}

func (b books) point(id int64) pointdb.Point { return must(pointdb.ByID(b.ctx, b.Store, id)) }

func (b books) move(id int64, building string) {
	point := b.point(id)
	b.Check(b.Store.Write(b.ctx, func(ctx context.Context, tx db.Tx) (err error) {
		point.Location.Building, err = pointdb.BuildingNamed(ctx, tx, building)
		return cmp.Or(err, pointdb.Save(ctx, tx, point))
	}))
}

func request(text string, every period.Every) report.ConsumptionRequest {
	q := query(text)
	return report.ConsumptionRequest{Selection: report.Selection{From: q.From, To: q.To, Building: q.Building}, Every: every}
}

func (b books) file(r report.ConsumptionRequest) string {
	return written(b.t, func(w io.Writer) error { return report.WriteConsumption(b.ctx, w, b.Store, r) })
}

func figure(r *billing.Row) string {
	if r == nil || !r.Known {
		return "-"
	}
	return r.Consumption.String()
}

func nameOf(r *billing.Row) string {
	if r.Point != nil {
		return r.Point.Name
	}
	return strings.TrimLeft(string(r.Legs[0].Meter.Identity.ID), "0")
}

// want expects rows such as "a 10.8*, 2 -", in which a star marks a closed one.
func (b books) want(r report.ConsumptionRequest, want string) {
	b.t.Helper()
	var got []string
	b.Check(report.EachConsumption(b.ctx, b.Store, r, func(r *billing.Row) error {
		got = append(got, nameOf(r)+" "+figure(r)+strings.Repeat("*", int(min(r.PeriodID, 1))))
		return nil
	}))
	wantText(b.t, strings.Join(got, ", "), want)
}

func (b books) wantChanges(text, want string) {
	b.t.Helper()
	var got []string
	for _, c := range must(report.Changes(b.ctx, b.Store, b.period(text))) {
		got = append(got, nameOf(c.Either())+" "+figure(c.Billed)+" "+figure(c.Now))
	}
	wantText(b.t, strings.Join(got, ", "), want)
}

func (b books) wantAlerts(want string) {
	b.t.Helper()
	b.Check(app.ReviewAlerts(b.ctx, b.Store, time.Now()))
	var got []string
	for _, a := range must(alertdb.List(b.ctx, b.Store, alertdb.Filter{State: alertdb.Open, Kind: "billed_figure_changed"}, 10)) {
		got = append(got, a.Topic+": "+a.Detail)
	}
	wantText(b.t, strings.Join(got, ", "), want)
}

func (b books) wantConflict(err error, words string) {
	b.t.Helper()
	if !errors.Is(err, refusal.ErrConflict) || !strings.Contains(err.Error(), words) {
		b.t.Errorf("got %v, want a conflict with %q", err, words)
	}
}

func TestAClosedPeriodStaysAsItWasBilled(t *testing.T) {
	onBothBooks(t, func(b books) {
		b.Hear("1", "m3", "03-01T10:00 100", "03-28T10:00 110.8", "04-10T10:00 116", "05-01T00:00 124")
		b.Hear("2", "m3", "03-02T10:00 5.2 02-28T23:59=5", "04-02T10:00 9 03-31=8.5", "05-01T00:00 10")
		b.Hear("3", "m3", "03-01T00:00 50", "03-10T00:00 53")
		b.Hear("4", "m3", "04-01T00:00 4", "05-01T00:00 6")
		flat, swapped := b.addPoint("a", "1", "North"), b.addPoint("s", "3", "")
		b.Check(app.SwapMeter(b.ctx, b.Store, b.point(swapped), must(points.TypedSwap{Date: "2025-03-15", Last: "55", Meter: "4", First: "0"}.Parse(time.UTC))))
		march := request("03-01 04-01", "")
		billed := b.file(march)
		if closed := b.close("03-01 04-01"); closed.Counts != (perioddb.Counts{Rows: 3, Billable: 3}) || closed.Version != 1 {
			b.t.Errorf("got %+v", closed)
		}
		b.wantAlerts("")

		b.Hear("1", "m3", "04-01T10:00 112.4")
		b.Hear("5", "m3", "05-01T00:00 1")
		b.Check(app.EditPoint(b.ctx, b.Store, b.point(flat), pointdb.PointDetails{Name: "b", Customer: "Anne"}))
		b.move(flat, "South")
		b.addPoint("new", "2", "")
		wantText(b.t, b.file(march), billed)
		b.want(request("03-01 04-01 North", ""), "a 10.8*")
		b.want(request("03-01 04-01 South", ""), "")
		b.want(request("03-01 05-01", period.Month), "a 10.8*, b 13.2, s 9*, s 2, new 1.5, 2 3.5*, 5 -")
		b.want(request("03-01 05-01", ""), "b 24, s 11, new 5, 5 -")
		march.Meters = []string{"3"}
		b.want(march, "s 9*")

		b.close("04-01 05-01")
		b.wantChanges("03-01 05-01", "a 10.8 12.4")
		b.wantAlerts("2025-03-01 to 2025-04-01: One of its closed rows would now come out otherwise. SEN-00000001 was billed 10.8 m3, and would now be 12.4 m3.")
		b.wantConflict(app.UndoSwap(b.ctx, b.Store, b.point(swapped)), "closed period")
		b.wantConflict(app.DeletePoint(b.ctx, b.Store, b.point(flat)), "closed period")
		b.wantConflict(app.ChangeSettings(b.ctx, b.Store, settings.Change{TimeZone: new("Europe/Paris")}), "is closed")

		// April has been billed from the old value, so March keeps it until that is reopened too.
		first := must(app.ReopenPeriod(b.ctx, b.Store, query("03-01 04-01"), "late file"))
		b.want(request("03-01 04-01 South", ""), "b 10.8")
		must(app.ReopenPeriod(b.ctx, b.Store, query("04-01 05-01"), ""))
		if again := b.close("03-01 04-01"); again.Version != 2 {
			b.t.Errorf("got %+v", again)
		}
		b.want(request("03-01 05-01 South", period.Month), "b 12.4*, b 11.6")
		wantText(b.t, b.file(report.ConsumptionRequest{Closing: first.ID}), billed)
		b.wantAlerts("")
	})
}

func TestBuildingsAreClosedOneByOne(t *testing.T) {
	onBothBooks(t, func(b books) {
		for _, number := range []string{"1", "2", "3"} {
			b.Hear(number, "m3", "03-01T00:00 10", "04-01T00:00 1"+number, "05-01T00:00 20")
		}
		north := b.addPoint("n", "1", "North")
		b.addPoint("s", "2", "South")
		b.close("03-01 04-01 north")
		b.want(request("03-01 04-01", ""), "n 1*, s 2, 3 3")

		b.move(north, "South")
		b.want(request("03-01 04-01 South", ""), "s 2")
		b.wantChanges("03-01 04-01", "")
		_, err := app.ClosePeriod(b.ctx, b.Store, query("03-01 05-01 South"), true)
		b.wantConflict(err, "SEN-00000001 is billed already")

		if rest := b.close("03-01 04-01"); rest.Rows != 2 {
			b.t.Errorf("the rest has %d rows", rest.Rows)
		}
		b.want(request("03-01 04-01", ""), "n 1*, s 2*, 3 3*")
		b.wantChanges("03-01 04-01", "")
		if _, err := app.ReopenPeriod(b.ctx, b.Store, query("03-01 04-01 South"), ""); !errors.Is(err, refusal.ErrNotFound) {
			b.t.Errorf("a building that was closed with the site is reopened: %v", err)
		}
		_, err = app.ReopenPeriod(b.ctx, b.Store, query("03-01 04-01 North"), "")
		b.wantConflict(err, "reopen that first")
		must(app.IgnoreMeters(b.ctx, b.Store, []int64{b.Meter("3").ID}, true))
		b.wantChanges("03-01 04-01", "")
	})
}

func TestARowWithoutAFigureIsCompleted(t *testing.T) {
	onBothBooks(t, func(b books) {
		b.Hear("1", "m3", "03-01T00:00 10", "03-30T00:00 19")
		b.Hear("2", "m3", "04-03T00:00 7", "05-01T00:00 9")
		b.addPoint("unheard", "3", "")
		if _, err := app.ClosePeriod(b.ctx, b.Store, query("03-01 04-01"), false); !errors.Is(err, app.ErrRowsOpen) || len(must(perioddb.All(b.ctx, b.Store, 0))) > 0 {
			b.t.Fatalf("closing with open rows: %v", err)
		}
		closed := b.close("03-01 04-01")
		b.close("04-01 05-01")
		b.Hear("1", "m3", "04-01T00:00 20")
		b.Hear("2", "m3", "03-01T00:00 4", "04-01T00:00 6.8")
		b.Hear("3", "m3", "03-01T00:00 1", "04-01T00:00 2")
		b.Hear("4", "m3", "03-01T00:00 1", "04-01T00:00 5")
		b.want(request("03-01 04-01", ""), "unheard -*, 1 9*, 2 -*")
		b.wantChanges("03-01 04-01", "unheard - 1, 1 9 10, 2 - 2.8, 4 - 4")

		if rows := must(app.CompletePeriod(b.ctx, b.Store, query("03-01 04-01"), false)); len(rows) != 3 {
			b.t.Errorf("%d rows were completed", len(rows))
		}
		b.want(request("03-01 04-01", ""), "unheard 1*, 1 9*, 2 3*, 4 4*") // up to 7, from which April was billed
		if got := must(perioddb.ByID(b.ctx, b.Store, closed.ID)).Counts; got != (perioddb.Counts{Rows: 4, Billable: 4}) {
			b.t.Errorf("got %+v", got)
		}
		if rows := must(app.CompletePeriod(b.ctx, b.Store, query("03-01 04-01"), true)); len(rows) != 0 {
			b.t.Errorf("%d rows were completed again", len(rows))
		}
	})
}

func TestAPointWhoseMeterWasMistypedKeepsOneRow(t *testing.T) {
	onBothBooks(t, func(b books) {
		b.Hear("1", "m3", "03-01T00:00 10", "04-01T00:00 19")
		point := b.addPoint("a", "7", "North")
		b.close("03-01 04-01 North")
		b.Check(app.SwapMeter(b.ctx, b.Store, b.point(point), points.Swap{At: metertest.Time("02-01"), Meter: "1"}))
		b.want(request("03-01 04-01", ""), "a -*")
		must(app.CompletePeriod(b.ctx, b.Store, query("03-01 04-01"), false))
		b.want(request("03-01 04-01", ""), "a 9*")
	})
}

func TestOneOfTwoClosingsWins(t *testing.T) {
	onBothBooks(t, func(b books) {
		b.Hear("1", "m3", "03-01T00:00 10", "04-01T00:00 19")
		var clerks sync.WaitGroup
		var errs [4]error
		for i := range errs {
			clerks.Go(func() { _, errs[i] = app.ClosePeriod(b.ctx, b.Store, query("03-01 04-01"), false) })
		}
		clerks.Wait()
		failed := slices.DeleteFunc(errs[:], func(err error) bool { return err == nil })
		for _, err := range failed {
			b.wantConflict(err, "closed already")
		}
		if left := must(perioddb.Unfinished(b.ctx, b.Store, time.Now().Add(time.Hour))); len(failed) != 3 || len(left) > 0 {
			b.t.Errorf("%d closings failed, and %d are left unfinished", len(failed), len(left))
		}
		b.want(request("03-01 04-01", ""), "1 9*")
	})
}

// Frames arrive late and months are closed in any order. Each month must still begin where the one before ends.
func TestNoLitreIsLostOrBilledTwice(t *testing.T) {
	t.Parallel()
	const fleet, months = 12, 5
	b, random := books{metertest.Site{T: t, Store: storetest.Open(t)}, t, t.Context()}, rand.New(rand.NewPCG(15, 1))
	var arrivals [months + 1][fleet][]string
	for meter := range fleet {
		for day, litres := 0, 100_000; day < 31*months+10; day, litres = day+1, litres+100+random.IntN(600) {
			at := metertest.Time("2024-12-28").Add(time.Duration(24*day+random.IntN(24)) * time.Hour)
			line, round := fmt.Sprintf("%s %d.%03d", at.Format("2006-01-02T15:04"), litres/1000, litres%1000), random.IntN(months+1)
			if day%5 == meter%5 {
				round = 0 // enough for a figure in each month
			}
			arrivals[round][meter] = append(arrivals[round][meter], line)
		}
	}
	dates := func(month int) string { return fmt.Sprintf("%02d-01 %02d-01", month+1, month+2) }
	billed := make(map[int]string)
	for round, month := range append(random.Perm(months), -1) {
		for meter, lines := range arrivals[round] {
			b.Hear(fmt.Sprint(meter+1), "m3", lines...)
		}
		if month >= 0 {
			billed[month] = b.file(request(dates(month), ""))
			b.close(dates(month))
		}
	}
	for month, file := range billed {
		wantText(t, b.file(request(dates(month), "")), file)
	}
	var before billing.Row
	rows := 0
	b.Check(report.EachConsumption(b.ctx, b.Store, request(fmt.Sprintf("01-01 %02d-01", months+1), period.Month), func(r *billing.Row) error {
		rise, _ := r.End().Number.Sub(r.Start().Number)
		if !r.Known || rise.Cmp(r.Consumption) != 0 || r.From.Month() > 1 && r.Start() != before.End() {
			t.Errorf("%+v follows %+v", r, before)
		}
		before, rows = r.Clone(), rows+1
		return nil
	}))
	if changes := must(report.Changes(b.ctx, b.Store, b.period("01-01 12-01"))); rows != fleet*months || len(changes) < fleet {
		t.Errorf("got %d rows, of which late frames would change %d", rows, len(changes))
	}
}

func TestPreviewPagesThroughTheExport(t *testing.T) {
	onBothBooks(t, func(b books) {
		for _, number := range []string{"1", "2", "3", "4", "5"} {
			b.Hear(number, "m3", "03-01T00:00 10", "04-01T00:00 1"+number)
		}
		b.addPoint("a", "4", "North")
		b.addPoint("b", "2", "South")
		b.addPoint("c", "5", "North")
		b.close("03-01 04-01 North")
		var pages []string
		for after, more := perioddb.Subject(0), true; more; {
			rows, further, err := report.Preview(b.ctx, b.Store, b.period("03-01 04-01"), after, 2)
			b.Check(err)
			var names string
			for _, r := range rows {
				names, after = names+nameOf(&r), r.Subject()
			}
			pages, more = append(pages, names), further
		}
		wantText(b.t, strings.Join(pages, " "), "ab c1 3")
	})
}

// It changes a variable of the package, and so runs alone.
func TestALargeFleetIsCountedInTheBackground(t *testing.T) {
	defer report.CountInTheBackgroundFrom(2)()
	ctx, stop := context.WithCancel(t.Context())
	b := books{metertest.Site{T: t, Store: storetest.Open(t)}, t, t.Context()}
	b.Hear("1", "m3", "03-01T00:00 10", "04-01T00:00 19")
	b.Hear("2", "m3", "03-01T00:00 10")
	b.Hear("3", "m3", "03-01T00:00 10")
	unheard := b.addPoint("unheard", "4", "")
	var job sync.WaitGroup
	job.Go(func() { report.KeepCounts(ctx, b.Store, slog.New(slog.DiscardHandler)) })
	defer job.Wait()
	defer stop()
	summary := func(s report.Status) string {
		var open []meters.ID
		for _, row := range s.Open {
			open = append(open, row.Leg.Meter.Identity.ID[7:]+":"+meters.ID(row.Cause))
		}
		return fmt.Sprint(s.Billable, " of ", s.Rows, open, s.Outdated)
	}
	quick := func() report.Status { return must(report.QuickStatus(ctx, b.Store, b.period("03-01 04-01"))) }
	await := func(outdated bool) report.Status {
		for deadline := time.Now().Add(time.Minute); ; time.Sleep(5 * time.Millisecond) {
			if status := quick(); status.Outdated == outdated || time.Now().After(deadline) {
				return status
			}
		}
	}
	wantText(t, summary(await(true)), "0 of 0 [] true")
	first := await(false)
	wantText(t, summary(first), "1 of 4 [4:never_heard 2:silent 3:silent] false")

	must(app.IgnoreMeters(ctx, b.Store, []int64{b.Meter("3").ID}, true))
	b.Check(app.DeletePoint(ctx, b.Store, b.point(unheard)))
	b.addPoint("a", "2", "")
	edited := quick()
	if wantText(t, summary(edited), "1 of 2 [2:silent] false"); !edited.Counted.Equal(first.Counted) {
		t.Error("edits started a new count")
	}
	b.Hear("2", "m3", "04-01T00:00 12")
	wantText(t, summary(quick()), "1 of 2 [2:silent] true")
	wantText(t, summary(await(false)), "2 of 2 [] false")
}
