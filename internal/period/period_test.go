package period

import (
	"testing"
	"time"
)

func TestStartOfDay(t *testing.T) {
	for _, c := range []struct{ zone, date, want string }{
		{"Europe/Paris", "2025-03-30", "2025-03-30T00:00:00+01:00"},
		{"America/Santiago", "2024-09-08", "2024-09-08T01:00:00-03:00"}, // midnight is skipped
		{"Asia/Beirut", "2024-03-31", "2024-03-31T01:00:00+03:00"},
		{"America/Havana", "2024-11-03", "2024-11-03T00:00:00-04:00"}, // midnight comes twice
		{"Atlantic/Azores", "2024-10-27", "2024-10-27T00:00:00Z"},
		{"Asia/Amman", "2021-10-29", "2021-10-29T00:00:00+03:00"},
		{"America/Santiago", "2024-04-07", "2024-04-07T00:00:00-04:00"}, // the hour before it does
	} {
		zone, err := time.LoadLocation(c.zone)
		if err != nil {
			t.Fatal(err)
		}
		if got, err := ParseTime(c.date, zone); err != nil || got.Format(time.RFC3339) != c.want {
			t.Errorf("%s begins at %s in %s (%v), want %s", c.date, got, c.zone, err, c.want)
		}
	}
}
