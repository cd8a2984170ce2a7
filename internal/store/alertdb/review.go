package alertdb

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"
	"time"

	"amrftp/internal/db"
	"amrftp/internal/store/counterdb"
)

const alertsPerTransaction = 1000

// errOvertaken ends a review during which another node has changed the alerts.
var errOvertaken = errors.New("overtaken by another review")

// alertChange opens an alert if id is 0, and else closes it or rewords it.
type alertChange struct {
	id int64
	AlertKey
	detail string
	close  bool
}

// Review makes the open alerts match what find returns: the details of all that need attention now.
// Each opening and closing is queued for the channels. If another node changes the alerts meanwhile, it prevails.
func Review(ctx context.Context, d *db.DB, now time.Time, find func() (map[AlertKey]string, error)) error {
	revision, err := counterdb.AlertChanges.Read(ctx, d)
	if err != nil {
		return err
	}
	found, err := find()
	if err != nil {
		return err
	}
	changes, err := alertChanges(ctx, d, found)
	if err != nil {
		return err
	}
	if len(changes) == 0 {
		return nil
	}
	err = d.WriteInSteps(ctx, db.Parts(changes, alertsPerTransaction, func(ctx context.Context, tx db.Tx, part []alertChange) error {
		revision++
		return changeAlerts(ctx, tx, revision-1, part, now)
	}))
	if errors.Is(err, errOvertaken) {
		return nil
	}
	return err
}

func alertChanges(ctx context.Context, d db.Reader, found map[AlertKey]string) ([]alertChange, error) {
	var changes []alertChange
	unopened := maps.Clone(found)
	err := d.Each(ctx, func(r db.Row) error {
		var open alertChange
		if err := r.Scan(&open.id, &open.Kind, &open.GatewayID, &open.MeterID, &open.Topic, &open.detail); err != nil {
			return err
		}
		if detail, holds := found[open.AlertKey]; !holds || detail != open.detail {
			changes = append(changes, alertChange{open.id, open.AlertKey, detail, !holds})
		}
		delete(unopened, open.AlertKey)
		return nil
	}, "SELECT id, kind, gateway_id, meter_id, topic, detail FROM alerts WHERE closed_at IS NULL")
	for key, detail := range unopened {
		changes = append(changes, alertChange{AlertKey: key, detail: detail})
	}
	// Closings come first, so that one problem giving way to another reads in that order.
	slices.SortFunc(changes, func(a, b alertChange) int {
		return cmp.Or(cmp.Compare(b.id, a.id), cmp.Compare(a.Kind, b.Kind), cmp.Compare(a.GatewayID, b.GatewayID),
			cmp.Compare(a.MeterID, b.MeterID), cmp.Compare(a.Topic, b.Topic))
	})
	return changes, err
}

func changeAlerts(ctx context.Context, tx db.Tx, revision int64, changes []alertChange, now time.Time) error {
	current, err := counterdb.AlertChanges.Read(ctx, tx)
	if err != nil {
		return err
	}
	if current != revision {
		return errOvertaken
	}
	events := db.Bulk{Table: "alert_events", Columns: "alert_id, closing"}
	for _, c := range changes {
		switch {
		case c.id == 0:
			err = tx.Row(ctx, `INSERT INTO alerts (kind, gateway_id, meter_id, topic, detail, opened_at)
				VALUES (?, ?, ?, ?, ?, ?) RETURNING id`, string(c.Kind), c.GatewayID, c.MeterID, c.Topic, c.detail, now.Unix()).Scan(&c.id)
			events.Add(c.id, false)
		case c.close:
			tx.Exec("UPDATE alerts SET closed_at = ? WHERE id = ?", now.Unix(), c.id)
			events.Add(c.id, true)
		default:
			tx.Exec("UPDATE alerts SET detail = ? WHERE id = ?", c.detail, c.id)
		}
		if err != nil {
			return err
		}
	}
	if err := events.Insert(ctx, tx); err != nil {
		return err
	}
	counterdb.AlertChanges.Add(tx, 1)
	return nil
}
