package report_test

import (
	"encoding/binary"
	"fmt"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"amrftp/internal/app"
	"amrftp/internal/billing"
	"amrftp/internal/db"
	"amrftp/internal/points"
	"amrftp/internal/report"
	"amrftp/internal/settings"
	"amrftp/internal/store/pointdb"
	"amrftp/internal/testkit/importtest"
	. "amrftp/internal/testkit/metertest" //nolint:revive // its words are the language of these tests
	"amrftp/internal/testkit/storetest"
	"amrftp/meters"
)

// summary gives a row as "10 12.5 = 2.5 ok": its values, the consumption and the quality.
func summary(r *billing.Row) string {
	number := func(known bool, n meters.Decimal) string {
		if known {
			return n.String()
		}
		return "-"
	}
	return fmt.Sprint(number(r.Start().Origin != "", r.Start().Number), " ", number(r.End().Origin != "", r.End().Number), " = ", number(r.Known, r.Consumption), " ", r.Quality)
}

func addPoint(s Site, name string, first points.TypedSwap) int64 {
	ctx := s.T.Context()
	return Must(app.AddPoint(ctx, s.Store, pointdb.PointDetails{Name: name}, Must(first.Parse(time.UTC))))
}

func swap(s Site, point int64, typed points.TypedSwap) {
	s.T.Helper()
	ctx := s.T.Context()
	s.Check(app.SwapMeter(ctx, s.Store, Must(pointdb.ByID(ctx, s.Store, point)), Must(typed.Parse(time.UTC))))
}

func TestWhoGetsARow(t *testing.T) {
	t.Parallel()
	storetest.OnBoth(t, func(t *testing.T, store *db.DB) {
		site := Site{T: t, Store: store}
		want := func(selection report.ConsumptionRequest, want ...string) {
			t.Helper()
			var got []string
			selection.From, selection.To = "2025-01-01", "2025-04-01"
			site.Check(report.EachConsumption(t.Context(), store, selection, func(r *billing.Row) error {
				name := r.Legs[0].Meter.Designation()
				if r.Point != nil {
					name = r.Point.Name
				}
				got = append(got, name+": "+summary(r))
				return nil
			}))
			if diff := cmp.Diff(want, got); diff != "" {
				t.Errorf("rows (-want +got):\n%s", diff)
			}
		}
		// Meter 1 counts for nobody in January, then for one tenant, then for the next.
		site.Hear("1", "m3", "01-01T00:00 10", "01-20T00:00 11", "03-05T00:00 20 01-31=12 02-28=19", "04-01T00:00 30")
		first := addPoint(site, "first tenant", points.TypedSwap{Meter: "1", Date: "2025-02-01"})
		swap(site, first, points.TypedSwap{Date: "2025-03-01"})
		addPoint(site, "next tenant", points.TypedSwap{Meter: "1", Date: "2025-03-01"})
		// Meter 2 lies in a van after its swap, and still sends.
		site.Hear("2", "m3", "01-01T00:00 50", "02-10T10:00 55.2", "02-20T00:00 55.5", "04-01T00:00 55.5")
		site.Hear("3", "m3", "04-01T00:00 4")
		swapped := addPoint(site, "swapped", points.TypedSwap{Meter: "2"})
		swap(site, swapped, points.TypedSwap{Date: "2025-02-10", Last: "55.5", Meter: "3", First: "0"})
		addPoint(site, "unheard", points.TypedSwap{Meter: "4"})
		addPoint(site, "later", points.TypedSwap{Meter: "7", Date: "2025-04-01"})
		site.Hear("5", "m3", "01-01T00:00 1", "04-01T00:00 2")
		site.Hear("6", "m3", "01-01T00:00 1", "04-01T00:00 2")
		addPoint(site, "ignored", points.TypedSwap{Meter: "8"})
		site.Hear("8", "m3", "01-01T00:00 1", "04-01T00:00 2")
		Must(app.IgnoreMeters(t.Context(), store, []int64{site.Meter("6").ID, site.Meter("2").ID, site.Meter("8").ID}, true))

		shared := []string{"first tenant: 12 19 = 7 partial", "next tenant: 19 30 = 11 partial", "SEN-00000001: 10 12 = 2 partial"}
		want(report.ConsumptionRequest{}, shared[0], shared[1], "swapped: 50 4 = 9.5 swap", "unheard: - - = - no_start no_end", shared[2], "SEN-00000005: 1 2 = 1 ok")
		want(report.ConsumptionRequest{Selection: report.Selection{Meters: []string{"1"}}}, shared...)
		want(report.ConsumptionRequest{Points: []string{"first tenant"}}, shared[0])

		Must(app.IgnoreMeters(t.Context(), store, []int64{site.Meter("2").ID}, false))
		want(report.ConsumptionRequest{Selection: report.Selection{Gateway: "0208001A", Meters: []string{"2"}}}, "swapped: 50 4 = 9.5 swap")
	})
}

