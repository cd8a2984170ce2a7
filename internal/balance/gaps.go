package balance

import (
	"cmp"
	"time"

	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/pointdb"
	"amrftp/meters"
)

const (
	// GapDays is how many days of a ledger Gap should be given. It has room for three weekly listenings and a lost one.
	GapDays = 35

	// A gap is lasting if it shows in leastStretches stretches on end, which together have lastingDays.
	stretchDays, leastStretches, lastingDays = 3, 2, 7
)

// leastDaily keeps a few drops in an empty building from being a large share. Other units have 1.
var leastDaily = map[meters.Unit]float64{"m3": 0.02, "GJ": 0.004}

// Gap is a lasting difference between main meters and submeters.
type Gap struct {
	Building pointdb.Building
	// Main is the latest meter of the first main point.
	Main         meterdb.Meter
	Since, Until time.Time
	// Daily is the difference in a day, and Share its fraction of the main meters' count.
	Daily, Share float64
	Unit         meters.Unit
}

// Gap looks at a ledger of days, from the latest back, for a difference that stays above a share of the main meters' count.
// Since frames get lost, it takes stretches of days at whose ends all meters were read together.
func (s *Supply) Gap(limit float64) (gap Gap, found bool) {
	var main, difference, measured float64
	stretches, least := 0, cmp.Or(leastDaily[s.Unit], 1)
	for end := len(s.ledger.boundaries) - 1; end >= stretchDays; {
		r, start := s.stretchBefore(end)
		if r.Lack != "" {
			end--
			continue
		}
		if lost := Size(*r.Difference); lost <= limit*Size(*r.Main) || lost < least*days(r.Measured.From, r.Measured.To) {
			break
		}
		if stretches++; stretches == 1 {
			gap.Until = r.Measured.To
		}
		gap.Since, end = r.Measured.From, start
		main, difference, measured = main+Size(*r.Main), difference+Size(*r.Difference), measured+days(r.Measured.From, r.Measured.To)
	}
	if stretches < leastStretches || measured < lastingDays-0.5 {
		return Gap{}, false
	}
	gap.Building, gap.Main, gap.Unit = s.ledger.Building, s.mains[0].point.Latest().Meter, s.Unit
	gap.Daily, gap.Share = difference/measured, difference/main
	return gap, true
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
