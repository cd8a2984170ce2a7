package report_test

import (
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"amrftp/internal/app"
	"amrftp/internal/billing"
	"amrftp/internal/keyfile"
	"amrftp/internal/period"
	"amrftp/internal/report"
	"amrftp/internal/settings"
	"amrftp/internal/simulate"
	"amrftp/internal/testkit/importtest"
	. "amrftp/internal/testkit/metertest" //nolint:revive // its words are the language of these tests
	"amrftp/internal/testkit/storetest"
	"amrftp/meters"
)

// rowsByName returns each point's or meter's rows of 2025.
func rowsByName(s Site, every period.Every) map[string][]billing.Row {
	rows := make(map[string][]billing.Row)
	year := report.ConsumptionRequest{Selection: report.Selection{From: "2025-01-01", To: "2026-01-01"}, Every: every}
	s.Check(report.EachConsumption(s.T.Context(), s.Store, year, func(row *billing.Row) error {
		name := row.Legs[0].Meter.Designation()
		if row.Point != nil {
			name = row.Point.Name
		}
		kept := *row
		kept.Legs = slices.Clone(row.Legs)
		rows[name] = append(rows[name], kept)
		return nil
	}))
	return rows
}

// sum adds up rows, and reports whether each has a figure or has measured nothing.
func sum(rows []billing.Row) (total meters.Decimal, complete bool) {
	for _, r := range rows {
		if !r.Known && r.Quality&billing.SameValue == 0 {
			return total, false
		}
		total, _ = total.Add(r.Consumption)
	}
	return total, true
}

func summaries(rows map[string][]billing.Row) map[string][]string {
	all := make(map[string][]string)
	for name, rows := range rows {
		for _, r := range rows {
			all[name] = append(all[name], summary(&r))
		}
	}
	return all
}

// A simulated fleet is heard every few days for over a year. Its files and its keys arrive in any order, some twice.
func TestMonthsAddUpToTheYearInAnyOrder(t *testing.T) {
	t.Parallel()
	for seed, zone := range []string{"UTC", "Europe/Paris", "America/Los_Angeles"} {
		t.Run(zone, func(t *testing.T) {
			t.Parallel()
			luck := rand.New(rand.NewPCG(uint64(seed), 6))
			start := Time("2024-12-20")
			fleet := Fleet(uint64(seed)+1, 2, 15, 0.3, start)
			var files []importtest.File
			for at := start; at.Before(Time("2026-01-12")); at = at.Add(time.Duration(20+luck.IntN(150)) * time.Hour) {
				files = append(files, Files(fleet, at)...)
			}
			keys := Must(keyfile.Parse("keys.csv", fleet.KeysCSV(), keyfile.Options{}))

			inOrder, shuffled := Site{T: t, Store: storetest.Open(t)}, Site{T: t, Store: storetest.Open(t)}
			Must(app.ImportKeys(t.Context(), inOrder.Store, keys, false))
			inOrder.Import(files)
			files = append(files, files[:20]...)
			luck.Shuffle(len(files), func(i, j int) { files[i], files[j] = files[j], files[i] })
			for i, part := range slices.Collect(slices.Chunk(files, 25)) {
				if i == 2 {
					Must(app.ImportKeys(t.Context(), shuffled.Store, keys, false))
				}
				shuffled.Import(part)
			}

			inOrder.Check(app.ChangeSettings(t.Context(), inOrder.Store, settings.Change{TimeZone: &zone}))
			shuffled.Check(app.ChangeSettings(t.Context(), shuffled.Store, settings.Change{TimeZone: &zone}))
			whole, months := rowsByName(shuffled, ""), rowsByName(shuffled, period.Month)
			if diff := cmp.Diff(summaries(rowsByName(inOrder, period.Month)), summaries(months)); diff != "" {
				t.Errorf("the order of arrival matters (-in order +shuffled):\n%s", diff)
			}
			days := rowsByName(shuffled, period.Day)
			for _, meter := range fleet.Meters {
				row := whole[meter.String()][0]
				for _, parts := range [][]billing.Row{months[meter.String()], days[meter.String()]} {
					if total, complete := sum(parts); !row.Known || !complete || total.Cmp(row.Consumption) != 0 {
						t.Errorf("%s: %d parts add up to %s (complete: %t), and the year is %s", meter, len(parts), total, complete, summary(&row))
					}
				}
				for _, row := range append(months[meter.String()], row) {
					if want := trueConsumption(meter, &row); row.Consumption.Cmp(want) != 0 || row.Quality&^billing.Reset != 0 {
						t.Errorf("%s (%s) from %s: %s, want %s", meter, meter.Medium, row.From, summary(&row), want)
					}
				}
			}
		})
	}
}

// trueConsumption asks the simulator what a meter counted between the real dates of a row's two values.
func trueConsumption(meter *simulate.Meter, r *billing.Row) meters.Decimal {
	total := func(v billing.Value) (meters.Decimal, int) {
		at, value := v.At, meter.Reading(v.At)
		if v.Origin == billing.DueDate { // simulated meters keep UTC, and date a value by the day that it closes
			at = v.Dated.In(time.UTC).AddDate(0, 0, 1)
			value = meter.Value(at)
		}
		return value, at.Year()
	}
	start, startYear := total(r.Start())
	end, endYear := total(r.End())
	used, _ := end.Sub(start)
	for year := startYear; meter.Unit == "hca" && year < endYear; year++ {
		used, _ = used.Add(meter.Value(time.Date(year, 12, 31, 23, 59, 59, 0, time.UTC)))
	}
	return used
}
