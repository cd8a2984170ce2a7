package app_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"amrftp/gatewaycfg"
	"amrftp/gp2"
	"amrftp/internal/app"
	"amrftp/internal/fleet"
	"amrftp/internal/inbox"
	"amrftp/internal/ingest"
	"amrftp/internal/simulate"
	"amrftp/internal/store/accountdb"
	"amrftp/internal/store/gatewaydb"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/statusdb"
	"amrftp/internal/store/uploaddb"
	. "amrftp/internal/testkit/fleettest" //nolint:revive // the tests' own vocabulary
	"amrftp/internal/testkit/importtest"
	"amrftp/internal/testkit/storetest"
)

const day = 24 * time.Hour

// contact records calls at which a gateway fetched nothing.
func contact(t *testing.T, r *Rig, g *simulate.Gateway, times ...time.Time) {
	t.Helper()
	for _, at := range times {
		session := gatewaydb.FTPSession{Transcript: gatewaydb.Transcript{Login: Account.Login, Started: at}, Gateways: []gp2.Serial{g.Serial}}
		r.Must(inbox.RecordSessions(t.Context(), r.Store, []gatewaydb.FTPSession{session}))
	}
}

func wantConcern(t *testing.T, r *Rig, g *simulate.Gateway, at time.Time, kind fleet.ConcernKind, want bool) {
	t.Helper()
	h, err := app.GatewayHealth(t.Context(), r.Store, g.Serial.String(), at)
	r.Must(err)
	if h.Has(kind) != want {
		t.Errorf("at %s the concerns are %v, want %s: %t", at, h.Concerns, kind, want)
	}
	states := map[fleet.ConcernKind]statusdb.GatewayState{
		fleet.Overdue: statusdb.GatewaysOverdue, fleet.BatteryLow: statusdb.GatewaysBatteryLow, fleet.RolloutStuck: statusdb.GatewaysRolloutTrouble,
	}
	if state, listed := states[kind]; listed {
		n, err := statusdb.CountGateways(t.Context(), r.Store, statusdb.GatewayQuery{State: state, Search: h.Serial}, at)
		if err != nil || (n == 1) != want {
			t.Errorf("at %s the list of %s has %d, %v", at, state, n, err)
		}
	}
}

func TestOverdueByItsOwnCalendar(t *testing.T) {
	OnBoth(t, 1, func(t *testing.T, r *Rig) {
		g, config := r.Gateways[0], Config(nil)
		config.SetCalendar(gatewaycfg.Calendar{{Days: 1 | 1<<14, Hour: 10, Send: true}})
		r.Publish(g, config)
		r.Call(g)
		first := time.Date(time.Now().Year()+2, time.March, 1, 10, 0, 0, 0, time.UTC)
		contact(t, r, g, first.Add(-2*time.Minute)) // its clock is a little fast
		if next := r.Health(g).NextContact; !next.Equal(first.Add(14 * day)) {
			t.Errorf("the next contact is %s, want the 15th", next)
		}
		// The hour of its window, 3 minutes of listening, and 3 hours of grace.
		wantConcern(t, r, g, first.Add(14*day+4*time.Hour+2*time.Minute), fleet.Overdue, false)
		wantConcern(t, r, g, first.Add(14*day+4*time.Hour+3*time.Minute), fleet.Overdue, true)

		r.Publish(g, Config(Settings{gatewaycfg.State: "1"}))
		r.Call(g)
		wantConcern(t, r, g, first.Add(999*day), fleet.Overdue, false)
	})
}

func TestOverdueByHabitWithoutAConfig(t *testing.T) {
	OnBoth(t, 1, func(t *testing.T, r *Rig) {
		g, now := r.Gateways[0], time.Now()
		wantConcern(t, r, g, now.Add(29*time.Hour), fleet.Overdue, false)
		wantConcern(t, r, g, now.Add(31*time.Hour), fleet.Overdue, true)
		contact(t, r, g, now.Add(7*day))
		wantConcern(t, r, g, now.Add(9*day), fleet.Overdue, true) // once may be an outage
		contact(t, r, g, now.Add(14*day), now.Add(17*day))
		wantConcern(t, r, g, now.Add(25*day), fleet.Overdue, false)
		wantConcern(t, r, g, now.Add(26*day), fleet.Overdue, true)
	})
}

func TestRolloutIsStuckAfterThreeCallsOrDaysOfSilence(t *testing.T) {
	OnBoth(t, 1, func(t *testing.T, r *Rig) {
		g, now := r.Gateways[0], time.Now()
		r.Publish(g, Config(nil))
		wantConcern(t, r, g, now.Add(2*day), fleet.RolloutStuck, false)
		wantConcern(t, r, g, now.Add(4*day), fleet.RolloutStuck, true)
		contact(t, r, g, now.Add(time.Hour), now.Add(time.Hour+time.Minute), now.Add(2*time.Hour))
		wantConcern(t, r, g, now, fleet.RolloutStuck, false)
		contact(t, r, g, now.Add(3*time.Hour))
		wantConcern(t, r, g, now, fleet.RolloutStuck, true)
	})
}

