package app_test

import (
	"fmt"
	"testing"
	"time"

	"amrftp/gp2"
	"amrftp/internal/app"
	"amrftp/internal/fleet"
	"amrftp/internal/inbox"
	"amrftp/internal/ingest"
	"amrftp/internal/store/accountdb"
	"amrftp/internal/store/alertdb"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/uploaddb"
	. "amrftp/internal/testkit/fleettest" //nolint:revive // the tests' own vocabulary
)

// waterRecord is a frame of the meter SEN-0000000n, of which a gateway that cuts it keeps 18 bytes of 21.
func waterRecord(n byte, at time.Time, cut bool) gp2.Record {
	frame := []byte{0x14, 0x44, 0xAE, 0x4C, n, 0, 0, 0, 0x68, 0x07, 0x7A, 0, 0, 0, 0, 0x04, 0x13, 1, 0, 0, 0}
	if cut {
		frame = frame[:18]
	}
	return gp2.Record{Time: at, RSSI: 0xB5, Frame: frame, Truncated: cut}
}

// deliver has the first gateway send a file that is named for a time.
func deliver(t *testing.T, r *Rig, named time.Time, records ...gp2.Record) {
	t.Helper()
	content, err := gp2.Encode(records, nil)
	r.Must(err)
	deliverBytes(t, r, named, content)
}

func deliverBytes(t *testing.T, r *Rig, named time.Time, content []byte) {
	t.Helper()
	account, err := accountdb.ByLogin(t.Context(), r.Store, Account.Login)
	r.Must(err)
	label := ingest.LabelByName(gp2.FileName(r.Gateways[0].Serial, named, gp2.Plain))
	_, err = inbox.Receive(t.Context(), r.Store, uploaddb.Arrival{Label: label, AccountID: account.ID, Content: content})
	r.Must(err)
	r.Read()
}

func wantDelivery(t *testing.T, r *Rig, frames, cut int) {
	t.Helper()
	h := r.Health(r.Gateways[0])
	if d := h.Delivery; d.Frames != frames || d.TruncatedFrames != cut || h.Has(fleet.FramesCut) != (cut > 0) {
		t.Errorf("the delivery is %+v with the concerns %v, want %d frames and %d cut", d, h.Concerns, frames, cut)
	}
}

func TestAnOlderFileIsNotTheLatestDelivery(t *testing.T) {
	OnBoth(t, 1, func(t *testing.T, r *Rig) {
		now := time.Now().UTC().Truncate(time.Second)
		send := func(named time.Time, meter byte, cut bool) {
			t.Helper()
			deliver(t, r, named, waterRecord(meter, now.Add(-time.Hour), cut))
		}
		latest := now.Add(-5 * time.Hour)
		send(latest, 1, true)
		send(latest.Add(-3*day), 2, false)
		send(latest.Add(-11*time.Minute), 3, true)
		wantDelivery(t, r, 1, 1)
		send(latest.Add(-2*time.Second), 4, false) // a part that comes out of order
		wantDelivery(t, r, 2, 1)

		// A wild clock's file is dated by its arrival, so that neither it nor the next is passed over.
		send(now.AddDate(30, 0, 0), 5, false)
		wantDelivery(t, r, 1, 0)
		send(time.Date(2000, 1, 1, 0, 0, 0, 0, time.UTC), 6, true)
		wantDelivery(t, r, 2, 1)
		send(now.Add(time.Hour), 7, false)
		wantDelivery(t, r, 1, 0)
	})
}

func TestAnIgnoredMetersCutFramesHoldNoAlertOpen(t *testing.T) {
	OnBoth(t, 1, func(t *testing.T, r *Rig) {
		at := time.Now().UTC().Add(-5 * time.Hour).Truncate(time.Second)
		ignore := func(n int, ignored bool) {
			t.Helper()
			found, err := meterdb.FindAll(t.Context(), r.Store, fmt.Sprint("SEN-", n))
			r.Must(err)
			_, err = app.IgnoreMeters(t.Context(), r.Store, []int64{found[0].ID}, ignored)
			r.Must(err)
		}
		wantAlerts := func(want string) {
			t.Helper()
			r.Must(app.ReviewAlerts(t.Context(), r.Store, time.Now()))
			open, err := alertdb.List(t.Context(), r.Store, alertdb.Filter{State: alertdb.Open}, 9)
			r.Must(err)
			var kinds []alertdb.Kind
			for _, a := range open {
				kinds = append(kinds, a.Kind)
			}
			if got := fmt.Sprint(kinds); got != want {
				t.Errorf("the open alerts are %s, want %s", got, want)
			}
		}
		records := []gp2.Record{waterRecord(1, at, true), waterRecord(2, at.Add(-day), true), waterRecord(2, at, true), waterRecord(3, at, false)}
		deliver(t, r, at, records...)
		wantDelivery(t, r, 4, 3)
		ignore(2, true)
		wantDelivery(t, r, 4, 1)
		wantAlerts("[frames_cut]")
		ignore(1, true)
		wantDelivery(t, r, 4, 0)
		wantAlerts("[]")

		deliver(t, r, at.Add(time.Hour), records...) // sent again, so that its frames are stored for the first file
		wantDelivery(t, r, 4, 0)
		ignore(1, false)
		wantDelivery(t, r, 4, 1)

		// Nor do they hide damage.
		content, err := gp2.Encode([]gp2.Record{waterRecord(2, at.Add(time.Hour), true), waterRecord(3, at.Add(time.Hour), false)}, nil)
		r.Must(err)
		deliverBytes(t, r, at.Add(2*time.Hour), content[:len(content)-25])
		wantAlerts("[upload_unreadable]")
	})
}
