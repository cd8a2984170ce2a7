package points

import (
	"slices"
	"strings"
	"time"

	"amrftp/internal/metername"
	"amrftp/internal/period"
	"amrftp/internal/refusal"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/pointdb"
	"amrftp/meters"
)

// Swap takes a point's meter out, puts another in, or does both at one time.
type Swap struct {
	At time.Time
	// Last was read off the meter that is taken out, or is nil.
	Last *meters.Decimal
	// Meter names the one that is put in, as for meterdb.FindAll; it need not have been heard. "" leaves the point empty.
	Meter string
	// First was read off that meter, or is nil.
	First *meters.Decimal
}

// Swapped applies a swap, which must be later than the point's others. Heard are the meters that swap.Meter may mean.
// The result has yet to pass [CheckFree].
func Swapped(p pointdb.Point, swap Swap, heard []meterdb.Meter, now time.Time) (Change, error) {
	swap.Meter, swap.At = strings.TrimSpace(swap.Meter), swap.At.Truncate(time.Second)
	if err := checkSwap(p, swap, now); err != nil {
		return Change{}, err
	}
	p.Placements = slices.Clone(p.Placements)
	var done []string
	if Occupied(p) {
		old := &p.Placements[len(p.Placements)-1]
		old.To, old.Last = swap.At, swap.Last
		done = append(done, describeEnd(*old))
	}
	if swap.Meter != "" {
		meter, err := meterToPlace(swap.Meter, heard)
		if err != nil {
			return Change{}, refusal.InField("meter", err)
		}
		placement := pointdb.Placement{Meter: meter, Period: period.Period{From: swap.At}, First: swap.First}
		p.Placements, done = append(p.Placements, placement), append(done, describeStart(placement))
	}
	return Change{p, strings.Join(done, "; ")}, nil
}

// Undone takes back a point's latest swap. The result has yet to pass [CheckFree].
func Undone(p pointdb.Point) (Change, error) {
	p.Placements = slices.Clone(p.Placements)
	var undone []string
	if latest := p.Latest(); Occupied(p) {
		if len(p.Placements) == 1 {
			return Change{}, refusal.Errorf(refusal.ErrInvalid, "%s has no swap to undo", Subject(p))
		}
		p.Placements, undone = p.Placements[:len(p.Placements)-1], []string{describeStart(latest)}
		if !p.Latest().To.Equal(latest.From) { // the meter was put into an empty point
			return Change{p, undone[0]}, nil
		}
	}
	reopened := &p.Placements[len(p.Placements)-1]
	undone = slices.Insert(undone, 0, describeEnd(*reopened))
	reopened.To, reopened.Last = time.Time{}, nil
	return Change{p, strings.Join(undone, "; ")}, nil
}

// Occupied reports whether a point has a meter that has not been taken out.
func Occupied(p pointdb.Point) bool { return len(p.Placements) > 0 && p.Latest().To.IsZero() }

func checkSwap(p pointdb.Point, swap Swap, now time.Time) error {
	occupied := Occupied(p)
	read := swap.Last != nil || swap.First != nil
	switch {
	case len(p.Placements) > 0 && swap.At.IsZero():
		return refusal.Field("date", "a swap needs its date")
	case !occupied && (swap.Meter == "" || swap.Last != nil):
		return refusal.Field("meter", "%s holds no meter to take out", Subject(p))
	case swap.Meter == "" && swap.First != nil:
		return refusal.Field("meter", "a first reading needs the meter that it was read off")
	case swap.Last != nil && swap.Last.Coefficient < 0, swap.First != nil && swap.First.Coefficient < 0:
		return refusal.Errorf(refusal.ErrInvalid, "a meter's reading cannot be negative")
	case read && swap.At.IsZero():
		return refusal.Field("date", "a reading needs the date on which it was taken")
	case read && swap.At.Sub(now) > 24*time.Hour:
		return refusal.Field("date", "a reading cannot have been taken on %s, which lies in the future", swap.At.Format(time.DateOnly))
	}
	if err := checkYear(swap.At); err != nil || len(p.Placements) == 0 {
		return err
	}
	latest := p.Latest()
	if occupied && !swap.At.After(latest.From) || swap.At.Before(latest.To) {
		previous := latest.To
		if occupied {
			previous = latest.From
		}
		return refusal.Field("date", "a swap must come after the point's last one, of %s: undo that one to correct it",
			previous.In(swap.At.Location()).Format("2006-01-02 15:04"))
	}
	return nil
}

const firstYear, lastYear = 1971, 2199

func checkYear(at time.Time) error {
	if !at.IsZero() && (at.Year() < firstYear || at.Year() > lastYear) {
		return refusal.Field("date", "check the year of the date %s", at.Format(time.DateOnly))
	}
	return nil
}

// meterToPlace returns the meter that a name means, or else one that stands in for it until it is heard.
func meterToPlace(name string, heard []meterdb.Meter) (meterdb.Meter, error) {
	if len(heard) > 0 {
		return meterdb.Only(heard)
	}
	identity, err := metername.Unheard(name)
	return meterdb.Meter{Identity: identity}, err
}

// sameMeter reports whether two meters are one, or may turn out to be once they are heard.
func sameMeter(a, b meterdb.Meter) bool {
	if a.ID != 0 || b.ID != 0 {
		return a.ID == b.ID
	}
	return metername.MayBe(a.Identity, b.Identity)
}

// CheckFree refuses, as a conflict, a point whose present meter counts for another point at the same time.
// Holders are the points that have held a meter of that number.
func CheckFree(p pointdb.Point, holders []pointdb.Point) error {
	if !Occupied(p) {
		return nil
	}
	wanted := p.Latest()
	for _, holder := range holders {
		for _, other := range holder.Placements {
			switch {
			case holder.ID == p.ID || !sameMeter(other.Meter, wanted.Meter):
			case other.To.IsZero():
				return meterTaken("meter %s is at %s: take it out there first", other.Meter.Designation(), Subject(holder))
			case other.To.After(wanted.From):
				return meterTaken("meter %s is at %s until %s, and cannot count for two points at once",
					other.Meter.Designation(), Subject(holder), other.To.In(wanted.From.Location()).Format("2006-01-02 15:04 MST"))
			}
		}
	}
	return nil
}

func meterTaken(format string, args ...any) error {
	return refusal.InField("meter", refusal.Errorf(refusal.ErrConflict, format, args...))
}

func describeStart(p pointdb.Placement) string { return describe(p.Meter, "in", p.From, p.First) }

func describeEnd(p pointdb.Placement) string { return describe(p.Meter, "out", p.To, p.Last) }

func describe(meter meterdb.Meter, direction string, at time.Time, value *meters.Decimal) string {
	text := meter.Designation() + " " + direction
	if !at.IsZero() {
		text += " on " + at.UTC().Format(time.RFC3339)
	}
	if value != nil {
		text += " at " + value.String()
	}
	return text
}
