package app

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"time"

	"amrftp/internal/alert"
	"amrftp/internal/db"
	"amrftp/internal/fleet"
	"amrftp/internal/message"
	"amrftp/internal/repeat"
	"amrftp/internal/report"
	"amrftp/internal/store/alertdb"
	"amrftp/internal/store/counterdb"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/outletdb"
	"amrftp/internal/store/settingdb"
	"amrftp/internal/store/statusdb"
	"amrftp/internal/store/uploaddb"
)

// ReviewAlerts opens an alert for each cause that has none, and closes those whose cause is gone.
// Many changes take several transactions. If another node changes the alerts meanwhile, it prevails.
func ReviewAlerts(ctx context.Context, d *db.DB, now time.Time) error {
	return matchAlerts(ctx, d, now, func() (alert.Findings, error) { return findCauses(ctx, d, now) })
}

// ReviewSentences is ReviewAlerts for a program that finds the causes itself, and words them.
func ReviewSentences(ctx context.Context, d *db.DB, now time.Time, find func() (map[alertdb.AlertKey]string, error)) error {
	return matchAlerts(ctx, d, now, func() (alert.Findings, error) {
		sentences, err := find()
		found := make(alert.Findings, len(sentences))
		for key, sentence := range sentences {
			found[key] = message.Verbatim(sentence)
		}
		return found, err
	})
}

// ReviewAlertsIfIdle does nothing while uploads wait to be decoded: half a wave, or half a replay, would show troubles
// that the other half takes away.
func ReviewAlertsIfIdle(ctx context.Context, d *db.DB) (reviewed bool, err error) {
	if pending, err := uploaddb.Pending(ctx, d); err != nil || pending > 0 {
		return false, err
	}
	return true, ReviewAlerts(ctx, d, time.Now())
}

// WatchAlerts reviews alerts until ctx ends. Any number of nodes may run it on one database.
func WatchAlerts(ctx context.Context, d *db.DB, log *slog.Logger) {
	const (
		restFactor  = 50              // keeps the reviews of a large fleet to a small share of one core
		longestWait = 5 * time.Minute // for the decoder to catch up
	)
	last := time.Now()
	repeat.UntilDone(ctx, log, "alerts could not be reviewed", func() (time.Duration, error) {
		began := time.Now()
		reviewed, err := ReviewAlertsIfIdle(ctx, d)
		if !reviewed {
			if err != nil || time.Since(last) < longestWait {
				return time.Second, err
			}
			err = ReviewAlerts(ctx, d, began)
		}
		last = began
		return min(max(restFactor*time.Since(began), time.Second), time.Minute), err
	})
}

func findCauses(ctx context.Context, d *db.DB, now time.Time) (alert.Findings, error) {
	found := make(alert.Findings)
	err := WalkGateways(ctx, d, statusdb.GatewayQuery{}, now, func(h fleet.Health) error {
		found.AddGateway(h)
		return nil
	})
	if err != nil {
		return nil, err
	}
	unread, err := statusdb.Unread(ctx, d, now.Add(-alert.DamageRemembered))
	if err != nil {
		return nil, err
	}
	kept, err := statusdb.Kept(ctx, d, now.Add(-alert.DamageRemembered), now.Add(-alert.Unfinished), alert.PassingDetails())
	if err != nil {
		return nil, err
	}
	troubled, err := meterdb.Troubled(ctx, d, now)
	if err != nil {
		return nil, err
	}
	days, err := settingdb.SilentDays(ctx, d)
	if err != nil {
		return nil, err
	}
	silent, err := meterdb.Silent(ctx, d, now, alert.Silence(days))
	if err != nil {
		return nil, err
	}
	zone, err := settingdb.TimeZone(ctx, d)
	if err != nil {
		return nil, err
	}
	use, err := report.AlertFindings(ctx, d, now)
	if err != nil {
		return nil, err
	}
	found.AddUse(use, zone)
	for _, kind := range []outletdb.Kind{outletdb.Delivery, outletdb.Broker} {
		outlets, err := outletdb.List(ctx, d, kind)
		if err != nil {
			return nil, err
		}
		found.AddOutlets(outlets, now)
	}
	closed, err := checkClosedPeriods(ctx, d, zone)
	found.AddClosed(closed, zone)
	found.AddUnread(unread)
	found.AddKept(kept)
	found.AddTroubled(troubled)
	found.AddSilent(silent)
	return found, err
}

// errOvertaken ends a review during which another node has changed the alerts.
var errOvertaken = errors.New("overtaken by another review")

// matchAlerts calls find itself, since it must note the alerts' revision first.
func matchAlerts(ctx context.Context, d *db.DB, now time.Time, find func() (alert.Findings, error)) error {
	const alertsPerTransaction = 1000
	revision, err := counterdb.AlertChanges.Read(ctx, d)
	if err != nil {
		return err
	}
	found, err := find()
	if err != nil {
		return err
	}
	open, err := alertdb.OpenAlerts(ctx, d)
	if err != nil {
		return err
	}
	changes := alert.Changes(open, found)
	err = d.WriteInSteps(ctx, db.Parts(changes, alertsPerTransaction, func(ctx context.Context, tx db.Tx, part []alertdb.Change) error {
		if current, err := counterdb.AlertChanges.Read(ctx, tx); err != nil || current != revision {
			return cmp.Or(err, errOvertaken)
		}
		revision++
		counterdb.AlertChanges.Add(tx, 1)
		return alertdb.Apply(ctx, tx, part, now)
	}))
	if errors.Is(err, errOvertaken) {
		return nil
	}
	return err
}
