package pages_test

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"amrftp/internal/app"
	"amrftp/internal/points"
	"amrftp/internal/store/pointdb"
	"amrftp/internal/store/userdb"
	"amrftp/internal/testkit/metertest"
	"amrftp/internal/testkit/webtest"
)

func TestLeaksPage(t *testing.T) {
	t.Parallel()
	site := webtest.New(t)
	viewer := site.As(userdb.RoleViewer)
	viewer.Get("/leaks").Expect(200, "No leak is known").Lacks("Apply")

	// The fleet has too few days to be judged, and one of its meters reports a leak itself.
	_, trouble := site.AddFleet(1, 12, 2)
	usual := slices.Repeat(metertest.Days{310, 240, 300, 380, 270}, 6)
	for i, days := range []metertest.Days{usual.Then(50, 0), usual.Then(10, 900), usual.Then(2, 30_000)} {
		site.Meters().HearUse(fmt.Sprint(i+1), days)
	}
	for i, meter := range []string{"SEN-00000001", "SEN-00000002", trouble.Leak.String()} {
		details := pointdb.PointDetails{Name: fmt.Sprint("Flat ", i+1), Customer: "C-104"}
		metertest.Must(app.AddPointIn(t.Context(), site.Store, details, points.TypedLocation{Building: "Elm Court"}, points.Swap{Meter: meter}))
	}
	metertest.Must(app.LookAtUse(t.Context(), site.Store))

	reply := viewer.Get("/leaks").Expect(200, "Leaks (3)", "Stopped (1)", "About 65.40 m³", "Meter reports: Leak", "against the usual 0.30", "chart-limit")
	if order := reply.Matches(`<h3><a href="[^"]+">([^<]+)`); !slices.Equal(order, []string{"SEN-00000003", "Flat 2", "Flat 3"}) {
		t.Errorf("the order is %q", order)
	}
	viewer.Get("/leaks?building=elm+court").Expect(200, "Leaks (2)", "About 6.00 m³").Lacks("SEN-00000003")
	viewer.Get("/leaks?page=9").Expect(200, "1–3 of 3")
	viewer.Get("/leaks?show=stopped").Expect(200, "which is 50 days").Lacks("/mute")

	tab := site.Browse(userdb.RoleOperator)
	tab.Visit("/leaks")
	tab.Inspect("leaks")
	tab.Follow(`.segments a[href*="stopped"]`)
	tab.Inspect("leaks-stopped")
	tab.Follow(`a[href="/points/1/mute"]`)
	tab.Inspect("mute")
	site.As(userdb.RoleOperator).Post("/points/1/mute", "until", time.Now().AddDate(0, 2, 0).Format(time.DateOnly), "note", "Garden tap").
		Follow().Expect(200, "Muted Flat 1 until")
	tab.Visit("/leaks?show=muted")
	tab.Expect("Stopped (0)", "Garden tap")
	tab.Inspect("leaks-muted")
	tab.Follow(`form[action="/points/1/unmute"] button`)
	tab.Expect("Flat 1 is no longer muted.")
}
