package data_test

import (
	"bytes"
	"database/sql"
	"errors"
	"os"
	"path/filepath"
	"sync"
	"testing"

	"amrftp/data"
	"amrftp/gp2"
	"amrftp/internal/testkit/storetest"
	"amrftp/meters"
)

// onBothDatabases gives a test a database that has not been opened, and a way past the store into it.
func onBothDatabases(t *testing.T, test func(t *testing.T, database string, raw *sql.DB)) {
	run := func(t *testing.T, driver, database string) { test(t, database, openRaw(t, driver, database)) }
	t.Run("sqlite", func(t *testing.T) { run(t, "sqlite3", filepath.Join(t.TempDir(), "amrftp.db")) })
	t.Run("postgres", func(t *testing.T) { run(t, "pgx", storetest.NewDatabase(t)) })
}

func TestStoresThatOpenTogetherMigrateOnce(t *testing.T) {
	onBothDatabases(t, func(t *testing.T, database string, raw *sql.DB) {
		var opening sync.WaitGroup
		for range 3 {
			opening.Go(func() {
				store, err := data.Open(t.Context(), data.Options{Database: database})
				if err == nil {
					err = store.Close()
				}
				if err != nil {
					t.Error(err)
				}
			})
		}
		opening.Wait()
		var repeats int
		if err := raw.QueryRow("SELECT COUNT(*) - COUNT(DISTINCT version_id) FROM migrations").Scan(&repeats); err != nil || repeats != 0 {
			t.Errorf("%d migrations ran twice; %v", repeats, err)
		}
	})
}

func TestOpenRefusesAnotherSecret(t *testing.T) {
	onBothDatabases(t, func(t *testing.T, database string, _ *sql.DB) {
		openDatabase(t, database)
		if _, err := data.Open(t.Context(), data.Options{Database: database, Secret: data.Secret{9}}); !errors.Is(err, data.ErrWrongSecret) {
			t.Errorf("with another secret: %v", err)
		}
	})
}

func TestSecretsAreNotInTheFile(t *testing.T) {
	path := filepath.Join(t.TempDir(), "odd name?#%.db")
	store, err := data.Open(t.Context(), data.Options{Database: path})
	if err != nil {
		t.Fatal(err)
	}
	secret := []byte("sixteen secret b")
	key, _ := meters.NewKey(secret)
	_, accountErr := store.AddAccount(t.Context(), "visible-login", string(secret))
	_, keyErr := store.AddMeterKeys(t.Context(), []data.MeterKey{{Number: "12345678", Key: key}})
	gatewayErr := store.SetGateway(t.Context(), 1, data.GatewayChange{FileKey: new(gp2.Key(secret)), FileIV: new(gp2.IV(secret))})
	if err := errors.Join(accountErr, keyErr, gatewayErr, store.Close()); err != nil {
		t.Fatal(err)
	}
	file, err := os.ReadFile(path)
	if err != nil || !bytes.Contains(file, []byte("visible-login")) || bytes.Contains(file, secret) {
		t.Errorf("want the login in the file and no secret; %v", err)
	}
}

func TestChangesAreAuditedWithTheirActor(t *testing.T) {
	onBoth(t, func(t *testing.T, store *data.Store) {
		ctx := data.WithActor(t.Context(), "operator")
		if err := store.SetTimeZone(ctx, "Mars/Olympus"); !errors.Is(err, data.ErrInvalid) {
			t.Errorf("an unknown zone gave %v", err)
		}
		if err := errors.Join(store.SetTimeZone(ctx, "Europe/Paris"), store.Health(ctx)); err != nil {
			t.Fatal(err)
		}
		zone, _ := store.TimeZone(ctx)
		trail, err := store.AuditTrail(ctx, "", 0, 10)
		if err != nil || zone.String() != "Europe/Paris" || len(trail) != 1 || trail[0].Actor != "operator" || trail[0].Detail != "Europe/Paris" {
			t.Errorf("the zone is %s and the trail %+v; %v", zone, trail, err)
		}
	})
}
