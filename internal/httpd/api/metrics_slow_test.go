package api_test

import (
	"context"
	"strings"
	"testing"

	"github.com/jlaffaye/ftp"

	"amrftp/internal/db"
	"amrftp/internal/simulate"
	"amrftp/internal/store/deliverydb"
	"amrftp/internal/store/outletdb"
	"amrftp/internal/store/userdb"
	"amrftp/internal/testkit/fleettest"
	"amrftp/internal/testkit/webtest"
)

func TestMetricsFollowFTPSessions(t *testing.T) {
	t.Parallel()
	site := webtest.New(t)
	scraper := site.WithToken(userdb.ScopeRead)
	rig := fleettest.New(t, site.Store, 1)
	rig.AddAccount(simulate.Account{Login: "counted", Password: "Counted-1234"})
	rig.Serve(func(address string) {
		client, err := ftp.Dial(address)
		site.Check(err)
		if client.Login("counted", "wrong") == nil {
			t.Error("a wrong password was taken")
		}
		site.Check(client.Login("counted", "Counted-1234"))
		site.Check(client.Stor("note.txt", strings.NewReader("a note")))
		if client.StorFrom("note.txt", strings.NewReader("more"), 100) == nil {
			t.Error("an upload beyond the end of its file was taken")
		}
		scraper.Get("/metrics").Expect(200, "\namrftp_ftp_sessions_open 1\n")
		site.Check(client.Quit())
	})
	scraper.Get("/metrics").Expect(200, "\namrftp_ftp_sessions_total 1\n", "\namrftp_ftp_sessions_open 0\n",
		"\namrftp_ftp_uploads_failed_total 1\n", "\namrftp_ftp_acknowledge_seconds_count 1\n",
		`amrftp_ftp_refusals_total{reason="wrong_login"} 1`, `amrftp_ftp_refusals_total{reason="too_many_connections"} 0`,
		"\namrftp_database_lock_wait_seconds_count ", "\namrftp_database_commit_seconds_count ",
	).Lacks("lock_wait_seconds_count 0\n", "lock_held_seconds_count 0\n", "commit_seconds_count 0\n")
}

func TestMetricsCountFramesAndWhatWaitsForOutlets(t *testing.T) {
	t.Parallel()
	site := webtest.New(t)
	scraper := site.WithToken(userdb.ScopeRead)
	site.Check(site.Store.Write(t.Context(), func(ctx context.Context, tx db.Tx) (err error) {
		var id int64
		for _, kind := range []outletdb.Kind{outletdb.AlertChannel, outletdb.Broker, outletdb.Delivery} {
			if id, err = outletdb.Add(ctx, tx, kind, "office", []byte("{}"), 0); err != nil {
				return err
			}
		}
		_, err = deliverydb.Queue(ctx, tx, id, deliverydb.Subject{From: "2026-01-01", To: "2026-02-01"}, "")
		return err
	}))
	const noFrames, noReadings = `amrftp_frames_decoded_total{state="ok"} 0`, `amrftp_outlet_waiting{kind="mqtt",name="office"} 0`
	scraper.Get("/metrics").Expect(200, noFrames, noReadings, `amrftp_outlet_waiting{kind="delivery",name="office"} 1`,
		`amrftp_outlet_waiting{kind="alert_channel",name="office"} 0`, `amrftp_outlet_lag_seconds{kind="alert_channel",name="office"} 0`)
	site.AddFleet(2, 10, 2)
	scraper.Get("/metrics").Expect(200).Lacks(noFrames, noReadings)
}
