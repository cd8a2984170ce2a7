package pages_test

import (
	"bytes"
	"os"
	"path/filepath"
	"testing"
	"time"

	"amrftp/internal/app"
	"amrftp/internal/store/userdb"
	"amrftp/internal/testkit/webtest"
)

const flatsOfElm = `Compteur;Immeuble;Logement;Client;Adresse
1;Elm;Flat 1;Ann;1 Elm Street
2;Elm;Flat 2;Bob;1 Elm Street
3;Elm;Flat 3;Cy;1 Elm Street
4;Elm;Flat 4;Dee;1 Elm Street
5;Elm;Flat 10;Eve;1 Elm Street
`

func TestAWholeMonthInTheBrowser(t *testing.T) {
	t.Parallel()
	site := webtest.New(t)
	tab, radio := site.Browse(userdb.RoleAdmin), site.Meters()
	radio.Hear("1", "m3", "03-01T00:00 20", "03-16T00:00 25", "04-01T00:00 32.5")
	radio.Hear("2", "m3", "03-01T00:00 50", "03-10T10:00 53")
	radio.Hear("4", "m3", "03-01T10:00 100", "03-28T10:00 110.8", "04-10T10:00 116")
	radio.Hear("5", "m3", "03-01T00:00 70", "03-10T00:00 72", "03-20T00:00 74", "03-30T00:00 76", "04-01T00:00 96", "04-20T00:00 100")
	const billing = "/billing" + inMarch
	openTab := func(name string) { tab.Follow(`.tabs a[href^="/billing/` + name + `"]`) }
	export := func() []byte {
		tab.Visit(billing)
		tab.Follow(`.page-header a[href^="/export"]`)
		return tab.Download(".export button.primary")
	}

	list := filepath.Join(t.TempDir(), "flats.csv")
	site.Check(os.WriteFile(list, []byte(flatsOfElm), 0o600))
	tab.Visit("/points/import")
	tab.Choose("[name=file]", list)
	tab.Follow("main button.primary")
	tab.Follow("[name=import]")

	tab.Visit(billing)
	tab.Expect("2 of 5 rows billable", "Never heard", "Silent", "Leap")
	tab.Inspect("billing")
	openTab("visits")
	tab.Expect("3 meters to visit")
	tab.Inspect("billing-visits")

	tab.Visit(billing)
	tab.Fill("#silent [name=value]", "59,5")
	tab.Enter()
	tab.Expect("3 of 5 rows billable")
	tab.Follow(`#leap a[href*="/values"]`)
	tab.Follow(`tbody tr:first-child a[href^="/readings/reject"]`)
	tab.Follow("main button.danger")
	tab.Expect("4 of 5 rows billable")

	tab.Visit("/tenants/change?building=Elm&flat=Flat+1")
	tab.Fill("[name=customer]", "Fay")
	tab.Fill("[name=date]", "2025-03-16")
	tab.Follow("main button.primary")
	tab.Visit(billing)
	openTab("rows")
	tab.Expect("Ann", "Fay", "7.5 m³", "9.5 m³", "10.8 m³")
	tab.Inspect("billing-rows")
	tab.Follow(`a[href^="/evidence"][href*="manual"]`)
	tab.Expect("59.5", "admin")

	tab.Visit(billing)
	tab.Follow(`a[href^="/billing/close"]`)
	tab.Expect("5 of 6 rows", "1 row still open")
	tab.Inspect("billing-close")
	tab.Click("[name=confirm]")
	tab.Follow("main button.primary")
	tab.Expect("Closed March 2025, with 6 rows", "Closed by admin")
	tab.Inspect("billing-closed")
	billed := export()
	for _, row := range []string{",25,reading,5,ok,", ",32.5,reading,7.5,ok,", ",59.5,manual,9.5,ok,", ",110.8,reading,10.8,ok,", ",76,reading,6,ok,"} {
		if !bytes.Contains(billed, []byte(row)) {
			t.Errorf("the export lacks %s:\n%s", row, billed)
		}
	}

	radio.Hear("4", "m3", "04-01T10:00 112.4")
	site.Check(app.ReviewAlerts(t.Context(), site.Store, time.Now()))
	tab.Visit("/alerts")
	tab.Follow(`a[href^="/billing/changes"]`)
	tab.Expect("1 row would now come out otherwise", "10.8 m³", "12.4 m³")
	tab.Inspect("billing-changes")
	if again := export(); !bytes.Equal(again, billed) {
		t.Errorf("the export was\n%sand is now\n%s", billed, again)
	}

	tab.Visit(billing)
	tab.Follow(`a[href^="/billing/reopen"]`)
	tab.Inspect("billing-reopen")
	tab.Fill("[name=reason]", "A late file")
	tab.Enter()
	openTab("periods")
	tab.Expect("Reopened", "A late file")
	tab.Inspect("billing-periods")
	if earlier := tab.Download(`a[href*="closing="]`); !bytes.Equal(earlier, billed) {
		t.Errorf("the earlier version is\n%s", earlier)
	}
	if now := export(); !bytes.Contains(now, []byte(",112.4,reading,12.4,ok,")) {
		t.Errorf("the reopened month is\n%s", now)
	}
}
