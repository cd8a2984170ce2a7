package readingdb

import (
	"context"
	"slices"

	"amrftp/internal/db"
	"amrftp/internal/period"
	"amrftp/internal/store/meterdb"
)

// Filter selects readings. A zero field selects all.
type Filter struct {
	period.Period
	MeterIDs []int64
	// GatewayID selects what one gateway heard, and makes Gateway and Signal that gateway's.
	GatewayID int64
	// BuildingID selects what meters said while they were at a building's points.
	BuildingID int64
	// Ignored includes the meters that are marked so.
	Ignored bool
}

// seeksAtOnce is how many pairs of a day and a meter one query looks for. Past that many meters, days are read one by one.
const seeksAtOnce = 5000

// sieve is a Filter at work. Its meters and times say where to look, and pass does the rest.
type sieve struct {
	Filter
	meters meterSet
	times  span
	// stays are the times that meters spent in the filter's building.
	stays map[int64][]span
}

func newSieve(ctx context.Context, d db.Reader, filter Filter) (*sieve, error) {
	s := &sieve{Filter: filter, times: spanOf(filter.Period)}
	ids := filter.MeterIDs
	if filter.BuildingID != 0 {
		placed, err := s.loadStays(ctx, d)
		if err != nil {
			return nil, err
		}
		if len(ids) == 0 {
			ids, s.meters = placed, meterSet{}
		}
	}
	if len(ids) == 0 && s.meters == nil && filter.GatewayID != 0 {
		heard, err := db.Collect(ctx, d, db.ScanValue[int64], "SELECT meter_id FROM hearings WHERE gateway_id = ? LIMIT ?", filter.GatewayID, seeksAtOnce+1)
		if err != nil {
			return nil, err
		}
		if len(heard) <= seeksAtOnce {
			ids, s.meters = heard, meterSet{}
		}
	}
	if len(ids) > 0 {
		s.meters = setOf(ids...)
	}
	return s, nil
}

// loadStays returns the meters that the building has ever had.
func (s *sieve) loadStays(ctx context.Context, d db.Reader) (placed []int64, err error) {
	s.stays = make(map[int64][]span)
	err = d.Each(ctx, func(r db.Row) error {
		var meter int64
		var stay period.Period
		err := r.Scan(&meter, db.Time(&stay.From), db.Time(&stay.To))
		s.stays[meter], placed = append(s.stays[meter], spanOf(stay)), append(placed, meter)
		return err
	}, `SELECT p.meter_id, p.from_at, p.until_at FROM points o JOIN placements p ON p.point_id = o.id
		WHERE o.building_id = ? AND p.meter_id IS NOT NULL`, s.BuildingID)
	return placed, err
}

// on selects the filter's meters and times on some days.
func (s *sieve) on(days []int64) selection {
	return selection{days: days, meters: s.meters, times: s.times}
}

// pass leaves the readings of the filter's building and gateway.
func (s *sieve) pass(ctx context.Context, d db.Reader, readings []storedReading) ([]storedReading, error) {
	readings = s.passBuilding(readings)
	if s.GatewayID == 0 {
		return readings, nil
	}
	around := make(surroundings)
	for i := range readings {
		around.add(readings[i].meter, readings[i].at, SameTelegramWithin)
	}
	frames, err := framesIn(ctx, d, around.selections(), func(f storedFrame) bool { return f.gateway == s.GatewayID })
	receptions := make(map[telegramKey][]storedFrame, len(frames))
	for _, f := range frames {
		receptions[f.ofTelegram()] = append(receptions[f.ofTelegram()], f)
	}
	heard := readings[:0]
	for _, r := range readings {
		var signals []meterdb.Signal
		for _, f := range receptions[r.telegramKey] {
			if sameTelegramTime(f.at, r.at) {
				signals = append(signals, f.signal)
			}
		}
		if len(signals) > 0 {
			r.gateway, r.signal = s.GatewayID, slices.Max(signals)
		}
		if r.gateway == s.GatewayID {
			heard = append(heard, r)
		}
	}
	return heard, err
}

func (s *sieve) passBuilding(readings []storedReading) []storedReading {
	if s.BuildingID == 0 {
		return readings
	}
	return slices.DeleteFunc(readings, func(r storedReading) bool {
		return !slices.ContainsFunc(s.stays[r.meter], func(stay span) bool { return stay.holds(r.at) })
	})
}

// ignoredAmong returns those of some meters that are marked so.
func ignoredAmong(ctx context.Context, d db.Reader, meters meterSet) (meterSet, error) {
	if len(meters) == 0 {
		return meterSet{}, nil
	}
	ignored, err := db.Collect(ctx, d, db.ScanValue[int64], "SELECT id FROM meters WHERE ignored AND id "+db.InList, meters.ids())
	return setOf(ignored...), err
}
