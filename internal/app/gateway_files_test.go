package app_test

import (
	"bytes"
	"errors"
	"io"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/jlaffaye/ftp"

	"amrftp/gatewaycfg"
	"amrftp/internal/app"
	"amrftp/internal/refusal"
	"amrftp/internal/simulate"
	"amrftp/internal/store/rolloutdb"
	. "amrftp/internal/testkit/fleettest" //nolint:revive // the tests' own vocabulary
	"amrftp/internal/testkit/importtest"
)

func TestMeterListsAddReplaceAndClear(t *testing.T) {
	OnBoth(t, 1, func(t *testing.T, r *Rig) {
		g := r.Gateways[0]
		gateway := r.Health(g).Gateway
		heard, err := app.HeardList(t.Context(), r.Store, gateway)
		if err != nil || len(heard) != 6 || !slices.Contains(heard, g.Meters[0].Address()) {
			t.Fatalf("it has heard %v, %v", heard, err)
		}
		publish := func(list []gatewaycfg.LinkAddress, replace, risky bool) {
			t.Helper()
			change := app.MeterListChange{List: list, Replace: replace}
			if proposal, err := app.ChangeMeterList(t.Context(), r.Store, gateway, change); errors.Is(err, app.ErrUnconfirmed) != risky {
				t.Fatalf("unconfirmed, it gives %v; risks %v", err, proposal.Risks)
			}
			if change.Confirmed = true; risky {
				_, err := app.ChangeMeterList(t.Context(), r.Store, gateway, change)
				r.Must(err)
			}
		}
		wantHeld := func(want []gatewaycfg.LinkAddress) {
			t.Helper()
			r.Call(g)
			ours, err := rolloutdb.MeterList(t.Context(), r.Store, gateway.ID)
			if err != nil || !slices.Equal(g.MeterList, want) || !slices.Equal(ours, want) {
				t.Fatalf("it holds %v and we think %v (%v), want %v", g.MeterList, ours, err, want)
			}
		}
		publish(heard[:2], false, true)
		publish(heard[1:3], false, false)
		wantHeld(heard[:3])
		publish(heard[3:], false, false)
		wantHeld(heard)
		publish(heard[5:], true, true)
		wantHeld(heard[5:])

		publish(heard, true, false)
		r.Withdraw(g, r.Health(g).Pending[1])
		g.FailInstalls = true
		publish(heard[:1], false, false)
		wantHeld(heard[5:])
		r.Must(app.PublishMeters(t.Context(), r.Store, gateway, nil, true))
		wantHeld(nil)
		r.WantHistory(g, "list of 2 meters replaced", "list of 3 meters installed", "list of 3 meters installed",
			"clear command installed", "list of 1 meter installed", "clear command withdrawn", "list of 6 meters withdrawn",
			"list of 1 meter failed", "clear command installed")
		if h := r.Health(g); len(h.Pending) > 0 {
			t.Errorf("still pending: %v", h.Pending)
		}
	})
}

