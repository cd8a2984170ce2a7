package data_test

import (
	"testing"

	"amrftp/data"
	"amrftp/internal/testkit/storetest"
)

func TestFilesThatTheFirstReleaseKeptAreLookedIntoOnce(t *testing.T) {
	storetest.OnBoth(t, func(t *testing.T, store *data.Store) {
		s := newSender(t, store, "fleet")
		for _, name := range []string{"radio.log", "photo.jpg"} {
			s.send(data.Arrival{Label: data.Label{Name: name, Kind: data.KindUnknown}, Content: []byte(name)})
		}
		if err := store.WriteHeedlessly(t.Context(), "UPDATE uploads SET detail = 'its name is not that of a gateway''s file'"); err != nil {
			t.Fatal(err)
		}
		seen := 0
		for range 2 {
			err := store.RelabelKept(t.Context(), func(account data.Account, name string, content []byte) data.Label {
				if seen++; string(content) != "radio.log" {
					return data.Label{Name: name, Kind: data.KindUnknown}
				}
				return data.Label{Name: name, Kind: data.KindTelegramLog, Source: data.Source{Kind: data.SourceImport, Serial: account.Login}}
			})
			if err != nil || seen != 2 {
				t.Fatalf("looked into %d files, %v", seen, err)
			}
		}
		s.wantCounts(0, 2, 1)
	})
}
