package delivery_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"amrftp/internal/app"
	"amrftp/internal/db"
	"amrftp/internal/delivery"
	"amrftp/internal/dispatch"
	"amrftp/internal/ingest"
	"amrftp/internal/refusal"
	"amrftp/internal/report"
	"amrftp/internal/store/alertdb"
	"amrftp/internal/store/outletdb"
	"amrftp/internal/store/pointdb"
	"amrftp/internal/testkit/metertest"
	"amrftp/internal/testkit/storetest"
)

func TestMain(m *testing.M) { storetest.Main(m) }

// site has the rows of metertest's AddMarch: in Elm 12.5 and two without a figure, in Oak 10.8.
type site struct {
	metertest.Site
	folder string
}

func newSite(t *testing.T, store *db.DB) site {
	s := site{metertest.Site{T: t, Store: store}, t.TempDir()}
	s.AddMarch()
	return s
}

func onBoth(t *testing.T, test func(t *testing.T, s site)) {
	t.Parallel()
	storetest.OnBoth(t, func(t *testing.T, store *db.DB) { test(t, newSite(t, store)) })
}

func march(building string) report.PeriodQuery {
	return report.PeriodQuery{From: "2025-03-01", To: "2025-04-01", Building: building}
}

// add adds a delivery as if that had been done in March 2025. Without a target it gets the site's folder.
func (s site) add(name string, request delivery.Request) {
	s.T.Helper()
	if request.Folder == "" && request.SFTP == nil && request.Mail == nil {
		request.Folder = s.folder
	}
	_, err := app.AddDelivery(s.T.Context(), s.Store, name, request)
	s.Check(err)
	added := metertest.Must(delivery.Find(s.T.Context(), s.Store, name))
	s.Check(s.Store.Write(s.T.Context(), func(_ context.Context, tx db.Tx) error {
		outletdb.SetPlace(tx, added.ID, added.Settings.FirstPlace(metertest.Time("03-30T12:00"), time.UTC))
		return nil
	}))
}

func (s site) deliver(at string) error {
	return dispatch.Deliver(s.T.Context(), s.Store, metertest.Time(at), delivery.Sender(ingest.AwaitDecoder))
}

// wantRuns takes the runs as "DATES OUTCOME ROWS/OPEN", the oldest first.
func (s site) wantRuns(name string, want ...string) []delivery.RunDocument {
	s.T.Helper()
	runs := metertest.Must(delivery.Runs(s.T.Context(), s.Store, name, 0, 99))
	var got []string
	for _, r := range runs {
		line := fmt.Sprint(r.Dates(), " ", r.Outcome)
		if r.Counts != nil {
			line += fmt.Sprintf(" %d/%d", r.Rows, r.OpenRows)
		}
		got = append([]string{line}, got...)
	}
	if diff := cmp.Diff(want, got); diff != "" {
		s.T.Errorf("the runs of %s (-want +got):\n%s%+v", name, diff, runs)
	}
	return runs
}

func (s site) wantFiles(want ...string) {
	s.T.Helper()
	var got []string
	for _, entry := range metertest.Must(os.ReadDir(s.folder)) {
		got = append(got, entry.Name())
	}
	if diff := cmp.Diff(want, got); diff != "" {
		s.T.Errorf("the folder (-want +got):\n%s", diff)
	}
}

func (s site) read(name string) string {
	return string(metertest.Must(os.ReadFile(filepath.Join(s.folder, name))))
}

func (s site) marchExport(preset report.Preset) string {
	var export bytes.Buffer
	request := report.ConsumptionRequest{Selection: report.Selection{From: "2025-03-01", To: "2025-04-01"}, Preset: preset}
	s.Check(report.WriteConsumption(s.T.Context(), &export, s.Store, request))
	return export.String()
}

var monthly = delivery.Request{What: delivery.Consumption, Every: delivery.Month}

