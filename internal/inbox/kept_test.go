package inbox_test

import (
	"context"
	"testing"

	"amrftp/internal/app"
	"amrftp/internal/db"
	"amrftp/internal/inbox"
	"amrftp/internal/message"
	"amrftp/internal/store/accountdb"
	"amrftp/internal/store/uploaddb"
	"amrftp/internal/testkit/storetest"
)

func TestMain(m *testing.M) { storetest.Main(m) }

func TestFilesThatTheFirstReleaseKeptAreLookedIntoOnce(t *testing.T) {
	storetest.OnBoth(t, func(t *testing.T, d *db.DB) {
		account, err := app.AddAccount(t.Context(), d, "fleet", "secret")
		if err != nil {
			t.Fatal(err)
		}
		err = d.Write(t.Context(), func(ctx context.Context, tx db.Tx) (err error) {
			for _, name := range []string{"radio.log", "photo.jpg"} {
				arrival := uploaddb.Arrival{Label: uploaddb.Label{Name: name, Kind: uploaddb.KindUnknown}, AccountID: account.ID}
				asReleased := uploaddb.Placement{State: uploaddb.Kept, Detail: message.Verbatim("its name is not that of a gateway's file")}
				if _, err := uploaddb.Add(ctx, tx, arrival, asReleased, []byte(name), []byte(name)); err != nil {
					return err
				}
			}
			return nil
		})
		if err != nil {
			t.Fatal(err)
		}
		seen := 0
		for range 2 {
			err := inbox.RelabelKept(t.Context(), d, func(account accountdb.Account, name string, content []byte) uploaddb.Label {
				if seen++; string(content) != "radio.log" {
					return uploaddb.Label{Name: name, Kind: uploaddb.KindUnknown}
				}
				return uploaddb.Label{Name: name, Kind: uploaddb.KindTelegramLog, Source: uploaddb.Source{Kind: uploaddb.SourceImport, Serial: account.Login}}
			})
			if err != nil || seen != 2 {
				t.Fatalf("looked into %d files, %v", seen, err)
			}
		}
		if pending, err := uploaddb.Pending(t.Context(), d); pending != 1 {
			t.Errorf("%d uploads are queued, want the log alone; %v", pending, err)
		}
	})
}
