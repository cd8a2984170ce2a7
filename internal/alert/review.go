package alert

import (
	"context"
	"fmt"
	"strings"
	"time"

	"amrftp/internal/app"
	"amrftp/internal/db"
	"amrftp/internal/fleet"
	"amrftp/internal/store/alertdb"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/settingdb"
	"amrftp/internal/store/statusdb"
)

const day = 24 * time.Hour

// damageRemembered is how long a damaged upload keeps its gateway's alert open. Nothing will ever mend it.
const damageRemembered = 7 * day

// findings hold the detail of everything that needs attention.
type findings map[alertdb.AlertKey]string

// Review opens an alert for each cause that has none, and closes those whose cause is gone.
func Review(ctx context.Context, store *db.DB, now time.Time) error {
	return alertdb.Review(ctx, store, now, func() (map[alertdb.AlertKey]string, error) {
		found := make(findings)
		for _, look := range []func(context.Context, *db.DB, time.Time) error{
			found.addGateways, found.addUploads, found.addTroubledMeters, found.addSilentMeters,
		} {
			if err := look(ctx, store, now); err != nil {
				return nil, err
			}
		}
		return found, nil
	})
}

var kindOfConcern = map[fleet.ConcernKind]alertdb.Kind{
	fleet.Overdue: GatewayOverdue, fleet.BatteryLow: BatteryLow, fleet.RolloutFailed: RolloutFailed, fleet.RolloutStuck: RolloutStuck,
	fleet.FramesCut: FramesCut, fleet.MeterLimit: MeterLimit, fleet.MemoryFull: MemoryFull, fleet.ClockWrong: GatewayClock,
}

func (f findings) addGateways(ctx context.Context, store *db.DB, now time.Time) error {
	return app.WalkGateways(ctx, store, statusdb.GatewayQuery{}, now, func(h fleet.Health) error {
		for _, concern := range h.Concerns {
			key := alertdb.AlertKey{Kind: kindOfConcern[concern.Kind], GatewayID: h.ID}
			f[key] = strings.TrimSpace(f[key] + " " + concern.Message)
		}
		// Its meters would never count as silent, since that takes other frames from the same gateway.
		if h.Report != nil && h.Report.Trailer.MetersHeard == 0 && h.Delivery.Frames == 0 {
			f[alertdb.AlertKey{Kind: GatewayDeaf, GatewayID: h.ID}] = "It calls, but recorded no meter in its last listening."
		}
		return nil
	})
}

func (f findings) addUploads(ctx context.Context, store *db.DB, now time.Time) error {
	unread, err := statusdb.Unread(ctx, store, now.Add(-damageRemembered))
	for _, u := range unread {
		detail := fmt.Sprintf("%s could not be read whole: %s.", u.Newest.Name, strings.TrimSuffix(u.Newest.Detail, "."))
		if u.Count > 1 {
			detail += fmt.Sprintf(" It is the newest of %d.", u.Count)
		}
		f[alertdb.AlertKey{Kind: UploadUnreadable, GatewayID: u.Newest.GatewayID}] = detail
	}
	return err
}

func (f findings) addTroubledMeters(ctx context.Context, store *db.DB, now time.Time) error {
	troubled, err := meterdb.Troubled(ctx, store, now)
	for _, meter := range troubled {
		if meter.WrongKey {
			f[alertdb.AlertKey{Kind: WrongKey, MeterID: meter.ID}] = "None of its keys fits its latest frame."
		}
		for _, alarm := range meter.Alarms {
			if !alarm.Past() {
				f[alertdb.AlertKey{Kind: MeterAlarm, MeterID: meter.ID, Topic: string(alarm)}] = alarm.Describe() + "."
			}
		}
	}
	return err
}

func (f findings) addSilentMeters(ctx context.Context, store *db.DB, now time.Time) error {
	days, err := settingdb.SilentDays(ctx, store)
	if err != nil {
		return err
	}
	// Listenings are not a whole number of days apart to the minute.
	const slack = 2 * time.Hour
	silent, err := meterdb.Silent(ctx, store, now, time.Duration(days)*day-slack)
	for _, meter := range silent {
		f[alertdb.AlertKey{Kind: MeterSilent, MeterID: meter.ID}] =
			"It was last heard on " + meter.Heard.Format("2006-01-02 at 15:04 UTC") + ", and its gateways have listened since."
	}
	return err
}
