package follow

import (
	"context"
	"math"
	"time"

	"amrftp/gatewaycfg"
	"amrftp/internal/db"
	"amrftp/internal/fleet"
	"amrftp/internal/message"
	"amrftp/internal/oneline"
	"amrftp/internal/source"
	"amrftp/internal/store/gatewaydb"
	"amrftp/internal/store/readingdb"
	"amrftp/internal/store/rolloutdb"
	"amrftp/internal/store/uploaddb"
)

// Job acts on what a gateway said of itself in an upload that has been read.
func Job(ctx context.Context, tx db.Tx, job *readingdb.Job) error {
	if job.Report != nil {
		if err := report(ctx, tx, job.Upload.GatewayID, *job.Report); err != nil {
			return err
		}
	}
	if len(job.Log) == 0 {
		return nil
	}
	return Log(ctx, tx, job.Upload, job.Log)
}

// Health takes what a gateway of another make has said of itself. A file that it sent counts as of its arrival,
// so that a wrong clock hides nothing. An imported one counts as of that clock.
func Health(tx db.Tx, upload uploaddb.Upload, health source.Health) error {
	at := upload.Modified
	if upload.AccountID == 0 && !health.Clock.IsZero() && health.Clock.Before(at) {
		at = health.Clock
	}
	for _, text := range []*string{&health.Model, &health.Hardware, &health.Firmware} {
		*text, _ = oneline.Clean("text", *text) // left out unless it is fit to be shown
	}
	return gatewaydb.SetHealth(tx, upload, at, health)
}

// report stores a report, and takes it for the gateway's present state unless there is a newer one.
func report(ctx context.Context, tx db.Tx, gateway int64, report gatewaydb.Report) error {
	if err := gatewaydb.AddReport(tx, gateway, report); err != nil {
		return err
	}
	known, err := gatewaydb.ReportedBy(ctx, tx, gateway)
	if err != nil || report.At.Before(known.Report) {
		return err
	}
	firmware := fleet.FirmwareByReport(known, report)
	if firmware != known.Firmware {
		pending, err := rolloutdb.Pending(ctx, tx, time.Now(), gateway)
		if err != nil {
			return err
		}
		for _, r := range fleet.OfKind(pending, rolloutdb.KindFirmware) {
			if r.Firmware == firmware {
				rolloutdb.Settle(ctx, tx, r.ID, rolloutdb.Installed, message.Message{})
			}
		}
	}
	earlier, err := gatewaydb.ReportAt(ctx, tx, gateway, report.At.Add(-fleet.DrainSpan))
	end, low := fleet.ProjectBattery(report, earlier)
	gatewaydb.SetLatestReport(tx, gateway, report, firmware, end, low)
	return err
}

// Log stores the entries that are new, and brings the gateway's versions and rollouts up to date with them.
// The pipeline passes the whole log each time that it grows or is replayed.
func Log(ctx context.Context, tx db.Tx, upload uploaddb.Upload, entries []gatewaycfg.LogEntry) error {
	gateway, imported := upload.GatewayID, upload.AccountID == 0
	stored, err := rolloutdb.Log(ctx, tx, gateway, 0, math.MaxInt32)
	if err != nil {
		return err
	}
	unknown, news := fleet.NewEntries(stored, entries, imported)
	if err := rolloutdb.AddLogEntries(ctx, tx, gateway, unknown, upload.Modified); err != nil || len(news) == 0 {
		return err
	}
	known, err := gatewaydb.ReportedBy(ctx, tx, gateway)
	if err != nil {
		return err
	}
	last := news[len(news)-1]
	gatewaydb.SetLatestLogEntry(tx, gateway, last, fleet.FirmwareByLog(known, last, imported))
	if err := settleRollouts(ctx, tx, gateway, news); err != nil {
		return err
	}
	rolloutdb.ReleaseLoginsBefore(tx, gateway, last.ConfigVersion)
	if err := Configs(ctx, tx, gateway); err != nil {
		return err
	}
	return Logins(ctx, tx, gateway)
}

func settleRollouts(ctx context.Context, tx db.Tx, gateway int64, news []gatewaycfg.LogEntry) error {
	unsettled, err := rolloutdb.Unsettled(ctx, tx, gateway)
	for _, r := range fleet.Settled(unsettled, news) {
		if rolloutdb.Settle(ctx, tx, r.ID, r.State, rolloutdb.MessageOf(r)); r.Kind == rolloutdb.KindMeters && r.State == rolloutdb.Failed {
			if err := withdrawAddition(ctx, tx, r); err != nil {
				return err
			}
		}
	}
	return err
}

// withdrawAddition takes a list off offer if it adds to one that has failed. By itself it would make the gateway
// drop the meters of the failed list, which nobody has confirmed.
func withdrawAddition(ctx context.Context, tx db.Tx, failed rolloutdb.Rollout) error {
	later, err := rolloutdb.ListChangesAfter(ctx, tx, failed)
	addition, found := fleet.AdditionTo(later)
	if !found {
		return err
	}
	both, err := rolloutdb.MetersOf(ctx, tx, failed, addition)
	if err != nil || len(both) == addition.Meters {
		return err
	}
	rolloutdb.SetDetail(tx, failed.ID, message.RolloutAdditionWithdrawn(rolloutdb.MessageOf(failed)))
	rolloutdb.SetDetail(tx, addition.ID, message.RolloutAddsToFailed())
	rolloutdb.End(ctx, tx, rolloutdb.Withdrawn, addition)
	return nil
}