func TestFirmwareIsStoredOnceAndResumed(t *testing.T) {
	OnBoth(t, 3, func(t *testing.T, r *Rig) {
		image := make([]byte, 150_000)
		_, _ = rand.NewChaCha8([32]byte{}).Read(image)
		for range 2 {
			version, err := app.AddFirmware(t.Context(), r.Store, "amrgateway_3.1.0.tar", "", image)
			if err != nil || version != "3.1.0" {
				t.Fatal(version, err)
			}
		}
		slow, failing, other := r.Gateways[0], r.Gateways[1], r.Gateways[2]
		slow.FirmwarePerConnection, failing.FailInstalls = 100_000, true
		serials := []string{slow.Serial.String(), failing.Serial.String()}
		_, err := app.StageFirmware(t.Context(), r.Store, serials, "3.1.0", nil)
		r.Must(err)
		if _, err := app.AddFirmware(t.Context(), r.Store, "amrgateway_3.1.0.tar", "", image[1:]); !errors.Is(err, refusal.ErrExists) {
			t.Errorf("swapping a staged file gives %v", err)
		}
		r.Call(r.Gateways...)
		r.Call(r.Gateways...)
		r.WantHistory(slow, "firmware 3.1.0 installed")
		r.WantHistory(failing, "firmware 3.1.0 failed")
		r.WantHistory(other)
		if !bytes.Equal(slow.FirmwareImage, image) || r.Health(slow).Firmware != "3.1.0" || other.FirmwareImage != nil {
			t.Errorf("it has %d bytes and runs %s", len(slow.FirmwareImage), r.Health(slow).Firmware)
		}
		if log, err := rolloutdb.Log(t.Context(), r.Store, r.Health(failing).ID, 0, 9); err != nil || len(log) != 1 {
			t.Errorf("firmware that failed was tried %d times, %v", len(log), err)
		}
		again, err := app.StageFirmware(t.Context(), r.Store, serials, "3.1.0", nil)
		files, _ := rolloutdb.FirmwareFiles(t.Context(), r.Store)
		if err != nil || again.Staged != 1 || len(again.Skipped) != 1 || len(files) != 1 {
			t.Errorf("staged again: %+v, %d files, %v", again, len(files), err)
		}
	})
}

// takeList fetches and deletes a gateway's meter list as it would, but logs nothing.
func takeList(r *Rig, g *simulate.Gateway, conn *ftp.ServerConn) {
	name := "/CONTROL/" + gatewaycfg.FileName{Kind: gatewaycfg.FileMeters, Serial: g.Serial}.String()
	list, err := conn.Retr(name)
	r.Must(err)
	_, err = io.ReadAll(list)
	r.Must(errors.Join(err, list.Close(), conn.Delete(name)))
}

func TestEachLogLineSettlesOneMeterList(t *testing.T) {
	OnBoth(t, 1, func(t *testing.T, r *Rig) {
		g := r.Gateways[0]
		gateway := r.Health(g).Gateway
		call := func(do func(*ftp.ServerConn)) {
			r.Serve(func(address string) {
				conn, err := ftp.Dial(address)
				r.Must(err)
				r.Must(conn.Login(Account.Login, Account.Password))
				do(conn)
				r.Must(conn.Quit())
			})
			r.Read()
		}
		for _, meter := range g.Meters[:2] {
			r.Must(app.PublishMeters(t.Context(), r.Store, gateway, []gatewaycfg.LinkAddress{meter.Address()}, false))
			call(func(conn *ftp.ServerConn) { takeList(r, g, conn) })
		}
		for i, status := range []gatewaycfg.Status{gatewaycfg.MeterListInstalled, gatewaycfg.MeterListFailed} {
			line := gatewaycfg.FormatLog(gatewaycfg.LogEntry{
				Time: time.Now().Add(time.Duration(i) * time.Second), Status: status | gatewaycfg.MeterListReceived, Firmware: "3.0.0", ConfigVersion: 1,
			})
			call(func(conn *ftp.ServerConn) {
				r.Must(conn.Append("/CONTROL/"+g.Serial.String()+"_log.txt", bytes.NewReader(line)))
			})
		}
		r.WantHistory(g, "list of 1 meter installed", "list of 1 meter failed")
	})
}

func TestImportedLogDoesNotTurnTheFirmwareBack(t *testing.T) {
	OnBoth(t, 1, func(t *testing.T, r *Rig) {
		g := r.Gateways[0]
		runs := r.Health(g).Firmware
		old := gatewaycfg.FormatLog(gatewaycfg.LogEntry{Time: time.Date(2014, 1, 1, 0, 0, 0, 0, time.UTC), Firmware: "1.0.0", ConfigVersion: 1})
		_, err := importtest.Store(t.Context(), r.Store, []importtest.File{{Name: g.Serial.String() + "_log.txt", Content: old}}, time.Time{})
		r.Must(err)
		r.Read()
		if now := r.Health(g).Firmware; now != runs || runs == "" {
			t.Errorf("it runs %q, and is now thought to run %q", runs, now)
		}
	})
}
