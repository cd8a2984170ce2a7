package leak_test

import (
	"context"
	"sort"
	"strconv"
	"testing"
	"time"

	"amrftp/internal/billing"
	"amrftp/internal/leak"
	"amrftp/internal/period"
	"amrftp/internal/store/entrydb"
	"amrftp/internal/store/findingdb"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/perioddb"
	"amrftp/internal/store/pointdb"
	"amrftp/internal/store/readingdb"
	"amrftp/meters"
)

var start = time.Date(2025, 1, 1, 0, 0, 0, 0, time.UTC)

// site stands in for a store. Its meters have the ids 1 and 2, and the first is the one that is looked at.
type site struct {
	medium   meters.Medium
	unit     meters.Unit
	readings [3][]readingdb.RegisterValue
	points   []pointdb.Point
	found    []findingdb.Finding
	// valuesRead counts what the looks have cost.
	valuesRead int
}

func newSite() *site { return &site{medium: "water", unit: "m3"} }

func (s *site) meter(id int64) meterdb.Meter {
	return meterdb.Meter{ID: id, Identity: meters.Identity{ID: meters.ID(strconv.FormatInt(id, 10)), Medium: s.medium}}
}

func (s *site) hear(id int64, at time.Time, thousandths int64) {
	s.readings[id] = append(s.readings[id], readingdb.RegisterValue{At: at.Unix(), Number: meters.Decimal{Coefficient: thousandths, Exponent: -3}, Unit: s.unit})
}

func (s *site) registers(_ context.Context, registers map[int64]*readingdb.Register, within period.Period, _ int) error {
	for id, register := range registers {
		all := s.readings[id]
		from := func(t time.Time) int { return sort.Search(len(all), func(i int) bool { return all[i].At >= t.Unix() }) }
		register.Readings = all[from(within.From):from(within.To)]
		s.valuesRead += len(register.Readings)
	}
	return nil
}

// look judges the meter by billing's real cleaning, as a server does when the readings from some time on are new.
func (s *site) look(t testing.TB, changedFrom int64) {
	cleaning := billing.Source{
		Registers: s.registers,
		Entries:   func(context.Context, []string) (map[meters.ID][]entrydb.Entry, error) { return nil, nil },
		Closed:    func(context.Context, []string) (map[meters.ID][]perioddb.Leg, error) { return nil, nil },
	}
	source := leak.Source{
		Zone:   time.UTC,
		Points: func(context.Context, []string) ([]pointdb.Point, error) { return s.points, nil },
		Steps: func(ctx context.Context, some []meterdb.Meter, within period.Period, take func(meterdb.Meter, billing.Steps) error) error {
			return cleaning.EachSteps(ctx, some, within, time.UTC, take)
		},
	}
	all := s.readings[1]
	meter := findingdb.ReadMeter{Meter: s.meter(1), First: time.Unix(all[0].At, 0), Newest: time.Unix(all[len(all)-1].At, 0)}
	var err error
	if s.found, err = source.Look(t.Context(), []leak.Subject{{ReadMeter: meter, Earlier: s.found, ChangedFrom: changedFrom}}); err != nil {
		t.Fatal(err)
	}
}

// alert returns the finding that is one, with the usual setting.
func (s *site) alert() (findingdb.Finding, bool) {
	for _, f := range s.found {
		if leak.IsAlert(findingdb.Standing{Finding: f}, 45) {
			return f, true
		}
	}
	return findingdb.Finding{}, false
}
