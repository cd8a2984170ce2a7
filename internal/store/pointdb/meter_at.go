package pointdb

import (
	"time"

	"amrftp/internal/store/meterdb"
)

// MeterAt returns the meter that a point had at some time, or the zero Meter.
func MeterAt(point Point, at time.Time) meterdb.Meter {
	for _, p := range point.Placements {
		if !p.From.After(at) && (p.To.IsZero() || p.To.After(at)) {
			return p.Meter
		}
	}
	return meterdb.Meter{}
}
