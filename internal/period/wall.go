package period

import "time"

// Instants returns when a zone's clocks showed wall, which is given as if it were UTC. The two differ in the hour that the
// end of summer time repeats. If its start skipped wall, shown is false, and both are what a clock left unchanged would mean.
func Instants(wall time.Time, zone *time.Location) (first, last time.Time, shown bool) {
	offset := func(at time.Time) time.Duration {
		_, seconds := at.In(zone).Zone()
		return time.Duration(seconds) * time.Second
	}
	const day = 24 * time.Hour
	before, after := offset(wall.Add(-day)), offset(wall.Add(day))
	first, last = wall.Add(-before), wall.Add(-after)
	switch firstFits, lastFits := offset(first) == before, offset(last) == after; {
	case !lastFits:
		return first, first, firstFits
	case !firstFits:
		return last, last, true
	}
	return first, last, true
}
