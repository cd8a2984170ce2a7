package delivery

import (
	"fmt"
	"math/rand/v2"
	"testing"
	"time"
)

func zoneNamed(t *testing.T, name string) *time.Location {
	zone, err := time.LoadLocation(name)
	if err != nil {
		t.Fatal(err)
	}
	return zone
}

func TestTheFirstRunIsTheNextThatBecomesDue(t *testing.T) {
	t.Parallel()
	paris := zoneNamed(t, "Europe/Paris")
	for _, c := range []struct {
		Schedule
		added, want string
	}{
		{Schedule{Month, 4}, "2026-01-02T12:00:00Z", "2025-12 at 2026-01-05T05:00:00Z"},
		{Schedule{Month, 4}, "2026-01-05T04:59:59Z", "2025-12 at 2026-01-05T05:00:00Z"},
		{Schedule{Month, 4}, "2026-01-05T05:00:00Z", "2026-01 at 2026-02-05T05:00:00Z"},
		{Schedule{Month, 0}, "2026-03-31T12:00:00Z", "2026-03 at 2026-04-01T04:00:00Z"},
		{Schedule{Month, 45}, "2026-03-10T12:00:00Z", "2026-01 at 2026-03-18T05:00:00Z"},
		{Schedule{Day, 0}, "2026-03-28T23:30:00Z", "2026-03-28 at 2026-03-29T04:00:00Z"}, // the night in which summer time begins
		{Schedule{Day, 7}, "2028-03-07T12:00:00Z", "2028-02-29 at 2028-03-08T05:00:00Z"},
	} {
		added, _ := time.Parse(time.RFC3339, c.added)
		place := c.FirstPlace(added, paris)
		next := c.Next(place, paris)
		early, _ := c.dueRuns(place, next.Add(-time.Second), paris)
		due, _ := c.dueRuns(place, next, paris)
		if len(early) != 0 || len(due) != 1 || fmt.Sprint(Dates(due[0]), " at ", next.UTC().Format(time.RFC3339)) != c.want {
			t.Errorf("%v added at %s: %v are due at %v, and %v before; want %s", c.Schedule, c.added, due, next.UTC(), early, c.want)
		}
	}
}

func TestNoDateIsSkippedOrRepeatedWhateverTheZoneAndTheOutages(t *testing.T) {
	t.Parallel()
	zones := []*time.Location{time.UTC, zoneNamed(t, "Pacific/Kiritimati"), zoneNamed(t, "America/Santiago")}
	random := rand.New(rand.NewPCG(17, 1))
	for _, every := range []Every{Day, Month} {
		now := time.Date(2026, 1, 20, 12, 0, 0, 0, time.UTC)
		s := Schedule{Every: every}
		place, reached := s.FirstPlace(now, time.UTC), map[Every]string{Day: "2026-01-20", Month: "2026-01-01"}[every]
		for now.Year() < 2030 {
			s.DaysAfter, now = random.IntN(10), now.Add(time.Duration(random.IntN(900))*time.Hour)
			due, after := s.dueRuns(place, now, zones[random.IntN(len(zones))])
			for _, run := range due {
				if run.From != reached || run.To > now.Add(14*time.Hour).Format(time.DateOnly) {
					t.Fatalf("every %s: at %v comes %v, after %s", every, now, run, reached)
				}
				reached = run.To
			}
			place = after
		}
		if reached < "2029-12-01" {
			t.Errorf("every %s: the runs end at %s", every, reached)
		}
	}
}
