package balance

import (
	"cmp"
	"slices"
	"time"

	"amrftp/internal/billing"
	"amrftp/internal/store/findingdb"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/pointdb"
	"amrftp/meters"
)

const (
	// GapDays is how many days of a ledger Gap should be given. It has room for three weekly listenings and a lost one.
	GapDays = 35
	// GlanceDays is the same for MayHaveGap.
	GlanceDays = 8

	// A gap is lasting if it shows in leastStretches stretches on end, which together have lastingDays.
	stretchDays, leastStretches, lastingDays = 3, 2, 7
)

// leastDaily keeps a few drops in an empty building from being a large share. Other units have 1.
var leastDaily = map[meters.Unit]float64{"m3": 0.02, "GJ": 0.004}

// Gap is a lasting difference between main meters and submeters.
type Gap struct {
	Building pointdb.Building
	// Main is the meter of the first main point that has one.
	Main         meterdb.Meter
	Since, Until time.Time
	// Daily is the difference in a day, and MainDaily what the main meters counted in one.
	Daily, MainDaily float64
	Unit             meters.Unit
}

// Gap looks at a ledger of days, from the latest back, for a difference that stays above a share of the main meters' count.
func (s *Supply) Gap(limit float64) (gap Gap, found bool) {
	var main, difference, measured float64
	stretches := 0
	for r := range s.stretches {
		if !r.loses(limit) {
			break
		}
		if stretches++; stretches == 1 {
			gap.Until = r.Measured.To
		}
		gap.Since = r.Measured.From
		main, difference, measured = main+billing.Approximate(*r.Main), difference+billing.Approximate(*r.Difference), measured+days(r.Measured.From, r.Measured.To)
	}
	if stretches < leastStretches || measured < lastingDays-0.5 {
		return Gap{}, false
	}
	// A feed that has been closed has no meter to name.
	open := slices.IndexFunc(s.mains, func(a *Account) bool { return a.point.Latest().To.IsZero() })
	gap.Building, gap.Main, gap.Unit = s.ledger.Building, s.mains[max(open, 0)].point.Latest().Meter, s.Unit
	gap.Daily, gap.MainDaily = difference/measured, main/measured
	return gap, true
}

// MayHaveGap is false if a ledger of the last few days rules a gap out, which spares working out the others.
func (s *Supply) MayHaveGap(limit float64) bool {
	for r := range s.stretches {
		return r.loses(limit)
	}
	return len(s.submeters) > 0 && len(s.unknown) == 0
}

func (r Row) loses(limit float64) bool {
	lost := billing.Approximate(*r.Difference)
	return lost > limit*billing.Approximate(*r.Main) && lost >= cmp.Or(leastDaily[r.Unit], 1)*days(r.Measured.From, r.Measured.To)
}

// stretches yields complete rows of some days each, the latest first. Since frames get lost, each is as long as it
// takes to find two ends at which all meters were read together.
func (s *Supply) stretches(yield func(Row) bool) {
	for end := len(s.ledger.boundaries) - 1; end >= stretchDays; {
		r, start := s.stretchBefore(end)
		if r.Lack != "" {
			end--
		} else if end = start; !yield(r) {
			return
		}
	}
}

func days(from, to time.Time) float64 { return to.Sub(from).Hours() / 24 }

// stretchBefore returns the shortest complete stretch that ends at a boundary, or else one with a Lack.
func (s *Supply) stretchBefore(end int) (r Row, start int) {
	for start = end - stretchDays; start >= 0; start-- {
		// A boundary may take its value from days away, so the days that were measured count.
		if r = s.between(start, end); r.Lack == "" && days(r.Measured.From, r.Measured.To) >= stretchDays-0.5 {
			return r, start
		}
	}
	return Row{Lack: OtherTimes}, 0
}

// Finding returns the gap as it is stored.
func (g Gap) Finding() findingdb.Finding {
	return findingdb.Finding{
		MeterID: g.Main.ID, Kind: findingdb.BalanceGap, Since: g.Since, Until: g.Until, Unit: g.Unit,
		PerDay: g.MainDaily, Usual: g.MainDaily - g.Daily, Excess: g.Daily * days(g.Since, g.Until),
	}
}
