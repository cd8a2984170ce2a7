package data_test

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"testing"
	"testing/fstest"
	"time"

	"github.com/google/go-cmp/cmp"

	"amrftp/data"
	"amrftp/internal/db"
	"amrftp/internal/store/settingdb"
	"amrftp/internal/testkit/storetest"
)

// fillSchema12 makes a database with three events, and two channels as they were stored before there were outlets.
// Their ids have gaps, so a backlog that kept its channel's id would go astray.
func fillSchema12(t *testing.T, database string) data.Options {
	t.Helper()
	files, err := filepath.Glob("migrations/*.sql")
	noError(t, err)
	released := fstest.MapFS{}
	for _, file := range files[:12] {
		content, err := os.ReadFile(file)
		noError(t, err)
		released[filepath.Base(file)] = &fstest.MapFile{Data: content}
	}
	options := data.Options{Database: database, Secret: storetest.Secret}
	old, err := db.Open(t.Context(), options, db.Schema{Migrations: released})
	noError(t, err)
	noError(t, settingdb.BindSecret(t.Context(), old))
	noError(t, old.Write(t.Context(), func(_ context.Context, tx db.Tx) error {
		for id := 1; id <= 3; id++ {
			tx.Exec("INSERT INTO alerts (kind, gateway_id, meter_id, topic, detail, opened_at) VALUES ('uploads_unread', 0, 0, ?, '', 100)", fmt.Sprint(id))
			tx.Exec("INSERT INTO alert_events (alert_id, closing) VALUES (?, FALSE)", id)
		}
		tx.Exec(`INSERT INTO alert_channels (id, name, sealed, sent_up_to, sent_at, due_at, turn, failures, failure, backlogs_due_at, missed)
			VALUES (2, 'mail', ?, 2, 500, 1000, 7, 4, 'away', 900, 'cy is unknown'), (5, 'hook', ?, 0, NULL, 0, 0, 0, '', 0, '')`,
			tx.Encrypt("alert channel", []byte("of mail")), tx.Encrypt("alert channel", []byte("of hook")))
		tx.Exec("INSERT INTO alert_backlogs (channel_id, recipient, sent_up_to) VALUES (2, 'ann', 0), (2, 'bob', 1)")
		return nil
	}))
	noError(t, old.Close())
	return options
}

func wantChannelsOfSchema12(t *testing.T, database string) {
	t.Helper()
	ctx, store := t.Context(), openDatabase(t, database)
	channels, err := store.AlertChannels(ctx)
	noError(t, err)
	if diff := cmp.Diff([]data.AlertChannel{
		{Name: "hook", Settings: []byte("of hook"), Waiting: 3},
		{Name: "mail", Settings: []byte("of mail"), Waiting: 3, Sent: time.Unix(500, 0), Failures: 4, Failure: "away"},
	}, channels); diff != "" {
		t.Errorf("the channels (-want +got):\n%s", diff)
	}
	if _, err := store.ClaimAlertDelivery(ctx, "mail", time.Unix(999, 0), time.Unix(2000, 0), 9); !errors.Is(err, data.ErrNotFound) {
		t.Errorf("during its pause a claim gives %v", err)
	}
	for name, want := range map[string]string{"hook": "events: 3; ", "mail": "events: 1; ann lacks 2; bob lacks 1; cy is unknown"} {
		turn, err := store.ClaimAlertDelivery(ctx, name, time.Unix(1000, 0), time.Unix(2000, 0), 9)
		noError(t, err)
		got := fmt.Sprintf("events: %d; ", len(turn.Events))
		for _, b := range turn.Backlogs {
			got += fmt.Sprintf("%s lacks %d; ", b.Recipient, len(b.Events))
		}
		if got += turn.Missed; got != want {
			t.Errorf("%s has %q, want %q", name, got, want)
		}
	}
	noError(t, store.AddAlertChannel(ctx, "new", []byte("{}"))) // the next id is free
}

func TestChannelsOfSchema12KeepWhatWaits(t *testing.T) {
	t.Parallel()
	newFile := func(t *testing.T) string { return filepath.Join(t.TempDir(), "amrftp.db") }
	t.Run("sqlite", func(t *testing.T) { wantChannelsOfSchema12(t, fillSchema12(t, newFile(t)).Database) })
	t.Run("postgres", func(t *testing.T) { wantChannelsOfSchema12(t, fillSchema12(t, storetest.NewDatabase(t)).Database) })
	t.Run("moved before the migration, then backed up and restored", func(t *testing.T) {
		url, backup, restored := storetest.NewDatabase(t), newFile(t), storetest.NewDatabase(t)
		noError(t, data.Move(t.Context(), fillSchema12(t, newFile(t)), url))
		openDatabase(t, url)
		noError(t, data.Copy(t.Context(), data.Options{Database: url, Secret: storetest.Secret}, backup))
		noError(t, data.Copy(t.Context(), data.Options{Database: backup, Secret: storetest.Secret}, restored))
		wantChannelsOfSchema12(t, backup)
		wantChannelsOfSchema12(t, restored)
	})
}
