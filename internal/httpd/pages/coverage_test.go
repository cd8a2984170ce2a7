package pages_test

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"amrftp/internal/store/userdb"
	"amrftp/internal/testkit/metertest"
	"amrftp/internal/testkit/webtest"
)

// leakyBuilding has a main meter and two flats, heard at noon for 40 days. The first flat uses three times as much as
// a year ago. At night only a heat meter is heard, which a second gateway hears too.
func leakyBuilding(t *testing.T) (site *webtest.Site, week string) {
	site = webtest.New(t)
	m, noon := site.Meters(), time.Now().UTC().Truncate(24*time.Hour).AddDate(0, 0, -40).Add(12*time.Hour)
	m.Hear("1", "m3", metertest.Steady(noon, 40, 90_000, 1000)...)
	m.Hear("2", "m3", slices.Concat(metertest.Steady(noon.AddDate(-1, 0, 0), 40, 1000, 100), metertest.Steady(noon, 40, 40_000, 300))...)
	m.Hear("3", "m3", slices.Delete(metertest.Steady(noon, 40, 1000, 450), 20, 23)...)
	m.Hear("4", "GJ", metertest.Steady(noon.Add(-10*time.Hour), 40, 1000, 20)...)
	m.HearAt(0x0208001B, "4", "GJ", metertest.Steady(noon, 40, 1008, 20)...)
	m.PutInBuilding(webtest.HostileText, "main", "1")
	m.PutInBuilding(webtest.HostileText, "Flat 1", "2")
	m.PutInBuilding(webtest.HostileText, "Flat 2", "3")
	return site, fmt.Sprintf("?from=%s&to=%s", noon.AddDate(0, 0, 3).Format(time.DateOnly), noon.AddDate(0, 0, 10).Format(time.DateOnly))
}

func TestCoverageAndLossPages(t *testing.T) {
	t.Parallel()
	site, week := leakyBuilding(t)
	viewer := site.As(userdb.RoleViewer)
	viewer.Get("/coverage").Expect(200, "0208001B", "3 points")
	viewer.Get("/coverage?building=none").Expect(422, "is no building")
	viewer.Get("/gateways/K08001A/coverage").Expect(200, "3 meters at 3 points would go unread", "Its listenings at 02:00 UTC miss 3 meters", "SEN-00000004")
	viewer.Get("/gateways/K08001A/coverage?show=only").Expect(200, "SEN-00000002").Lacks("SEN-00000004")
	viewer.Get("/gateways/K08001A/coverage?show=weak").Expect(200, "None is of this kind")
	viewer.Get("/gateways/K08001B/coverage").Expect(200, "Other gateways hear each of its meters", "36 of 36")
	viewer.Get("/gateways/K08001A/coverage/file?preset=none").Expect(400, "is not a preset")
	viewer.Get("/billing/doubled"+week).Expect(200, "Found in 1 of 1 row", "Tenant of Flat 1", "1 of 3 years", "no earlier year for 2 rows")
	viewer.Get("/").Expect(200, "Water by day", "Heat by day", ": 0.75 m³<", "from only 1 of 2 meters").Lacks("1.75 m³")

	tab := site.Browse(userdb.RoleViewer)
	for name, path := range map[string]string{
		"coverage": "/coverage", "gateway-coverage": "/gateways/K08001A/coverage", "doubled": "/billing/doubled" + week, "totals": "/", "export-balance": "/export?kind=balance",
	} {
		tab.Visit(path)
		tab.Inspect(name)
	}
}

func TestABuildingsPageChartsItsBalance(t *testing.T) {
	t.Parallel()
	site, _ := leakyBuilding(t)
	viewer := site.As(userdb.RoleViewer)
	viewer.Get("/buildings/1").Expect(200, "0.25 of 1 m³, or 25.0", "Incomplete: no figure for Flat 2", "Incomplete: read at different times", "kind=balance")
	viewer.Get("/buildings/1?by=month").Expect(200, "no figure for the main meter", "every=month")
	viewer.Get("/buildings/1?month=2020-01").Expect(200, "It is incomplete throughout")
	tab := site.Browse(userdb.RoleViewer)
	tab.Visit("/buildings/1")
	tab.Inspect("balance")
}
