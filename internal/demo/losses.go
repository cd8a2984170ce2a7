package demo

import (
	"slices"

	"amrftp/internal/simulate"
)

// The buildings, by their index, in which a pipe leaks, a household uses three times as much as last year, and the gateway listens twice a day.
const leakingPipe, grownHousehold, listensTwice = 6, 5, 3

// addLosses gives the fleet, which has its main meters, a balance gap, a row over double and a blind spot.
func (d *Demo) addLosses() {
	of := func(building int) []*simulate.Meter {
		return d.fleet.Meters[building*metersPerGateway:][:metersPerGateway]
	}
	d.fleet.Meters[len(buildings)*metersPerGateway+leakingPipe].LossFrom = d.daysAgo(20)

	grown := of(grownHousehold)
	grown[slices.IndexFunc(grown, func(m *simulate.Meter) bool { return isWater(m) && m.Key == nil })].TripledFrom = d.daysAgo(200)

	for _, m := range of(listensTwice) {
		if m.Unit == "hca" {
			m.QuietHours = []int{d.secondHour()}
		}
	}
}

// secondHour is half a day from the gateways' usual one.
func (d *Demo) secondHour() int { return (d.end.Hour() + 11) % 24 }
