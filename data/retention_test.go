package data_test

import (
	"database/sql"
	"errors"
	"fmt"
	"log/slog"
	"testing"
	"time"

	"amrftp/data"
	"amrftp/internal/db"
	"amrftp/internal/ingest"
	"amrftp/internal/simulate"
	"amrftp/internal/store/packing"
	"amrftp/internal/testkit/importtest"
	"amrftp/internal/testkit/testenv"
)

// importFleet stores what two gateways hear on some days that lie two months apart.
func importFleet(t *testing.T, store *data.Store, metersEach, days int) {
	t.Helper()
	start := time.Date(2024, time.January, 1, 10, 0, 0, 0, time.UTC)
	options := simulate.DefaultOptions(start)
	options.Gateways, options.MetersPerGateway, options.Shared = 2, metersEach, 0
	fleet, err := simulate.New(options)
	noError(t, err)
	var files []importtest.File
	for _, gateway := range fleet.Gateways {
		for day := range days {
			made, err := gateway.Files(start.AddDate(0, 2*day, 0))
			noError(t, err)
			for _, file := range made {
				files = append(files, importtest.File{Name: file.Name, Content: file.Content})
			}
		}
	}
	_, err = importtest.Store(t.Context(), (*db.DB)(store), files, time.Time{})
	noError(t, errors.Join(err, ingest.NewWorker((*db.DB)(store), slog.New(slog.DiscardHandler)).Finish(t.Context())))
}

func noError(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func number(t *testing.T, raw *sql.DB, query string) (n int64) {
	t.Helper()
	noError(t, raw.QueryRow(query).Scan(&n))
	return n
}

func countEntries(t *testing.T, raw *sql.DB) (frames, readings int64) {
	t.Helper()
	rows, err := raw.Query("SELECT entries FROM bundles")
	noError(t, err)
	defer rows.Close()
	for rows.Next() {
		var stored []byte
		noError(t, rows.Scan(&stored))
		noError(t, packing.ReadBundle(0, stored, func(e *packing.Entry) {
			if e.HasFrame {
				frames++
			}
			if e.HasReading {
				readings++
			}
		}))
	}
	noError(t, rows.Err())
	return frames, readings
}

func TestRetentionGoesByArrivalAndGivesRoomBack(t *testing.T) {
	testenv.Slow(t)
	onBothDatabases(t, func(t *testing.T, database string, raw *sql.DB) {
		store := openDatabase(t, database)
		importFleet(t, store, 100, 3)
		_, err := raw.Exec("UPDATE meters SET ignored = TRUE") // or those without a key would keep every upload
		noError(t, err)
		arrivals := make([]data.Arrival, 1100) // more than retention looks at in one query
		for i := range arrivals {
			arrivals[i] = data.Arrival{Label: data.Label{Name: fmt.Sprint(i), Kind: data.KindUnknown}, Content: fmt.Appendf(nil, "%5000d", i)}
		}
		_, err = store.ReceiveAll(t.Context(), arrivals)
		noError(t, err)
		// All but the first gateway's first file last grew eight days ago.
		_, err = raw.Exec("UPDATE uploads SET received_at = received_at - 8*86400, modified_at = modified_at - CASE id WHEN 1 THEN 0 ELSE 8*86400 END")
		noError(t, err)

		const size = "SELECT page_count FROM pragma_page_count"
		var before int64 // PostgreSQL only reuses the room
		if !data.IsPostgres(database) {
			before = number(t, raw, size)
		}
		dueValues := number(t, raw, "SELECT COUNT(*) FROM due_values")
		want, err := store.Counts(t.Context())
		noError(t, errors.Join(err, store.SetRetentionDays(t.Context(), 7)))
		_, err = store.DropExpired(t.Context(), time.Now())
		noError(t, err)

		want.Uploads, want.Frames = 1, 100
		if got, err := store.Counts(t.Context()); err != nil || got != want {
			t.Errorf("counts are %+v, want %+v; %v", got, want, err)
		}
		if frames, readings := countEntries(t, raw); frames != want.Frames || readings != want.Readings {
			t.Errorf("the bundles have %d frames and %d readings, want %+v", frames, readings, want)
		}
		for table, want := range map[string]int64{"uploads": 1, "upload_contents": 1, "upload_footprints": 1, "due_values": dueValues} {
			if got := number(t, raw, "SELECT COUNT(*) FROM "+table); got != want || want == 0 {
				t.Errorf("%s has %d rows, want %d", table, got, want)
			}
		}
		if before > 0 && number(t, raw, size) > before/2 {
			t.Errorf("the size went from %d to %d", before, number(t, raw, size))
		}
	})
}
