package alertdb

import (
	"context"
	"time"

	"amrftp/internal/db"
	"amrftp/internal/message"
)

// Change opens an alert if ID is 0, and else closes it or rewords it.
type Change struct {
	ID int64
	AlertKey
	Detail message.Message
	Close  bool
}

// OpenAlert is what a review needs to know of an alert.
type OpenAlert struct {
	ID int64
	AlertKey
	Detail message.Message
}

// OpenAlerts returns all alerts that are open.
func OpenAlerts(ctx context.Context, d db.Reader) ([]OpenAlert, error) {
	return db.Collect(ctx, d, func(r db.Row) (a OpenAlert, err error) {
		err = r.Scan(&a.ID, &a.Kind, &a.GatewayID, &a.MeterID, &a.Topic, &a.Detail)
		return a, err
	}, "SELECT id, kind, gateway_id, meter_id, topic, detail FROM alerts WHERE closed_at IS NULL")
}

// Apply makes changes, and queues each opening and closing for the channels.
func Apply(ctx context.Context, tx db.Tx, changes []Change, now time.Time) (err error) {
	events := db.Bulk{Table: "alert_events", Columns: "alert_id, closing"}
	for _, c := range changes {
		switch {
		case c.ID == 0:
			err = tx.Row(ctx, `INSERT INTO alerts (kind, gateway_id, meter_id, topic, detail, opened_at)
				VALUES (?, ?, ?, ?, ?, ?) RETURNING id`, string(c.Kind), c.GatewayID, c.MeterID, c.Topic, c.Detail.Stored(), now.Unix()).Scan(&c.ID)
			events.Add(c.ID, false)
		case c.Close:
			tx.Exec("UPDATE alerts SET closed_at = ? WHERE id = ?", now.Unix(), c.ID)
			events.Add(c.ID, true)
		default:
			tx.Exec("UPDATE alerts SET detail = ? WHERE id = ?", c.Detail.Stored(), c.ID)
		}
		if err != nil {
			return err
		}
	}
	return events.Insert(ctx, tx)
}
