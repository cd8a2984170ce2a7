package billing

import (
	"math/big"
	"strings"
	"time"

	"amrftp/internal/store/pointdb"
	"amrftp/meters"
)

// DoubledYears is how many years before a row make its average.
const DoubledYears = 3

// Medium returns that of the row's latest meter that has been heard, or "".
func (r *Row) Medium() (medium meters.Medium) {
	for i := range r.Legs {
		if m := r.Legs[i].Meter.Identity.Medium; m != "" {
			medium = m
		}
	}
	return medium
}

// IsWaterUse reports whether a row has a figure for water that was supplied. A leap counts, since a burst pipe is one.
func (r *Row) IsWaterUse() bool {
	medium := string(r.Medium())
	return r.Known && r.Consumption.Coefficient > 0 && strings.HasSuffix(medium, "water") && medium != "waste_water"
}

// Doubling holds a row against the same dates of earlier years.
type Doubling struct {
	Row
	// Years counts those that the average rests on.
	Years int
	// since is when the row's customer came, and sum is what they used in those years.
	since time.Time
	sum   meters.Decimal
}

// NewDoubling takes a row, and its point as it is today, or nil.
func NewDoubling(r Row, point *pointdb.Point) Doubling {
	d := Doubling{Row: r}
	for i := 0; point != nil && i < len(point.Former) && !point.Former[i].Until.After(r.From); i++ {
		d.since = point.Former[i].Until
	}
	return d
}

// Add takes a row of an earlier year. It counts if it is billable, and the same customer's from its start to its end.
func (d *Doubling) Add(earlier *Row) {
	whole := earlier.From.Equal(earlier.Whole.From) && earlier.To.Equal(earlier.Whole.To) && earlier.Quality&Partial == 0
	if sum, fits := d.sum.Add(earlier.Consumption); fits && whole && earlier.Billable() && earlier.Unit == d.Unit && !earlier.From.Before(d.since) {
		d.sum, d.Years = sum, d.Years+1
	}
}

// average is scaled down for a row that has only a part of its period.
func (d *Doubling) average() *big.Rat {
	var covered int64
	for _, leg := range d.Legs {
		covered += leg.To.Unix() - leg.From.Unix()
	}
	return new(big.Rat).Mul(Exactly(d.sum), big.NewRat(covered, int64(d.Years)*(d.Whole.To.Unix()-d.Whole.From.Unix())))
}

// Exactly returns a number as a fraction, which can be divided without loss.
func Exactly(d meters.Decimal) *big.Rat {
	n, _ := new(big.Rat).SetString(d.String())
	return n
}

// Over reports whether the row's use is more than twice the average.
func (d *Doubling) Over() bool {
	return d.Years > 0 && Exactly(d.Consumption).Cmp(new(big.Rat).Mul(d.average(), big.NewRat(2, 1))) > 0
}

// Average returns it to three places, if it rests on any year.
func (d *Doubling) Average() meters.Decimal { return decimalOf(d.average().FloatString(3)) }

// Excess returns roughly how much more than the average was used.
func (d *Doubling) Excess() float64 {
	excess, _ := new(big.Rat).Sub(Exactly(d.Consumption), d.average()).Float64()
	return excess
}
