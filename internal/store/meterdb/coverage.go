package meterdb

import (
	"context"
	"time"

	"amrftp/internal/db"
	"amrftp/internal/store/gatewaydb"
	"amrftp/internal/store/packing"
	"amrftp/internal/store/uploaddb"
	"amrftp/meters"
)

// TroubledMeter is a meter whose latest frames have alarms, present or past, or do not fit its key.
type TroubledMeter struct {
	ID       int64
	Alarms   []meters.Alarm
	WrongKey bool
}

// Troubled leaves out the meters that are ignored or have been swapped out.
func Troubled(ctx context.Context, d db.Reader, now time.Time) ([]TroubledMeter, error) {
	wrongKey := packing.StateCode(meters.WrongKey)
	return db.Collect(ctx, d, func(r db.Row) (m TroubledMeter, err error) {
		var alarms string
		var state int64
		err = r.Scan(&m.ID, &alarms, &state)
		m.Alarms, m.WrongKey = packing.AlarmsOf(alarms), state == wrongKey
		return m, err
	}, `SELECT s.meter_id, s.alarms, s.state FROM meter_status s WHERE (s.alarms <> '' OR s.state = ?)
		AND EXISTS (SELECT 1 FROM meters m WHERE m.id = s.meter_id AND `+IsWatched+")", wrongKey, now.Unix())
}

// SilentMeter is a meter that its gateways no longer hear.
type SilentMeter struct {
	ID    int64
	Heard time.Time
}

// Silent returns the meters that were read once, and whose gateways have all delivered other frames from
// at least silence later. A meter is so never blamed for a gateway that is away, or that listens seldom.
// One that is out of service is not waited for: it counts as having listened until now.
// Its gateways are those that heard it in its last month. Ignored and swapped-out meters are left out.
func Silent(ctx context.Context, d db.Reader, now time.Time, silence time.Duration) ([]SilentMeter, error) {
	const month = 31 * db.SecondsPerDay
	seconds := int64(silence / time.Second)
	return db.Collect(ctx, d, func(r db.Row) (m SilentMeter, err error) {
		err = r.Scan(&m.ID, db.Time(&m.Heard))
		return m, err
	}, `WITH listened AS MATERIALIZED (
			SELECT gateway_id, CASE WHEN `+gatewaydb.IsOutOfService+` THEN ? ELSE h.at END AS at
			FROM (SELECT gateway_id, MAX(heard_at) AS at FROM latest_hearings GROUP BY gateway_id) h
			JOIN gateways g ON g.id = h.gateway_id WHERE g.kind <> ?),
		missed AS MATERIALIZED (
			SELECT s.meter_id, s.heard_at FROM meter_status s CROSS JOIN listened l
			WHERE l.gateway_id = s.gateway_id AND l.at >= s.heard_at + ? AND (s.read_at > 0 OR s.alarms_at > 0))
		SELECT m.id, MAX(s.heard_at) FROM missed s CROSS JOIN meters m CROSS JOIN latest_hearings h CROSS JOIN listened l
		WHERE m.id = s.meter_id AND h.meter_id = m.id AND l.gateway_id = h.gateway_id AND h.heard_at >= s.heard_at - ? AND `+IsWatched+`
		GROUP BY m.id HAVING MIN(l.at) >= MAX(s.heard_at) + ?`,
		now.Unix(), uploaddb.SourceImport, seconds, month, now.Unix(), seconds)
}

// Coverage counts the meters that are not ignored.
type Coverage struct {
	Meters                                     int64
	ReadToday, ReadThisMonth, NotReadThisMonth int64
	// NoKey goes by each meter's latest frame.
	NoKey int64
}

// CountCoverage counts the meters, given when today and this month began.
func CountCoverage(ctx context.Context, d db.Reader, today, month time.Time) (c Coverage, err error) {
	// Most meters have been read today, and cost one comparison.
	var notToday int64
	err = d.Row(ctx, `SELECT (SELECT COUNT(*) FROM meter_status)
			- (SELECT COUNT(*) FROM meter_status WHERE meter_id IN (SELECT id FROM meters WHERE ignored)),
		COUNT(*) FILTER (WHERE `+lastRead+` < ?), COUNT(*) FILTER (WHERE `+lastRead+` < ?), COUNT(*) FILTER (WHERE s.state = ?)
		FROM meter_status s WHERE (s.alarms_at < ? OR s.state <> ?) AND `+notIgnored,
		today.Unix(), month.Unix(), packing.StateCode(meters.NoKey), today.Unix(), packing.StateCode(meters.OK),
	).Scan(&c.Meters, &notToday, &c.NotReadThisMonth, &c.NoKey)
	c.ReadToday, c.ReadThisMonth = c.Meters-notToday, c.Meters-c.NotReadThisMonth
	return c, err
}

const notIgnored = "s.meter_id NOT IN (SELECT id FROM meters WHERE ignored)"

// LackingKeys counts the meters that are not ignored by whether their latest frame had no key or a wrong one.
func LackingKeys(ctx context.Context, d db.Reader) (noKey, wrongKey int, err error) {
	return LackingKeysIn(ctx, d, 0)
}

// LackingKeysIn is LackingKeys for one building, or with 0 for all.
func LackingKeysIn(ctx context.Context, d db.Reader, building int64) (noKey, wrongKey int, err error) {
	none, wrong := packing.StateCode(meters.NoKey), packing.StateCode(meters.WrongKey)
	c := db.Conditions{Args: []any{none, wrong}}
	c.And("s.state IN (?, ?) AND "+notIgnored, none, wrong)
	if building != 0 {
		c.And("s.meter_id IN (SELECT meter_id FROM building_meters WHERE building_id = ?)", building)
	}
	err = d.Row(ctx, "SELECT COUNT(*) FILTER (WHERE s.state = ?), COUNT(*) FILTER (WHERE s.state = ?) FROM meter_status s"+c.Where(),
		c.Args...).Scan(&noKey, &wrongKey)
	return noKey, wrongKey, err
}
