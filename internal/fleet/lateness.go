package fleet

import (
	"slices"
	"time"

	"amrftp/gatewaycfg"
	"amrftp/internal/store/gatewaydb"
)

const (
	// oneCall is the longest pause between two contacts of the same call.
	oneCall = 30 * time.Minute
	// callGrace is how long a gateway may keep trying: the send timeout in the guide's example.
	callGrace = 3 * time.Hour
	// clockSlack keeps a call that comes a little early from being taken for one before its window.
	clockSlack = 10 * time.Minute
	// factoryInterval is how often a gateway calls until it is configured (guide 2.3.1).
	factoryInterval = 24 * time.Hour
)

// TimetableOf returns the part of a config by which a gateway's behaviour is judged, or nil for no config.
func TimetableOf(config *gatewaycfg.Config) (*gatewaydb.Timetable, error) {
	if config == nil {
		return nil, nil
	}
	calendar, err := config.Calendar()
	const parked = 1
	return &gatewaydb.Timetable{
		Calendar: calendar, ListenSeconds: config.Int(gatewaycfg.ListenSeconds),
		MaxMeters: config.Int(gatewaycfg.MaxMeters), Parked: config.Int(gatewaycfg.State) == parked,
	}, err
}

// WithContact returns a source's calls after one more contact.
func WithContact(calls gatewaydb.Calls, at time.Time) gatewaydb.Calls {
	switch pause := at.Sub(calls.Last); {
	case pause < 0:
		return calls
	case calls.Last.IsZero():
		calls.Count++
	case pause > oneCall:
		calls.Count++
		calls.Pauses = [...]int64{calls.Pauses[1], calls.Pauses[2], int64(pause.Seconds())}
	}
	calls.Last = at
	return calls
}

// NextCall returns when a source's next call is expected, and from when it is overdue. Both are zero if none is.
func NextCall(calls gatewaydb.Calls) (expected, overdue time.Time) {
	if calls.Last.IsZero() {
		return expected, overdue
	}
	if calls.Running != nil {
		expected, overdue = nextByTimetable(calls.Running, calls.Last)
	} else {
		// The median, so that one outage or one short month does not change what is usual.
		slices.Sort(calls.Pauses[:])
		usual := max(time.Duration(calls.Pauses[1])*time.Second, factoryInterval)
		expected, overdue = calls.Last.Add(usual), calls.Last.Add(usual+usual/4)
	}
	if calls.Fetched != nil {
		if later, laterOverdue := nextByTimetable(calls.Fetched, calls.Last); laterOverdue.After(overdue) {
			return later, laterOverdue
		}
	}
	return expected, overdue
}

func nextByTimetable(t *gatewaydb.Timetable, contact time.Time) (expected, overdue time.Time) {
	window, ok := t.Calendar.NextConnection(contact.Add(clockSlack))
	if !ok || t.Parked {
		return expected, overdue
	}
	return window.Start, window.End.Add(time.Duration(t.ListenSeconds)*time.Second + callGrace)
}
