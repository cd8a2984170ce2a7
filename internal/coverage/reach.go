// Package coverage says which meters depend on a gateway, and how well it hears them. docs/coverage.md states the rules.
package coverage

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"amrftp/internal/fleet"
	"amrftp/internal/fold"
	"amrftp/internal/plural"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/pointdb"
	"amrftp/internal/store/statusdb"
	"amrftp/internal/store/uploaddb"
)

const (
	day = 24 * time.Hour

	// Lately is how far back from its last listening a gateway's receptions count. It holds two monthly listenings.
	Lately = 35 * day
	// standInLately is how far back from its own last listening another source must have heard a meter, to be relied on.
	standInLately = 14 * day
	// weakBelow leaves 10 dB to where receivers give out.
	weakBelow meterdb.Signal = -95
)

// Source is a gateway or another source.
type Source struct {
	statusdb.Caller
	// Listened is when it last heard any meter.
	Listened time.Time
}

// Sources are found by their ids.
type Sources map[int64]Source

// Reach is how a source stands to one meter, by the latest receptions.
type Reach struct {
	statusdb.Reception
	// Lately is set if the source still hears it. Others are those that would go on doing so without it.
	Lately bool
	Others []Source
	// heardWellElsewhere is set if it is not weak at one of the Others.
	heardWellElsewhere bool
}

// OnlyHere reports whether the meter would go unread without the source.
func (r Reach) OnlyHere() bool { return r.Lately && len(r.Others) == 0 }

// Weak reports whether it is still heard, but only just.
func (r Reach) Weak() bool { return r.Lately && isWeak(r.Signal) }

func isWeak(s meterdb.Signal) bool { return s.Known() && s < weakBelow }

// ReachOf takes one of a meter's Latest receptions.
func (s Sources) ReachOf(m statusdb.HeardMeter, here statusdb.Reception) Reach {
	since := s[here.GatewayID].Listened.Add(-Lately)
	reach := Reach{Reception: here, Lately: !here.At.Before(since)}
	for _, there := range m.Latest {
		other := s[there.GatewayID]
		working := !other.Overdue && !other.OutOfService && other.Kind != uploaddb.SourceImport
		if other.ID != here.GatewayID && working && !there.At.Before(since) && other.Listened.Sub(there.At) <= standInLately {
			reach.Others = append(reach.Others, other)
			reach.heardWellElsewhere = reach.heardWellElsewhere || !isWeak(there.Signal)
		}
	}
	slices.SortFunc(reach.Others, func(a, b Source) int { return cmp.Compare(a.Serial, b.Serial) })
	return reach
}

// Summary counts the meters that a source hears lately. Only Ignored includes ignored ones.
type Summary struct {
	Source
	Meters, OnlyHere, Weak, Ignored int
	// Points and Buildings are where the meters are that only it hears.
	Points    int
	Buildings []Dependent
	// WeakElsewhere counts the meters that others hear too, but only weakly.
	WeakElsewhere int
	// StandIns are the serials of the sources that hear any of its meters too, in order.
	StandIns []string
}

// CanGo reports whether the source could be taken away now: others hear each of its meters well.
func (s Summary) CanGo() bool {
	return !s.OutOfService && s.Meters > 0 && s.OnlyHere+s.WeakElsewhere == 0
}

// Verdict says in a sentence whether the source can go.
func (s Summary) Verdict() string {
	switch {
	case s.Meters == 0:
		return ""
	case s.OutOfService:
		return fmt.Sprintf("It is out of service, and has left %s that no other source hears.", plural.Count(s.OnlyHere, "meter"))
	case s.CanGo():
		return fmt.Sprintf("It can go: each of its meters is heard well by %s.", fleet.SomeOf(s.StandIns))
	case s.OnlyHere == 0:
		return fmt.Sprintf("It is still needed for %s that others hear only weakly.", plural.Count(s.WeakElsewhere, "meter"))
	}
	return fmt.Sprintf("It is still needed for %s that no other source hears.", plural.Count(s.OnlyHere, "meter"))
}

// Dependent is a building with the number of its points that only one source hears.
type Dependent struct {
	pointdb.Building
	Points int
}

// Count adds a meter that the source has heard at some time.
func (s *Summary) Count(m statusdb.HeardMeter, reach Reach) {
	if reach.Lately && m.Ignored {
		s.Ignored++
	}
	if !reach.Lately || !m.Watched {
		return
	}
	if s.Meters++; reach.Weak() {
		s.Weak++
	}
	for _, other := range reach.Others {
		if i, listed := slices.BinarySearch(s.StandIns, other.Serial); !listed {
			s.StandIns = slices.Insert(s.StandIns, i, other.Serial)
		}
	}
	if !reach.OnlyHere() {
		if !reach.heardWellElsewhere {
			s.WeakElsewhere++
		}
		return
	}
	if s.OnlyHere++; m.PointID != 0 {
		s.Points++
	}
	if m.Building.ID == 0 {
		return
	}
	i := slices.IndexFunc(s.Buildings, func(d Dependent) bool { return d.ID == m.Building.ID })
	if i < 0 {
		i, _ = slices.BinarySearchFunc(s.Buildings, m.Building.Name, func(d Dependent, name string) int { return fold.Compare(d.Name, name) })
		s.Buildings = slices.Insert(s.Buildings, i, Dependent{Building: m.Building})
	}
	s.Buildings[i].Points++
}
