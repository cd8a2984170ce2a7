package balance

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"amrftp/internal/billing"
	"amrftp/internal/period"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/pointdb"
	"amrftp/meters"
)

var april = period.Period{From: time.Date(2025, 4, 1, 0, 0, 0, 0, time.UTC), To: time.Date(2025, 5, 1, 0, 0, 0, 0, time.UTC)}

const day = 24 * time.Hour

// meter is a point with one row. Its values were taken late and lateAtEnd after the boundaries.
type meter struct {
	main            bool
	medium          meters.Medium
	unit            meters.Unit
	litres          int64
	quality         billing.Quality
	late, lateAtEnd time.Duration
	placed          period.Period
	noRow           bool
}

func (m meter) open(l *Ledger) *Account {
	placement := pointdb.Placement{Meter: meterdb.Meter{Identity: meters.Identity{Medium: m.medium}}, Period: m.placed}
	return l.Open(&pointdb.Point{Location: pointdb.Location{Main: m.main}, Placements: []pointdb.Placement{placement}})
}

func (m meter) row(within period.Period) *billing.Row {
	leg := billing.Leg{Period: within, Start: billing.Value{At: within.From.Add(m.late)}, End: billing.Value{At: within.To.Add(m.lateAtEnd)}}
	if m.placed.From.After(leg.From) {
		leg.From = m.placed.From
	}
	return &billing.Row{
		Period: within, Whole: within, Legs: []billing.Leg{leg}, Unit: m.unit, Quality: m.quality,
		Known: m.quality&(billing.NoEnd|billing.SameValue) == 0, Consumption: meters.Decimal{Coefficient: m.litres, Exponent: -3},
	}
}

