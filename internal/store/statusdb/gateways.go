package statusdb

import (
	"context"
	"encoding/json"
	"strings"
	"time"

	"amrftp/internal/db"
	"amrftp/internal/refusal"
	"amrftp/internal/store/gatewaydb"
	"amrftp/internal/store/rolloutdb"
	"amrftp/internal/store/uploaddb"
)

// GatewayStatus is what is known of a gateway or another source at one time.
type GatewayStatus struct {
	gatewaydb.Gateway
	// NextContact is when its next call is expected, and OverdueFrom when it is late beyond doubt.
	// They are zero if it has never called, is parked, or is out of service.
	NextContact, OverdueFrom time.Time
	// Timetable is nil unless it runs a config from here. Its calls are then expected at their usual interval.
	Timetable *gatewaydb.Timetable
	// Report is its newest trailer, or nil.
	Report *gatewaydb.Report
	// BatteryEnd is projected from BatteryCapacity. It and BatteryLowFrom are zero if they cannot be told.
	BatteryEnd, BatteryLowFrom time.Time
	Firmware                   string
	// ConfigPublished is the version that it runs or is to run, and ConfigInstalled the one that it last logged.
	// 0 is none.
	ConfigPublished, ConfigInstalled int
	// Pending are its pending rollouts, oldest first.
	Pending  []rolloutdb.Rollout
	Delivery Delivery
}

// GatewayState selects gateways by how they are doing. One that is out of service is in no state.
type GatewayState string

// The states by which gateways can be selected.
const (
	GatewaysOverdue        GatewayState = "overdue"
	GatewaysBatteryLow     GatewayState = "battery_low"
	GatewaysRolloutPending GatewayState = "rollout_pending"
	GatewaysRolloutTrouble GatewayState = "rollout_trouble" // failed or stuck
	GatewaysNeverCalled    GatewayState = "never_called"
)

// GatewayOrder names what a list of gateways is sorted by.
type GatewayOrder string

// The orders of a list. Gateways without the value come last.
const (
	GatewaysBySerial  GatewayOrder = "serial"
	GatewaysByName    GatewayOrder = "name"
	GatewaysByContact GatewayOrder = "contact"
	GatewaysByBattery GatewayOrder = "battery"
	GatewaysBySignal  GatewayOrder = "signal"
	GatewaysByMeters  GatewayOrder = "meters"
)

var gatewayOrders = map[GatewayOrder]string{
	"": "g.serial", GatewaysBySerial: "g.serial", GatewaysByName: "g.sort_key", GatewaysByContact: "g.contact_at",
	GatewaysByBattery: "g.decivolts", GatewaysBySignal: "g.gsm_dbm", GatewaysByMeters: "g.meters_heard",
}

// GatewayQuery selects and sorts gateways and other sources. A zero field selects all.
type GatewayQuery struct {
	// Search holds words, each to be found in the serial number, name, site or ICCID, or to be the account or firmware.
	Search     string
	Kind       uploaddb.SourceKind
	State      GatewayState
	Order      GatewayOrder
	Descending bool
	// BuildingID selects those that have heard one of a building's meters.
	BuildingID int64
}

func (q GatewayQuery) conditions(now time.Time) (c db.Conditions, err error) {
	const mostWords = 8
	words := strings.Fields(db.Storable(q.Search))
	for _, word := range words[:min(len(words), mostWords)] {
		serial := gatewaydb.StoredSerial(word)
		pattern := db.LikeFolded(word)
		c.And(`g.serial = ? OR g.folded_label LIKE ? ESCAPE '\' OR LOWER(g.serial) LIKE ? ESCAPE '\' OR g.iccid LIKE ? ESCAPE '\'
			OR g.firmware = ? OR g.account_id IN (SELECT id FROM accounts WHERE login = ?)`, serial, pattern, pattern, pattern, word, word)
	}
	if q.Kind != "" {
		c.And("g.kind = ?", q.Kind)
	}
	if q.BuildingID != 0 {
		c.And("g.id IN (SELECT gateway_id FROM building_gateways WHERE building_id = ?)", q.BuildingID)
	}
	if q.State != "" {
		c.And("NOT " + gatewaydb.IsOutOfService)
	}
	const withRollout = "EXISTS (SELECT 1 FROM rollouts r WHERE r.gateway_id = g.id AND r.pending"
	switch q.State {
	case "":
	case GatewaysOverdue:
		c.And("g.overdue_at <= ?", now.Unix())
	case GatewaysBatteryLow:
		c.And("g.battery_low_at <= ?", now.Unix())
	case GatewaysRolloutPending:
		c.And(withRollout + ")")
	case GatewaysRolloutTrouble:
		c.And(withRollout+" AND (r.state = 'failed' OR "+rolloutdb.IsStuck+"))", now.Unix(), now.Unix())
	case GatewaysNeverCalled:
		c.And("g.kind = ? AND g.contact_at IS NULL", uploaddb.SourceGateway)
	default:
		err = refusal.Errorf(refusal.ErrInvalid, "%q is not a state of gateways", q.State)
	}
	return c, err
}

