// Package findingdb stores what the meters' use shows, how far the readings have been looked at, and which points are muted.
package findingdb

import (
	"context"
	"time"

	"amrftp/internal/db"
	"amrftp/internal/store/meterdb"
	"amrftp/meters"
)

// Kind says which rule made a finding. A meter has at most one finding of each kind.
type Kind string

// The kinds. Their values are stored.
const (
	HighUse      Kind = "high_use"
	ConstantFlow Kind = "constant_flow"
	// Standstill is kept long before it is an alert, so that its start need not be searched for again.
	Standstill Kind = "standstill"
)

// Finding is something that a meter's newest readings show.
type Finding struct {
	MeterID int64
	Kind    Kind
	// Until is the time of the newest reading.
	Since, Until time.Time
	Unit         meters.Unit
	// PerDay is the mean since then, Usual that before, and Excess the difference in all. None is exact.
	PerDay, Usual, Excess float64
}

const findingColumns = "f.meter_id, f.kind, f.since_at, f.until_at, f.unit, f.per_day, f.usual, f.excess"

func (f *Finding) fields() []any {
	return []any{&f.MeterID, &f.Kind, db.Time(&f.Since), db.Time(&f.Until), &f.Unit, &f.PerDay, &f.Usual, &f.Excess}
}

// OfMeters returns the findings of some kinds that some meters have, by their ids.
func OfMeters(ctx context.Context, d db.Reader, ids []int64, kinds []Kind) (map[int64][]Finding, error) {
	found := make(map[int64][]Finding)
	return found, d.Each(ctx, func(r db.Row) error {
		var f Finding
		err := r.Scan(f.fields()...)
		found[f.MeterID] = append(found[f.MeterID], f)
		return err
	}, "SELECT "+findingColumns+" FROM findings f WHERE f.meter_id "+db.InList+" AND f.kind "+db.InList, ids, db.Texts(kinds))
}

// Replace deletes the findings of some kinds that the meters with the given ids have, and stores others.
func Replace(ctx context.Context, tx db.Tx, ids []int64, kinds []Kind, findings []Finding) error {
	tx.Exec("DELETE FROM findings WHERE meter_id "+db.InList+" AND kind "+db.InList, ids, db.Texts(kinds))
	rows := db.Bulk{Table: "findings", Columns: "meter_id, kind, since_at, until_at, unit, per_day, usual, excess"}
	for _, f := range findings {
		rows.Add(f.MeterID, string(f.Kind), f.Since.Unix(), f.Until.Unix(), string(f.Unit), f.PerDay, f.Usual, f.Excess)
	}
	return rows.Insert(ctx, tx)
}

// Standing is a finding with what decides whether it is an alert.
type Standing struct {
	Finding
	// Mute is that of the meter's point, and zero unless it holds now.
	Mute Mute
	// TenantSince is the point's last change of tenant, if it has had one, and Customer who has it now.
	TenantSince        time.Time
	Customer, Building string
}

// Current returns the findings of the meters that are neither ignored nor swapped out, but for short standstills.
func Current(ctx context.Context, d db.Reader, now time.Time, shortestStandstill time.Duration) ([]Standing, error) {
	at := now.Unix()
	return db.Collect(ctx, d, func(r db.Row) (s Standing, err error) {
		err = r.Scan(append(s.fields(), db.Time(&s.Mute.Until), &s.Mute.UnusualUse, db.Time(&s.TenantSince), &s.Customer, &s.Building)...)
		return s, err
	}, "SELECT "+findingColumns+`, u.until_at, COALESCE(u.unusual_use, FALSE),
			(SELECT MAX(t.until_at) FROM tenancies t WHERE t.point_id = o.id AND t.until_at <= ?),
			COALESCE((SELECT t.customer FROM tenancies t WHERE t.point_id = o.id AND t.until_at > ? ORDER BY t.until_at LIMIT 1), o.customer, ''),
			COALESCE(b.name, '')
		FROM findings f JOIN meters m ON m.id = f.meter_id
		LEFT JOIN placements h ON h.number = m.number AND h.meter_id = m.id AND COALESCE(h.from_at, 0) <= ? AND (h.until_at IS NULL OR h.until_at > ?)
		LEFT JOIN points o ON o.id = h.point_id LEFT JOIN buildings b ON b.id = o.building_id
		LEFT JOIN mutes u ON u.point_id = o.id AND u.until_at > ?
		WHERE (f.kind <> ? OR f.until_at - f.since_at >= ?) AND EXISTS (SELECT 1 FROM meter_status s WHERE s.meter_id = m.id) AND `+meterdb.IsWatched,
		at, at, at, at, at, string(Standstill), int64(shortestStandstill/time.Second), at)
}