func TestMissedRunsAreMadeUpOnceByOneOfTheNodes(t *testing.T) {
	onBoth(t, func(t *testing.T, s site) {
		s.add("Bills & Co", monthly)
		s.Check(s.deliver("04-05T05:59"))
		s.wantFiles()
		var nodes sync.WaitGroup
		for range 4 {
			nodes.Go(func() {
				if err := s.deliver("05-20"); err != nil {
					t.Error(err)
				}
			})
		}
		nodes.Wait()
		for _, run := range s.wantRuns("Bills & Co", "2025-03 sent 4/2", "2025-04 sent 4/4") {
			if run.Tries != 1 {
				t.Errorf("%s was sent %d times", run.File, run.Tries)
			}
		}
		s.wantFiles("Bills-Co_consumption_2025-03.csv", "Bills-Co_consumption_2025-04.csv")
		if got := s.read("Bills-Co_consumption_2025-03.csv"); got != s.marchExport("") || !strings.Contains(got, ",12.5") {
			t.Errorf("March is not the export:\n%s", got)
		}
	})
}

func TestAFolderThatIsAwayLosesNothingAndRaisesAnAlert(t *testing.T) {
	onBoth(t, func(t *testing.T, s site) {
		alerts := func(after time.Duration) []alertdb.Alert {
			s.Check(app.ReviewAlerts(t.Context(), s.Store, time.Now().Add(after)))
			return metertest.Must(alertdb.List(t.Context(), s.Store, alertdb.Filter{Kind: "delivery_failed", State: alertdb.Open}, 9))
		}
		s.add("bills", monthly)
		s.Check(os.Remove(s.folder))
		if err := s.deliver("05-20"); !errors.Is(err, os.ErrNotExist) {
			t.Errorf("a missing folder gives %v", err)
		}
		runs := s.wantRuns("bills", "2025-03 failed 4/2", "2025-04 waiting")
		if early, late := alerts(time.Minute), alerts(time.Hour); len(early) != 0 || len(late) != 1 || !strings.Contains(late[0].Detail, s.folder) {
			t.Errorf("after a minute the alerts are %+v, and after an hour %+v", early, late)
		}
		if _, err := app.ResendRun(t.Context(), s.Store, "bills", runs[1].ID); !errors.Is(err, app.ErrNotSent) {
			t.Errorf("a try by hand gives %v", err)
		}
		s.wantRuns("bills", "2025-03 failed 4/2", "2025-04 waiting")

		s.Check(os.Mkdir(s.folder, 0o700))
		s.Check(os.WriteFile(filepath.Join(s.folder, "bills_consumption_2025-03.csv.123.partial"), []byte("left by a crash"), 0o600))
		_, err := app.ChangeDelivery(t.Context(), s.Store, "bills", delivery.Request{What: "consumption", Every: "month", Folder: s.folder})
		s.Check(err)
		s.Check(s.deliver("05-20"))
		s.wantFiles("bills_consumption_2025-03.csv", "bills_consumption_2025-04.csv")
		if open := alerts(time.Hour); len(open) != 0 {
			t.Errorf("the alert stays: %+v", open)
		}

		s.HearLateMarch()
		metertest.Must(app.ResendRun(t.Context(), s.Store, "bills", runs[1].ID))
		s.wantRuns("bills", "2025-03 sent 4/2", "2025-04 sent 4/4", "2025-03 sent 4/1")
		if got := s.read("bills_consumption_2025-03.csv"); !strings.Contains(got, ",12.4") {
			t.Errorf("sent again, March lacks the late figure:\n%s", got)
		}
	})
}