// The logs are made up, and their true figures are known from how they were made.
func TestFaultyLogs(t *testing.T) {
	t.Parallel()
	for _, c := range []struct{ log, from, to, want string }{
		{"false-value-heard-twice", "2025-06-01", "2025-07-01", "812.4 824.4 = 12 spike in 30 days"},
		{"scale-times-ten", "2025-03-01", "2025-04-01", "500 5062 = - leap in 31 days"},
		{"spike-first", "2025-03-01", "2025-04-01", "500.2 506.2 = 6 spike in 30 days"},
		{"spike-newest", "2025-03-01", "2025-04-01", "500 506.2 = 6.2 spike in 30 days"},
		{"month-of-21-days", "2025-02-01", "2025-03-01", "100 108.4 = 8.4 ok in 21 days"},
		{"backflow-three-litres", "2025-01-01", "2026-01-01", "100 160 = 60 backflow in 365 days"},
		{"stored-value-in-two-resolutions", "2025-06-01", "2025-07-01", "972.856 981.243 = 8.387 ok in 30 days"},
	} {
		t.Run(c.log, func(t *testing.T) {
			site := Site{T: t, Store: storetest.Open(t)}
			site.Check(app.ChangeSettings(t.Context(), site.Store, settings.Change{TimeZone: new("Europe/Paris")}))
			site.Import([]importtest.File{{Name: c.log, Content: Must(os.ReadFile(filepath.Join("testdata", c.log+".log")))}})
			wantRow(site, c.from, c.to, c.want)
		})
	}
}

func wantRow(s Site, from, to, want string) {
	s.T.Helper()
	var got []string
	s.Check(report.EachConsumption(s.T.Context(), s.Store, report.ConsumptionRequest{Selection: report.Selection{From: from, To: to}}, func(r *billing.Row) error {
		days, _ := r.DaysCovered()
		got = append(got, fmt.Sprintf("%s in %d days", summary(r), days))
		return nil
	}))
	if diff := cmp.Diff([]string{want}, got); diff != "" {
		s.T.Errorf("rows (-want +got):\n%s", diff)
	}
}

// Around June all looks well. Only the ends of the meter's history show that it is not.
func TestFaultsFarFromThePeriodAreSeen(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		// record returns a volume's record header, and its count for the true litres.
		record func(day, litres int) (header string, count int)
		want   string
	}{
		"a change of scale": {func(day, litres int) (string, int) {
			if day > 20 {
				return "0414", litres
			}
			return "0413", litres
		}, "5302 5362 = 60 leap in 30 days"},
		"false values for most of a year": {func(day, litres int) (string, int) {
			if day > 20 && day < 320 {
				return "0413", litres * 10
			}
			return "0413", litres
		}, "- - = - no_start no_end spike in 0 days"},
		"an uncorrected volume": {func(day, litres int) (string, int) {
			if day > 160 {
				return "04933A", litres + 100
			}
			return "0413", litres
		}, "530.2 536.3 = - unit_change in 30 days"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			var log []byte
			for day := range 360 {
				header, count := c.record(day, 500_000+200*day)
				frame := fmt.Sprintf("4446067856341201077A%02X000000%s%X", day%256, header, binary.LittleEndian.AppendUint32(nil, uint32(count)))
				log = fmt.Appendf(log, "[%s] telegram=|%02X%s|+0\n", Time("01-01T01:00").AddDate(0, 0, day).Format("2006-01-02_15:04:05"), len(frame)/2, frame)
			}
			storetest.OnBoth(t, func(t *testing.T, store *db.DB) {
				site := Site{T: t, Store: store}
				site.Import([]importtest.File{{Name: "meter.log", Content: log}})
				wantRow(site, "2025-06-01", "2025-07-01", c.want)
			})
		})
	}
}

func TestMain(m *testing.M) { storetest.Main(m) }
