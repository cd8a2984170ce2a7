package report

import (
	"cmp"
	"context"
	"maps"
	"math"
	"slices"
	"time"

	"amrftp/internal/alert"
	"amrftp/internal/billing"
	"amrftp/internal/db"
	"amrftp/internal/leak"
	"amrftp/internal/message"
	"amrftp/internal/period"
	"amrftp/internal/store/alertdb"
	"amrftp/internal/store/findingdb"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/pointdb"
	"amrftp/internal/store/settingdb"
	"amrftp/meters"
)

// Leak is a meter that needs a visit: its use is unusual, it reports a leak or a burst itself, it is a main meter
// with a gap in its balance, or it has stopped.
type Leak struct {
	Meter meterdb.Status
	// Point is zero for a meter that is at none.
	Point pointdb.Point
	// Kind is that of the alert for the Finding. It is alert.MeterAlarm if there is none, and only Alarms.
	Kind    alertdb.Kind
	Finding findingdb.Finding
	Detail  message.Message
	Alarms  []meters.Alarm
}

// IsStopped reports whether a meter is listed only because it has stopped.
func (l Leak) IsStopped() bool { return l.Kind == alert.MeterStopped && len(l.Alarms) == 0 }

// rank puts lost water first, then the meters' own alarms, other unusual use, and stopped meters.
func (l Leak) rank() int {
	switch {
	case l.Finding.Excess > 0 && leak.IsWater(l.Meter.Identity.Medium):
		return 0
	case len(l.Alarms) > 0:
		return 1
	case l.Finding.Excess > 0:
		return 2
	}
	return 3
}

// AlertFindings returns the findings that need attention now.
func AlertFindings(ctx context.Context, d db.Reader, now time.Time) ([]findingdb.Standing, error) {
	days, err := settingdb.StoppedDays(ctx, d)
	if err != nil {
		return nil, err
	}
	all, err := findingdb.Current(ctx, d, now, leak.StoppedAfter(days))
	return slices.DeleteFunc(all, func(s findingdb.Standing) bool { return !leak.IsAlert(s, days) }), err
}

// Leaks returns those of one building, or with no name all. The most water lost comes first.
func Leaks(ctx context.Context, d db.Reader, building string, now time.Time) ([]Leak, error) {
	troubled, err := meterdb.Troubled(ctx, d, now)
	if err != nil {
		return nil, err
	}
	return leaksWith(ctx, d, troubled, building, now)
}

// RecentLeaks is Leaks for a page. For a large fleet, the meters' own alarms may be up to a minute old.
func RecentLeaks(ctx context.Context, d db.Reader, building string, now time.Time) ([]Leak, error) {
	troubled, err := recently(ctx, d, "", func(ctx context.Context, now time.Time) ([]meterdb.TroubledMeter, error) {
		return meterdb.Troubled(ctx, d, now)
	})
	if err != nil {
		return nil, err
	}
	return leaksWith(ctx, d, troubled, building, now)
}

func leaksWith(ctx context.Context, d db.Reader, troubled []meterdb.TroubledMeter, building string, now time.Time) ([]Leak, error) {
	within, err := pointdb.FindBuilding(ctx, d, building)
	if err != nil {
		return nil, err
	}
	byMeter, err := leaksByMeter(ctx, d, troubled, now)
	if err != nil || len(byMeter) == 0 {
		return nil, err
	}
	ids := slices.Collect(maps.Keys(byMeter))
	statuses, err := meterdb.Statuses(ctx, d, ids)
	if err != nil {
		return nil, err
	}
	points, err := pointdb.List(ctx, d, pointdb.Filter{MeterIDs: ids, BuildingID: within.ID}, math.MaxInt32)
	pointOf := make(map[int64]pointdb.Point, len(points))
	for _, point := range points {
		pointOf[pointdb.MeterAt(point, now).ID] = point
	}
	var leaks []Leak
	for _, m := range statuses {
		l := byMeter[m.ID]
		if l.Meter, l.Point = m, pointOf[m.ID]; within.ID == 0 || l.Point.ID != 0 {
			leaks = append(leaks, l)
		}
	}
	slices.SortFunc(leaks, func(a, b Leak) int {
		return cmp.Or(cmp.Compare(a.rank(), b.rank()), cmp.Compare(b.Finding.Excess, a.Finding.Excess),
			a.Finding.Since.Compare(b.Finding.Since), cmp.Compare(a.Meter.ID, b.Meter.ID))
	})
	return leaks, err
}