func TestEachClosedRowGoesOutOnce(t *testing.T) {
	onBoth(t, func(t *testing.T, s site) {
		onClose := func(buildings ...string) delivery.Request {
			return delivery.Request{What: delivery.Consumption, Every: delivery.Close, Buildings: buildings}
		}
		s.add("all", onClose())
		s.add("both", onClose("Elm", "oak"))
		s.add("elm", onClose("Elm"))
		s.add("oak", onClose("Oak"))
		if _, err := app.RunDelivery(t.Context(), s.Store, "all"); !errors.Is(err, refusal.ErrConflict) {
			t.Errorf("with nothing closed, a run gives %v", err)
		}
		metertest.Must(app.ClosePeriod(t.Context(), s.Store, march("Oak"), false))
		metertest.Must(app.ClosePeriod(t.Context(), s.Store, march(""), true))
		s.HearLateMarch()
		s.Check(s.deliver("04-20"))
		s.wantRuns("all", "2025-03 sent 1/0", "2025-03 sent 3/2")
		s.wantRuns("both", "2025-03 sent 1/0", "2025-03 sent 3/2")
		elm := s.wantRuns("elm", "2025-03 sent 3/2")
		s.wantRuns("oak", "2025-03 sent 1/0")
		if got := s.read("oak_consumption_2025-03_Oak_closing-1.csv"); !strings.Contains(got, ",10.8") {
			t.Errorf("Oak's figure is not the closed one:\n%s", got)
		}

		metertest.Must(app.ReopenPeriod(t.Context(), s.Store, march(""), ""))
		if _, err := app.ResendRun(t.Context(), s.Store, "elm", elm[0].ID); !errors.Is(err, refusal.ErrConflict) {
			t.Errorf("sending a reopened period again gives %v", err)
		}
		metertest.Must(app.ClosePeriod(t.Context(), s.Store, march(""), true))
		metertest.Must(app.ReopenPeriod(t.Context(), s.Store, march(""), ""))
		metertest.Must(app.ClosePeriod(t.Context(), s.Store, march(""), true))
		s.Check(s.deliver("04-20"))
		s.wantRuns("elm", "2025-03 sent 3/2", "2025-03 cancelled", "2025-03 sent 3/1")
		if run := metertest.Must(app.RunDelivery(t.Context(), s.Store, "elm")); run.File != "elm_consumption_2025-03_closing-4.csv" {
			t.Errorf("the latest closing is %s", run.File)
		}
	})
}

func TestOnlyTheChosenBuildingsGoOutUnderOneHeading(t *testing.T) {
	t.Parallel()
	s := newSite(t, storetest.Open(t))
	for number, building := range map[string]string{"7": "Ash", "8": "Yew", "9": "Fir"} {
		s.Hear(number, "m3", "03-01T00:00 1", "03-30T10:00 2", "04-01T00:00 "+number)
		s.PutInBuilding(building, "main", number)
	}
	s.add("days", delivery.Request{What: delivery.Readings, Every: delivery.Day, Buildings: []string{"Ash", "Yew"}, Preset: "de"})
	s.add("loss", delivery.Request{What: delivery.Balance, Every: delivery.Month, Buildings: []string{"Ash", "Yew"}})
	s.Check(s.deliver("03-31T06:00"))
	if got := s.read("days_readings_2025-03-30.csv"); strings.Count(got, "\n") != 3 || strings.Count(got, "30.03.2025 10:00:00;SEN-") != 2 || strings.Contains(got, "SEN-00000009") {
		t.Errorf("the day's readings are:\n%s", got)
	}
	s.Check(s.deliver("04-05T06:00"))
	s.wantRuns("loss", "2025-03 sent 2/2") // a main meter alone is no balance
	if got := s.read("loss_balance_2025-03.csv"); !strings.Contains(got, "\nAsh,") || !strings.Contains(got, "\nYew,") {
		t.Errorf("the balance is:\n%s", got)
	}
}

func TestADeliveryWhoseBuildingsAreGoneSendsNoOthers(t *testing.T) {
	t.Parallel()
	s := newSite(t, storetest.Open(t))
	var empty pointdb.Building
	s.Check(s.Store.Write(t.Context(), func(ctx context.Context, tx db.Tx) (err error) {
		empty, err = pointdb.BuildingNamed(ctx, tx, "Sold")
		return err
	}))
	s.add("bills", delivery.Request{What: delivery.Consumption, Every: delivery.Month, Buildings: []string{"Sold"}})
	s.Check(app.DeleteBuilding(t.Context(), s.Store, empty.ID))
	if err := s.deliver("04-06"); err == nil || !strings.Contains(err.Error(), "buildings") {
		t.Errorf("it gives %v", err)
	}
	s.wantFiles()
	s.Check(app.CancelRun(t.Context(), s.Store, "bills", s.wantRuns("bills", "2025-03 failed")[0].ID))
	s.Check(s.deliver("04-06"))
	s.wantRuns("bills", "2025-03 cancelled")
	if d := metertest.Must(delivery.Described(t.Context(), s.Store, "bills")); d.Failure != "" || d.WholeSite {
		t.Errorf("it is left as %+v", d)
	}
}
