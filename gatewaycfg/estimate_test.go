package gatewaycfg

import (
	"math"
	"slices"
	"testing"
	"time"
)

func every(hours int) Calendar {
	var c Calendar
	for hour := 0; hour < 24; hour += hours {
		c = append(c, Rule{EveryDay, hour, true})
	}
	return c
}

var sendWeekly = Calendar{{0x10204081, 10, true}, {0x6FDFBF7E, 10, false}}

func near(t *testing.T, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got/want-1) <= tolerance) {
		t.Errorf("got %.3f, want %.3f within %g %%", got, want, 100*tolerance)
	}
}

// The 17 rows of guide 2.3.3.
func TestBatteryTable(t *testing.T) {
	rows := []struct {
		kB            int
		gzip, seconds string
		calendar      Calendar
		years         float64
	}{
		{20, "1", "240", every(12), 6.1},
		{20, "1", "240", every(6), 3.6},
		{20, "1", "240", every(4), 2.5},
		{20, "1", "240", every(2), 1.3},
		{20, "1", "240", every(1), 0.7},
		{20, "1", "120", every(12), 7.1},
		{20, "1", "120", every(6), 4.4},
		{20, "1", "120", every(4), 3.1},
		{20, "1", "120", every(2), 1.7},
		{20, "1", "120", every(1), 0.9},
		{5, "0", "240", every(24), 10.7},
		{20, "0", "240", every(24), 8},
		{20, "1", "240", every(24), 9.2},
		{20, "0", "120", every(24), 8.9},
		{20, "1", "120", every(24), 10.4},
		{20, "1", "120", sendWeekly, 11},
		{20, "1", "120", sendWeekly[:1], 15},
	}
	for i, row := range rows {
		c := with(t, withCalendar(New(), row.calendar), values{Compress: row.gzip, ListenSeconds: row.seconds, MaxMeters: "500"})
		site := Site{Meters: heard("ARF", row.kB*10, 92)} // records of 100 bytes
		tolerance := 0.05
		if i == len(rows)-1 {
			tolerance = 0.10
		}
		near(t, c.Estimate(site).BatteryYears, row.years, tolerance)
	}
}

// The rows of guide 2.3.4, which rounds down to hundreds of meters.
func TestMemoryTable(t *testing.T) {
	c := with(t, New(), values{MaxMeters: "5000"})
	for length, fit := range map[int]int{60: 800, 100: 500, 160: 300, 250: 200} {
		fill := func(n int) float64 { return c.Estimate(Site{Meters: heard("ARF", n, length)}).MemoryFill() }
		if fill(fit) > 1 || fill(fit+100) <= 1 {
			t.Errorf("%d meters of %d bytes fill %.2f, and 100 more %.2f", fit, length, fill(fit), fill(fit+100))
		}
	}
}

func TestMemoryBetweenConnections(t *testing.T) {
	const day = 24 * time.Hour
	site := Site{Meters: slices.Concat(heard("ARF", 10, 50), heard("KAM", 10, 150))}
	onlyARF := New()
	onlyARF.SetManufacturers(must(ParseManufacturers("ARF")))
	for name, tt := range map[string]struct {
		config  *Config
		peak    int
		silence time.Duration
	}{
		"daily":        {New(), 2000, day},
		"weekly":       {withCalendar(New(), sendWeekly), 7 * 2000, 7 * day},
		"on the 31st":  {withCalendar(New(), Calendar{{EveryDay, 1, false}, {1 << 30, 1, true}}), 61 * 2000, 61 * day},
		"never sends":  {withCalendar(New(), Calendar{{EveryDay, 1, false}}), 0, 0},
		"filter":       {onlyARF, 500, day},
		"meter limit":  {with(t, New(), values{MaxMeters: "11"}), 1550, day},
		"cut frames":   {with(t, New(), values{MaxFrameLength: "100"}), 1500, day},
		"half typed":   {with(t, New(), values{MaxFrameLength: "1x"}), 2000, day},
		"multi-frame":  {with(t, New(), values{MultiFrame: "1"}), 4000, day},
		"short scans":  {with(t, New(), values{InstallDuration: "60", InstallPeriod: "10"}), 7 * 2000, day},
		"scans a week": {with(t, New(), values{InstallDuration: "10080", InstallPeriod: "60"}), 25 * 2000, day},
	} {
		if e := tt.config.Estimate(site); e.PeakBytes != tt.peak || e.LongestSilence != tt.silence || e.Assumed {
			t.Errorf("%s: got %+v, want %d bytes in %v", name, e, tt.peak, tt.silence)
		}
	}
}

// By the guide's table, hourly wake-ups empty a battery in 0.7 years. Of that,
// sleep takes 0.05 a year, so 30 days of hourly scans take 0.113.
func TestInstallationModeCostsWhatSuchACalendarWould(t *testing.T) {
	site := Site{Meters: heard("ARF", 200, 92)}
	c := with(t, New(), values{Compress: "1", ListenSeconds: "240", MaxMeters: "500", InstallDuration: "43200", InstallPeriod: "60"})
	near(t, c.Estimate(site).InstallationShare, 0.113, 0.05)
	near(t, c.Estimate(site).BatteryYears, 9.2*(1-0.113), 0.05)
	equal(t, with(t, c, values{InstallPeriod: "1"}).Estimate(site).BatteryYears, 0)
}

func TestUnknownSiteGetsTheTypicalElevenYears(t *testing.T) {
	e := New().Estimate(Site{})
	near(t, e.BatteryYears, 11, 0.05)
	equal(t, e.Assumed, true)
}
