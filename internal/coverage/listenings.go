package coverage

import (
	"slices"
	"sort"
	"time"

	"amrftp/gatewaycfg"
	"amrftp/internal/store/gatewaydb"
	"amrftp/internal/store/statusdb"
)

// Listenings are the times at which a gateway began to listen, in their order.
type Listenings []time.Time

// ListeningsOf tells them from the times of a gateway's frames, which it sorts. The timetable may be nil. Its calendar adds
// the listenings since a time that caught nothing at all.
func ListeningsOf(frames []time.Time, timetable *gatewaydb.Timetable, since time.Time) (all Listenings) {
	longest := 52 * time.Minute // a little over what a config allows
	if timetable != nil {
		longest = max(time.Duration(timetable.ListenSeconds)*time.Second+2*time.Minute, 20*time.Minute)
	}
	slices.SortFunc(frames, time.Time.Compare)
	for _, at := range frames {
		if len(all) == 0 || at.Sub(all[len(all)-1]) > longest {
			all = append(all, at)
		}
	}
	if timetable == nil || len(all) == 0 {
		return all
	}
	grid, heard := timetable.Calendar.Grid(), all
	for hour := all[len(all)-1].UTC().Truncate(time.Hour); !hour.Before(since); hour = hour.Add(-time.Hour) {
		i := heard.before(hour.Add(time.Hour + longest))
		if activityAt(&grid, hour) != gatewaycfg.Sleep && (i < 0 || heard[i].Before(hour.Add(-clockSlack))) {
			all = append(all, hour)
		}
	}
	slices.SortFunc(all, time.Time.Compare)
	return all
}

// clockSlack is how far a gateway's clock may be off.
const clockSlack = 10 * time.Minute

func activityAt(grid *gatewaycfg.Grid, at time.Time) gatewaycfg.Activity {
	return grid[at.UTC().Day()-1][at.UTC().Hour()]
}

// before returns the index of the last listening that began by a time, or -1.
func (l Listenings) before(at time.Time) int {
	return sort.Search(len(l), func(i int) bool { return l[i].After(at) }) - 1
}

// Hours returns the UTC hours in which they began.
func (l Listenings) Hours() (hours []int) {
	for _, at := range l {
		hours = append(hours, at.UTC().Hour())
	}
	slices.Sort(hours)
	return slices.Compact(hours)
}

// Catch says how well a gateway's listenings catch one meter.
type Catch struct {
	// Listenings are those since the meter was first heard anywhere.
	Listenings, Caught int
	// Fall is by how many dB its signal has fallen, or 0 if not by much.
	Fall int
	// QuietHours are the UTC hours at which the gateway listens and the meter seems not to send. SendsAt are those at which it was heard.
	QuietHours, SendsAt []int
	QuietWeekends       bool
}

// Missed reports whether it is missed for the times at which the gateway listens.
func (c Catch) Missed() bool { return len(c.QuietHours) > 0 || c.QuietWeekends }

// CatchOf takes a meter's frames at all sources, from the days of the listenings. here is its latest at the gateway.
func (l Listenings) CatchOf(m statusdb.HeardMeter, here statusdb.Reception, frames []statusdb.Reception, zone *time.Location) (c Catch) {
	l = l[max(l.before(m.FirstHeard), 0):]
	caught := make([]bool, len(l))
	var signals []int
	sent := []time.Time{here.At}
	slices.SortFunc(frames, func(a, b statusdb.Reception) int { return a.At.Compare(b.At) })
	for _, f := range frames {
		if i := l.before(f.At); f.GatewayID != here.GatewayID || i < 0 {
			sent = append(sent, f.At)
		} else if !caught[i] {
			caught[i], sent, c.Caught = true, append(sent, l[i]), c.Caught+1
			if f.Signal.Known() {
				signals = append(signals, int(f.Signal))
			}
		}
	}
	c.Listenings, c.Fall = len(l), fallOf(signals)

	hourOf := func(at time.Time) int { return at.UTC().Hour() }
	if c.QuietHours = l.quiet(caught, sent, here, hourOf); c.QuietHours != nil {
		c.SendsAt = Listenings(sent).Hours()
	}
	const workday, weekend = 0, 1
	dayOf := func(at time.Time) int {
		if d := at.In(zone).Weekday(); d == time.Saturday || d == time.Sunday {
			return weekend
		}
		return workday
	}
	c.QuietWeekends = slices.Contains(l.quiet(caught, sent, here, dayOf), weekend)
	return c
}

// quiet sorts times into classes, and returns those in which the gateway listens and nobody hears the meter, unless
// chance or a weak signal explains that.
func (l Listenings) quiet(caught []bool, sent []time.Time, here statusdb.Reception, classOf func(time.Time) int) (classes []int) {
	const leastMissed, chance = 4, 0.001
	var sends, listens [24]bool
	for _, at := range sent {
		sends[classOf(at)] = true
	}
	var tries, hits, missed float64
	for i, at := range l {
		switch class := classOf(at); {
		case !sends[class]:
			listens[class], missed = true, missed+1
		case caught[i]:
			tries, hits = tries+1, hits+1
		default:
			tries++
		}
	}
	// The chance that luck alone put every catch in the other classes.
	luck := 1.0
	for i := range int(hits) {
		luck *= (tries - float64(i)) / (tries + missed - float64(i))
	}
	// Hours were picked after the event, and among many some always go without a catch.
	if tries > 0 && (luck > chance || hits < tries/2) || tries == 0 && isWeak(here.Signal) || missed < leastMissed {
		return nil
	}
	for class, quiet := range listens {
		if quiet {
			classes = append(classes, class)
		}
	}
	return classes
}

// fallOf compares the first third of some signals with the last third.
func fallOf(signals []int) int {
	const leastSignals, leastFall = 3, 8
	third := len(signals) / 3
	if third < leastSignals {
		return 0
	}
	median := func(some []int) int { return slices.Sorted(slices.Values(some))[len(some)/2] }
	if fall := median(signals[:third]) - median(signals[len(signals)-third:]); fall >= leastFall {
		return fall
	}
	return 0
}
