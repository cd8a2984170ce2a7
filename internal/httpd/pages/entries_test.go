package pages_test

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"amrftp/internal/store/userdb"
	"amrftp/internal/testkit/browsertest"
	"amrftp/internal/testkit/webtest"
)

func siteWithAFalseReading(t *testing.T) *webtest.Site {
	s := webtest.New(t)
	s.Meters().Hear("1", "m3", "02-26T06:00 100", "02-27T06:00 100.4", "03-01T06:00 101.1 02-28=101", "03-02T06:00 101.5", "03-03T06:00 140")
	return s
}

func TestFormsQuestionBeforeTheySave(t *testing.T) {
	t.Parallel()
	c := siteWithAFalseReading(t).As(userdb.RoleOperator)
	doubtOf := func(r webtest.Reply) string {
		return regexp.MustCompile(`name="doubted" value="([^"]*)"`).FindStringSubmatch(r.Body)[1]
	}
	enter := func(value, doubted string) webtest.Reply {
		return c.Post("/readings", "meter", "1", "date", "2025-02-28", "value", value, "doubted", doubted, "back", "/points")
	}
	doubt := doubtOf(enter("90", "").Expect(422, "the radio said 100.4 m3 on 2025-02-27 06:00"))
	enter("9", doubt).Expect(422, "9 m3 for meter") // another value is another doubt
	c.Get("/readings").Expect(200, "Nothing has been entered yet")
	enter("90", doubt).Follow().Expect(200, "Metering points", "The reading 90 of 2025-02-28 for meter SEN-00000001 is saved.")
	enter("100.7", "").Expect(422, "Replace the earlier reading")

	c.Post("/points", "name", "A", "meter", "1", "date", "2025-03-02", "first", "0").Expect(422, "save all the same")
	c.Post("/points", "name", "A", "meter", "1").Follow().Expect(200)
	swap := []string{"date", "2125-03-04", "meter", "2"}
	form := c.Get("/points/1/swap").Submit("/points/1/swap", swap...).Expect(422, "2125-03-04 lies in the future")
	form.Submit("/points/1/swap", append(swap, "doubted", doubtOf(form))...).Follow().Expect(200, "The swap was recorded.")

	c.Site.As(userdb.RoleViewer).Get("/meters/1/values?from=2025-02-01&to=2025-03-02").Expect(200, "By eye", "Due value of 2025-02-28").Lacks("Reject<", "Undo", "140")
	c.Get("/meters/1/values?from=2025-03-02&to=2025-03-01").Expect(422, "must not come before")
	c.Get("/meters/1/values?page=9").Expect(200)
}

func TestEntriesInABrowser(t *testing.T) {
	t.Parallel()
	tab := siteWithAFalseReading(t).Browse(userdb.RoleOperator)
	tab.Visit("/meters/1")
	tab.Follow(`.chart-plot a:last-of-type rect`)
	tab.Expect("38.5")
	tab.Follow(`tbody tr:first-child a.button`)
	tab.Fill("#field-note", "Module fault")
	tab.Inspect("reading-reject")
	tab.Enter()
	tab.Expect("The reading 140 m3 of 2025-03-03 06:00:00 for meter SEN-00000001 is rejected.", "operator: Module fault")

	tab.Follow(`a[href^="/readings/new"]`)
	tab.Fill("#field-date", "2025-03-04")
	tab.Fill("#field-value", "10,22")
	tab.Enter()
	tab.Expect("the radio said 101.5 m3")
	if header := tab.Text(".page-header"); strings.Contains(header, "140") {
		t.Errorf("the form offers the rejected value: %s", header)
	}
	tab.Inspect("reading-doubted")
	tab.Click(`[name="doubted"]`)
	tab.Follow("main button.primary")
	tab.Expect("is saved", "By eye")
	tab.Inspect("meter-values")

	tab.Visit("/meters/1")
	if struck := browsertest.Eval[string](tab, `document.querySelector(".stat s").textContent`); struck != "140" {
		t.Errorf("the latest value %q is struck out", struck)
	}
	tab.Inspect("meter-entries")
	tab.Confirm(`[action="/entries/2/undo"] button`)
	tab.Expect("no longer counts")

	list := filepath.Join(t.TempDir(), "visit.csv")
	if err := os.WriteFile(list, []byte("meter;date;value;note\n1;;102,6;Caretaker\n1;20.03.2025;1084\n5;;3\n6;;\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	tab.Visit("/readings/import")
	tab.Inspect("reading-list")
	tab.Choose("#field-file", list)
	tab.Follow("main button.primary")
	tab.Expect("The row has no date")
	tab.Fill("#field-date", "2025-03-05")
	tab.Follow(`[name="save"]`)
	tab.Expect("Nothing is saved yet", "Save 2 readings all the same", "Line 4")
	tab.Inspect("reading-list-preview")
	tab.Follow(`[name="save"]`)
	tab.Expect("2 readings saved, 0 entered before, 1 refused, 1 row without a value.", "Caretaker", "Undone")
	tab.Inspect("readings")
}
