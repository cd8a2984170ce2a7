package pages_test

import (
	"fmt"
	"testing"
	"time"

	"amrftp/data"
	"amrftp/internal/httpd/pages"
	"amrftp/internal/testkit/storetest"
	"amrftp/internal/testkit/webtest"
)

func TestAnEmptyOverviewShowsHowToConnect(t *testing.T) {
	t.Parallel()
	site := webtest.New(t)
	_, err := site.Store.AddAccount(t.Context(), "roofs", "their-password")
	site.Check(err)
	site.As(data.RoleOperator).Get("/").Expect(200, "Connect your first gateway", "ftp.example.org:2121", "30000-30999", "roofs")
	site.As(data.RoleViewer).Get("/").Expect(200, "Ask an admin").Lacks("roofs")
	site.Check(site.Store.SetGateway(t.Context(), 0x0208001A, data.GatewayChange{}))
	site.As(data.RoleOperator).Get("/").Expect(200, "Connect your first gateway", "1 registered gateway")
	tab := site.Browse(data.RoleAdmin)
	tab.Visit("/")
	tab.Inspect("welcome")
}

func TestOverviewFiguresMatchTheirLists(t *testing.T) {
	t.Parallel()
	storetest.OnBoth(t, func(t *testing.T, store *data.Store) {
		site := webtest.NewOn(t, store)
		fleet, trouble := site.AddFleet(1, 40, 2)
		viewer := site.As(data.RoleViewer)
		// The fleet last listened an hour ago, which may have been in the month before.
		first := pages.StartOfDay(time.Now().UTC().AddDate(0, 0, -3))
		coverage, err := store.Coverage(t.Context(), time.Now().Add(time.Hour), first)
		site.Check(err)
		keyless := int64(len(trouble.Keyless))
		if want := (data.Coverage{Meters: 40, ReadThisMonth: 40 - keyless, NotReadThisMonth: keyless, NoKey: keyless}); coverage != want || keyless == 0 {
			t.Errorf("the coverage is %+v, want %+v", coverage, want)
		}
		if coverage, err := store.Coverage(t.Context(), first, first); coverage.ReadToday != 40-keyless || coverage.NoKey != keyless {
			t.Errorf("since %v the coverage is %+v, %v", first, coverage, err)
		}
		viewer.Get("/keys").Expect(200, fmt.Sprintf("need a key<strong>%d<", keyless), "wrong key<strong>0<")
		viewer.Get("/meters?not_read_since="+first.Format(time.DateOnly)).Expect(200, fmt.Sprintf("1–%d of %[1]d<", keyless))
		viewer.Get("/").Expect(200, "of 40 meters", fmt.Sprintf("<span>%d</span>Key missing", keyless))

		meter, err := store.FindMeter(t.Context(), fleet.Meters[0].String())
		site.Check(err)
		_, err = store.IgnoreMeters(t.Context(), []int64{meter.ID}, true)
		site.Check(err)
		viewer.Get("/").Expect(200, "of 39 meters")

		uploads, err := pages.DailyChart(t.Context(), "", time.Now().Add(24*time.Hour), store.UploadsByHour)
		site.Check(err)
		var total float64
		for _, day := range uploads.Points[pages.OverviewDays-3 : pages.OverviewDays-1] {
			total += day.Value
		}
		if total != 3 {
			t.Errorf("three files came today, and the chart is %+v", uploads.Points)
		}
	})
}