func TestBatteryEndFollowsTheRecentDrain(t *testing.T) {
	OnBoth(t, 1, func(t *testing.T, r *Rig) {
		g := &simulate.Gateway{Serial: 0x02000001}
		inserted := time.Now().Add(-2000 * day).Truncate(day)
		report := func(age int, milliampHours uint64, volts gp2.Voltage) time.Time {
			at := inserted.Add(time.Duration(age) * day)
			content, err := gp2.Encode(nil, &gp2.Trailer{ChargeUsed: milliampHours * 3_600_000, BatteryInserted: inserted, InternalBattery: volts})
			r.Must(err)
			_, err = importtest.Store(t.Context(), r.Store, []importtest.File{{Name: gp2.FileName(g.Serial, at, gp2.Plain), Content: content}}, time.Time{})
			r.Must(err)
			r.Read()
			return at
		}
		wantEnd := func(want time.Time) {
			t.Helper()
			if got := r.Health(g).BatteryEnd; got.Sub(want).Abs() > time.Minute {
				t.Errorf("the battery ends %s, want %s", got, want)
			}
		}
		wantEnd(report(1000, 5000, 36).Add(2800 * day)) // 14,000 mAh left, at 5 a day
		at := report(1100, 7000, 36)
		wantEnd(at.Add(600 * day)) // 12,000 left, at 20 a day
		report(500, 2500, 30)      // an archive changes nothing
		wantConcern(t, r, g, at.Add(419*day), fleet.BatteryLow, false)
		wantConcern(t, r, g, at.Add(421*day), fleet.BatteryLow, true)
		wantConcern(t, r, g, report(1101, 7020, 32), fleet.BatteryLow, true)
		wantEnd(time.Time{}) // a failing cell gets no date, whatever charge it should have left
	})
}

func TestLostDataIsNoticedAndForgottenOnceMended(t *testing.T) {
	OnBoth(t, 1, func(t *testing.T, r *Rig) {
		g := r.Gateways[0]
		for _, c := range []struct {
			settings Settings
			lossy    bool
		}{{Settings{gatewaycfg.MaxMeters: "4", gatewaycfg.MaxFrameLength: "20"}, true}, {Settings{gatewaycfg.Compress: "1"}, false}} {
			r.Publish(g, Config(c.settings))
			r.Call(g)
			r.Call(g)
			wantConcern(t, r, g, time.Now(), fleet.FramesCut, c.lossy)
			wantConcern(t, r, g, time.Now(), fleet.MeterLimit, c.lossy)
		}
		wantConcern(t, r, g, time.Now(), fleet.MemoryFull, false)
		stored := 0
		for at := time.Now().Add(-40 * day); stored < 45_000; at = at.Add(time.Hour) {
			g.Listen(at)
			for _, record := range g.Records(at) {
				stored += len(record.Frame)
			}
		}
		r.Call(g) // in three compressed parts
		if got := r.Health(g).Delivery.Bytes; got < stored || got > stored*11/10 {
			t.Errorf("the delivery is put at %d bytes, want a little over %d", got, stored)
		}
		wantConcern(t, r, g, time.Now(), fleet.MemoryFull, true)
	})
}

func TestListSearchesSortsAndPages(t *testing.T) {
	OnBoth(t, 1, func(t *testing.T, r *Rig) {
		for i, name := range []string{"Église 100%", "école", "Zoo"} {
			r.Must(app.ChangeGateway(t.Context(), r.Store, gp2.Serial(0x02000001+i), fleet.GatewayChange{Name: &name, Site: new("Rue Haute")}))
		}
		_, err := importtest.Store(t.Context(), r.Store, []importtest.File{{Name: "notes.bin", Content: []byte{1}}}, time.Time{})
		r.Must(err)
		called := r.Gateways[0].Serial.String()
		for _, c := range []struct {
			query  statusdb.GatewayQuery
			offset int
			want   string
		}{
			{statusdb.GatewayQuery{}, 3, called + " import"},
			{statusdb.GatewayQuery{Search: "ÉGLISE haute"}, 0, "02000001"},
			{statusdb.GatewayQuery{Search: "%"}, 0, "02000001"},
			{statusdb.GatewayQuery{Search: "k000002"}, 0, "02000002"},
			{statusdb.GatewayQuery{Search: "893301"}, 0, called},
			{statusdb.GatewayQuery{Search: Account.Login}, 0, called},
			{statusdb.GatewayQuery{Search: "\x00\xff'"}, 0, ""},
			{statusdb.GatewayQuery{Kind: uploaddb.SourceImport}, 0, "import"},
			{statusdb.GatewayQuery{State: statusdb.GatewaysNeverCalled, Descending: true}, 0, "02000003 02000002 02000001"},
			{statusdb.GatewayQuery{Order: statusdb.GatewaysByBattery}, 0, called + " 02000001 02000002"},
			{statusdb.GatewayQuery{Order: statusdb.GatewaysByContact, Descending: true}, 0, called + " 02000001 02000002"},
		} {
			page, err := app.ListGateways(t.Context(), r.Store, c.query, time.Now(), c.offset, 3)
			r.Must(err)
			var got []string
			for _, h := range page {
				got = append(got, h.Serial)
			}
			if !slices.Equal(got, strings.Fields(c.want)) {
				t.Errorf("%+v gives %v, want %s", c.query, got, c.want)
			}
		}
	})
}

