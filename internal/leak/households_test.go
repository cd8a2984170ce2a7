package leak_test

import (
	"math"
	"math/rand/v2"
	"time"
)

// A household draws water as people do. It uses nothing of the package under test, and its figures are assumptions:
// some 120 litres a day for each person, in single uses at the hours when people are awake.
type household struct {
	luck *rand.Rand
	// litres holds what was drawn in each hour.
	litres     []float64
	daysAtHome float64
}

// habits are what one person does: how often in a day, and with how many litres.
var habits = []struct{ times, litres float64 }{
	{5, 6},      // toilet
	{9, 2.5},    // tap
	{0.75, 55},  // shower
	{0.06, 130}, // bath
	{0.25, 55},  // washing machine
	{0.3, 12},   // dishwasher
}

// hoursAwake has each hour as often as uses fall into it.
var hoursAwake = func() (hours []int) {
	for hour, weight := range []int{2, 1, 1, 1, 1, 2, 10, 18, 16, 10, 8, 8, 10, 8, 6, 6, 8, 10, 14, 16, 14, 12, 10, 5} {
		for range weight {
			hours = append(hours, hour)
		}
	}
	return hours
}()

func newHousehold(luck *rand.Rand, start time.Time, days int) *household {
	h := &household{luck: luck, litres: make([]float64, 24*days)}
	people := []float64{1, 1, 1, 1, 2, 2, 2, 3, 4, 5}[luck.IntN(10)]
	thrift, garden := h.scatter(0.3), luck.Float64() < 0.15
	var away, visit int // days that are left of them
	var guests, spell float64
	for day := range days {
		date := start.AddDate(0, 0, day)
		summer := math.Cos(2 * math.Pi * float64(date.YearDay()-205) / 365) // 1 in late July, -1 in January
		switch chance := luck.Float64() * 365; {
		case away > 0 || visit > 0:
		case chance < 2+2*summer: // two holidays in a year, most in summer
			away = 7 + luck.IntN(22)
		case chance < 10 || date.Weekday() == time.Saturday && chance < 40:
			away = 1 + luck.IntN(3)
		case chance > 364: // relatives for about a week, once in a year
			visit, guests = 4+luck.IntN(5), float64(1+luck.IntN(2))
		case chance > 357: // guests for a day or a weekend
			visit, guests = 1+luck.IntN(2), float64(2+luck.IntN(5))
		}
		spell = 0.85*spell + 0.06*luck.NormFloat64() // busy weeks and quiet ones
		present := people
		if visit > 0 {
			present, visit = present+guests, visit-1
		}
		if away > 0 {
			away--
			if luck.Float64() < 0.15 { // a neighbour waters the plants
				h.litres[24*day+18] += 15
			}
			continue
		}
		h.daysAtHome++
		busy := present * thrift * (1 + 0.12*summer) * math.Exp(spell) * h.scatter(0.2)
		if date.Weekday() == time.Saturday || date.Weekday() == time.Sunday {
			busy *= 1.2
		}
		for _, habit := range habits {
			for clock := luck.ExpFloat64(); clock < habit.times*busy; clock += luck.ExpFloat64() {
				h.litres[24*day+hoursAwake[luck.IntN(len(hoursAwake))]] += habit.litres * h.scatter(0.3)
			}
		}
		if garden && luck.Float64() < summer-0.5 {
			h.litres[24*day+20] += 250 * h.scatter(0.5)
		}
	}
	return h
}

// scatter returns a factor with a mean of 1.
func (h *household) scatter(by float64) float64 { return math.Exp(by*h.luck.NormFloat64() - by*by/2) }

// springLeak adds a steady flow from some hour on, which multiplies the household's mean use on a day at home.
func (h *household) springLeak(hour int, factor float64) {
	var sum float64
	for _, litres := range h.litres {
		sum += litres
	}
	for i := hour; i < len(h.litres); i++ {
		h.litres[i] += (factor - 1) * sum / (24 * h.daysAtHome)
	}
}

// A telegram has the register at the end of an hour.
type telegram struct {
	hour   int
	litres int64
}

// heard returns a telegram for every so many hours. Of those 7 % are lost, one in 2,000 has a wrong bit, and about once
// in a year nothing is heard for up to two weeks, unless that would begin after the hour soundFrom.
func (h *household) heard(every, soundFrom int) (telegrams []telegram) {
	register, phase, deafUntil := 1000+500_000*h.luck.Float64(), h.luck.IntN(every), 0
	for hour, litres := range h.litres {
		if register += litres; hour%every != phase {
			continue
		}
		if h.luck.Float64() < float64(every)/(24*365) {
			deafUntil = min(hour+24*(3+h.luck.IntN(12)), soundFrom)
		}
		if hour < deafUntil || h.luck.Float64() < 0.07 {
			continue
		}
		t := telegram{hour + 1, int64(register)}
		if h.luck.IntN(2000) == 0 {
			t.litres ^= 1 << h.luck.IntN(24)
		}
		telegrams = append(telegrams, t)
	}
	return telegrams
}
