package pages_test

import (
	"fmt"
	"testing"
	"time"

	"amrftp/internal/app"
	"amrftp/internal/db"
	"amrftp/internal/fleet"
	"amrftp/internal/httpd/pages"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/userdb"
	"amrftp/internal/testkit/storetest"
	"amrftp/internal/testkit/webtest"
)

func TestAnEmptyOverviewShowsHowToConnect(t *testing.T) {
	t.Parallel()
	site := webtest.New(t)
	_, err := app.AddAccount(t.Context(), site.Store, "roofs", "their-password")
	site.Check(err)
	site.As(userdb.RoleOperator).Get("/").Expect(200, "Connect your first gateway", "ftp.example.org:2121", "30000-30999", "roofs")
	site.As(userdb.RoleViewer).Get("/").Expect(200, "Ask an admin").Lacks("roofs")
	site.Check(app.ChangeGateway(t.Context(), site.Store, 0x0208001A, fleet.GatewayChange{}))
	site.As(userdb.RoleOperator).Get("/").Expect(200, "Connect your first gateway", "1 registered gateway")
	tab := site.Browse(userdb.RoleAdmin)
	tab.Visit("/")
	tab.Inspect("welcome")
}

func TestOverviewFiguresMatchTheirLists(t *testing.T) {
	t.Parallel()
	storetest.OnBoth(t, func(t *testing.T, store *db.DB) {
		site := webtest.NewOn(t, store)
		fleet, trouble := site.AddFleet(1, 40, 2)
		viewer := site.As(userdb.RoleViewer)
		// The fleet last listened an hour ago, which may have been in the month before.
		first := pages.StartOfDay(time.Now().UTC().AddDate(0, 0, -3))
		coverage, err := meterdb.CountCoverage(t.Context(), store, time.Now().Add(time.Hour), first)
		site.Check(err)
		keyless := int64(len(trouble.Keyless))
		if want := (meterdb.Coverage{Meters: 40, ReadThisMonth: 40 - keyless, NotReadThisMonth: keyless, NoKey: keyless}); coverage != want || keyless == 0 {
			t.Errorf("the coverage is %+v, want %+v", coverage, want)
		}
		if coverage, err := meterdb.CountCoverage(t.Context(), store, first, first); coverage.ReadToday != 40-keyless || coverage.NoKey != keyless {
			t.Errorf("since %v the coverage is %+v, %v", first, coverage, err)
		}
		viewer.Get("/keys").Expect(200, fmt.Sprintf("need a key<strong>%d<", keyless), "wrong key<strong>0<")
		viewer.Get("/meters?not_read_since="+first.Format(time.DateOnly)).Expect(200, fmt.Sprintf("1–%d of %[1]d<", keyless))
		viewer.Get("/").Expect(200, "of 40 meters", fmt.Sprintf("<span>%d</span>Key missing", keyless))

		meter, err := meterdb.Find(t.Context(), store, fleet.Meters[0].String())
		site.Check(err)
		_, err = app.IgnoreMeters(t.Context(), store, []int64{meter.ID}, true)
		site.Check(err)
		viewer.Get("/").Expect(200, "of 39 meters")

		viewer.Get("/").Expect(200, fmt.Sprintf("</strong>%d of 39 meters", 39-keyless), "Water by day")
		viewer.Get("/coverage?show=late").Expect(200, fmt.Sprintf(`">%d</a></td>`, keyless))
	})
}
