package gatewaycfg

import (
	"math"
	"slices"
	"time"

	"amrftp/meters"
)

// HeardMeter is a transmitter in a gateway's range.
type HeardMeter struct {
	Address     LinkAddress // which also gives the maker that a filter sees
	FrameLength int         // of its longest frame: L + 1, even if it arrived cut; 0 if unknown
	Read        bool        // its frames give readings now, so losing it matters
}

// Site is what is known about a gateway's surroundings. The zero Site stands for
// a gateway that has sent nothing yet.
type Site struct {
	Meters []HeardMeter   // heard lately, the neighbours' included; each address once
	Zone   *time.Location // for working hours; nil is UTC
	// Makers are those that any other receiver has heard. They only tell whether a filter's codes are meant.
	Makers []meters.Manufacturer
}

// MemoryBytes is how much a gateway can store between connections (guide 2.3.4).
const MemoryBytes = 50_000

// The share of a battery used in a year, fitted to the table of guide 2.3.3:
// within 5 % on 16 rows, and 10 % on the last.
const (
	drainAsleep        = 0.05446
	drainPerMinute     = 0.00627 // of listening a day
	drainPerConnection = 0.00781 // a day
	drainPerKB         = 0.00197 // sent a day
)

const (
	compressedShare = 0.6 // the guide's 20 kB become 12
	recordHeader    = 8   // bytes before each frame in a file

	// Unknown sites get the guide's smallest case, about 5 kB a listening.
	assumedMeters      = 50
	assumedFrameLength = 92
	// Assumed, with MultiFrame on: meters tend to alternate two kinds of frame.
	framesWithMultiFrame = 2
)

// Estimate is what a config is expected to cost.
type Estimate struct {
	BatteryYears      float64 // of a new battery, after any installation mode
	InstallationShare float64 // of a battery that installation mode uses, 0 to 1
	WakesPerDay       float64
	ConnectionsPerDay float64
	LongestSilence    time.Duration // between two connections; 0 if it never connects
	PeakBytes         int           // the most stored between connections; frames beyond MemoryBytes are lost
	Assumed           bool          // no meter is known, so 50 typical ones were counted
}

// MemoryFill returns PeakBytes as a share of the memory. Above 1, frames are lost.
func (e Estimate) MemoryFill() float64 { return float64(e.PeakBytes) / MemoryBytes }

// Estimate works out battery life and memory fill at a site. It also takes a
// config that is not valid yet, using defaults in place of wrong values.
//
// The guide does not say whether the scans of installation mode connect, so
// each figure takes its worse case: for the battery they do, for memory not.
func (c *Config) Estimate(site Site) Estimate {
	calendar, _ := c.readCalendar()
	frames, stored := c.perListening(site)
	e := Estimate{
		WakesPerDay:       calendar.perDay(Listen),
		ConnectionsPerDay: calendar.perDay(Send),
		Assumed:           len(site.Meters) == 0,
	}

	kB := float64(stored+frames*recordHeader) / 1000
	if c.Int(Compress) == 1 {
		kB *= compressedShare
	}
	minutes := float64(c.Int(ListenSeconds)) / 60

	var listenings int
	listenings, e.LongestSilence = calendar.longestRun()
	if duration, period := c.Int(InstallDuration), c.Int(InstallPeriod); duration > 0 && period > 0 {
		scans := func(span float64) float64 { return math.Ceil(span / float64(period)) }
		perScan := drainPerMinute*min(minutes, float64(period)) + drainPerConnection + drainPerKB*kB
		e.InstallationShare = min(1, scans(float64(duration))*perScan*4/leapCycle)
		listenings += int(scans(min(float64(duration), e.LongestSilence.Minutes())))
	}
	e.PeakBytes = listenings * stored

	drain := drainAsleep + e.WakesPerDay*(drainPerMinute*minutes+drainPerKB*kB) + e.ConnectionsPerDay*drainPerConnection
	e.BatteryYears = (1 - e.InstallationShare) / drain
	return e
}

// perListening returns how many frames one listening stores, and their bytes.
// Where the meter limit bites, the longest frames are the ones counted.
func (c *Config) perListening(site Site) (frames, size int) {
	var lengths []int
	if len(site.Meters) == 0 {
		lengths = slices.Repeat([]int{assumedFrameLength}, assumedMeters)
	}
	filter, _ := c.readManufacturers()
	for _, m := range site.Meters {
		if !passes(filter, m) {
			continue
		}
		if m.FrameLength <= 0 {
			m.FrameLength = assumedFrameLength
		}
		lengths = append(lengths, m.FrameLength)
	}
	slices.Sort(lengths)
	frames = min(len(lengths), c.Int(MaxMeters))
	longest := c.Int(MaxFrameLength)
	for _, n := range lengths[len(lengths)-frames:] {
		size += min(n, longest)
	}
	if c.Int(MultiFrame) == 1 {
		return frames * framesWithMultiFrame, size * framesWithMultiFrame
	}
	return frames, size
}

func passes(filter []meters.Manufacturer, m HeardMeter) bool {
	return len(filter) == 0 || slices.Contains(filter, m.Address.Manufacturer())
}

// longestRun returns the most listenings that one connection has to carry, and
// the longest time between two connections.
func (c Calendar) longestRun() (listenings int, silence time.Duration) {
	// Two years from here hold every sequence of month lengths.
	start := time.Date(2023, time.January, 1, 0, 0, 0, 0, time.UTC)
	var last time.Time
	run := 0
	for w := range c.windows(start, 2*366) {
		run++
		if !w.Send {
			continue
		}
		if !last.IsZero() {
			listenings, silence = max(listenings, run), max(silence, w.Start.Sub(last))
		}
		last, run = w.Start, 0
	}
	return listenings, silence
}
