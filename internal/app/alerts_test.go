package app_test

import (
	"fmt"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"amrftp/gatewaycfg"
	"amrftp/gp2"
	"amrftp/internal/alert"
	"amrftp/internal/app"
	"amrftp/internal/db"
	"amrftp/internal/fleet"
	"amrftp/internal/points"
	"amrftp/internal/settings"
	"amrftp/internal/simulate"
	"amrftp/internal/store/alertdb"
	"amrftp/internal/store/auditdb"
	"amrftp/internal/store/keydb"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/pointdb"
	"amrftp/internal/testkit/fleettest"
	"amrftp/internal/testkit/importtest"
	"amrftp/internal/testkit/storetest"
	"amrftp/meters"
)

// alertSite has two gateways with six water meters each, which have called once. They share the first meter.
type alertSite struct {
	*fleettest.Rig
	t    *testing.T
	a, b *simulate.Gateway
}

func onAlertSites(t *testing.T, test func(t *testing.T, s alertSite)) {
	t.Parallel()
	storetest.OnBoth(t, func(t *testing.T, store *db.DB) { test(t, newAlertSite(t, store)) })
}

func newAlertSite(t *testing.T, store *db.DB) alertSite {
	rig := fleettest.New(t, store, 2)
	s := alertSite{rig, t, rig.Gateways[0], rig.Gateways[1]}
	s.b.Meters = append(s.b.Meters, s.a.Meters[0])
	return s
}

func (s alertSite) bring(name string, content []byte) {
	s.t.Helper()
	_, err := importtest.Store(s.t.Context(), s.Store, []importtest.File{{Name: name, Content: content}}, time.Time{})
	s.Must(err)
	s.Read()
}

// listened stores what gateways heard some days ago.
func (s alertSite) listened(daysAgo int, gateways ...*simulate.Gateway) {
	s.t.Helper()
	for _, g := range gateways {
		files, err := g.Files(time.Now().Add(-time.Duration(daysAgo)*day - time.Hour))
		s.Must(err)
		s.bring(files[0].Name, files[0].Content)
	}
}

// wantOpenAt reviews twice, and takes lines such as "meter_silent SEN-12345678".
func (s alertSite) wantOpenAt(now time.Time, want ...string) {
	s.t.Helper()
	for range 2 {
		s.Must(app.ReviewAlerts(s.t.Context(), s.Store, now))
	}
	open, err := alertdb.List(s.t.Context(), s.Store, alertdb.Filter{State: alertdb.Open}, 100)
	s.Must(err)
	var got []string
	for _, a := range open {
		got = append(got, fmt.Sprint(a.Kind, " ", a.Gateway, a.Meter, a.Topic))
	}
	if diff := cmp.Diff(slices.Sorted(slices.Values(want)), slices.Sorted(slices.Values(got))); diff != "" {
		s.t.Fatalf("open alerts (-want +got):\n%s", diff)
	}
}

func (s alertSite) wantOpen(want ...string) {
	s.t.Helper()
	s.wantOpenAt(time.Now(), want...)
}

func (s alertSite) wantEver(alerts int) {
	s.t.Helper()
	if all, err := alertdb.List(s.t.Context(), s.Store, alertdb.Filter{}, 100); err != nil || len(all) != alerts {
		s.t.Errorf("there have been %d alerts, want %d: %+v, %v", len(all), alerts, all, err)
	}
}

func (s alertSite) meter(m *simulate.Meter) int64 {
	s.t.Helper()
	found, err := meterdb.Find(s.t.Context(), s.Store, m.String())
	s.Must(err)
	return found.ID
}

func TestASilentGatewayIsOneAlert(t *testing.T) {
	onAlertSites(t, func(_ *testing.T, s alertSite) {
		s.listened(9, s.a, s.b)
		s.Call(s.a)
		s.wantOpen()
		s.wantOpenAt(time.Now().Add(5*day), "gateway_overdue "+s.a.Serial.String())
		s.wantOpen()
		s.wantEver(1)
	})
}

