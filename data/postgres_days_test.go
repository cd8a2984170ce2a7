package data_test

import (
	"database/sql"
	"log/slog"
	"os"
	"path/filepath"
	"testing"
	"time"

	"amrftp/data"
	"amrftp/gp2"
	"amrftp/internal/db"
	"amrftp/internal/ingest"
	"amrftp/internal/testkit/importtest"
	"amrftp/internal/testkit/metertest"
	"amrftp/internal/testkit/storetest"
)

func TestWildClockMakesNoPartitions(t *testing.T) {
	t.Parallel()
	url := storetest.NewDatabase(t)
	store, raw := openDatabase(t, url), metertest.Must(sql.Open("pgx", url))
	defer raw.Close()
	frame := []byte{20, 0x44, 0xAE, 0x4C, 1, 0, 0, 0, 0x68, 7, 0x7A, 1, 0, 0, 0, 0x04, 0x13, 1, 0, 0, 0}
	upload := func(trailer *gp2.Trailer, stamps ...time.Time) {
		var records []gp2.Record
		for _, stamp := range stamps {
			records = append(records, gp2.Record{Time: stamp, Frame: frame})
		}
		file := importtest.File{Name: "a.gp2", Content: metertest.Must(gp2.Encode(records, trailer))}
		metertest.Must(importtest.Store(data.WithTime(t.Context(), metertest.Time("2025-01-01")), (*db.DB)(store), []importtest.File{file}, time.Time{}))
		noError(t, ingest.NewWorker((*db.DB)(store), slog.New(slog.DiscardHandler)).Finish(t.Context()))
	}
	want := func(partitions, strays, readings int64) {
		t.Helper()
		got := [...]int64{
			number(t, raw, "SELECT COUNT(*) FROM pg_inherits WHERE inhparent = 'readings'::regclass"),
			number(t, raw, "SELECT COUNT(*) FROM readings_stray"), number(t, raw, "SELECT COUNT(*) FROM readings"),
		}
		if want := [...]int64{partitions, strays, readings}; got != want {
			t.Errorf("partitions, stray readings and readings are %d, want %d", got, want)
		}
	}

	var wild []time.Time
	for year := 2000; year < 2100; year++ {
		wild = append(wild, time.Date(year, time.June, 1, 10, 0, 0, 0, time.UTC))
	}
	upload(&gp2.Trailer{BatteryInserted: metertest.Time("2024-12-01")}, wild...)
	want(1, 100, 100)
	upload(nil, metertest.Time("2024-06-01T12:00"))
	want(2, 99, 101)

	backup := filepath.Join(t.TempDir(), "backup.db")
	noError(t, os.WriteFile(backup, nil, 0o600))
	noError(t, data.Copy(t.Context(), data.Options{Database: url, Secret: storetest.Secret}, backup))
	noError(t, data.Copy(t.Context(), data.Options{Database: backup, Secret: storetest.Secret}, storetest.NewDatabase(t)))

	noError(t, store.SetRetentionDays(t.Context(), 7))
	if dropped, err := store.DropExpired(t.Context(), time.Now()); dropped != 2 || err != nil {
		t.Errorf("retention dropped %d uploads (%v), want 2", dropped, err)
	}
}
