package billing

import (
	"cmp"
	"fmt"
	"strconv"
	"time"

	"amrftp/internal/period"
	"amrftp/internal/refusal"
	"amrftp/internal/store/readingdb"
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
	// reaches are ever wider periods around that of the request. A meter's values are read until it is settled.
	reaches    [3]period.Period
	request    Request
	boundaries []time.Time
	row        Row
	// group is how many subjects to load at once. It follows the number of values that they turn out to have.
	group int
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
		c.reaches[i] = period.Widened(r.Period, margin*time.Second)
	}
	c.group = 1 + valuesAtOnce/4/(int(r.To.Sub(r.From).Hours()/24)+20)
	return c, nil
}

// Boundaries returns the start of the request's period, its cuts and its end.
func (c *Calculation) Boundaries() []time.Time { return c.boundaries }

// settled reports whether the samples are no part of a stretch of false values: the register counts before and after the
// period, in the scale in which it began, and goes on to its latest value with nothing amiss. In a narrow margin a mere
// jump is amiss, since the fall that would show it to be false may lie beyond.
func (t *timeline) settled(start, end int64, register *readingdb.Register, narrow bool) bool {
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