func TestAMeterIsSilentOnceAllItsGatewaysHaveMissedIt(t *testing.T) {
	onAlertSites(t, func(t *testing.T, s alertSite) {
		shared, own, all := s.a.Meters[0], s.a.Meters[1], s.a.Meters
		s.listened(10, s.a, s.b)
		s.a.Meters, s.b.Meters = s.a.Meters[2:], s.b.Meters[:6]
		s.listened(8, s.a)
		s.wantOpen()
		s.listened(7, s.a)
		s.wantOpen("meter_silent " + own.String())
		s.listened(6, s.b)
		s.wantOpen("meter_silent "+own.String(), "meter_silent "+shared.String())

		s.Must(app.ChangeSettings(t.Context(), s.Store, settings.Change{SilentDays: new(5)}))
		s.wantOpen()
		s.listened(4, s.a, s.b)
		s.wantOpen("meter_silent "+own.String(), "meter_silent "+shared.String())
		s.a.Meters = all
		s.listened(3, s.a)
		s.wantOpen()
		s.wantEver(4)
	})
}

func TestIgnoredAndSwappedMetersRaiseNothing(t *testing.T) {
	onAlertSites(t, func(t *testing.T, s alertSite) {
		ignored, swapped := s.a.Meters[1], s.a.Meters[2]
		s.listened(10, s.a)
		s.a.Meters = s.a.Meters[3:]
		s.b.Meters = s.b.Meters[6:]
		s.listened(1, s.a, s.b)
		id, err := app.AddPoint(t.Context(), s.Store, pointdb.PointDetails{Name: "Flat 1"}, points.Swap{Meter: swapped.String()})
		s.Must(err)
		s.wantOpen("meter_silent "+ignored.String(), "meter_silent "+swapped.String())

		_, err = app.IgnoreMeters(t.Context(), s.Store, []int64{s.meter(ignored)}, true)
		s.Must(err)
		point, err := pointdb.ByID(t.Context(), s.Store, id)
		s.Must(err)
		s.Must(app.SwapMeter(t.Context(), s.Store, point, points.Swap{At: time.Now().Add(-9 * day), Meter: "87654321"}))
		s.wantOpen()
	})
}

func TestALeakOpensIsAcknowledgedAndCloses(t *testing.T) {
	onAlertSites(t, func(t *testing.T, s alertSite) {
		leaking := s.a.Meters[slices.IndexFunc(s.a.Meters, func(m *simulate.Meter) bool { return m.Medium == "water" })]
		leaking.LeakFrom = time.Now().Add(-10 * day)
		s.listened(3, s.a)
		s.wantOpen("meter_alarm " + leaking.String() + "leak")
		if n, err := app.AcknowledgeAlerts(auditdb.WithActor(t.Context(), "ann"), s.Store, app.AlertChoice{All: true}); n != 1 || err != nil {
			t.Errorf("acknowledged %d, %v", n, err)
		}
		s.listened(2, s.a)
		s.wantOpen("meter_alarm " + leaking.String() + "leak")
		if counts, err := alertdb.Counts(t.Context(), s.Store); counts[alert.MeterAlarm] != (alertdb.Count{Open: 1}) {
			t.Errorf("the counts are %v, %v", counts, err)
		}

		leaking.LeakFrom = time.Time{}
		s.listened(1, s.a)
		s.wantOpen()
		closed, err := alertdb.List(t.Context(), s.Store, alertdb.Filter{State: alertdb.Closed}, 9)
		if err != nil || len(closed) != 1 || closed[0].AcknowledgedBy != "ann" {
			t.Errorf("closed are %+v, %v", closed, err)
		}
	})
}

