package points

import (
	"slices"
	"time"

	"amrftp/internal/fold"
	"amrftp/internal/store/pointdb"
)

// Flat is the points that one household has in a building.
type Flat struct {
	Name string
	// Customers are those who have its points now. There is usually one.
	Customers []string
	Points    []pointdb.Point
}

// Floorplan is a building's points, by where they are.
type Floorplan struct {
	Main  []pointdb.Point
	Flats []Flat
	// Common are in no flat, as in a laundry.
	Common []pointdb.Point
}

// FloorplanOf groups a building's points, and keeps their order. Flats whose names differ only in case or accents are one.
func FloorplanOf(all []pointdb.Point, now time.Time) (plan Floorplan) {
	positions := make(map[string]int)
	for _, p := range all {
		switch name := fold.Text(p.Location.Flat); {
		case p.Location.Main:
			plan.Main = append(plan.Main, p)
		case name == "":
			plan.Common = append(plan.Common, p)
		default:
			if _, known := positions[name]; !known {
				positions[name], plan.Flats = len(plan.Flats), append(plan.Flats, Flat{Name: p.Location.Flat})
			}
			plan.Flats[positions[name]].add(p, now)
		}
	}
	return plan
}

func (f *Flat) add(p pointdb.Point, now time.Time) {
	f.Points = append(f.Points, p)
	if customer := pointdb.CustomerAt(p, now); customer != "" && !slices.Contains(f.Customers, customer) {
		f.Customers = append(f.Customers, customer)
	}
}
