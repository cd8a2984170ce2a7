package billing

import (
	"time"

	"amrftp/internal/store/perioddb"
)

// CheckSchedule says which closed periods one review of alerts compares with what they would be now. Any new reading
// can change any of them, but a comparison costs as much as an export.
type CheckSchedule struct {
	few bool
	// room is how many more rows this review may take on.
	room int
}

const (
	// rowsPerReview take about half a second.
	rowsPerReview = 5000
	// A large site's period is compared soon after readings have come for its own days, and else daily.
	checkSoon, checkDaily = 10 * time.Minute, 24 * time.Hour
)

// NewCheckSchedule takes all closed periods.
func NewCheckSchedule(closed []perioddb.Period) *CheckSchedule {
	rows := 0
	for _, p := range closed {
		rows += p.Rows
	}
	return &CheckSchedule{few: rows <= rowsPerReview, room: rowsPerReview}
}

// Take reports whether a period is to be compared, given the state of the store now.
func (s *CheckSchedule) Take(p perioddb.Period, now perioddb.Check) bool {
	last := p.Check
	pause := checkDaily
	if now.Readings != last.Readings {
		pause = min(checkSoon, time.Duration(p.Rows/rowsPerReview)*time.Minute)
	}
	if now.Revision == last.Revision || !s.few && (s.room <= 0 || now.At.Sub(last.At) < pause) {
		return false
	}
	s.room -= p.Rows
	return true
}