// CountGateways returns how many sources a query selects at a time.
func CountGateways(ctx context.Context, d db.Reader, q GatewayQuery, now time.Time) (int, error) {
	c, err := q.conditions(now)
	if err != nil {
		return 0, err
	}
	return db.ScanValue[int](d.Row(ctx, "SELECT COUNT(*) FROM gateways g"+c.Where(), c.Args...))
}

// FindGateways returns the ids of up to limit of the sources that a query selects at a time, from an offset on.
func FindGateways(ctx context.Context, d db.Reader, q GatewayQuery, now time.Time, offset, limit int) ([]int64, error) {
	c, err := q.conditions(now)
	if err != nil {
		return nil, err
	}
	order, known := gatewayOrders[q.Order]
	if !known {
		return nil, refusal.Errorf(refusal.ErrInvalid, "gateways cannot be sorted by %q", q.Order)
	}
	if q.Descending {
		order += " DESC"
	}
	return db.Collect(ctx, d, db.ScanValue[int64], "SELECT g.id FROM gateways g"+c.Where()+
		" ORDER BY "+order+" NULLS LAST, g.serial LIMIT ? OFFSET ?", c.With(limit, offset)...)
}

// GatewayStatuses returns the status of some sources at a time, in the order of their ids as given, without their Delivery.
// It takes two queries, however many they are.
func GatewayStatuses(ctx context.Context, d db.Reader, ids []int64, now time.Time) ([]GatewayStatus, error) {
	byID := make(map[int64]*GatewayStatus, len(ids))
	err := d.Each(ctx, func(r db.Row) error {
		status, err := scanStatus(r)
		byID[status.ID] = &status
		return err
	}, "SELECT "+gatewaydb.Columns+`, g.expected_at, g.overdue_at, g.rhythm, g.report_at, t.trailer, g.battery_end_at,
		g.battery_low_at, g.firmware, `+rolloutdb.PublishedVersion+", g.config_version"+gatewaydb.From+`
		LEFT JOIN gateway_reports t ON t.gateway_id = g.id AND t.at = g.report_at WHERE g.id `+db.InList, ids)
	if err != nil {
		return nil, err
	}
	pending, err := rolloutdb.Pending(ctx, d, now, ids...)
	if err != nil {
		return nil, err
	}
	for _, r := range pending {
		if status := byID[r.GatewayID]; status != nil {
			status.Pending = append(status.Pending, r)
		}
	}
	statuses := make([]GatewayStatus, 0, len(ids))
	for _, id := range ids {
		if status := byID[id]; status != nil {
			statuses = append(statuses, *status)
		}
	}
	return statuses, nil
}

func scanStatus(r db.Row) (s GatewayStatus, err error) {
	var stored, trailer []byte
	var report gatewaydb.Report
	err = r.Scan(append(gatewaydb.Fields(&s.Gateway), db.Time(&s.NextContact), db.Time(&s.OverdueFrom), &stored, db.Time(&report.At), &trailer,
		db.Time(&s.BatteryEnd), db.Time(&s.BatteryLowFrom), &s.Firmware, &s.ConfigPublished, &s.ConfigInstalled)...)
	if err != nil {
		return s, err
	}
	if s.OutOfService {
		s.NextContact, s.OverdueFrom = time.Time{}, time.Time{}
	}
	var schedule gatewaydb.Schedule
	if err := json.Unmarshal(stored, &schedule); err != nil {
		return s, err
	}
	if s.Timetable = schedule.Running; trailer == nil {
		return s, nil
	}
	s.Report = &report
	return s, json.Unmarshal(trailer, &report.Trailer)
}
