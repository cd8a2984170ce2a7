package metertest

import (
	"context"

	"amrftp/internal/db"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/pointdb"
	"amrftp/meters"
)

// AddMarch gives the site four points, with these rows for March 2025:
//
//	Elm, Flat 10  meter 1  12.5
//	Elm, Flat 11  meter 2  no end: it falls silent at 53, having begun at 50
//	Elm, Flat 2   meter 3  never heard
//	Oak, Flat 1   meter 4  10.8, and 12.4 after HearLateMarch
func (s Site) AddMarch() {
	s.Hear("2", "m3", "03-01T00:00 50", "03-10T10:00 53")
	s.Hear("1", "m3", "03-01T00:00 20", "04-01T00:00 32.5")
	s.Hear("4", "m3", "03-01T10:00 100", "03-28T10:00 110.8", "04-10T10:00 116")
	unheard := meterdb.Meter{Identity: meters.Identity{ID: "00000003"}}
	s.Check(s.Store.Write(s.T.Context(), func(ctx context.Context, tx db.Tx) error {
		point := func(building, flat, customer string, meter meterdb.Meter) pointdb.Point {
			return pointdb.Point{
				PointDetails: pointdb.PointDetails{Name: building + " " + flat, Customer: customer, Address: "1 " + building + " Street"},
				Location:     pointdb.Location{Building: Must(pointdb.BuildingNamed(ctx, tx, building)), Flat: "Flat " + flat},
				Placements:   []pointdb.Placement{{Meter: meter}},
			}
		}
		return pointdb.Insert(ctx, tx, []pointdb.Point{
			point("Elm", "10", "Ann", s.Meter("1")), point("Elm", "11", "Bob", s.Meter("2")),
			point("Elm", "2", "Cy", unheard), point("Oak", "1", "Dee", s.Meter("4")),
		})
	}))
}

// HearLateMarch brings the values that meters 2 and 4 of AddMarch had on 1 April. Meter 2 has used 9.
func (s Site) HearLateMarch() {
	s.Hear("2", "m3", "04-01T10:00 59")
	s.Hear("4", "m3", "04-01T10:00 112.4")
}
