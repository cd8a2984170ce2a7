package leak_test

import (
	"flag"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"
)

var (
	households = flag.Int("households", 0, "sound and leaking households in each part of TestSimulatedFleet, instead of a few")
	seed       = flag.Uint64("seed", 1, "of TestSimulatedFleet")
)

// follow looks at a household's meter after each day with telegrams, and returns for each day whether an alert is open at its end.
// The looks begin on the day lookFrom, with all that came before.
func follow(t *testing.T, telegrams []telegram, days, lookFrom int) (open []bool, s *site) {
	s, open = newSite(), make([]bool, days)
	var changedFrom int64
	for day := range days {
		heard := false
		for ; len(telegrams) > 0 && telegrams[0].hour <= 24*(day+1); telegrams = telegrams[1:] {
			s.hear(1, start.Add(time.Duration(telegrams[0].hour)*time.Hour), telegrams[0].litres)
			heard = true
		}
		if heard && day >= lookFrom {
			s.look(t, changedFrom)
			changedFrom = start.AddDate(0, 0, day+1).Unix()
		}
		_, open[day] = s.alert()
	}
	return open, s
}

// The figures in docs/leaks.md come from this test.
func TestSimulatedFleet(t *testing.T) {
	const days = 420
	for _, fleet := range []struct {
		name           string
		every          int // hours
		sound, leaking int
		// A leak must be found within so many days, in so many of a hundred cases.
		within, percent int
	}{{"daily", 24, 40, 300, 7, 95}, {"hourly", 1, 3, 20, 7, 95}, {"weekly", 168, 150, 200, 21, 70}} {
		t.Run(fleet.name, func(t *testing.T) {
			t.Parallel()
			if *households > 0 {
				fleet.sound, fleet.leaking = *households, *households
			}
			luck := rand.New(rand.NewPCG(*seed, uint64(fleet.every)))

			var falseAlerts, openDays, valuesRead int
			openOn := make([]int, days)
			for range fleet.sound {
				open, s := follow(t, newHousehold(luck, start, days).heard(fleet.every, math.MaxInt), days, 0)
				for day := range open {
					if open[day] {
						openOn[day], openDays = openOn[day]+1, openDays+1
						if day == 0 || !open[day-1] {
							falseAlerts++
						}
					}
				}
				valuesRead += s.valuesRead
			}

			// A leak begins at any hour, after three weeks of history or more. It counts as found if its alert is open at the deadline.
			var delays []int
			for range fleet.leaking {
				began := 21*24 + luck.IntN(24*(days-21-fleet.within-1))
				h := newHousehold(luck, start, days)
				h.springLeak(began, 3)
				deadline := began/24 + fleet.within
				telegrams := slices.DeleteFunc(h.heard(fleet.every, began), func(t telegram) bool { return t.hour > began+24*fleet.within })
				if open, _ := follow(t, telegrams, deadline+1, began/24-fleet.within); open[deadline] {
					delays = append(delays, max(0, slices.Index(open[began/24:], true)))
				}
			}
			slices.Sort(delays)

			found, count := 100*float64(len(delays))/float64(fleet.leaking), fleet.sound
			share := func(n int) float64 { return 100 * float64(n) / float64(count) }
			t.Logf("%d leaks: %.1f %% found within %d days, half of those within %d", fleet.leaking, found, fleet.within, delays[len(delays)/2])
			t.Logf("%d sound meters: %.2f %% with an open alert on average, %.2f %% on the worst day; %.2f alerts and %.0f values read for a meter in a year",
				count, share(openDays)/days, share(slices.Max(openOn)), float64(falseAlerts)/float64(count)*365/days, float64(valuesRead)/float64(count)*365/days)
			if fleet.leaking < 2000 { // a sample of 300 is off by up to 3 points
				fleet.percent -= 3
			}
			if found < float64(fleet.percent) {
				t.Errorf("fewer than %d %% of the leaks were found", fleet.percent)
			}
			// In a small fleet, a few meters are over 1 % by chance.
			if share(openDays)/days >= 1 || count >= 2000 && share(slices.Max(openOn)) >= 1 {
				t.Error("1 % or more of the sound meters have an alert")
			}
		})
	}
}
