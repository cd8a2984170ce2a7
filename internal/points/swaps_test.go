package points

import (
	"errors"
	"reflect"
	"strings"
	"testing"
	"time"

	"amrftp/internal/metername"
	"amrftp/internal/refusal"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/pointdb"
	"amrftp/meters"
)

var now = time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC)

func heardMeter(id int64, name string) meterdb.Meter {
	return meterdb.Meter{ID: id, Identity: metername.Parse(name)}
}

var heardMeters = map[meters.ID][]meterdb.Meter{
	"00000001": {heardMeter(1, "SEN-1/water")},
	"00000005": {heardMeter(5, "SEN-5/heat")},
	"00000006": {heardMeter(6, "SEN-6/water"), heardMeter(7, "SEN-6/heat")},
}

// apply makes a new point if p has no placements.
func apply(p pointdb.Point, typed TypedSwap) (Change, error) {
	swap, err := typed.Parse(time.UTC)
	if err != nil {
		return Change{}, err
	}
	heard := metername.Meant(metername.Parse(typed.Meter), heardMeters, func(m meterdb.Meter) meters.Identity { return m.Identity })
	if p.Placements == nil {
		return New(p.PointDetails, swap, heard, now)
	}
	return Swapped(p, swap, heard, now)
}

func pointAfter(t *testing.T, id int64, name string, swaps ...TypedSwap) pointdb.Point {
	t.Helper()
	p := pointdb.Point{PointDetails: pointdb.PointDetails{Name: name}}
	for _, swap := range swaps {
		change, err := apply(p, swap)
		if err != nil {
			t.Fatal(err)
		}
		p = change.Point
	}
	p.ID = id
	return p
}

func wantRefusal(t *testing.T, err, kind error, cause string) {
	t.Helper()
	if !errors.Is(err, kind) || !strings.Contains(err.Error(), cause) {
		t.Errorf("got %v, want %v with %q", err, kind, cause)
	}
}

func TestEachSwapCanBeUndone(t *testing.T) {
	history := []TypedSwap{{Meter: "1"}}
	for _, c := range []struct {
		swap   TypedSwap
		detail string
	}{
		{TypedSwap{Date: "2025-02-01", Last: "1 234,5", Meter: "kam-2", First: "0"},
			"SEN-00000001 out on 2025-02-01T00:00:00Z at 1234.5; KAM-00000002 in on 2025-02-01T00:00:00Z at 0"},
		{TypedSwap{Date: "2025-03-01", Last: "7"}, "KAM-00000002 out on 2025-03-01T00:00:00Z at 7"},
		{TypedSwap{Date: "2025-04-01", Meter: "3"}, "00000003 in on 2025-04-01T00:00:00Z"},
		{TypedSwap{Date: "2025-05-01", Meter: "6/heat"}, "00000003 out on 2025-05-01T00:00:00Z; SEN-00000006 in on 2025-05-01T00:00:00Z"},
	} {
		given := pointAfter(t, 1, "A", history...)
		swapped, err := apply(given, c.swap)
		if err != nil || swapped.Detail != c.detail {
			t.Fatalf("%v: got %q, %v", c.swap, swapped.Detail, err)
		}
		undone, err := Undone(swapped.Point)
		if err != nil || undone.Detail != c.detail || !reflect.DeepEqual(undone.Point, pointAfter(t, 1, "A", history...)) {
			t.Errorf("undoing %v: got %+v, %v", c.swap, undone, err)
		}
		if !reflect.DeepEqual(given, undone.Point) {
			t.Errorf("%v changed the point that it was given", c.swap)
		}
		history = append(history, c.swap)
	}
	_, err := Undone(pointAfter(t, 1, "A", history[0]))
	wantRefusal(t, err, refusal.ErrInvalid, "no swap to undo")
}

func TestRefusedSwaps(t *testing.T) {
	refuses := func(p pointdb.Point, swaps map[string]TypedSwap) {
		t.Helper()
		for cause, swap := range swaps {
			_, err := apply(p, swap)
			wantRefusal(t, err, refusal.ErrInvalid, cause)
		}
	}
	refuses(pointAfter(t, 0, " "), map[string]TypedSwap{"needs a name": {Meter: "1"}})
	refuses(pointAfter(t, 0, "A"), map[string]TypedSwap{"needs a meter": {}, "needs the date": {Meter: "1", First: "5"}})
	first := TypedSwap{Meter: "1", Date: "2025-02-01"}
	refuses(pointAfter(t, 1, "A", first), map[string]TypedSwap{
		"needs its date":          {Meter: "2"},
		"write it as 2026-01-31":  {Date: "last March", Meter: "2"},
		"must come after":         {Date: "2025-02-01", Meter: "2"},
		"check the year":          {Date: "0225-03-01", Meter: "2"},
		"in the future":           {Date: "2026-01-03", Meter: "2", Last: "5"},
		"mark between thousands":  {Date: "2025-03-01", Meter: "2", Last: "1,234,567"},
		`reading "-1"`:            {Date: "2025-03-01", Meter: "2", First: "-1"},
		"not a meter's number":    {Date: "2025-03-01", Meter: "kitchen"},
		"leave out the medium":    {Date: "2025-03-01", Meter: "2/heat"},
		"SEN-00000006/water or":   {Date: "2025-03-01", Meter: "6"},
		"needs the meter that it": {Date: "2025-03-01", First: "1"},
	})
	refuses(pointAfter(t, 1, "A", first, TypedSwap{Date: "2025-03-01"}), map[string]TypedSwap{
		"no meter to take out":    {Date: "2025-04-01", Meter: "2", Last: "1"},
		"last one, of 2025-03-01": {Date: "2025-02-28", Meter: "2"},
	})
}

func TestAMeterCountsForOnePointAtATime(t *testing.T) {
	holders := []pointdb.Point{pointAfter(t, 1, "A", TypedSwap{Meter: "1"}, TypedSwap{Date: "2025-02-01", Meter: "kam-2"})}
	for swap, cause := range map[TypedSwap]string{
		{Meter: "1"}:                     "is at point 1 (A) until 2025-02-01",
		{Meter: "1", Date: "2025-01-31"}: "is at point 1 (A) until 2025-02-01",
		{Meter: "1", Date: "2025-02-01"}: "",
		{Meter: "2", Date: "2026-01-01"}: "take it out there first", // it may turn out to be Kamstrup's
		{Meter: "SEN-2"}:                 "",
	} {
		if err := CheckFree(pointAfter(t, 2, "B", swap), holders); cause != "" {
			wantRefusal(t, err, refusal.ErrConflict, cause)
		} else if err != nil {
			t.Errorf("%v: %v", swap, err)
		}
	}
	if err := CheckFree(holders[0], holders); err != nil {
		t.Errorf("a point stands in its own way: %v", err)
	}
}
