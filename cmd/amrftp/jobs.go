package main

import (
	"context"
	"log/slog"
	"sync"
	"time"

	"amrftp/internal/app"
	"amrftp/internal/db"
	"amrftp/internal/delivery"
	"amrftp/internal/dispatch"
	"amrftp/internal/ingest"
	"amrftp/internal/mqtt"
	"amrftp/internal/repeat"
	"amrftp/internal/report"
	"amrftp/internal/store/readingdb"
	"amrftp/internal/store/settingdb"
)

// runJobs does a server's background work until ctx ends.
func runJobs(ctx context.Context, store *db.DB, log *slog.Logger) {
	var jobs sync.WaitGroup
	// One decodes while the database takes the other's batch.
	for range 2 {
		jobs.Go(func() { ingest.NewWorker(store, log).Run(ctx) })
	}
	jobs.Go(func() { applyRetention(ctx, store, log) })
	jobs.Go(func() { convertOldRows(ctx, store, log) })
	jobs.Go(func() { ingest.WatchPieces(ctx, store, log) })
	jobs.Go(func() { paceCollector(ctx) })
	jobs.Go(func() { app.WatchUse(ctx, store, log) })
	jobs.Go(func() { app.WatchAlerts(ctx, store, log) })
	jobs.Go(func() { report.KeepCounts(ctx, store, log) })
	jobs.Go(func() {
		dispatch.Run(ctx, store, log, dispatch.Alerts(), delivery.Sender(ingest.AwaitDecoder), mqtt.Sender())
	})
	jobs.Wait()
}

// convertOldRows gives what an older release stored its present form, and tells how far it is.
func convertOldRows(ctx context.Context, store *db.DB, log *slog.Logger) {
	ctx, finish := context.WithCancel(ctx)
	defer finish()
	var told time.Time
	progress := func() {
		if left, err := readingdb.LooseRows(ctx, store); err == nil && time.Since(told) > 10*time.Second {
			log.Info("converting the frames and readings of an older release in the background", "left", left)
			told = time.Now()
		}
	}
	repeat.UntilDone(ctx, log, "converting old frames and readings is held up and will be tried again", func() (time.Duration, error) {
		err := readingdb.PackLooseRows(ctx, store, progress)
		if err == nil {
			if finish(); !told.IsZero() {
				log.Info("all frames and readings are converted")
			}
		}
		return 10 * time.Second, err
	})
}

// applyRetention drops what has expired: at the start, every hour, and when the period is changed.
func applyRetention(ctx context.Context, store *db.DB, log *slog.Logger) {
	var applied int
	var due time.Time
	for ticks := time.Tick(time.Second); ctx.Err() == nil; {
		// While the store does not answer, the decoder says so.
		if days, err := settingdb.RetentionDays(ctx, store); err == nil && (days != applied || time.Now().After(due)) {
			dropped, err := readingdb.DropExpired(ctx, store, time.Now())
			if dropped > 0 {
				log.Info("dropped uploads past the retention period", "uploads", dropped, "days", days)
			}
			if err != nil && ctx.Err() == nil {
				log.Error("retention is held up and will be tried again in an hour", "error", err)
			}
			if err := app.DropExpiredHeldFiles(ctx, store, time.Now()); err != nil && ctx.Err() == nil {
				log.Error("abandoned key files could not be deleted; trying again in an hour", "error", err)
			}
			applied, due = days, time.Now().Add(time.Hour)
		}
		select {
		case <-ticks:
		case <-ctx.Done():
		}
	}
}
