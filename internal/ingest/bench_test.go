package ingest_test

import (
	"encoding/hex"
	"log/slog"
	"testing"
	"time"

	"amrftp/internal/app"
	"amrftp/internal/ingest"
	"amrftp/internal/settings"
	"amrftp/internal/simulate"
	"amrftp/internal/store/keydb"
	"amrftp/internal/store/statusdb"
	"amrftp/internal/testkit/importtest"
	"amrftp/internal/testkit/storetest"
	"amrftp/meters"
)

// BenchmarkPipeline is the pipeline without FTP, for profiling: each round is one more day of 30,000 meters.
func BenchmarkPipeline(b *testing.B) {
	store := storetest.Open(b)
	options := simulate.DefaultOptions(noon)
	options.Gateways, options.MetersPerGateway, options.Shared = 100, 300, 0
	fleet := must(simulate.New(options))
	var keys []keydb.MeterKey
	for _, meter := range fleet.Meters {
		if meter.Key != nil {
			keys = append(keys, meterKey(meters.ID(meter.ID), hex.EncodeToString(meter.Key)))
		}
	}
	must(app.AddMeterKeys(b.Context(), store, keys))
	if err := app.ChangeSettings(b.Context(), store, settings.ChangeIV(options.IV)); err != nil {
		b.Fatal(err)
	}
	worker := ingest.NewWorker(store, slog.New(slog.DiscardHandler))
	for day := 0; b.Loop(); day++ {
		b.StopTimer()
		var files []importtest.File
		for _, gateway := range fleet.Gateways {
			for _, file := range must(gateway.Files(noon.AddDate(0, 0, day))) {
				files = append(files, importtest.File{Name: file.Name, Content: file.Content})
			}
		}
		must(importtest.Store(b.Context(), store, files, time.Time{}))
		b.StartTimer()
		if err := worker.Finish(b.Context()); err != nil {
			b.Fatal(err)
		}
	}
	b.ReportMetric(float64(must(statusdb.Totals(b.Context(), store)).Readings)/b.Elapsed().Seconds(), "frames/s")
}
