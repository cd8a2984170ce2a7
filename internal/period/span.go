package period

import (
	"math"
	"time"
)

// Period runs from From up to but not including To. A zero time sets no bound.
type Period struct{ From, To time.Time }

// Unix gives a period in Unix seconds.
func Unix(p Period) (from, to int64) {
	from, to = 0, math.MaxInt64
	if !p.From.IsZero() {
		from = p.From.Unix()
	}
	if !p.To.IsZero() {
		to = p.To.Unix()
	}
	return from, to
}
