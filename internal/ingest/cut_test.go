package ingest_test

import (
	"errors"
	"fmt"
	"log/slog"
	"testing"
	"time"

	"amrftp/gp2"
	"amrftp/internal/db"
	"amrftp/internal/ingest"
	"amrftp/internal/testkit/importtest"
	"amrftp/internal/testkit/storetest"
)

// A node stores an upload and reads it, and loses its connection to PostgreSQL at each of its writes in turn.
func TestLostConnectionCostsNoUpload(t *testing.T) {
	t.Parallel()
	database := storetest.NewDatabase(t)
	other, relay := pipeline{t, storetest.OpenDatabase(t, database)}, storetest.NewRelay(t, database)
	node := storetest.OpenDatabase(t, relay.URL)
	sent, failures := 0, 0
	for _, delivered := range []bool{false, true} {
		for write, reached := 1, true; reached; write++ {
			sent++
			at := noon.Add(time.Duration(sent) * time.Hour)
			file := importtest.File{
				Name:    gp2.FileName(gatewayA, at, gp2.Plain),
				Content: must(gp2.Encode([]gp2.Record{heard(sent*3600, water(uint32(sent), 1))}, nil)),
			}
			relay.CutAt(write, delivered)
			_, err := importtest.Store(t.Context(), node, []importtest.File{file}, time.Time{})
			acknowledged := err == nil
			if acknowledged {
				err = ingest.NewWorker(node, slog.New(slog.DiscardHandler)).Finish(t.Context())
			}
			reached = relay.Disarm()

			where := fmt.Sprintf("cut at write %d (delivered: %t)", write, delivered)
			if err != nil {
				if failures++; !errors.Is(err, db.ErrUnavailable) {
					t.Errorf("%s: %v does not count as a failure that may pass", where, err)
				}
			}
			if !acknowledged {
				other.importFile(file.Name, file.Content) // as a gateway would after its 4xx
			}
			other.finish()
			if counts := other.counts(); counts.Uploads != int64(sent) || counts.Readings != int64(sent) {
				t.Fatalf("%s: counts are %+v, want %d uploads and readings", where, counts, sent)
			}
		}
	}
	if failures < 50 {
		t.Errorf("only %d of %d cuts were felt", failures, sent)
	}
}