func leaksByMeter(ctx context.Context, d db.Reader, troubled []meterdb.TroubledMeter, now time.Time) (map[int64]Leak, error) {
	zone, err := settingdb.TimeZone(ctx, d)
	if err != nil {
		return nil, err
	}
	findings, err := AlertFindings(ctx, d, now)
	if err != nil {
		return nil, err
	}
	byMeter := make(map[int64]Leak)
	for _, f := range findings {
		// Of a main meter's findings, the balance says best how much is lost.
		if key, detail := alert.OfFinding(f, zone); key.Kind != "" && byMeter[f.MeterID].Kind != alert.BalanceGap {
			byMeter[f.MeterID] = Leak{Kind: key.Kind, Finding: f.Finding, Detail: detail}
		}
	}
	for _, m := range troubled {
		for _, alarm := range m.Alarms {
			if l := byMeter[m.ID]; alarm == "leak" || alarm == "burst" {
				l.Kind, l.Alarms = cmp.Or(l.Kind, alert.MeterAlarm), append(l.Alarms, alarm)
				l.Detail = message.Join(l.Detail, message.AlertMeterAlarm(alarm))
				byMeter[m.ID] = l
			}
		}
	}
	return byMeter, nil
}

// DailyUse returns a meter's last days up to its newest value, and their unit.
func DailyUse(ctx context.Context, d db.Reader, m meterdb.Status, count int, zone *time.Location) (days []leak.Day, unit meters.Unit, err error) {
	if m.ValueAt.IsZero() {
		return nil, "", nil
	}
	year, month, date := m.ValueAt.In(zone).Date()
	shown := period.Period{From: period.StartOfDay(year, month, date-count, zone), To: m.ValueAt}
	err = EachSteps(ctx, d, []meterdb.Meter{m.Meter}, period.Widened(shown, billing.MaxTolerance), zone, func(_ meterdb.Meter, steps billing.Steps) error {
		days, unit = leak.Daily(steps.All, shown, zone), steps.Unit
		return nil
	})
	return days, unit, err
}

// MutedPoints returns those of one building, or with no name all, in the order in which the points were added.
func MutedPoints(ctx context.Context, d db.Reader, building string, now time.Time) ([]leak.MutedPoint, error) {
	within, err := pointdb.FindBuilding(ctx, d, building)
	if err != nil {
		return nil, err
	}
	mutes, err := findingdb.Mutes(ctx, d, now)
	if err != nil || len(mutes) == 0 {
		return nil, err
	}
	byPoint := make(map[int64]findingdb.Mute, len(mutes))
	for _, m := range mutes {
		byPoint[m.PointID] = m
	}
	points, err := pointdb.List(ctx, d, pointdb.Filter{IDs: slices.Collect(maps.Keys(byPoint)), BuildingID: within.ID}, len(mutes))
	muted := make([]leak.MutedPoint, len(points))
	for i, p := range points {
		muted[i] = leak.MutedPoint{Point: p, Mute: byPoint[p.ID]}
	}
	return muted, err
}

// LeakDocument is a Leak as scripts get it.
type LeakDocument struct {
	Meter    string         `json:"meter"`
	Name     string         `json:"name,omitempty"`
	Medium   meters.Medium  `json:"medium"`
	PointID  int64          `json:"point_id,omitempty"`
	Point    string         `json:"point,omitempty"`
	Building string         `json:"building,omitempty"`
	Flat     string         `json:"flat,omitempty"`
	Kind     alertdb.Kind   `json:"kind"`
	Detail   string         `json:"detail"`
	Alarms   []meters.Alarm `json:"alarms"`
	*LeakFigures
}

// LeakFigures are left out for a meter that has only its own alarms.
type LeakFigures struct {
	Since  time.Time   `json:"since"`
	Until  time.Time   `json:"until"`
	Unit   meters.Unit `json:"unit"`
	PerDay float64     `json:"per_day"`
	Usual  float64     `json:"usual_per_day"`
	Excess float64     `json:"excess"`
}

// Document converts a leak.
func (l Leak) Document() LeakDocument {
	where := l.Point.Location
	document := LeakDocument{
		Meter: l.Meter.Designation(), Name: l.Meter.Name, Medium: l.Meter.Identity.Medium,
		PointID: l.Point.ID, Point: l.Point.Name, Building: where.Building.Name, Flat: where.Flat,
		Kind: l.Kind, Detail: l.Detail.String(), Alarms: append([]meters.Alarm{}, l.Alarms...),
	}
	if f := l.Finding; f.Kind != "" {
		rounded := func(amount float64) float64 { return math.Round(1000*amount) / 1000 }
		document.LeakFigures = &LeakFigures{f.Since.UTC(), f.Until.UTC(), f.Unit, rounded(f.PerDay), rounded(f.Usual), rounded(f.Excess)}
	}
	return document
}
