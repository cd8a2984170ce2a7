package pages_test

import (
	"strings"
	"testing"

	"amrftp/internal/app"
	"amrftp/internal/entries"
	"amrftp/internal/report"
	"amrftp/internal/store/settingdb"
	"amrftp/internal/store/userdb"
	"amrftp/internal/testkit/browsertest"
	"amrftp/internal/testkit/metertest"
	"amrftp/internal/testkit/webtest"
	"amrftp/meters"
)

func TestEvidenceInABrowser(t *testing.T) {
	site, january := webtest.New(t), report.PeriodQuery{From: "2025-01", To: "2025-02"}
	site.Meters().Hear("1", "m3", "01-02 1.1 2024-12-31=1")
	reading := entries.Reading{Meter: "1", At: metertest.Time("02-01"), Value: meters.Decimal{Coefficient: 3}, Note: webtest.HostileText}
	_, _, err := app.AddReading(t.Context(), site.Store, reading, app.ReadingOptions{})
	site.Check(err)
	metertest.Must(app.ClosePeriod(t.Context(), site.Store, january, true))
	metertest.Must(app.ReopenPeriod(t.Context(), site.Store, january, ""))

	tab := site.Browse(userdb.RoleViewer)
	tab.Visit("/evidence?meter=SEN-00000001&origin=due_date&at=2024-12-31&value=1")
	tab.Expect("31 Dec 2024", "Telegram of 2 Jan 2025", "Kept for ever", "Byte by byte", "1 Jan 2025 to 31 Jan 2025, all buildings, version 1", "Reopened")
	if marked := tab.Text(".meter-values tr:has(.badge)"); !strings.Contains(marked, "31 Dec 2024") {
		t.Errorf("the value that is marked for billing is %q", marked)
	}
	tab.Inspect("evidence-telegram")
	tab.Visit("/evidence?meter=SEN-00000001&origin=manual&at=2025-02-01&value=3")
	tab.Expect("Who entered it", webtest.HostileText)
	tab.Inspect("evidence-person")
	tab.Visit("/export")
	tab.Expect("Earlier version", "months end at midnight UTC")
	tab.Inspect("export-earlier-version")
}

func TestSetupAsksForTheTimeZone(t *testing.T) {
	t.Parallel()
	for zone, want := range map[string]string{"Europe/Paris": "Europe/Paris", "UTC": "UTC", "": "UTC"} {
		site := webtest.New(t)
		code := metertest.Must(app.SetupCode(t.Context(), site.Store))
		setUp := func(code, zone string) webtest.Reply {
			return site.Anonymous().Post("/setup", "code", code, "name", "anna", "password", annasPassword, "again", annasPassword, "zone", zone)
		}
		setUp(code, "Paris").Expect(422, "is not a time zone", `value="Paris"`)
		setUp("guess", "Asia/Tokyo").Expect(422, "not the code")
		export := setUp(code, zone).Expect(303).Client.Get("/export").Expect(200)
		if got := metertest.Must(settingdb.TimeZone(t.Context(), site.Store)).String(); got != want || export.Holds("No time zone is set") != (zone == "") {
			t.Errorf("%q gives the zone %s, and the Export page %s", zone, got, export.Excerpt())
		}
	}
}

func TestSetupSuggestsTheBrowsersTimeZone(t *testing.T) {
	site := webtest.New(t)
	tab := site.Browse("")
	tab.SetTimeZone("Europe/Lisbon")
	tab.Visit("/setup")
	if zone := browsertest.Eval[string](tab, "document.forms[0].zone.value"); zone != "Europe/Lisbon" {
		t.Errorf("the page suggests %q", zone)
	}
}
