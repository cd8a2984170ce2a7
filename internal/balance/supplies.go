package balance

import (
	"cmp"
	"slices"

	"amrftp/internal/period"
	"amrftp/internal/store/pointdb"
	"amrftp/meters"
)

// Supply is a building's main meters of one medium, with the submeters that they feed.
type Supply struct {
	// Medium and Unit are those of its first main meter, and "" while that has not been heard.
	Medium meters.Medium
	Unit   meters.Unit

	ledger           *Ledger
	mains, submeters []*Account
	// unknown are the points whose medium is not known, and may be this one.
	unknown []*Account
	// warm is the building's supply of warm water, if this one is of cold. It is fed from here while it has no main meter.
	warm *Supply
}

// Building returns the one that it supplies.
func (s *Supply) Building() pointdb.Building { return s.ledger.Building }

const coldWater, warmWater meters.Medium = "water", "warm_water"

// familyOf gives one name to media that flow in the same pipe.
func familyOf(medium meters.Medium) meters.Medium {
	switch medium {
	case "cold_water":
		return coldWater
	case "hot_water":
		return warmWater
	case "heat_cooling":
		return "heat"
	}
	return medium
}

// Supplies returns one for each medium that has a main meter.
func (l *Ledger) Supplies() (supplies []*Supply) {
	find := func(family meters.Medium) *Supply {
		if i := slices.IndexFunc(supplies, func(s *Supply) bool { return familyOf(s.Medium) == family }); i >= 0 {
			return supplies[i]
		}
		return nil
	}
	for _, a := range l.accounts {
		if !a.point.Location.Main {
			continue
		}
		s := find(familyOf(a.medium))
		if s == nil {
			s = &Supply{Medium: a.medium, ledger: l}
			supplies = append(supplies, s)
		}
		s.Unit = cmp.Or(s.Unit, a.unit)
	}
	for _, a := range l.accounts {
		own := find(familyOf(a.medium))
		if own == nil && familyOf(a.medium) == warmWater {
			own = find(coldWater) // from which it is heated
		}
		for _, s := range supplies {
			switch {
			case s == own && a.medium != "" && a.point.Location.Main:
				s.mains = append(s.mains, a)
			case s == own && a.medium != "":
				s.submeters = append(s.submeters, a)
			case a.mayMeasure(s.Unit):
				s.unknown = append(s.unknown, a)
			}
		}
	}
	if cold := find(coldWater); cold != nil {
		cold.warm = find(warmWater)
	}
	slices.SortFunc(supplies, func(a, b *Supply) int { return cmp.Compare(a.Medium, b.Medium) })
	return supplies
}

// fedIn returns the submeters of a period. A warm feed that had its main meter for only a part of it is among them, as
// one without a figure.
func (s *Supply) fedIn(within period.Period) []*Account {
	if s.warm == nil {
		return s.submeters
	}
	feeds := slices.DeleteFunc(slices.Clone(s.warm.mains), func(a *Account) bool { return !a.countsIn(within) })
	if len(feeds) == 0 {
		return slices.Concat(s.submeters, s.warm.submeters)
	}
	if !slices.ContainsFunc(feeds, func(a *Account) bool { return !a.point.Placements[0].From.After(within.From) }) {
		return slices.Concat(s.submeters, feeds)
	}
	return s.submeters
}

// mayMeasure reports whether a point's meter does not say what it measures, and nothing rules the unit out.
func (a *Account) mayMeasure(unit meters.Unit) bool {
	return slices.Contains([]meters.Medium{"", "unknown", "other", "adapter"}, a.medium) && (a.unit == "" || a.unit == unit)
}
