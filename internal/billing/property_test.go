package billing_test

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"amrftp/data"
	"amrftp/internal/billing"
	"amrftp/internal/ingest"
	"amrftp/internal/keyfile"
	"amrftp/internal/keyimport"
	. "amrftp/internal/metertest" //nolint:revive // its words are the language of these tests
	"amrftp/internal/points"
	"amrftp/internal/simulate"
	"amrftp/internal/storetest"
	"amrftp/meters"
)

// rowsByName returns each point's or meter's rows.
func rowsByName(s Site, r billing.Request) map[string][]billing.Row {
	rows := make(map[string][]billing.Row)
	s.Check(billing.Each(s.T.Context(), s.Store, r, billing.Selection{}, func(row *billing.Row) error {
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
			var files []ingest.File
			for at := start; at.Before(Time("2026-01-12")); at = at.Add(time.Duration(20+luck.IntN(150)) * time.Hour) {
				files = append(files, Files(fleet, at)...)
			}
			keys := Must(keyfile.Parse("keys.csv", fleet.KeysCSV(), keyfile.Options{}))

			inOrder, shuffled := Site{T: t, Store: storetest.Open(t)}, Site{T: t, Store: storetest.Open(t)}
			Must(keyimport.Import(t.Context(), inOrder.Store, keys))
			inOrder.Import(files)
			files = append(files, files[:20]...)
			luck.Shuffle(len(files), func(i, j int) { files[i], files[j] = files[j], files[i] })
			for i, part := range slices.Collect(slices.Chunk(files, 25)) {
				if i == 2 {
					Must(keyimport.Import(t.Context(), shuffled.Store, keys))
				}
				shuffled.Import(part)
			}

			year := "01-01 2026-01-01 " + zone
			whole, months := rowsByName(shuffled, request(year)), rowsByName(shuffled, request(year+" month"))
			if diff := cmp.Diff(summaries(rowsByName(inOrder, request(year+" month"))), summaries(months)); diff != "" {
				t.Errorf("the order of arrival matters (-in order +shuffled):\n%s", diff)
			}
			days := rowsByName(shuffled, request(year+" day"))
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

// Meters with every kind of fault, and points that swap them. Whatever is made of these, a month's row must not depend
// on the period asked for, and a year has a figure if its months have, which is their sum.
func TestFaultsDoNotDependOnThePeriod(t *testing.T) {
	t.Parallel()
	site, luck := Site{T: t, Store: storetest.Open(t)}, rand.New(rand.NewPCG(7, 7))
	for n := 1; n <= 40; n++ {
		unit := []string{"kWh", "hca"}[n%2]
		site.Hear(strconv.Itoa(n), unit, faultyHistory(luck, unit)...)
		if n > 30 {
			point := addPoint(site, "point "+strconv.Itoa(n), points.TypedSwap{Meter: strconv.Itoa(n - 10)})
			swap(site, point, points.TypedSwap{Meter: strconv.Itoa(n), Date: fmt.Sprintf("2025-%02d-%02d", 2+luck.IntN(5), []int{1, 3, 17, 28}[luck.IntN(4)])})
		}
	}
	whole, months := rowsByName(site, request("01-01 08-01")), rowsByName(site, request("01-01 08-01 month"))
	var seen billing.Quality
	added := 0
	for name, rows := range months {
		for _, r := range rows {
			seen |= r.Quality
		}
		if total, complete := sum(rows); complete && len(rows) == 7 {
			if added++; !whole[name][0].Known || whole[name][0].Consumption.Cmp(total) != 0 {
				t.Errorf("%s: the months add up to %s, and the whole is %s", name, total, summary(&whole[name][0]))
			}
		}
	}
	if wanted := billing.Drop | billing.Spike | billing.Reset | billing.Rollover | billing.NoEnd | billing.Swap; seen&wanted != wanted || added < 10 {
		t.Errorf("the histories gave only %q, and %d complete ones", seen, added)
	}
	wantSameAlone(t, site, months)
}

// Meters that send false values of several kinds for days or weeks on end.
func TestExcursionsDoNotDependOnThePeriod(t *testing.T) {
	t.Parallel()
	site, luck := Site{T: t, Store: storetest.Open(t)}, rand.New(rand.NewPCG(8, 8))
	for n := 1; n <= *histories; n++ {
		site.Hear(strconv.Itoa(n), "kWh", strayingHistory(luck)...)
	}
	wantSameAlone(t, site, rowsByName(site, request("2024-11-01 10-01 month")))
}

var histories = flag.Int("histories", 40, "meters in TestExcursionsDoNotDependOnThePeriod")

func strayingHistory(luck *rand.Rand) (lines []string) {
	value, longestGap := []int{0, 50, 5000, 99_700}[luck.IntN(4)], []int{1, 3, 7, 20}[luck.IntN(4)]
	var daysLeft, fault, stuckAt, next int
	for date := Time("2024-11-01"); date.Before(Time("10-01")); date = date.AddDate(0, 0, 1) {
		value = (value + luck.IntN(5)) % 100_000
		if daysLeft--; daysLeft <= 0 && luck.IntN(40) == 0 {
			daysLeft, fault, stuckAt = 1+luck.IntN([]int{3, 10, 70}[luck.IntN(3)]), luck.IntN(6), value+20
		}
		sent := value
		if daysLeft > 0 {
			sent = []int{0, 7_000_000, value / 10, value * 10, stuckAt, value * 3 / 4}[fault]
		}
		if next--; next <= 0 {
			lines, next = append(lines, fmt.Sprintf("%sT10:00 %d", date.Format(time.DateOnly), sent)), 1+luck.IntN(longestGap)
		}
	}
	return lines
}

// wantSameAlone holds January to July, each exported by itself, against their rows in a longer export.
func wantSameAlone(t *testing.T, site Site, months map[string][]billing.Row) {
	t.Helper()
	for month := time.January; month < time.August; month++ {
		period := data.Period{From: time.Date(2025, month, 1, 0, 0, 0, 0, time.UTC), To: time.Date(2025, month+1, 1, 0, 0, 0, 0, time.UTC)}
		for name, alone := range rowsByName(site, billing.Request{Period: period}) {
			i := slices.IndexFunc(months[name], func(r billing.Row) bool { return r.From.Equal(period.From) })
			if i < 0 || summary(&alone[0]) != summary(&months[name][i]) {
				t.Errorf("%s in %s is %q by itself, but not so among %q", name, month, summary(&alone[0]), summaries(months)[name])
			}
		}
	}
}

func faultyHistory(luck *rand.Rand, unit string) (lines []string) {
	value, dues, longestGap := 99_500+luck.IntN(300), "", []int{4, 7, 7, 40}[luck.IntN(4)]
	if unit == "hca" {
		value = luck.IntN(500)
	}
	keepsDues, next := unit == "hca" || luck.IntN(2) == 0, 0
	for date := Time("2024-11-01"); date.Before(Time("10-01")); date = date.AddDate(0, 0, 1) {
		if date.Day() == 1 && keepsDues {
			dues += fmt.Sprintf(" %s=%d", date.AddDate(0, 0, -1).Format(time.DateOnly), value)
		}
		if unit == "hca" && date.YearDay() == 1 || luck.IntN(900) == 0 {
			value = 0
		}
		value = (value + luck.IntN(5)) % 100_000
		if next--; next > 0 {
			continue
		}
		sent := value
		if next = 1 + luck.IntN(longestGap); luck.IntN(30) == 0 {
			sent = luck.IntN(2) * 7_000_000
		}
		lines, dues = append(lines, fmt.Sprintf("%sT10:00 %d%s", date.Format(time.DateOnly), sent, dues)), ""
		if sent != value && date.Day()%2 == 0 { // heard again that evening, or early the next day
			lines = append(lines, fmt.Sprintf("%s %d", date.Add(time.Duration(18+date.Day()%4*6)*time.Hour).Format("2006-01-02T15:04"), sent))
		}
	}
	return lines
}
