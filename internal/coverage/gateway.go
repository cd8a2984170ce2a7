package coverage

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"amrftp/internal/plural"
	"amrftp/internal/store/statusdb"
)

// Gateway is the coverage of one source.
type Gateway struct {
	Summary
	Listenings Listenings
	// Heard are its meters, the most dependent first. Those that it hears no longer are among them only if they are Missed.
	Heard []Meter
}

// Meter is one meter at one source.
type Meter struct {
	statusdb.HeardMeter
	Reach
	Catch
}

// Add takes a meter that the source has heard at some time, with its frames from the days of the Listenings.
func (g *Gateway) Add(m statusdb.HeardMeter, sources Sources, frames []statusdb.Reception, zone *time.Location) {
	here := m.Latest[slices.IndexFunc(m.Latest, func(r statusdb.Reception) bool { return r.GatewayID == g.ID })]
	reach := sources.ReachOf(m, here)
	if g.Count(m, reach); !m.Watched {
		return
	}
	if catch := g.Listenings.CatchOf(m, here, frames, zone); reach.Lately || catch.Missed() {
		g.Heard = append(g.Heard, Meter{m, reach, catch})
	}
}

// Sort puts first the meters that only it hears, and among equals those that it catches least.
func (g *Gateway) Sort() {
	slices.SortStableFunc(g.Heard, func(a, b Meter) int {
		return cmp.Or(cmp.Compare(min(len(a.Others), 1), min(len(b.Others), 1)),
			cmp.Compare(a.Caught*b.Listenings, b.Caught*a.Listenings), cmp.Compare(a.Signal, b.Signal))
	})
}

// Hints say in whole sentences at what times the gateway listens in vain.
func (g *Gateway) Hints() (hints []string) {
	var quiet []int
	var sending [24]int
	var byHour, onWeekends int
	for _, m := range g.Heard {
		if m.QuietWeekends {
			onWeekends++
		}
		if len(m.QuietHours) > 0 {
			byHour, quiet = byHour+1, append(quiet, m.QuietHours...)
		}
		for _, hour := range m.SendsAt {
			sending[hour]++
		}
	}
	if byHour > 0 {
		most := slices.Max(sending[:])
		hints = append(hints, fmt.Sprintf("Its listenings at %s miss %s, probably for the time of day. A listening at %02d:00 UTC suits %d of them.",
			HoursInWords(quiet), plural.Count(byHour, "meter"), slices.Index(sending[:], most), most))
	}
	if onWeekends > 0 {
		hints = append(hints, fmt.Sprintf("Its listenings on Saturdays and Sundays miss %s. Some meters send on working days only.", plural.Count(onWeekends, "meter")))
	}
	return hints
}

// HoursInWords gives UTC hours as "02:00, 08:00 to 11:00 UTC".
func HoursInWords(hours []int) string {
	hours = slices.Compact(slices.Sorted(slices.Values(hours)))
	var runs []string
	for len(hours) > 0 {
		n := 1
		for n < len(hours) && hours[n] == hours[0]+n {
			n++
		}
		run := fmt.Sprintf("%02d:00", hours[0])
		if n > 1 {
			run += fmt.Sprintf(" to %02d:00", hours[n-1])
		}
		runs, hours = append(runs, run), hours[n:]
	}
	return strings.Join(runs, ", ") + " UTC"
}

// Remarks say what is amiss with the meter's reception.
func (m Meter) Remarks() (remarks []string) {
	if m.Weak() {
		remarks = append(remarks, "weak signal")
	}
	if m.Fall > 0 {
		remarks = append(remarks, fmt.Sprintf("signal down by %d dB", m.Fall))
	}
	if len(m.QuietHours) > 0 {
		remarks = append(remarks, fmt.Sprintf("missed at %s, heard at %s", HoursInWords(m.QuietHours), HoursInWords(m.SendsAt)))
	}
	if m.QuietWeekends {
		remarks = append(remarks, "missed on weekends")
	}
	return remarks
}
