package pages_test

import (
	"testing"

	"amrftp/internal/app"
	"amrftp/internal/report"
	"amrftp/internal/store/userdb"
	"amrftp/internal/testkit/metertest"
	"amrftp/internal/testkit/webtest"
)

func TestFromAListToAChangeOfTenant(t *testing.T) {
	t.Parallel()
	site := webtest.New(t)
	site.Meters().Hear("1", "m3", "01-01 10", "02-01 13.1", "02-15 14.5", "03-01 16.5")
	operator := site.As(userdb.RoleOperator)
	preview := func(list string) webtest.Reply {
		return operator.PostFiles("/points/import", "file", []webtest.File{{Name: "list.csv", Content: []byte(list)}}).Follow()
	}
	operator.Get("/points/import").Expect(200, "Choose the list")
	shown := preview("Compteur;Immeuble;Logement;Locataire\n1;Mill;3;Ann\nx;Mill;4;Bob\n").Expect(200, "Nothing has been imported yet", "Mill, 3", "row 3", "Import 1 row")
	operator.Get("/points/1").Expect(404)
	address := shown.Matches(`action="(/points/import/file/\w+)"`)[0]
	operator.Post(address, "import", "yes", "column", "id", "column", "building", "column", "flat", "column", "customer").Expect(200, "imported, but for 1 row")
	preview("id;customer\n1;ANN\n").Expect(200, "<del>Ann</del> → <ins>ANN</ins>")

	operator.Get("/tenants/change").Expect(200, "Go on")
	operator.Get("/tenants/change?building=mill&flat=9").Expect(422, "has no flat")
	operator.Get("/tenants/change?building=mill&flat=3").Expect(200, `name="reading_SEN-00000001/water"`, "Correct the name")
	const change = "/tenants/change?point=1"
	operator.Post(change, "date", "2025-02-15", "customer", "Cy", "reading_SEN-00000001/water", "1,45").Expect(422, "Not saved yet", `value="Cy"`)
	operator.Post(change, "date", "2150-02-15", "customer", "Cy").Expect(422, "lies in the future")
	operator.Post(change, "date", "2025-02-15", "customer", "Cy", "reading_SEN-00000001/water", "14,6").Follow().Expect(200, "Cy has Mill, 3 from 2025-02-15, with 1 reading.")

	// February has 14.6 - 13.1 for Ann and 16.5 - 14.6 for Cy, and one bar for both.
	metertest.Must(app.ClosePeriod(t.Context(), site.Store, report.PeriodQuery{From: "2025-01", To: "2025-02"}, false))
	page := operator.Get("/points/1?period=2025").Expect(200, "1 Feb to 14 Feb", "<strong>1.5</strong>", "15 Feb to 28 Feb", "<strong>1.9</strong>",
		"1 Jan to 14 Feb", "<strong>4.6</strong>", "3.4 m³", "By eye", "/evidence?", "/readings/new?")
	if closed := page.Matches(`(Closed)</span>`); len(closed) != 1 {
		t.Errorf("%d rows are marked as closed, want January's", len(closed))
	}
	operator.Get("/tenants/correct?point=1&date=2025-02-14").Expect(200, `value="Ann"`)
	site.As(userdb.RoleViewer).Get("/points/1").Expect(200, "Ann", "Cy").Lacks("Change tenant", "Correct the name")
}
