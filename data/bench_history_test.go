package data_test

import (
	"log/slog"
	"slices"
	"testing"
	"time"

	"amrftp/data"
	"amrftp/gp2"
	"amrftp/internal/db"
	"amrftp/internal/ingest"
	"amrftp/internal/simulate"
	"amrftp/internal/testkit/importtest"
	"amrftp/internal/testkit/storetest"
)

// BenchmarkLongHistory shows what the pipeline's and the pages' queries cost after 3,000 days of 200 meters.
func BenchmarkLongHistory(b *testing.B) {
	b.Run("sqlite", func(b *testing.B) { benchmarkLongHistory(b, (*data.Store)(storetest.Open(b))) })
	b.Run("postgres", func(b *testing.B) { benchmarkLongHistory(b, openDatabase(b, storetest.NewDatabase(b))) })
}

func benchmarkLongHistory(b *testing.B, store *data.Store) {
	const days, metersEach = 3000, 50
	ctx, start := b.Context(), time.Date(2016, time.January, 1, 10, 0, 0, 0, time.UTC)
	options := simulate.DefaultOptions(start)
	options.Gateways, options.MetersPerGateway, options.Shared = 4, metersEach, 0
	options.Families, options.Wrappings = []simulate.Family{simulate.OMSClear}, []gp2.Wrapping{gp2.Plain}
	fleet, err := simulate.New(options)
	noError(b, err)
	worker := ingest.NewWorker((*db.DB)(store), slog.New(slog.DiscardHandler))
	upload := func(listenings ...time.Time) error {
		for _, gateway := range fleet.Gateways {
			files, err := gateway.Files(listenings[0], listenings[1:]...)
			noError(b, err)
			_, err = importtest.Store(ctx, (*db.DB)(store), []importtest.File{{Name: files[0].Name, Content: files[0].Content}}, time.Time{})
			noError(b, err)
		}
		return worker.Finish(ctx)
	}
	var history []time.Time
	for day := range days {
		history = append(history, start.AddDate(0, 0, day))
	}
	for some := range slices.Chunk(history, 15) {
		noError(b, upload(some...))
	}

	const meter, gateway = 77, 2
	latest, lastMonth := history[days-1], data.Period{From: history[days-30]}
	read := 0
	count := func(r *data.Reading) error {
		read++
		_, err := r.AppendValues(nil)
		return err
	}
	for _, query := range []struct {
		name string
		rows int
		run  func() error
	}{
		{"latest frames of a meter", 50, func() error {
			frames, err := store.Frames(ctx, meter, time.Time{}, 50)
			read = len(frames)
			return err
		}},
		{"all readings of a meter", days, func() error { return store.EachReading(ctx, data.ReadingFilter{MeterIDs: []int64{meter}}, count) }},
		{"cursor on a meter", 100, func() error {
			_, err := store.ReadingsAfter(ctx, 0, data.ReadingFilter{MeterIDs: []int64{meter}}, 100, count)
			return err
		}},
		{"cursor on all", 1000, func() error {
			_, err := store.ReadingsAfter(ctx, 500_000, data.ReadingFilter{}, 1000, count)
			return err
		}},
		{"month of a gateway", 30 * metersEach, func() error {
			return store.EachReading(ctx, data.ReadingFilter{Period: lastMonth, GatewayID: gateway}, count)
		}},
		{"one more upload of each gateway", 0, func() error {
			latest = latest.Add(time.Hour)
			return upload(latest)
		}},
	} {
		b.Run(query.name, func(b *testing.B) {
			for b.Loop() {
				read = 0
				if err := query.run(); err != nil || read != query.rows {
					b.Fatalf("got %d rows, want %d; %v", read, query.rows, err)
				}
			}
		})
	}
}
