package fleet_test

import (
	"testing"
	"time"

	"amrftp/gatewaycfg"
	"amrftp/gp2"
	"amrftp/internal/fleet"
	"amrftp/internal/store/gatewaydb"
)

const day = 24 * time.Hour

var monday = time.Date(2026, time.March, 2, 10, 0, 0, 0, time.UTC)

func calledAt(after ...time.Duration) (calls gatewaydb.Calls) {
	for _, since := range after {
		calls = fleet.WithContact(calls, monday.Add(since))
	}
	return calls
}

func TestContactsWithinHalfAnHourAreOneCall(t *testing.T) {
	calls := calledAt(0, 20*time.Minute, 45*time.Minute, day, time.Hour)
	if calls.Count != 2 || !calls.Last.Equal(monday.Add(day)) {
		t.Errorf("%d calls, the last at %s; want 2, and the contact from the past left out", calls.Count, calls.Last)
	}
}

func TestWithoutAConfigTheUsualPauseTellsTheNextCall(t *testing.T) {
	for name, c := range map[string]struct {
		calls             gatewaydb.Calls
		expected, overdue time.Duration
	}{
		"daily from the factory":     {calledAt(0), day, 30 * time.Hour},
		"hourly calls get a day":     {calledAt(0, time.Hour, 2*time.Hour, 3*time.Hour), 27 * time.Hour, 33 * time.Hour},
		"every fourth day":           {calledAt(0, 4*day, 8*day), 12 * day, 13 * day},
		"one outage changes nothing": {calledAt(0, day, 2*day, 22*day), 23 * day, 23*day + 6*time.Hour},
	} {
		if expected, overdue := fleet.NextCall(c.calls); expected.Sub(monday) != c.expected || overdue.Sub(monday) != c.overdue {
			t.Errorf("%s: expected after %s and overdue after %s, want %s and %s", name, expected.Sub(monday), overdue.Sub(monday), c.expected, c.overdue)
		}
	}
	if expected, overdue := fleet.NextCall(gatewaydb.Calls{}); !expected.IsZero() || !overdue.IsZero() {
		t.Error("a call is expected of a gateway that has never made one")
	}
}

func TestTheLaterOfTwoTimetablesCounts(t *testing.T) {
	timetable := func(words string) *gatewaydb.Timetable {
		calendar, err := gatewaycfg.ParseCalendar(words)
		if err != nil {
			t.Fatal(err)
		}
		return &gatewaydb.Timetable{Calendar: calendar}
	}
	calls := calledAt(0)
	calls.Running = timetable("send daily at 10:00")
	if expected, _ := fleet.NextCall(calls); !expected.Equal(monday.Add(day)) {
		t.Errorf("a daily gateway is expected at %s", expected)
	}
	calls.Fetched = timetable("send on the 6th at 10:00")
	if expected, _ := fleet.NextCall(calls); !expected.Equal(monday.Add(4 * day)) {
		t.Errorf("with a monthly config fetched, it is expected at %s", expected)
	}
	calls.Running.Parked, calls.Fetched = true, nil
	if _, overdue := fleet.NextCall(calls); !overdue.IsZero() {
		t.Errorf("a parked gateway is overdue at %s", overdue)
	}
}

func TestBatteryIsProjectedFromItsDrain(t *testing.T) {
	const ampereHour = 3600e6 // in µA·s, of the 19 that a new battery has
	report := func(age time.Duration, used uint64, decivolts gp2.Voltage) gatewaydb.Report {
		return gatewaydb.Report{At: monday.Add(age), Trailer: gp2.Trailer{BatteryInserted: monday, ChargeUsed: used * ampereHour, InternalBattery: decivolts}}
	}
	const never = -1
	for name, c := range map[string]struct {
		latest, earlier gatewaydb.Report
		end, low        int // in days since the battery went in
	}{
		"1 Ah in 100 days":         {report(100*day, 1, 36), gatewaydb.Report{}, 1900, 1720},
		"lately 3 Ah in 30 days":   {report(130*day, 4, 36), report(100*day, 1, 36), 280, 100},
		"too early to tell":        {report(29*day, 1, 36), gatewaydb.Report{}, never, never},
		"failing with charge left": {report(100*day, 1, 32), gatewaydb.Report{}, never, 100},
	} {
		days := func(t time.Time) int {
			if t.IsZero() {
				return never
			}
			return int(t.Sub(monday).Round(day) / day)
		}
		if end, low := fleet.ProjectBattery(c.latest, c.earlier); days(end) != c.end || days(low) != c.low {
			t.Errorf("%s: empty on day %d and low from day %d, want %d and %d", name, days(end), days(low), c.end, c.low)
		}
	}
}