func TestRows(t *testing.T) {
	of := func(medium meters.Medium, litres int64) meter {
		return meter{medium: medium, unit: "m3", litres: litres}
	}
	sub := func(litres int64) meter { return of("water", litres) }
	main := func(m meter) meter { m.main = true; return m }
	marked := func(m meter, q billing.Quality) meter { m.quality = q; return m }
	late := func(m meter, start, end time.Duration) meter { m.late, m.lateAtEnd = start, end; return m }
	feed := main(sub(30_000))
	for _, c := range []struct {
		name   string
		meters []meter
		want   string
	}{
		{"a loss", []meter{feed, sub(10_100), sub(9_900)}, "water 30 20 10 0.3333 "},
		{"more than the main meter", []meter{feed, sub(30_002)}, "water 30 30.002 -0.002 -0.0001 "},
		{"nothing used", []meter{main(sub(0)), sub(0)}, "water 0 0 0 <nil> "},
		{"two main meters", []meter{feed, main(of("cold_water", 10_000)), sub(30_000)}, "water 40 30 10 0.25 "},
		{"warm water is heated from the cold", []meter{feed, of("cold_water", 20_000), of("hot_water", 7_000)}, "water 30 27 3 0.1 "},
		{"warm water has its own feed", []meter{feed, main(of("warm_water", 8_000)), sub(30_000), of("hot_water", 6_000)}, "warm_water 8 6 2 0.25 |water 30 30 0 0 "},
		{"that feed came afterwards", []meter{feed, {main: true, medium: "warm_water", noRow: true, placed: period.Period{From: april.To}}, sub(24_000), of("hot_water", 6_000)},
			"warm_water <nil> <nil> <nil> <nil> main_missing|water 30 30 0 0 "},
		{"or in the middle", []meter{feed, {main: true, medium: "warm_water", unit: "m3", litres: 3_000, placed: period.Period{From: april.From.Add(15 * day)}}, sub(27_000), of("hot_water", 6_000)},
			"warm_water <nil> 6 <nil> <nil> main_missing|water 30 <nil> <nil> <nil> submeter_missing"},
		{"other media do not count", []meter{feed, sub(30_000), of("gas", 5), of("waste_water", 5), {medium: "heat_cost_allocator", noRow: true}}, "water 30 30 0 0 "},
		{"no main meter", []meter{sub(1)}, ""},
		{"no submeter", []meter{feed, of("gas", 5)}, "water 30 <nil> <nil> <nil> no_submeters"},
		{"a silent submeter", []meter{feed, sub(10_000), marked(sub(0), billing.NoEnd)}, "water 30 <nil> <nil> <nil> submeter_missing"},
		{"an ignored submeter", []meter{feed, sub(10_000), {medium: "water", noRow: true}}, "water 30 <nil> <nil> <nil> submeter_missing"},
		{"a meter that was never heard", []meter{feed, sub(10_000), {quality: billing.NoEnd}}, "water 30 <nil> <nil> <nil> submeter_missing"},
		{"a pulse counter", []meter{feed, sub(10_000), of("other", 20_000)}, "water 30 <nil> <nil> <nil> submeter_missing"},
		{"a pulse counter of another unit", []meter{feed, sub(30_000), {medium: "other", unit: "kWh"}}, "water 30 30 0 0 "},
		{"a main meter that was never heard", []meter{main(meter{quality: billing.NoEnd}), sub(1)}, " <nil> <nil> <nil> <nil> main_missing"},
		{"another unit", []meter{feed, sub(10_000), {medium: "water", unit: "gal", litres: 1}}, "water 30 <nil> <nil> <nil> submeter_missing"},
		{"an unrecorded swap", []meter{feed, marked(sub(25_000), billing.Swap|billing.SwapUnrecorded)}, "water 30 <nil> <nil> <nil> submeter_missing"},
		{"a submeter put in late", []meter{feed, {medium: "water", unit: "m3", litres: 1, placed: period.Period{From: april.From.Add(day)}}}, "water 30 <nil> <nil> <nil> submeter_missing"},
		{"a submeter put in afterwards", []meter{feed, sub(30_000), {medium: "water", noRow: true, placed: period.Period{From: april.To}}}, "water 30 30 0 0 "},
		{"an unheard meter put in afterwards", []meter{feed, sub(30_000), {noRow: true, placed: period.Period{From: april.To}}}, "water 30 30 0 0 "},
		{"a submeter taken out before", []meter{feed, sub(30_000), {medium: "water", noRow: true, placed: period.Period{To: april.From}}}, "water 30 <nil> <nil> <nil> submeter_missing"},
		{"a closed feed", []meter{feed, {main: true, medium: "water", noRow: true, placed: period.Period{To: april.From}}, sub(30_000)}, "water 30 30 0 0 "},
		{"a leap of the main meter", []meter{marked(feed, billing.Leap), sub(10_000)}, "water <nil> 10 <nil> <nil> main_missing"},
		{"a false value left out", []meter{marked(feed, billing.Spike), sub(30_000)}, "water 30 30 0 0 "},
		{"due values against readings", []meter{late(feed, 11*time.Hour, 11*time.Hour), sub(27_000)}, "water 30 27 3 0.1 "},
		{"all read three days late", []meter{late(feed, 0, 3*day), late(sub(27_000), 0, 3*day)}, "water 30 27 3 0.1 "},
		{"the main meter read a day late", []meter{late(main(sub(31_000)), 0, day), sub(30_000)}, "water 31 30 <nil> <nil> different_times"},
		{"a day explains the difference", []meter{feed, sub(10_000), sub(10_000), late(sub(9_667), 0, -day)}, "water 30 29.667 <nil> <nil> different_times"},
		{"a day does not explain it", []meter{feed, sub(7_000), sub(7_000), late(sub(7_000), 0, -day)}, "water 30 21 9 0.3 "},
		{"an idle submeter read far too early", []meter{feed, sub(20_000), late(sub(0), 0, -4*day)}, "water 30 20 <nil> <nil> different_times"},
	} {
		ledger := NewLedger(pointdb.Building{}, []time.Time{april.From, april.To})
		for _, m := range c.meters {
			if account := m.open(ledger); !m.noRow {
				account.Add(m.row(april))
			}
		}
		var got []string
		for _, s := range ledger.Supplies() {
			r := s.Rows()[0]
			got = append(got, fmt.Sprintf("%s %v %v %v %v %s", r.Medium, r.Main, r.Submeters, r.Difference, r.Share(), r.Lack))
		}
		if got := strings.Join(got, "|"); got != c.want {
			t.Errorf("%s: got %q, want %q", c.name, got, c.want)
		}
	}
}

