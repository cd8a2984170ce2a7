package report

import (
	"cmp"
	"io"
	"slices"
	"strings"
	"time"

	"amrftp/internal/billing"
	"amrftp/internal/fold"
	"amrftp/internal/store/meterdb"
)

// visitColumns end with those that the reader fills in. A list of readings takes them, and meter, by these names.
var visitColumns = []string{"address", "building", "flat", "point", "customer", "meter", "medium", "unit", "cause", "date", "value", "note"}

// WantsReading reports whether a reading by eye could help the row.
func (r *OpenRow) WantsReading() bool {
	return r.Cause != billing.NotOver && r.Cause != billing.BadSwap && !r.Final()
}

// Final reports whether the row is closed with a figure, which only a reopening can change.
func (r *OpenRow) Final() bool { return r.Closed && r.HasFigure }

// WantedAt returns the end of its leg at which the row lacks a value most.
func (r *OpenRow) WantedAt() time.Time {
	switch l := r.Leg; {
	case l.End.Origin == "":
	case l.Start.Origin == "", r.Cause == billing.ShortCoverage && l.Start.At.Sub(l.From) > l.To.Sub(l.End.At):
		return l.From
	}
	return r.Leg.To
}

// Visits returns an open row for each meter that is worth reading by eye, in the order of a round: by address, building
// and flat. It leaves out a meter that was swapped for another within its row.
func (s Status) Visits() (visits []*OpenRow) {
	places := make(map[meterdb.Ref]int, len(s.Open))
	for _, row := range s.Open {
		if !row.WantsReading() || row.Leg.To.Before(row.To) {
			continue
		}
		meter := meterdb.RefTo(row.Leg.Meter)
		if i, listed := places[meter]; !listed {
			places[meter], visits = len(visits), append(visits, row)
		} else if row.From.After(visits[i].From) {
			visits[i] = row // its customer opens the door
		}
	}
	return inOrderOfRound(visits)
}

func inOrderOfRound(visits []*OpenRow) []*OpenRow {
	keys := make(map[string]string)
	key := func(name string) string {
		if _, known := keys[name]; !known {
			keys[name] = fold.SortKey(name)
		}
		return keys[name]
	}
	type stop struct {
		door string
		row  *OpenRow
	}
	stops := make([]*stop, len(visits))
	for i, v := range visits {
		stops[i] = &stop{key(v.Point.Address) + "\x00" + key(v.Location.Building.Name) + "\x00" + key(v.Location.Flat), v}
	}
	slices.SortFunc(stops, func(a, b *stop) int {
		if order := strings.Compare(a.door, b.door); order != 0 {
			return order // which spares most points the key of their name
		}
		return cmp.Or(strings.Compare(key(a.row.Point.Name), key(b.row.Point.Name)), cmp.Compare(a.row.Leg.Meter.Identity.ID, b.row.Leg.Meter.Identity.ID))
	})
	for i := range stops {
		visits[i] = stops[i].row
	}
	return visits
}

// WriteVisits writes the meters to visit as a list that is filled in, and then imported as readings.
func WriteVisits(w io.Writer, visits []*OpenRow, preset Preset) (err error) {
	t := preset.newTable(w, "Meters to visit", visitColumns, time.UTC)
	for i := 0; err == nil && i < len(visits); i++ {
		v := visits[i]
		texts := []string{
			v.Point.Address, v.Location.Building.Name, v.Location.Flat, v.Point.Name, v.Point.Customer,
			v.Leg.Meter.Designation(), string(v.Leg.Meter.Identity.Medium), string(v.Unit), string(v.Cause),
		}
		for _, text := range texts {
			t.text(text)
		}
		for range visitColumns[len(texts):] {
			t.empty()
		}
		err = t.endRow()
	}
	return finish(t, err)
}
