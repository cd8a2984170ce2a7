package app_test

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"amrftp/internal/alert"
	"amrftp/internal/app"
	"amrftp/internal/db"
	"amrftp/internal/entries"
	"amrftp/internal/leak"
	"amrftp/internal/points"
	"amrftp/internal/settings"
	"amrftp/internal/store/alertdb"
	"amrftp/internal/store/findingdb"
	"amrftp/internal/store/pointdb"
	"amrftp/internal/testkit/metertest"
	"amrftp/internal/testkit/storetest"
)

// useSite has a leak at SEN-00000001, a stopped SEN-00000002 and a sound SEN-00000003. Their readings end long ago.
type useSite struct{ metertest.Site }

var (
	usualDays   = metertest.Days{}.Then(30, 300)
	leakingDays = usualDays.Then(10, 900)
	stoppedDays = usualDays.Then(50, 0)
)

const leakAlert, stoppedAlert = "unusual_use SEN-00000001", "meter_stopped SEN-00000002"

func onUseSites(t *testing.T, test func(t *testing.T, s useSite)) {
	t.Parallel()
	storetest.OnBoth(t, func(t *testing.T, store *db.DB) {
		s := useSite{metertest.Site{T: t, Store: store}}
		s.HearUse("1", leakingDays)
		s.HearUse("2", stoppedDays)
		s.HearUse("3", usualDays)
		test(t, s)
	})
}

// want reviews as a command does, and returns the details of the open alerts on use.
func (s useSite) want(want ...string) (details string) {
	s.T.Helper()
	s.Check(app.ReviewAllIfIdle(s.T.Context(), s.Store))
	var got []string
	for _, kind := range []alertdb.Kind{alert.UnusualUse, alert.MeterStopped} {
		for _, a := range metertest.Must(alertdb.List(s.T.Context(), s.Store, alertdb.Filter{State: alertdb.Open, Kind: kind}, 99)) {
			got, details = append(got, fmt.Sprint(a.Kind, " ", a.Meter)), details+a.Detail+"\n"
		}
	}
	if !slices.Equal(got, want) {
		s.T.Fatalf("the alerts are %q, want %q", got, want)
	}
	return details
}

func (s useSite) wantLookAt(meters int) {
	s.T.Helper()
	if got := metertest.Must(app.LookAtUse(s.T.Context(), s.Store)); got != meters {
		s.T.Fatalf("%d meters were looked at, want %d", got, meters)
	}
}

func (s useSite) addPoint(meter string) pointdb.Point {
	id := metertest.Must(app.AddPoint(s.T.Context(), s.Store, pointdb.PointDetails{Name: "Flat " + meter, Customer: "Ann"}, points.Swap{Meter: meter}))
	return metertest.Must(pointdb.ByID(s.T.Context(), s.Store, id))
}

func TestUseOpensAndClosesAlerts(t *testing.T) {
	onUseSites(t, func(t *testing.T, s useSite) {
		const want = "From 2025-01-31 to 2025-02-10 it counted 0.90 m3 a day, against the usual 0.30. The excess so far is 6.00 m3.\n" +
			"It is heard, but has counted nothing from 2025-01-31 to 2025-03-22, which is 50 days. It used to count 0.30 m3 a day.\n"
		if got := s.want(leakAlert, stoppedAlert); got != want {
			t.Errorf("the alerts say\n%swant\n%s", got, want)
		}
		s.HearUse("1", leakingDays.Then(1, 900))
		s.HearUse("2", stoppedDays.Then(1, 0))
		if got := s.want(leakAlert, stoppedAlert); !strings.Contains(got, "6.60 m3") || !strings.Contains(got, "51 days") {
			t.Errorf("a day later the alerts say\n%s", got)
		}
		s.Check(app.ChangeSettings(t.Context(), s.Store, settings.Change{StoppedDays: new(52)}))
		s.want(leakAlert)
		s.Check(app.ChangeSettings(t.Context(), s.Store, settings.Change{StoppedDays: new(51)}))
		s.want(leakAlert, stoppedAlert)
		s.HearUse("1", leakingDays.Then(1, 900).Then(1, 300))
		s.HearUse("2", stoppedDays.Then(1, 0).Then(1, 300))
		s.want()
	})
}

