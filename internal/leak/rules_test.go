package leak_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"amrftp/internal/leak"
	"amrftp/internal/period"
	"amrftp/internal/store/findingdb"
	"amrftp/internal/store/pointdb"
	"amrftp/meters"
)

// use lists the litres of one day after another, from pairs of a number of days and the litres of each.
func use(pairs ...int64) (days []int64) {
	for pair := range slices.Chunk(pairs, 2) {
		days = append(days, slices.Repeat(pair[1:], int(pair[0]))...)
	}
	return days
}

func onDay(day int) time.Time { return start.AddDate(0, 0, day) }

// A story is a meter's use, and how it is heard.
type story struct {
	name string
	days []int64
	// every is the hours between telegrams, or 0 for a day.
	every int
	// drip is the litres that flow in each hour from the day dripFrom to dripTo. The rest is drawn from 7 to 23 o'clock.
	drip, dripFrom, dripTo int
	// sent changes the register in the telegram at the end of a day, and loses the telegram if it returns 0.
	sent    func(day int, litres int64) int64
	prepare func(*site)
	// want tells at the end of which days an alert opened and closed, as "high_use 35-42". Day 1 is the first.
	want string
	// last has the figures of the alert that is open at the end.
	last string
}

func figures(f findingdb.Finding) string {
	return fmt.Sprintf("since %.0f: %.2f a day, usual %.2f, excess %.2f", f.Since.Sub(start).Hours()/24, f.PerDay, f.Usual, f.Excess)
}

func (s story) test(t *testing.T) {
	site, register := newSite(), int64(100_000)
	if s.prepare != nil {
		s.prepare(site)
	}
	site.hear(1, start, register)
	var told strings.Builder
	var open findingdb.Finding
	for i, litres := range s.days {
		heard := false
		for hour := range int64(24) {
			if hour >= 7 && hour < 23 {
				register += litres*(hour-6)/16 - litres*(hour-7)/16
			}
			if i >= s.dripFrom && i < s.dripTo {
				register += int64(s.drip)
			}
			hours, sent := 24*i+int(hour)+1, register
			if hour == 23 && s.sent != nil {
				sent = s.sent(i+1, register)
			}
			if sent != 0 && (s.every == 0 && hour == 23 || s.every != 0 && hours%s.every == 0) {
				site.hear(1, start.Add(time.Duration(hours)*time.Hour), sent)
				heard = true
			}
		}
		if heard {
			site.look(t, onDay(i).Unix())
		}
		f, _ := site.alert()
		if f.Kind != open.Kind && open.Kind != "" {
			fmt.Fprint(&told, i+1, " ")
		}
		if f.Kind != open.Kind && f.Kind != "" {
			fmt.Fprint(&told, f.Kind, " ", i+1, "-")
		}
		open = f
	}
	if got := strings.TrimSpace(told.String()); got != s.want {
		t.Errorf("the alerts were %q, want %q", got, s.want)
	}
	if s.last != "" && figures(open) != s.last {
		t.Errorf("the alert says %q, want %q", figures(open), s.last)
	}
	site.found = nil
	site.look(t, 0)
	if imported, _ := site.alert(); imported != open {
		t.Errorf("all at once the readings give %+v, and day by day %+v", imported, open)
	}
}

func testStories(t *testing.T, stories []story) {
	t.Parallel()
	for _, s := range stories {
		t.Run(s.name, s.test)
	}
}

// from changes the telegrams of some days.
func from(first, last int, change func(int64) int64) func(int, int64) int64 {
	return func(day int, litres int64) int64 {
		if day >= first && day <= last {
			return change(litres)
		}
		return litres
	}
}

func plus(litres int64) func(int64) int64  { return func(l int64) int64 { return l + litres } }
func fixed(litres int64) func(int64) int64 { return func(int64) int64 { return litres } }

func medium(m meters.Medium, unit meters.Unit) func(*site) {
	return func(s *site) { s.medium, s.unit = m, unit }
}

