package billing

import "amrftp/meters"

// Latest is the newest value of a register that has counted without a drop or a leap. Otherwise At is 0.
type Latest struct {
	// At is in Unix seconds.
	At     int64
	Number meters.Decimal
	Unit   meters.Unit
}

// latest does not go down, but for a reset or a rollover.
func (t *timeline) latest() (latest Latest) {
	if len(t.samples) == 1 && t.doubtful {
		return Latest{} // it has outweighed the others, but no step bears it out
	}
	for i := range t.samples {
		s := &t.samples[i]
		if s.quality&(fatal|Leap) != 0 {
			return Latest{} // either side of it may be the false one
		}
		if i == 0 || s.fell() || s.number.Cmp(latest.Number) >= 0 {
			latest = Latest{s.at, s.number, s.unit}
		}
	}
	return latest
}