func BenchmarkTenThousandGateways(b *testing.B) {
	r := New(b, storetest.Open(b), 10_000)
	account, err := accountdb.ByLogin(b.Context(), r.Store, Account.Login)
	r.Must(err)
	var arrivals []uploaddb.Arrival
	for _, g := range r.Gateways {
		files, err := g.Files(time.Now().Add(-time.Hour))
		r.Must(err)
		arrivals = append(arrivals, uploaddb.Arrival{Label: ingest.LabelByName(files[0].Name), AccountID: account.ID, Content: files[0].Content})
	}
	_, err = inbox.ReceiveAll(b.Context(), r.Store, arrivals)
	r.Must(err)
	r.Read()
	for _, query := range []statusdb.GatewayQuery{{}, {Order: statusdb.GatewaysBySignal}, {Search: "8933 1A"}, {State: statusdb.GatewaysRolloutTrouble}} {
		b.Run(fmt.Sprint("page", query), func(b *testing.B) {
			for b.Loop() {
				n, err := statusdb.CountGateways(b.Context(), r.Store, query, time.Now())
				r.Must(err)
				_, err = app.ListGateways(b.Context(), r.Store, query, time.Now(), n/2, 50)
				r.Must(err)
			}
		})
	}
	b.Run("walk", func(b *testing.B) {
		for b.Loop() {
			r.Must(app.WalkGateways(b.Context(), r.Store, statusdb.GatewayQuery{}, time.Now(), func(fleet.Health) error { return nil }))
		}
	})
}

func BenchmarkChangeOfAThousand(b *testing.B) {
	r := New(b, storetest.Open(b), 1000)
	var serials []string
	for _, g := range r.Gateways {
		r.Must(app.ChangeGateway(b.Context(), r.Store, g.Serial, fleet.GatewayChange{}))
		r.Publish(g, Config(nil))
		serials = append(serials, g.Serial.String())
	}
	for limit := 200; b.Loop(); limit++ {
		edit := fleet.Edit{Config: Config(Settings{gatewaycfg.MaxMeters: fmt.Sprint(limit)}), Fields: []gatewaycfg.Field{gatewaycfg.MaxMeters}}
		_, err := app.ChangeFleet(b.Context(), r.Store, app.FleetChange{Serials: serials, Edit: edit, RiskTerms: app.RiskTerms{Confirmed: true}})
		r.Must(err)
	}
}

func TestOutOfServiceUntilItCallsAgain(t *testing.T) {
	OnBoth(t, 1, func(t *testing.T, r *Rig) {
		g, later := r.Gateways[0], time.Now().Add(400*day)
		r.Call(g)
		mark := func(out bool) {
			_, err := app.SetGateway(t.Context(), r.Store, app.GatewaySetting{Serial: g.Serial.String(), OutOfService: &out})
			r.Must(err)
		}
		want := func(out bool) {
			t.Helper()
			wantConcern(t, r, g, later, fleet.Overdue, !out)
			callers, err := statusdb.Callers(t.Context(), r.Store, nil, later)
			r.Must(err)
			serials, err := app.GatewaySerials(t.Context(), r.Store, statusdb.GatewayQuery{}, later)
			r.Must(err)
			silent, err := meterdb.Silent(t.Context(), r.Store, later, 3*day)
			r.Must(err)
			if c := callers[0]; c.OutOfService != out || c.Overdue == out || (len(serials) == 0) != out || (len(silent) > 0) != out {
				t.Errorf("want out of service %t: it is %+v, %v can be changed, and %d meters are silent", out, c, serials, len(silent))
			}
		}
		for _, out := range []bool{true, false, true} {
			mark(out)
			want(out)
		}
		contact(t, r, g, time.Now().Add(day))
		want(false)
	})
}