// building makes the daily rows of a main meter and some flats that use 50 to 350 litres a day. A boundary whose frame
// is lost takes the value of the day before.
func building(luck *rand.Rand, flats int, lost float64, every int, leak func(day int) int64) *Supply {
	var boundaries []time.Time
	for i := range GapDays + 1 {
		boundaries = append(boundaries, april.From.AddDate(0, 0, i))
	}
	registers := make([][GapDays + 1]int64, flats+1)
	for i := range GapDays {
		registers[0][i+1] = registers[0][i] + leak(i)
		for flat := 1; flat <= flats; flat++ {
			used := 50 + luck.Int64N(300)
			registers[flat][i+1], registers[0][i+1] = registers[flat][i]+used, registers[0][i+1]+used
		}
	}
	ledger := NewLedger(pointdb.Building{}, boundaries)
	for n, register := range registers {
		m := meter{main: n == 0, medium: "water", unit: "m3"}
		account, heard := m.open(ledger), 0
		for i := range GapDays {
			before := heard
			if m.quality = billing.SameValue; (i+1)%every == 0 && luck.Float64() >= lost {
				heard, m.quality = i+1, 0
			}
			m.litres, m.late, m.lateAtEnd = register[heard]-register[before], time.Duration(before-i)*day, time.Duration(heard-i-1)*day
			account.Add(m.row(period.Period{From: boundaries[i], To: boundaries[i+1]}))
		}
	}
	return ledger.Supplies()[0]
}

func TestGap(t *testing.T) {
	leak := func(from, to int, litres int64) func(int) int64 {
		return func(day int) int64 {
			if day >= from && day < to {
				return litres
			}
			return 0
		}
	}
	for _, c := range []struct {
		name        string
		flats       int
		lost        float64
		every       int
		leak        func(int) int64
		least, most int // of 100 buildings
	}{
		{"sound", 12, 0.07, 1, leak(0, 0, 0), 0, 0},
		{"sound, with one flat", 1, 0.3, 1, leak(0, 0, 0), 0, 0},
		{"a tenth is lost", 12, 0.07, 1, leak(0, GapDays, 250), 0, 0},
		{"a third, for nine days", 12, 0, 1, leak(GapDays-9, GapDays, 1200), 100, 100},
		{"a third, for two weeks, with lost frames", 12, 0.07, 1, leak(GapDays-14, GapDays, 1200), 90, 100},
		{"a third, in a large building with lost frames", 100, 0.07, 1, leak(GapDays-21, GapDays, 10_000), 90, 100},
		{"a third, heard weekly", 12, 0, 7, leak(GapDays-14, GapDays, 1200), 100, 100},
		{"a third, for four days", 12, 0, 1, leak(GapDays-4, GapDays, 1200), 0, 0},
		{"a pool filled on one day", 12, 0.07, 1, leak(GapDays-3, GapDays-2, 30_000), 0, 0},
		{"mended three days ago", 12, 0, 1, leak(0, GapDays-3, 1200), 0, 0},
	} {
		found, luck := 0, rand.New(rand.NewPCG(1, 2))
		for range 100 {
			if _, gap := building(luck, c.flats, c.lost, c.every, c.leak).Gap(0.15); gap {
				found++
			}
		}
		if t.Logf("%s: %d", c.name, found); found < c.least || found > c.most {
			t.Errorf("%s: a gap in %d of 100 buildings, want %d to %d", c.name, found, c.least, c.most)
		}
	}
	gap, _ := building(rand.New(rand.NewPCG(1, 2)), 12, 0, 1, leak(GapDays-9, GapDays, 1200)).Gap(0.15)
	if math.Abs(gap.Daily-1.2) > 1e-9 || gap.Until.Sub(gap.Since) != 9*day || math.Abs(gap.Daily/gap.MainDaily-0.33) > 0.03 {
		t.Errorf("got %+v, want 1.2 m3 a day for nine days, a third of the whole", gap)
	}
}
