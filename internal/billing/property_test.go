package billing_test

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"amrftp/internal/billing"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/readingdb"
	"amrftp/internal/testkit/testenv"
	"amrftp/meters"
)

var (
	fleetSeed = flag.Uint64("seed", 1, "of the simulated fleet")
	fleetSize = flag.Int("meters", 600, "in the simulated fleet")
)

// rowsOf exports one meter's history.
func rowsOf(medium meters.Medium, register *readingdb.Register, r billing.Request) []billing.Row {
	return histories{1: register}.ofMeter(meterdb.Meter{ID: 1, Identity: meters.Identity{Medium: medium}}, r)
}

// right reports whether a row's figure is what was really used between the times of its two values.
func (s *simulated) right(r *billing.Row) bool {
	used := s.used[hourOf(r.End().At)] - s.used[hourOf(r.Start().At)]
	return r.Consumption.Cmp(meters.Decimal{Coefficient: used, Exponent: s.exponent}) == 0
}

// knowable reports whether a true value was heard near each end of a row, and the register is one throughout.
func (s *simulated) knowable(r *billing.Row) bool {
	const tolerance = int(billing.DefaultTolerance / time.Hour)
	start, end := hourOf(r.From), hourOf(r.To)
	heardNear := func(boundary int) bool {
		return slices.ContainsFunc(slices.Concat(s.heard, s.dues), func(hour int) bool {
			return max(hour-boundary, boundary-hour) <= tolerance && (hour < s.falseFrom || hour >= s.falseUntil)
		})
	}
	if s.fault == "frozen" && end+tolerance > s.falseFrom && start-tolerance < s.falseUntil {
		return false // it may as well have stood still, and then leapt
	}
	return heardNear(start) && heardNear(end) && (s.brokenAt == 0 || end+tolerance < s.brokenAt || start-tolerance > s.brokenAt && !s.rescaled)
}

// fair returns the remarks that tell of something that really happened in a row's time.
func (s *simulated) fair(r *billing.Row) billing.Quality {
	const tolerance = int(billing.DefaultTolerance / time.Hour)
	remarks := billing.Reset
	if s.falseFrom <= hourOf(r.To)+tolerance && s.falseUntil > hourOf(r.From)-tolerance {
		remarks |= billing.Spike
	}
	return remarks | map[string]billing.Quality{"rollover": billing.Rollover, "backflow": billing.Backflow}[s.fault]
}

func TestSimulatedFleet(t *testing.T) {
	t.Parallel()
	var rows, knowable, wrong int
	var doubted []string
	for n, s := range simulateFleet(*fleetSeed, *fleetSize) {
		for _, r := range rowsOf(s.medium, s.register(), request("01-01 2026-01-01 month")) {
			describe := func() string {
				return fmt.Sprintf("meter %d (%s, %s), %s: %s", n, s.medium, s.fault, r.From.Month(), summary(&r))
			}
			if rows++; r.Known && !s.right(&r) && r.Quality&billing.Leap == 0 {
				if wrong++; r.Quality&^(billing.Backflow|billing.Reset|billing.Rollover) == 0 {
					t.Errorf("a wrong figure that asks for no look: %s", describe())
				}
				t.Log("wrong:", describe())
			}
			if s.burst && r.Quality&(billing.NoStart|billing.NoEnd) == 0 && !r.Known {
				t.Errorf("a burst pipe has no figure: %s", describe())
			}
			if s.knowable(&r) {
				if knowable++; !r.Known || r.Quality&^s.fair(&r) != 0 {
					doubted = append(doubted, describe())
				}
			}
		}
	}
	t.Logf("%d rows, %d knowable, %d of those refused or flagged without need; %d wrong figures without a leap", rows, knowable, len(doubted), wrong)
	if len(doubted)*200 >= knowable || knowable < rows*8/10 {
		t.Errorf("%d of %d knowable bills are refused or flagged, among %d rows:", len(doubted), knowable, rows)
	}
	for _, row := range doubted {
		t.Log(row)
	}
}

// Each month is the same alone as in a year, also with the values in another order, and the parts add up to the whole.
func TestPeriodAndOrderChangeNothing(t *testing.T) {
	t.Parallel()
	luck, added := rand.New(rand.NewPCG(*fleetSeed, 7)), 0
	fleet := simulateFleet(*fleetSeed+1, testenv.Rounds(*fleetSize/3))
	for n, s := range fleet {
		register := s.register()
		months, days := rowsOf(s.medium, register, request("01-01 2026-01-01 month")), rowsOf(s.medium, register, request("01-01 2026-01-01 day"))
		for _, values := range [][]readingdb.RegisterValue{register.Readings, register.Dues} {
			luck.Shuffle(len(values), func(i, j int) { values[i], values[j] = values[j], values[i] })
		}
		for _, month := range months {
			alone := rowsOf(s.medium, register, billing.Request{Period: month.Period})
			if diff := cmp.Diff(summary(&month), summary(&alone[0])); diff != "" {
				t.Errorf("meter %d (%s, %s) in %s: %s in a year, and %s alone", n, s.medium, s.fault, month.From.Month(), summary(&month), summary(&alone[0]))
			}
		}
		year := rowsOf(s.medium, register, request("01-01 2026-01-01"))[0]
		for _, parts := range [][]billing.Row{months, days} {
			if total, complete := sum(parts); complete {
				if added++; !year.Known || year.Consumption.Cmp(total) != 0 {
					t.Errorf("meter %d (%s): %d parts add up to %s, and the year is %s", n, s.fault, len(parts), total, summary(&year))
				}
			}
		}
	}
	if added < len(fleet) {
		t.Errorf("only %d sums of %d meters could be checked", added, len(fleet))
	}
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
