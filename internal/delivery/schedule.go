package delivery

import (
	"time"

	"amrftp/internal/billing"
	"amrftp/internal/period"
	"amrftp/internal/refusal"
	"amrftp/internal/store/deliverydb"
)

// Every says when a delivery goes out.
type Every string

// After each day, after each month, or when a period is closed.
const (
	Day   Every = "day"
	Month Every = "month"
	Close Every = "close"
)

// MostDaysAfter bounds a Schedule's wait.
const MostDaysAfter = 60

const (
	// sendingHour is local, and leaves the night's uploads time to arrive.
	sendingHour = 6
	oneDay      = 24 * time.Hour
)

// Schedule is the calendar of a delivery. It counts in dates, so a change of time zone neither repeats nor skips a run.
type Schedule struct {
	Every Every `json:"every"`
	// DaysAfter is how many whole days lie between the end of a day or month and its run.
	DaysAfter int `json:"days_after"`
}

func newSchedule(every Every, daysAfter *int) (Schedule, error) {
	s := Schedule{Every: every}
	if every == Month { // until then a reading can still become the month's end
		s.DaysAfter = int(billing.DefaultTolerance / oneDay)
	}
	if daysAfter != nil {
		s.DaysAfter = *daysAfter
	}
	switch {
	case every != Day && every != Month && every != Close:
		return s, refusal.Field("every", "%.30q is no time for a delivery: choose day, month or close", every)
	case every == Close && s.DaysAfter != 0:
		return s, refusal.Field("days_after", "a closed period goes out at once: leave out the days")
	case s.DaysAfter < 0 || s.DaysAfter > MostDaysAfter:
		return s, refusal.Field("days_after", "give 0 to %d days after the end", MostDaysAfter)
	}
	return s, nil
}

// A date is its midnight in UTC. A delivery's place is the Unix time of the first date that has no run yet.
func dateOf(t time.Time) time.Time {
	year, month, day := t.Date()
	return time.Date(year, month, day, 0, 0, 0, 0, time.UTC)
}

// shift returns the start of the day or month that is some after the one with a date.
func (s Schedule) shift(date time.Time, by int) time.Time {
	if s.Every == Month {
		return date.AddDate(0, by, 1-date.Day())
	}
	return date.AddDate(0, 0, by)
}

func (s Schedule) subject(start time.Time) deliverydb.Subject {
	return deliverydb.Subject{From: start.Format(time.DateOnly), To: s.shift(start, 1).Format(time.DateOnly)}
}

// due returns when the day or month that begins at a date goes out.
func (s Schedule) due(start time.Time, zone *time.Location) time.Time {
	year, month, day := s.shift(start, 1).Date()
	return time.Date(year, month, day+s.DaysAfter, sendingHour, 0, 0, 0, zone)
}

// Next returns when the first run from a place on is due. It is zero if runs follow closings.
func (s Schedule) Next(place int64, zone *time.Location) time.Time {
	if s.Every == Close {
		return time.Time{}
	}
	return s.due(time.Unix(place, 0).UTC(), zone)
}

// FirstPlace returns the place of a new delivery, whose first run is the next to become due.
func (s Schedule) FirstPlace(now time.Time, zone *time.Location) int64 {
	_, place := s.dueRuns(s.shift(dateOf(now.In(zone)).AddDate(0, 0, -s.DaysAfter), -1).Unix(), now, zone)
	return place
}

// dueRuns returns all that has become due from a place on, and the place after it.
func (s Schedule) dueRuns(place int64, now time.Time, zone *time.Location) (due []deliverydb.Subject, after int64) {
	start := time.Unix(place, 0).UTC()
	for ; s.Every != Close && !s.due(start, zone).After(now); start = s.shift(start, 1) {
		due = append(due, s.subject(start))
	}
	return due, start.Unix()
}

// latestWhole returns the last day or month that is over.
func (s Schedule) latestWhole(now time.Time, zone *time.Location) deliverydb.Subject {
	return s.subject(s.shift(dateOf(now.In(zone)), -1))
}

// Dates names a run's dates briefly: a month, a day, or the first and the last day.
func Dates(s deliverydb.Subject) string {
	from, badFrom := time.Parse(time.DateOnly, s.From)
	to, badTo := time.Parse(time.DateOnly, s.To)
	switch {
	case badFrom != nil || badTo != nil: // a closing that is not from midnight to midnight
		return s.From + " to " + s.To
	case from.Day() == 1 && to.Equal(from.AddDate(0, 1, 0)):
		return from.Format("2006-01")
	case to.Sub(from) == oneDay:
		return s.From
	}
	return s.From + " to " + to.Add(-oneDay).Format(time.DateOnly)
}

func closingSubject(id int64, dates period.Period, zone *time.Location) deliverydb.Subject {
	return deliverydb.Subject{From: period.FormatTime(dates.From, zone), To: period.FormatTime(dates.To, zone), Closing: id}
}
