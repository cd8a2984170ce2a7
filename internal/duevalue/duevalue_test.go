package duevalue

import (
	"slices"
	"testing"
	"time"

	"amrftp/meters"
)

const newYear = 1704067200 // 2024-01-01T00:00:00Z

func TestAmong(t *testing.T) {
	at := func(hour, minute uint8) meters.Clock {
		return meters.Clock{Year: 2024, Month: 1, Day: 1, Hour: hour, Minute: minute, HasTime: true}
	}
	for name, c := range map[string]struct {
		value meters.Value
		want  []Value
	}{
		"a date":         {meters.Value{Billing: true, At: meters.Clock{Year: 2024, Month: 1, Day: 1}}, []Value{{Clock: newYear}}},
		"00:59":          {meters.Value{Billing: true, At: at(0, 59)}, []Value{{Clock: newYear + 59*60, HasTime: true}}},
		"23:00":          {meters.Value{Billing: true, At: at(23, 0)}, []Value{{Clock: newYear + 23*3600, HasTime: true}}},
		"01:00":          {value: meters.Value{Billing: true, At: at(1, 0)}},
		"22:59":          {value: meters.Value{Billing: true, At: at(22, 59)}},
		"no date":        {value: meters.Value{Billing: true}},
		"other register": {value: meters.Value{At: at(0, 0)}},
	} {
		if got := Among([]meters.Value{c.value}); !slices.Equal(got, c.want) {
			t.Errorf("%s gives %v, want %v", name, got, c.want)
		}
	}
}

func TestPastAllowsForAnyZoneAndLeavesItsInputAlone(t *testing.T) {
	dues, dayBefore := []Value{{Clock: newYear + 1}, {Clock: newYear}}, time.Unix(newYear-86400, 0)
	if got := Past(dues, dayBefore); !slices.Equal(got, []Value{{Clock: newYear}}) || dues[0].Clock != newYear+1 {
		t.Errorf("got %v of %v", got, dues)
	}
	if allocations := testing.AllocsPerRun(1, func() { Past(dues, dayBefore.Add(time.Second)) }); allocations > 0 {
		t.Errorf("keeping all takes %v allocations", allocations)
	}
}