func tenantOn(day int, customer string) func(*site) {
	return func(s *site) {
		s.points = []pointdb.Point{{
			PointDetails: pointdb.PointDetails{Customer: customer}, Placements: []pointdb.Placement{{Meter: s.meter(1)}},
			Former: []pointdb.Tenancy{{Customer: "Ann", Until: onDay(day)}},
		}}
	}
}

// swappedIn has the meter take over, at its start, from one that counted the given litres day by day.
func swappedIn(litres ...int64) func(*site) {
	return func(s *site) {
		register := int64(900_000)
		for day, used := range litres {
			register += used
			s.hear(2, onDay(day-len(litres)), register)
		}
		s.points = []pointdb.Point{{Placements: []pointdb.Placement{
			{Meter: s.meter(2), Period: period.Period{To: start}}, {Meter: s.meter(1), Period: period.Period{From: start}},
		}}}
	}
}

func TestHighUse(t *testing.T) {
	testStories(t, []story{
		{name: "tripled", days: use(30, 300, 10, 900), want: "high_use 35-", last: "since 30: 0.90 a day, usual 0.30, excess 6.00"},
		{name: "mended", days: use(30, 300, 10, 900, 5, 300), want: "high_use 35-41"},
		{name: "mended and broken again", days: use(30, 300, 40, 900, 10, 300, 6, 900), want: "high_use 35-71 high_use 85-"},
		{name: "for months", days: use(30, 300, 200, 900), want: "high_use 35-", last: "since 30: 0.90 a day, usual 0.30, excess 120.00"},
		{name: "through a holiday", days: use(30, 300, 10, 900, 14, 600, 3, 900), want: "high_use 35-"},
		{name: "while nobody is at home", days: append(slices.Repeat([]int64{200, 300, 450}, 10), use(5, 0, 6, 480)...), want: "high_use 40-"},
		{name: "after two weeks of history", days: use(14, 300, 6, 900), want: "high_use 19-"},
		{name: "five times", days: use(30, 300, 4, 1500), want: "high_use 33-"},
		{name: "burst", days: use(30, 300, 3, 30_000), want: "high_use 31-", last: "since 30: 30.00 a day, usual 0.30, excess 89.10"},
		{name: "burst beyond billing's belief", days: use(30, 300, 12, 90_000), want: "high_use 32-", last: "since 30: 90.00 a day, usual 0.30, excess 1076.40"},
		{name: "burst for one day", days: use(30, 300, 1, 30_000, 5, 300), want: "high_use 31-34"},
		{name: "a false telegram that looks the same", days: use(40, 300), sent: from(31, 31, plus(30_000)), want: "high_use 31-32"},
		{name: "a smaller burst waits for its second telegram", days: use(30, 300, 2, 4500), want: "high_use 32-"},
		{name: "after a week with guests", days: use(60, 150, 5, 0, 2, 900, 1, 150, 2, 900, 5, 150, 5, 450), want: "high_use 80-"},
		{name: "burst in a holiday", days: use(30, 300, 20, 0, 2, 30_000), want: "high_use 51-"},
		{name: "burst, heard hourly", every: 1, days: use(30, 300, 1, 30_000), want: "high_use 31-"},
		{name: "fierce burst, heard hourly", every: 1, days: use(30, 300, 1, 90_000), want: "high_use 31-"},
		{name: "weekly", every: 168, days: use(28, 300, 14, 900, 7, 300), want: "high_use 42-49"},
		{name: "burst, heard weekly", every: 168, days: use(28, 300, 14, 30_000), want: "high_use 35-"},
		{name: "a main meter", days: use(30, 20_000, 6, 60_000), want: "high_use 35-"},
		{name: "electricity", prepare: medium("electricity", "kWh"), days: use(30, 8000, 6, 24_000), want: "high_use 35-"},
		{name: "from a swap on", prepare: swappedIn(use(30, 300)...), days: use(6, 900), want: "high_use 5-"},
		{name: "in a flat without a tenant", prepare: tenantOn(30, ""), days: use(30, 300, 20, 0, 7, 200), want: "high_use 55-"},
		{name: "burst at a new tenant's", prepare: tenantOn(30, "Bob"), days: use(32, 300, 2, 30_000), want: "high_use 33-"},
		{name: "burst at an unused meter", days: use(30, 0, 2, 30_000), want: "high_use 31-"},
	})
}

