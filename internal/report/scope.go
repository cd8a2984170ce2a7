package report

import (
	"cmp"
	"context"
	"slices"
	"time"

	"amrftp/internal/billing"
	"amrftp/internal/db"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/perioddb"
	"amrftp/internal/store/pointdb"
	"amrftp/internal/store/readingdb"
	"amrftp/internal/store/settingdb"
)

const subjectsAtOnce = 2000

// scope says which rows of consumption are wanted.
type scope struct {
	request billing.Request
	// points and loose select the subjects of new rows, and are nil for none. closed selects the stored rows.
	points *pointdb.Filter
	loose  *readingdb.Filter
	closed perioddb.Filter
	// ignored includes the points whose meters are ignored.
	ignored bool
	atOnce  int
}

// scopeOf selects the rows of one building, or with 0 all.
func scopeOf(request billing.Request, building int64) scope {
	request.Zone = cmp.Or(request.Zone, time.UTC)
	s := scope{request: request, points: &pointdb.Filter{BuildingID: building}, closed: perioddb.Filter{BuildingID: building}, atOnce: subjectsAtOnce}
	if building == 0 {
		s.loose = new(readingdb.Filter)
	}
	return s
}

// only narrows a scope to some points, and to some meters where they stand for themselves.
func (s *scope) only(points, meters []int64) {
	s.closed.Subjects = append([]int64{}, points...)
	for _, id := range meters {
		s.closed.Subjects = append(s.closed.Subjects, int64(perioddb.MeterSubject(id)))
	}
	if s.points = (&pointdb.Filter{IDs: points, BuildingID: s.closed.BuildingID}); len(points) == 0 {
		s.points = nil
	}
	if s.loose = (&readingdb.Filter{MeterIDs: meters}); len(meters) == 0 || s.closed.BuildingID != 0 {
		s.loose = nil
	}
}

// onlyNumbers narrows a scope to the meters with some numbers, and the points that have held them.
func (s *scope) onlyNumbers(ctx context.Context, d db.Reader, numbers []string) error {
	holders, err := pointdb.Holders(ctx, d, numbers)
	if err != nil {
		return err
	}
	heard, err := meterdb.ByNumber(ctx, d, numbers)
	var points, meters []int64
	for _, p := range holders {
		points = append(points, p.ID)
	}
	for _, namesakes := range heard {
		for _, m := range namesakes {
			meters = append(meters, m.ID)
		}
	}
	s.only(points, meters)
	return err
}

// scope looks a request up. Meters and gateways select the points at which they have been.
func (r ConsumptionRequest) scope(ctx context.Context, d db.Reader) (s scope, err error) {
	zone, err := settingdb.TimeZone(ctx, d)
	if err != nil {
		return s, err
	}
	filter, err := r.Filter(ctx, d, zone)
	if err != nil {
		return s, err
	}
	s = scopeOf(billing.Request{Period: filter.Period, Every: r.Every, Zone: zone, Tolerance: r.Tolerance}, filter.BuildingID)
	if len(r.Points) == 0 && len(filter.MeterIDs) == 0 && filter.GatewayID == 0 {
		return s, nil
	}
	held := pointdb.Filter{MeterIDs: filter.MeterIDs, GatewayID: filter.GatewayID}
	for _, name := range r.Points {
		found, err := pointdb.Find(ctx, d, name)
		if err != nil {
			return s, err
		}
		for _, point := range found {
			held.IDs = append(held.IDs, point.ID)
		}
	}
	points, err := pointdb.IDs(ctx, d, held)
	meters := filter.MeterIDs
	if len(r.Points) > 0 {
		meters = nil
	} else if err == nil && filter.GatewayID != 0 {
		meters, err = meterdb.IDs(ctx, d, meterdb.Filter{GatewayID: filter.GatewayID})
		meters = slices.DeleteFunc(meters, func(id int64) bool { return len(filter.MeterIDs) > 0 && !slices.Contains(filter.MeterIDs, id) })
	}
	s.only(points, meters)
	return s, err
}
