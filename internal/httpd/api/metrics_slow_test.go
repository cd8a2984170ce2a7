package api_test

import (
	"context"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/jlaffaye/ftp"

	"amrftp/gp2"
	"amrftp/internal/db"
	"amrftp/internal/simulate"
	"amrftp/internal/store/deliverydb"
	"amrftp/internal/store/outletdb"
	"amrftp/internal/store/userdb"
	"amrftp/internal/testkit/fleettest"
	"amrftp/internal/testkit/importtest"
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

func TestMetricsCountFramesByState(t *testing.T) {
	t.Parallel()
	site := webtest.New(t)
	scraper := site.WithToken(userdb.ScopeRead)
	count := func(state string) int {
		frames, err := strconv.Atoi(strings.Join(scraper.Get("/metrics").Matches(`amrftp_frames_decoded_total\{state="`+state+`"\} (\d+)`), " "))
		site.Check(err)
		return frames
	}
	options := simulate.DefaultOptions(time.Date(2025, 3, 3, 0, 0, 0, 0, time.UTC))
	options.Gateways, options.MetersPerGateway, options.Shared, options.Wrappings = 1, 9, 0, []gp2.Wrapping{gp2.Plain}
	options.Families = []simulate.Family{simulate.OMSClear, simulate.OMSClear, simulate.OMSMode5}
	fleet, err := simulate.New(options)
	site.Check(err)
	readDay := func(day int) {
		files, err := fleet.Gateways[0].Files(options.Start.AddDate(0, 0, day))
		site.Check(err)
		_, err = importtest.Store(t.Context(), site.Store, []importtest.File{{Name: files[0].Name, Content: files[0].Content}}, time.Time{})
		site.Check(err)
		site.Decode()
	}

	if ok, noKey := count("ok"), count("no_key"); ok != 0 || noKey != 0 {
		t.Errorf("the counts start at %d ok and %d without a key", ok, noKey)
	}
	readDay(0) // it brings new formats, and so is read more than once
	okBefore, noKeyBefore := count("ok"), count("no_key")
	readDay(1)
	if ok, noKey := count("ok")-okBefore, count("no_key")-noKeyBefore; ok != 6 || noKey != 3 {
		t.Errorf("a day adds %d ok and %d without a key, want 6 and 3", ok, noKey)
	}
}

func TestMetricsCountWhatWaitsForOutlets(t *testing.T) {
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
	const noReadings = `amrftp_outlet_waiting{kind="mqtt",name="office"} 0`
	scraper.Get("/metrics").Expect(200, noReadings, `amrftp_outlet_waiting{kind="delivery",name="office"} 1`,
		`amrftp_outlet_waiting{kind="alert_channel",name="office"} 0`, `amrftp_outlet_lag_seconds{kind="alert_channel",name="office"} 0`)
	site.AddFleet(2, 10, 2)
	scraper.Get("/metrics").Expect(200).Lacks(noReadings)
}