func TestAWrongKeyIsAnAlertAndAMissingOneIsNot(t *testing.T) {
	onAlertSites(t, func(t *testing.T, s alertSite) {
		options := simulate.DefaultOptions(time.Now().Add(-9 * day))
		options.Gateways, options.MetersPerGateway, options.Families = 1, 1, []simulate.Family{simulate.OMSMode5}
		encrypted, err := simulate.New(options)
		s.Must(err)
		meter := encrypted.Meters[0]
		addKey := func(bytes []byte) {
			key, err := meters.NewKey(bytes)
			s.Must(err)
			_, err = app.AddMeterKeys(t.Context(), s.Store, []keydb.MeterKey{{Number: meters.ID(meter.ID), Key: key}})
			s.Must(err)
			s.Read()
		}
		s.listened(1, encrypted.Gateways[0])
		s.wantOpen()
		addKey([]byte("0123456789abcdef"))
		s.wantOpen("wrong_key " + meter.String())
		addKey(meter.Key)
		s.wantOpen()
	})
}

func TestUnreadableUploads(t *testing.T) {
	onAlertSites(t, func(t *testing.T, s alertSite) {
		s.a.Settings.Wrapping, s.a.Settings.FileKey = gp2.GzipThenAES, gp2.Key{1, 2, 3}
		s.listened(2, s.a)
		s.listened(1, s.a)
		s.bring(gp2.FileName(s.b.Serial, time.Now(), gp2.Plain), []byte("no GP2 file at all"))
		s.wantOpen("upload_unreadable "+s.a.Serial.String(), "upload_unreadable "+s.b.Serial.String())
		s.wantOpenAt(time.Now().Add(8*day), "upload_unreadable "+s.a.Serial.String())
		s.Must(app.ChangeGateway(t.Context(), s.Store, s.a.Serial, fleet.GatewayChange{FileKey: &s.a.Settings.FileKey}))
		s.Read()
		s.wantOpenAt(time.Now().Add(8 * day))
	})
}

func TestTroublesOfAGateway(t *testing.T) {
	onAlertSites(t, func(_ *testing.T, s alertSite) {
		a, b := s.a.Serial.String(), s.b.Serial.String()
		s.Call(s.a, s.b)
		s.Publish(s.a, fleettest.Config(fleettest.Settings{gatewaycfg.MaxMeters: "4", gatewaycfg.MaxFrameLength: "20"}))
		s.b.FailInstalls, s.b.WeakFrom = true, time.Now().Add(-200*day)
		s.Publish(s.b, fleettest.Config(nil))
		s.Call(s.a, s.b)
		s.Call(s.a, s.b)
		s.wantOpen("frames_cut "+a, "max_meter_reached "+a, "rollout_failed "+b, "gateway_battery_low "+b)
	})
}

func TestAGatewayThatHearsNothingIsOneAlert(t *testing.T) {
	onAlertSites(t, func(_ *testing.T, s alertSite) {
		all := s.a.Meters
		s.listened(9, s.a)
		s.a.Meters = nil
		s.listened(2, s.a)
		s.wantOpen("gateway_deaf " + s.a.Serial.String())
		s.a.Meters = all
		s.listened(1, s.a)
		s.wantOpen()
	})
}

func TestNodesThatReviewTogetherOpenAnAlertOnce(t *testing.T) {
	onAlertSites(t, func(t *testing.T, s alertSite) {
		s.Call(s.a, s.b)
		var nodes sync.WaitGroup
		for range 6 {
			nodes.Go(func() {
				if err := app.ReviewAlerts(t.Context(), s.Store, time.Now().Add(5*day)); err != nil {
					t.Error(err)
				}
			})
		}
		nodes.Wait()
		s.wantEver(2)
	})
}

func TestAnOvertakenReviewChangesNothing(t *testing.T) {
	onAlertSites(t, func(t *testing.T, s alertSite) {
		s.Call(s.a)
		s.Must(app.ReviewSentences(t.Context(), s.Store, time.Now(), func() (map[alertdb.AlertKey]string, error) {
			return nil, app.ReviewAlerts(t.Context(), s.Store, time.Now().Add(5*day))
		}))
		s.wantOpenAt(time.Now().Add(5*day), "gateway_overdue "+s.a.Serial.String())
		s.wantEver(1)
	})
}
