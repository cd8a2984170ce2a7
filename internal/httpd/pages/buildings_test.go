package pages_test

import (
	"strings"
	"testing"
	"time"

	"amrftp/internal/app"
	"amrftp/internal/points"
	"amrftp/internal/store/pointdb"
	"amrftp/internal/store/userdb"
	"amrftp/internal/testkit/metertest"
	"amrftp/internal/testkit/webtest"
)

func TestABuildingIsVisited(t *testing.T) {
	t.Parallel()
	site := webtest.New(t)
	operator := site.As(userdb.RoleOperator)
	operator.Get("/buildings").Expect(200, "No buildings yet")
	site.Meters().Hear("1", "m3", "01-01 100", "02-01 110.5")
	site.Meters().Hear("2", "m3", "01-01 1", "02-01 3.25")
	site.Meters().Hear("3", "m3", "01-01 1")
	site.Meters().Hear("4", "m3", "01-01 1")
	for _, p := range [][5]string{
		{"Inlet", "1", "", "main"}, {"Bath", "3", "Flat 10", "", "Zoë Müller"}, {"Kitchen", "2", "Flat 2", "", webtest.HostileText},
		{"Heating", "8", "Flat 2"}, {"Laundry", "9"},
	} {
		operator.Post("/points", "name", p[0], "meter", p[1], "building", "Écoles & Co", "flat", p[2], "role", p[3], "customer", p[4],
			"address", "12 High Street").Expect(303)
	}
	january := operator.Get("/buildings/1?month=2025-01").Expect(200, "10.5", "2.25", "no figure in 3 rows", "0208001A", webtest.HostileText)
	links := january.Matches(`href="(/tenants/change[^"]*)"`)
	if len(links) != 2 || !strings.HasSuffix(links[0], "flat=Flat%202") || !strings.Contains(links[0], "coles%20%26%20Co") {
		t.Errorf("the flats' links are %q", links)
	}
	site.As(userdb.RoleViewer).Get("/buildings/1").Expect(200).Lacks("Change tenant", "/edit")
	operator.Get("/buildings/1?month=13").Expect(400, "2026-01")
	operator.Get("/meters?q=muller").Expect(200, "Zoë Müller", "Bath", "Flat 10", "12 High Street").Lacks("Kitchen")
	operator.Get("/keys?building=Mill").Expect(400, "no building")

	tab := site.Browse(userdb.RoleOperator)
	for name, path := range map[string]string{
		"buildings": "/buildings", "building": "/buildings/1?month=2025-01", "building form": "/buildings/1/edit", "point in a flat": "/points/2/edit",
		"points of a building": "/points?building=ecoles+%26+co", "meters of a building": "/meters?building=ecoles+%26+co", "uploads by building": "/uploads",
	} {
		tab.Visit(path)
		tab.Inspect(name)
	}
}

func TestIgnoringAMeterAtAPointIsAskedAgain(t *testing.T) {
	t.Parallel()
	site := webtest.New(t)
	heard := site.Meters()
	heard.Hear("1", "m3", "01-01 1")
	operator := site.As(userdb.RoleOperator)
	operator.Post("/points", "name", "Bath", "meter", "1", "customer", "C-7").Expect(303)
	operator.Post("/meters", "action", "ignore_all").Follow().Expect(200, "No meter was ignored", "Left out: 1 meter at a metering point")
	question := operator.Post("/meters/1", "ignored", "on", "name", "Cold").Expect(422, "Bath", "C-7", "leave the export")
	if heard.Meter("1").Ignored {
		t.Fatal("it was ignored before the answer")
	}
	question.Submit("/meters/1", "at_point", "yes").Expect(303)
	if meter := heard.Meter("1"); !meter.Ignored || meter.Name != "Cold" {
		t.Errorf("after the answer it is %+v", meter)
	}
}

func TestABuildingTellsOfAnAlarmOnce(t *testing.T) {
	t.Parallel()
	site := webtest.New(t)
	_, trouble := site.AddFleet(1, 12, 2)
	metertest.Must(app.AddPointIn(t.Context(), site.Store, pointdb.PointDetails{Name: "Bath"}, points.TypedLocation{Building: "Elm"}, points.Swap{Meter: trouble.Leak.String()}))
	site.Check(app.ReviewAlerts(t.Context(), site.Store, time.Now()))
	site.As(userdb.RoleViewer).Get("/buildings/1").Expect(200, "Open alerts", "Meter alarm").Lacks(`id="troubles"`)
}