func TestOnlyWhatHasChangedIsLookedAtAgain(t *testing.T) {
	onUseSites(t, func(t *testing.T, s useSite) {
		s.wantLookAt(3)
		s.wantLookAt(0)
		s.HearUse("3", usualDays.Then(2, 4500))
		s.wantLookAt(1)
		s.want("unusual_use SEN-00000003", leakAlert, stoppedAlert)
		_, _, err := app.RejectValue(t.Context(), s.Store, entries.Rejection{Meter: "SEN-00000003", Time: "2025-02-02T10:00"})
		s.Check(err)
		s.wantLookAt(1)
		s.want(leakAlert, stoppedAlert)
		s.Check(app.ChangeSettings(t.Context(), s.Store, settings.Change{TimeZone: new("Asia/Tokyo")}))
		s.wantLookAt(3)
	})
}

func TestMetersThatRaiseNothingForTheirUse(t *testing.T) {
	onUseSites(t, func(t *testing.T, s useSite) {
		ctx, leaking, stopped := t.Context(), s.addPoint("SEN-00000001"), s.addPoint("SEN-00000002")
		for ignored, want := range [][]string{{leakAlert, stoppedAlert}, nil} {
			metertest.Must(app.IgnoreMeters(ctx, s.Store, []int64{1, 2}, ignored == 1))
			s.want(want...)
		}
		metertest.Must(app.IgnoreMeters(ctx, s.Store, []int64{1, 2}, false))
		s.want(leakAlert, stoppedAlert)

		until := time.Now().AddDate(0, 1, 0)
		mute := leak.TypedMute{Until: until.Format(time.DateOnly)}
		metertest.Must(app.MutePoint(ctx, s.Store, leaking.ID, mute))
		metertest.Must(app.MutePoint(ctx, s.Store, stopped.ID, mute))
		s.want(leakAlert)
		mute.UnusualUse = true
		metertest.Must(app.MutePoint(ctx, s.Store, leaking.ID, mute))
		s.want()
		s.Check(app.ReviewAlerts(ctx, s.Store, until.AddDate(0, 0, 1)))
		if counts := metertest.Must(alertdb.Counts(ctx, s.Store)); counts[alert.UnusualUse].Open != 1 || counts[alert.MeterStopped].Open != 1 {
			t.Errorf("after the mutes' end the alerts are %v", counts)
		}
		metertest.Must(app.UnmutePoint(ctx, s.Store, stopped.ID))
		s.want(stoppedAlert)
		s.Check(app.DeletePoint(ctx, s.Store, leaking))
		s.want(leakAlert, stoppedAlert)

		stopped.Customer, stopped.Former = "", []pointdb.Tenancy{{Customer: "Ann", Until: metertest.Time("02-01")}}
		s.Check(s.Store.Write(ctx, func(ctx context.Context, tx db.Tx) error { return pointdb.Save(ctx, tx, stopped) }))
		s.want(leakAlert)
		s.Check(app.SwapMeter(ctx, s.Store, s.addPoint("SEN-00000001"), points.Swap{At: metertest.Time("02-11"), Meter: "SEN-00000009"}))
		s.want()
	})
}

func TestSeveralNodesLookOnce(t *testing.T) {
	onUseSites(t, func(t *testing.T, s useSite) {
		claim := func(until time.Time) (turn findingdb.Turn) {
			s.Check(s.Store.Write(t.Context(), func(ctx context.Context, tx db.Tx) (err error) {
				turn, err = findingdb.Claim(ctx, tx, time.Now().Add(time.Hour), until)
				return err
			}))
			return turn
		}
		claim(time.Now().Add(time.Minute))
		s.wantLookAt(0)
		dead := claim(time.Now().Add(-time.Second))

		var nodes sync.WaitGroup
		var looked atomic.Int64
		for range 4 {
			nodes.Go(func() { looked.Add(int64(metertest.Must(app.LookAtUse(t.Context(), s.Store)))) })
		}
		if nodes.Wait(); looked.Load() != 3 {
			t.Errorf("the nodes looked at %d meters of 3", looked.Load())
		}
		err := s.Store.Write(t.Context(), func(ctx context.Context, tx db.Tx) error { return dead.Extend(ctx, tx, time.Now()) })
		if !errors.Is(err, findingdb.ErrTurnLost) {
			t.Errorf("a node whose lease has run out goes on: %v", err)
		}
	})
}

func TestAServerLooksByItself(t *testing.T) {
	onUseSites(t, func(t *testing.T, s useSite) {
		ctx, stop := context.WithTimeout(t.Context(), time.Minute)
		var job sync.WaitGroup
		defer job.Wait()
		defer stop()
		job.Go(func() { app.WatchUse(ctx, s.Store, slog.New(slog.DiscardHandler)) })
		for found := 0; found != 2; time.Sleep(20 * time.Millisecond) {
			all, err := findingdb.Current(ctx, s.Store, time.Now(), 0)
			s.Check(err)
			found = len(all)
		}
	})
}
