package coverage

import (
	"slices"
	"time"

	"amrftp/gatewaycfg"
	"amrftp/internal/store/statusdb"
	"amrftp/internal/store/uploaddb"
)

// ExpectedSince returns the full hour since which a source's meters should have been read: that of the listenings which
// its last call has brought. For a source that is overdue it is the next hour, since none of them is as expected.
func ExpectedSince(c statusdb.Caller, now time.Time) time.Time {
	const (
		// shortest spares the meters that send for only a part of the day.
		shortest = 23 * time.Hour
		// daily is for sources that make no calls, and whose meters send when they like.
		daily = 30 * time.Hour
		// longestPause lies between two 31sts.
		longestPause = 62 * day
	)
	last := c.Calls.Last
	switch {
	case c.Overdue:
		return now.Truncate(time.Hour).Add(time.Hour)
	case c.Kind != uploaddb.SourceGateway || last.IsZero() || c.OutOfService:
		return now.Add(-daily).Truncate(time.Hour)
	case c.Calls.Running == nil:
		slices.Sort(c.Calls.Pauses[:])
		return last.Add(-max(time.Duration(c.Calls.Pauses[1])*time.Second, day) + time.Hour).Truncate(time.Hour)
	}
	// Back to the call that it has made, and on to the one before.
	grid, calls := c.Calls.Running.Calendar.Grid(), 0
	hour := last.Add(clockSlack).Truncate(time.Hour)
	for ; last.Sub(hour) < 2*longestPause; hour = hour.Add(-time.Hour) {
		if activityAt(&grid, hour) == gatewaycfg.Send {
			if calls++; calls == 2 {
				break
			}
		}
	}
	return slices.MinFunc([]time.Time{hour.Add(time.Hour), last.Add(-shortest).Truncate(time.Hour)}, time.Time.Compare)
}
