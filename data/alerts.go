package data

import (
	"context"
	"fmt"
	"strconv"
	"time"

	"amrftp/meters"
)

// AlertKind names what an alert is about.
type AlertKind string

// AlertKey is what makes two alerts the same one. GatewayID and MeterID are 0 where they do not apply.
type AlertKey struct {
	Kind               AlertKind
	GatewayID, MeterID int64
	// Topic tells apart two alerts of one kind and subject, such as a meter's alarms.
	Topic string
}

// Alert is something that needed attention from Opened until Closed, which is zero while it still does.
type Alert struct {
	ID int64
	AlertKey
	Detail         string
	Opened, Closed time.Time
	Acknowledged   time.Time
	AcknowledgedBy string
	// Gateway is a serial number, Meter a label such as KAM-32666857, and Name what operators call the one concerned.
	Gateway, Meter, Name string
}

const (
	alertColumns = `a.id, a.kind, a.gateway_id, a.meter_id, a.topic, a.detail, a.opened_at, a.closed_at, a.acknowledged_at,
		a.acknowledged_by, COALESCE(g.serial, ''), COALESCE(m.number, ''), COALESCE(m.manufacturer, 0), COALESCE(m.name, g.name, '')`
	alertSubjects = " LEFT JOIN gateways g ON g.id = a.gateway_id LEFT JOIN meters m ON m.id = a.meter_id"
)

// scanAlert reads alertColumns, and then more.
func scanAlert(r row, more ...any) (a Alert, err error) {
	var meter meters.Identity
	err = r.Scan(append([]any{&a.ID, &a.Kind, &a.GatewayID, &a.MeterID, &a.Topic, &a.Detail, unixTime{&a.Opened}, unixTime{&a.Closed},
		unixTime{&a.Acknowledged}, &a.AcknowledgedBy, &a.Gateway, &meter.ID, &meter.Manufacturer, &a.Name}, more...)...)
	if meter.ID != "" {
		a.Meter = meter.String()
	}
	return a, err
}

// AlertState selects alerts by how far they have got.
type AlertState string

// The states. An open alert is new or acknowledged.
const (
	AlertOpen         AlertState = "open"
	AlertNew          AlertState = "new"
	AlertAcknowledged AlertState = "acknowledged"
	AlertClosed       AlertState = "closed"
)

// State returns AlertNew, AlertAcknowledged or AlertClosed.
func (a Alert) State() AlertState {
	switch {
	case !a.Closed.IsZero():
		return AlertClosed
	case !a.Acknowledged.IsZero():
		return AlertAcknowledged
	}
	return AlertNew
}

// AlertFilter selects alerts. A zero field selects all.
type AlertFilter struct {
	IDs                []int64
	State              AlertState
	Kind               AlertKind
	GatewayID, MeterID int64
	// Before selects the alerts with lower ids, for paging.
	Before int64
}

func (f AlertFilter) conditions() (c conditions, err error) {
	switch f.State {
	case "":
	case AlertOpen:
		c.and("a.closed_at IS NULL")
	case AlertNew:
		c.and("a.closed_at IS NULL AND a.acknowledged_at IS NULL")
	case AlertAcknowledged:
		c.and("a.closed_at IS NULL AND a.acknowledged_at IS NOT NULL")
	case AlertClosed:
		c.and("a.closed_at IS NOT NULL")
	default:
		return c, refuse(ErrInvalid, "%q is not a state of alerts: choose open, new, acknowledged or closed", f.State)
	}
	if len(f.IDs) > 0 {
		c.and("a.id "+inList, f.IDs)
	}
	if f.Kind != "" {
		c.and("a.kind = ?", string(f.Kind))
	}
	if f.GatewayID != 0 || f.MeterID != 0 {
		c.and("a.meter_id = ? AND a.gateway_id = ?", f.MeterID, f.GatewayID)
	}
	if f.Before != 0 {
		c.and("a.id < ?", f.Before)
	}
	return c, nil
}

// Alerts returns up to limit of the selected alerts, newest first.
func (s *Store) Alerts(ctx context.Context, filter AlertFilter, limit int) ([]Alert, error) {
	c, err := filter.conditions()
	if err != nil {
		return nil, err
	}
	return collect(ctx, s.reader, func(r row) (Alert, error) { return scanAlert(r) },
		"SELECT "+alertColumns+" FROM alerts a"+alertSubjects+c.where()+" ORDER BY a.id DESC LIMIT ?", c.with(limit)...)
}

// AlertCount counts the open alerts of a kind, and those of them that nobody has acknowledged.
type AlertCount struct{ Open, New int64 }

// AlertCounts counts the open alerts.
func (s *Store) AlertCounts(ctx context.Context) (map[AlertKind]AlertCount, error) {
	counts := make(map[AlertKind]AlertCount)
	err := s.reader.each(ctx, func(r row) error {
		var kind AlertKind
		var count AlertCount
		err := r.Scan(&kind, &count.Open, &count.New)
		counts[kind] = count
		return err
	}, `SELECT kind, COUNT(*), (SELECT COUNT(*) FROM alerts n WHERE n.kind = a.kind AND n.closed_at IS NULL AND n.acknowledged_at IS NULL)
		FROM alerts a WHERE closed_at IS NULL GROUP BY kind`)
	return counts, err
}

// AcknowledgeAlerts marks the new ones among the selected alerts as seen, and returns how many they were.
// They stay open until their cause is gone.
func (s *Store) AcknowledgeAlerts(ctx context.Context, filter AlertFilter) (acknowledged int64, err error) {
	filter.State = AlertNew
	c, err := filter.conditions()
	if err != nil {
		return 0, err
	}
	err = s.write(ctx, func(ctx context.Context, tx db) error {
		acknowledged, err = tx.change(ctx, "UPDATE alerts AS a SET acknowledged_at = ?, acknowledged_by = ?"+c.where(),
			append([]any{time.Now().Unix(), actorOf(ctx)}, c.args...)...)
		if err != nil || acknowledged == 0 {
			return err
		}
		return audit(ctx, tx, "acknowledge alerts", string(filter.Kind), fmt.Sprintf("%d in all", acknowledged))
	})
	return acknowledged, err
}

const (
	silentDaysSetting = "meter_silent_days"
	defaultSilentDays = 3
	maxSilentDays     = 366
)

// SilentDays returns after how many days without a frame a meter counts as silent.
func (s *Store) SilentDays(ctx context.Context) (int, error) {
	return intSetting(ctx, s.reader, silentDaysSetting, defaultSilentDays)
}

// SetSilentDays sets what SilentDays returns.
func (s *Store) SetSilentDays(ctx context.Context, days int) error {
	if days < 1 || days > maxSilentDays {
		return refuse(ErrInvalid, "a meter can count as silent after 1 to %d days", maxSilentDays)
	}
	return s.write(ctx, func(ctx context.Context, tx db) error {
		if err := setSetting(ctx, tx, silentDaysSetting, strconv.Itoa(days)); err != nil {
			return err
		}
		return audit(ctx, tx, "set days until silent", "", strconv.Itoa(days))
	})
}
