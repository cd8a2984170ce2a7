package pages

import (
	"net/http"
	"slices"
	"time"

	"amrftp/internal/alert"
	"amrftp/internal/httpd/guard"
	"amrftp/internal/message"
	"amrftp/internal/report"
	"amrftp/internal/store/alertdb"
	"amrftp/internal/store/findingdb"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/pointdb"
)

// troubles are what the partial "troubles" shows of some points.
type troubles struct {
	List []trouble
	// Mute is set for a single point that is muted.
	Mute *findingdb.Mute
}

// trouble is an alarm of the meter that is at a point now, or a finding on its use.
type trouble struct {
	Point  pointdb.Point
	Meter  meterdb.Meter
	About  alert.Kind
	Detail message.Message
}

// isToldBy reports whether an alert says the same. A meter has one for each of its alarms.
func (t trouble) isToldBy(a alertdb.Alert) bool {
	return a.MeterID == t.Meter.ID && a.Kind == t.About.Name && (a.Kind != alert.MeterAlarm || alertdb.MessageOf(a) == t.Detail)
}

// troublesOf gives the most pressing first.
func (s *server) troublesOf(r *http.Request, points ...pointdb.Point) (t troubles, err error) {
	ctx, now := r.Context(), time.Now()
	var ids []int64
	at := make(map[int64]trouble, len(points))
	for _, point := range points {
		if m := pointdb.MeterAt(point, now); m.ID != 0 && !m.Ignored {
			ids, at[m.ID] = append(ids, m.ID), trouble{Point: point, Meter: m}
		}
	}
	add := func(meter int64, about alert.Kind, detail message.Message) {
		if found, here := at[meter]; here {
			found.About, found.Detail = about, detail
			t.List = append(t.List, found)
		}
	}
	statuses, err := meterdb.Statuses(ctx, s.store, ids)
	if err != nil {
		return t, err
	}
	for _, m := range statuses {
		for _, alarm := range m.Alarms {
			if !alarm.Past() {
				add(m.ID, alert.KindOf(alert.MeterAlarm), message.AlertMeterAlarm(alarm))
			}
		}
	}
	findings, err := report.AlertFindings(ctx, s.store, now)
	if err != nil {
		return t, err
	}
	for _, f := range findings {
		if key, detail := alert.OfFinding(f, guard.ZoneOf(r)); key.Kind != "" {
			add(f.MeterID, alert.KindOf(key.Kind), detail)
		}
	}
	slices.SortStableFunc(t.List, func(a, b trouble) int { return slices.Index(alert.Kinds, a.About) - slices.Index(alert.Kinds, b.About) })
	if len(points) != 1 {
		return t, nil
	}
	mutes, err := findingdb.Mutes(ctx, s.store, now, points[0].ID)
	if len(mutes) > 0 {
		t.Mute = &mutes[0]
	}
	return t, err
}