func TestWhatIsNoLeak(t *testing.T) {
	testStories(t, []story{
		{name: "holiday and return", days: use(30, 300, 21, 0, 1, 800, 14, 300)},
		{name: "long holiday with a drip", days: use(10, 300, 40, 20, 14, 300)},
		{name: "away from the start", days: use(21, 0, 21, 500)},
		{name: "holiday, heard weekly", every: 168, days: use(31, 300, 21, 0, 35, 300)},
		{name: "a day with guests", days: use(30, 300, 1, 1500, 9, 300)},
		{name: "a weekend with guests", days: use(30, 300, 3, 1000, 9, 300)},
		{name: "a party in a busy week", days: use(30, 300, 2, 520, 1, 420, 1, 1500, 2, 520, 9, 300)},
		{name: "a party at a single's", days: use(30, 100, 1, 1300, 9, 100)},
		{name: "watering on most days", days: append(use(30, 300), slices.Repeat([]int64{800, 800, 800, 420}, 8)...)},
		{name: "watering, heard weekly", every: 168, days: append(use(56, 100), slices.Repeat([]int64{350, 100}, 21)...)},
		{name: "half as much again", days: use(30, 300, 30, 450)},
		{name: "a few litres more", days: use(30, 12, 30, 40)},
		{name: "gap in reception", days: use(70, 300), sent: from(31, 55, fixed(0))},
		{name: "frozen module", days: use(70, 300), sent: from(31, 55, fixed(109_000))},
		{name: "false telegram, a little", days: use(40, 300), sent: from(31, 31, plus(1500))},
		{name: "false telegram, like 15 days of use", days: use(40, 300), sent: from(31, 31, plus(4200))},
		{name: "false telegram beyond belief", days: use(40, 300), sent: from(31, 31, plus(1<<20))},
		{name: "false telegram, heard hourly", every: 1, days: use(35, 300), sent: from(31, 31, plus(4096))},
		{name: "false telegram, heard weekly", every: 168, days: use(49, 300), sent: from(35, 35, plus(8192))},
		{name: "false telegram too low", days: use(40, 300), sent: from(31, 31, plus(-30_000))},
		{name: "all bits set for days", days: use(40, 300), sent: from(31, 34, fixed(1<<32-1))},
		{name: "swap", prepare: swappedIn(use(30, 300)...), days: use(20, 300)},
		{name: "swap that mends a leak", prepare: swappedIn(use(30, 300, 10, 3000)...), days: use(20, 300)},
		{name: "a larger family moves in", prepare: tenantOn(30, "Bob"), days: use(30, 120, 30, 600)},
		{name: "heating begins", prepare: medium("heat", "kWh"), days: use(30, 5000, 20, 60_000, 50, 0)},
		{name: "gas heating begins", prepare: medium("gas", "m3"), days: use(30, 500, 20, 6000, 50, 0)},
	})
}

func TestConstantFlow(t *testing.T) {
	main := func(s *site) {
		s.points = []pointdb.Point{{Location: pointdb.Location{Main: true}, Placements: []pointdb.Placement{{Meter: s.meter(1)}}}}
	}
	testStories(t, []story{
		{name: "drip", every: 1, days: use(30, 400), drip: 5, dripFrom: 20, dripTo: 99, want: "constant_flow 23-", last: "since 20: 0.52 a day, usual 0.40, excess 1.20"},
		{name: "mended", every: 1, days: use(30, 400), drip: 5, dripFrom: 20, dripTo: 26, want: "constant_flow 23-27"},
		{name: "every three hours", every: 3, days: use(25, 400), drip: 5, dripFrom: 20, dripTo: 99, want: "constant_flow 23-"},
		{name: "from the first day", every: 1, days: use(5, 400), drip: 5, dripTo: 99, want: "constant_flow 3-"},
		{name: "two nights", every: 1, days: use(30, 400), drip: 5, dripFrom: 20, dripTo: 22},
		{name: "no readings in the night", every: 12, days: use(30, 400), drip: 5, dripFrom: 20, dripTo: 99},
		{name: "a building that never sleeps", prepare: main, every: 1, days: use(30, 1000), drip: 20, dripTo: 99},
		{name: "a large user that never sleeps", every: 1, days: use(30, 9000), drip: 20, dripTo: 99},
		{name: "a building that used to", prepare: main, every: 1, days: use(30, 9000), drip: 20, dripFrom: 20, dripTo: 99, want: "constant_flow 23-"},
		{name: "a refrigerator", prepare: medium("electricity", "kWh"), every: 1, days: use(10, 400), drip: 50, dripTo: 99},
	})
}

