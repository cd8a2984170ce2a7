package billing

import (
	"cmp"
	"fmt"
	"strconv"
	"time"

	"amrftp/internal/period"
	"amrftp/internal/refusal"
	"amrftp/internal/store/readingdb"
	"amrftp/meters"
)

const (
	day = 24 * 60 * 60 // times inside this package are Unix seconds

	// DefaultTolerance gives every boundary a value even if a gateway listens only once a week.
	DefaultTolerance = 4 * 24 * time.Hour
	// MaxTolerance is half a month.
	MaxTolerance = 16 * 24 * time.Hour

	maxYears = 50
)

// Request says for which periods to work out consumption.
type Request struct {
	// Period needs both its ends.
	period.Period
	Every period.Every
	Zone  *time.Location
	// Tolerance is how far from a boundary its value may lie. Zero stands for DefaultTolerance.
	Tolerance time.Duration
}

// Check returns what is wrong with the request, as an error that matches refusal.ErrInvalid.
func (r Request) Check() error {
	switch {
	case r.From.IsZero() || r.To.IsZero():
		return fmt.Errorf("%w period: consumption needs both its start and its end", refusal.ErrInvalid)
	case !r.To.After(r.From):
		return fmt.Errorf("%w period: its end must come after its start", refusal.ErrInvalid)
	case r.From.Year() < 1971 || r.To.After(r.From.AddDate(maxYears, 0, 0)):
		return fmt.Errorf("%w period: it may span %d years, from 1971 on", refusal.ErrInvalid, maxYears)
	case r.Tolerance < 0 || r.Tolerance > MaxTolerance:
		return fmt.Errorf("%w tolerance: it may be up to %d days", refusal.ErrInvalid, MaxTolerance/(24*time.Hour))
	}
	return nil
}

// ParseTolerance reads a number of days. An empty text gives the default.
func ParseTolerance(text string) (time.Duration, error) {
	const unit = day * time.Second
	if text == "" {
		return DefaultTolerance, nil
	}
	days, err := strconv.ParseUint(text, 10, 8)
	if tolerance := time.Duration(days) * unit; err == nil && days > 0 && tolerance <= MaxTolerance {
		return tolerance, nil
	}
	return 0, refusal.Errorf(refusal.ErrInvalid, "give the tolerance as a whole number from 1 to %d days", MaxTolerance/unit)
}

// Calculation gives the rows of one request.
type Calculation struct {
	// Reaches are ever wider periods around that of the request. Settled says which a meter's values must cover.
	Reaches    [3]period.Period
	request    Request
	boundaries []time.Time
	row        Row
}

// NewCalculation checks a request.
func NewCalculation(r Request) (*Calculation, error) {
	if err := r.Check(); err != nil {
		return nil, err
	}
	r.Zone, r.Tolerance = cmp.Or(r.Zone, time.UTC), cmp.Or(r.Tolerance, DefaultTolerance)
	c := &Calculation{request: r, boundaries: r.Every.Boundaries(r.Period, r.Zone)}
	// A due value's date can lie a day before the midnight that it stands for, and the zone adds to that.
	for i, margin := range [...]time.Duration{max(listening, r.Tolerance/time.Second+2*day), 100 * day, 400 * day} {
		c.Reaches[i] = period.Period{From: r.From.Add(-margin * time.Second), To: r.To.Add(margin * time.Second)}
	}
	return c, nil
}

// Timeline judges a meter's values.
func (c *Calculation) Timeline(register *readingdb.Register, medium meters.Medium) *Timeline {
	return newTimeline(register, medium, c.request.Zone)
}

// Settled reports whether a timeline of the values within one of the Reaches can do without those of the next.
func (c *Calculation) Settled(t *Timeline, register *readingdb.Register, reach int) bool {
	return reach == len(c.Reaches)-1 || t.settled(c.request.From.Unix(), c.request.To.Unix(), register, reach == 0)
}

// settled reports whether the samples are no part of a stretch of false values: the register counts before and after the
// period, in the scale in which it began, and goes on to its latest value with nothing amiss. In a narrow margin a mere
// jump is amiss, since the fall that would show it to be false may lie beyond.
func (t *Timeline) settled(start, end int64, register *readingdb.Register, narrow bool) bool {
	all := t.samples
	if len(all) == 0 || t.doubtful {
		return len(t.marks) == 0 && !t.doubtful
	}
	counts := func(some []sample) bool { return len(some) > 2 && some[0].level != some[len(some)-1].level }
	newest, last := readingOf(register.Latest), &all[len(all)-1]
	if !counts(all[:from(all, start)]) || register.Earliest.At != 0 && register.Earliest.Number.Exponent != newest.number.Exponent ||
		newest.at > last.at && (!counts(all[from(all, end):]) || t.jumps(last, &newest)) {
		return false
	}
	for i := 1; i < len(all); i++ {
		a, b := &all[i-1], &all[i]
		if b.quality&suspect != 0 || narrow && b.level-a.level > t.limits(b.unit).modest && t.jumps(a, b) {
			return false
		}
	}
	return true
}
