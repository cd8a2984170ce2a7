package leak

import "slices"

const (
	// A flow must be seen for so many nights, each for most of its hours.
	flowNights = 3
	nightSeen  = 4 * hour

	// slowestFlow is 2 litres an hour, as m3 a day, with room for a register that counts whole litres.
	slowestFlow = 0.04
	// Where more than busyUse m3 a day is drawn, as in a whole building, someone may draw at any hour.
	busyUse = 1.5
)

func (s span) seesNight() bool { return s.night >= nightSeen }

// constantFlow returns the spans in which water has flowed without a stop up to the newest reading, and that flow in m3 a day.
func constantFlow(spans []span, p place) (flowing []span, flow float64) {
	var lowest []float64
	first := len(spans)
	for i := len(spans) - 1; i >= after(spans, p.installed) && spans[i].lowest >= slowestFlow; i-- {
		if spans[i].seesNight() {
			lowest, first = append(lowest, spans[i].lowest), i
		}
	}
	if len(lowest) < flowNights || spans[len(spans)-1].to-spans[first].from < flowNights*day || !slices.ContainsFunc(spans[lastDays(spans, fewestDays):], span.seesNight) {
		return nil, 0
	}
	slices.Sort(lowest)
	flowing, flow = spans[first:], lowest[len(lowest)/2]
	if used, days := sum(flowing); (p.main || used/days-flow > busyUse) && !usuallyStops(spans[:first]) {
		return nil, 0
	}
	return flowing, flow
}

// usuallyStops reports whether the flow stopped in nearly all of the latest nights that were seen.
func usuallyStops(spans []span) bool {
	var nights, stops int
	for _, s := range spans[lastDays(spans, normalDays):] {
		if s.seesNight() {
			if nights++; s.lowest < slowestFlow {
				stops++
			}
		}
	}
	return nights >= fewestDays && 10*stops >= 9*nights
}
