package simulate

import (
	"math"
	"testing"
	"time"
)

func TestAMainMeterCountsItsSubmetersAndARestartOnlyItsOwn(t *testing.T) {
	start := time.Date(2025, 3, 1, 0, 0, 0, 0, time.UTC)
	middle, end := start.AddDate(0, 0, 10), start.AddDate(0, 0, 30)
	options := DefaultOptions(start)
	options.Families = []Family{Diehl}
	fleet, err := New(options)
	if err != nil {
		t.Fatal(err)
	}
	litres := func(m *Meter, from, to time.Time) float64 {
		return float64(m.Value(to).Coefficient - m.Value(from).Coefficient)
	}
	stays, old, spare := fleet.Meters[0], fleet.Meters[1], fleet.Meters[2]
	main := fleet.AddMainMeter(options, fleet.Gateways[0], []Draw{{Meter: stays}, {Meter: old, To: middle}, {Meter: spare, From: middle}})
	want := 1.04 * (litres(stays, start, end) + litres(old, start, middle) + litres(spare, middle, end))
	sinceMiddle := litres(stays, middle, end)

	stays.Restarted = middle
	if got := litres(main, start, end); math.Abs(got-want) > 5 {
		t.Errorf("the main meter counts %v litres, want %v", got, want)
	}
	if got := stays.Value(end).Coefficient; math.Abs(float64(got)-sinceMiddle) > 1 {
		t.Errorf("after its restart a meter shows %d litres, want %v", got, sinceMiddle)
	}
}
