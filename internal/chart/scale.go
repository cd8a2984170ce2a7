package chart

import (
	"math"
	"strconv"
)

const (
	mostTimeTicks = 7
	mostLevels    = 4
)

// scale runs from first*step to last*step, where step is 1, 2 or 5 times a power of ten.
type scale struct{ first, last, step float64 }

func newScale(low, high float64) scale {
	if low == high {
		margin := math.Abs(low) / 20
		if low, high = low-margin, high+margin; margin == 0 {
			high = 1
		}
	}
	rough := (high - low) / mostLevels
	step := math.Pow(10, math.Floor(math.Log10(rough)))
	for _, factor := range []float64{1, 2, 5, 10} {
		if step*factor >= rough {
			step *= factor
			break
		}
	}
	const slack = 1e-9 // 0.6/0.2 is not quite 3
	return scale{math.Floor(low/step + slack), math.Ceil(high/step - slack), step}
}

func (s scale) place(value float64) percent {
	return percent(100 * (s.last - value/s.step) / (s.last - s.first))
}

func (s scale) ticks() (ticks []tick) {
	divisor, suffix := 1.0, ""
	switch {
	case s.step >= 1e6:
		divisor, suffix = 1e6, "M"
	case s.step >= 1e3:
		divisor, suffix = 1e3, "k"
	}
	decimals := max(0, int(-math.Floor(math.Log10(s.step)+1e-9)))
	for i := range int(s.last-s.first) + 1 {
		value, label := (s.first+float64(i))*s.step, "0"
		if value != 0 {
			label = strconv.FormatFloat(value/divisor, 'f', decimals, 64) + suffix
		}
		ticks = append(ticks, tick{At: s.place(value), Label: label})
	}
	return ticks
}