func TestStoppedMeters(t *testing.T) {
	testStories(t, []story{
		{name: "stopped", days: use(30, 300, 50, 0), want: "standstill 75-", last: "since 30: 0.00 a day, usual 0.30, excess 0.00"},
		{name: "counts again", days: use(30, 300, 50, 0, 2, 300), want: "standstill 75-81"},
		{name: "for over a year", days: use(30, 300, 500, 0), want: "standstill 75-"},
		{name: "weekly", every: 168, days: use(28, 300, 56, 0), want: "standstill 77-"},
		{name: "electricity", prepare: medium("electricity", "kWh"), days: use(30, 8000, 45, 0), want: "standstill 75-"},
		{name: "44 days", days: use(30, 300, 44, 0, 2, 300)},
		{name: "never counted", days: use(90, 0)},
		{name: "was only tried", days: use(3, 0, 1, 20, 90, 0)},
		{name: "put in for one that had stopped", prepare: swappedIn(use(30, 300, 60, 0)...), days: use(10, 0)},
		{name: "no longer heard", days: use(30, 300, 60, 0), sent: from(40, 99, fixed(0))},
	})
}

// A burst pipe shows in the second telegram of one listening, which billing would still leave out.
func TestBurstWithinOneListening(t *testing.T) {
	for second, want := range map[int64]bool{139_200: true, 139_000: false, 139_002: false} {
		s := newSite()
		for day := range 31 {
			s.hear(1, onDay(day), int64(100_000+300*day))
		}
		s.hear(1, onDay(31), 139_000)
		s.hear(1, onDay(31).Add(10*time.Minute), second)
		s.look(t, onDay(31).Unix())
		if _, open := s.alert(); open != want {
			t.Errorf("with %d litres ten minutes later, an alert is open: %t", second, open)
		}
	}
}

func TestACalmMeterCostsThreeWeeksOfValues(t *testing.T) {
	s := newSite()
	for day := range 400 {
		s.hear(1, onDay(day), int64(100_000+300*day))
	}
	if s.look(t, onDay(399).Unix()); s.valuesRead != 22 {
		t.Errorf("the look read %d values", s.valuesRead)
	}
}

func TestWhichFindingsAreAlerts(t *testing.T) {
	still := findingdb.Finding{Kind: findingdb.Standstill, Since: onDay(0), Until: onDay(60), Usual: 0.3}
	high, mute := findingdb.Finding{Kind: findingdb.HighUse}, findingdb.Mute{Until: onDay(99)}
	for name, c := range map[string]struct {
		findingdb.Standing
		want bool
	}{
		"stopped":            {findingdb.Standing{Finding: still}, true},
		"muted":              {findingdb.Standing{Finding: still, Mute: mute}, false},
		"vacant":             {findingdb.Standing{Finding: still, TenantSince: onDay(1)}, false},
		"new tenant":         {findingdb.Standing{Finding: still, TenantSince: onDay(20), Customer: "Bob"}, false},
		"tenant of 45 days":  {findingdb.Standing{Finding: still, TenantSince: onDay(15), Customer: "Bob"}, true},
		"leak while muted":   {findingdb.Standing{Finding: high, Mute: mute}, true},
		"leak while vacant":  {findingdb.Standing{Finding: high, TenantSince: onDay(1)}, true},
		"leak that is muted": {findingdb.Standing{Finding: high, Mute: findingdb.Mute{Until: onDay(99), UnusualUse: true}}, false},
	} {
		if got := leak.IsAlert(c.Standing, 45); got != c.want {
			t.Errorf("%s: an alert: %t", name, got)
		}
	}
}
