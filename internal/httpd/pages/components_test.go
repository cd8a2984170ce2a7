package pages_test

import (
	"testing"

	"amrftp/internal/httpd/guard"
	"amrftp/internal/httpd/pages"
	"amrftp/internal/store/userdb"
	"amrftp/internal/testkit/browsertest"
	"amrftp/internal/testkit/webtest"
)

func TestComponents(t *testing.T) {
	site := webtest.New(t)
	site.AddRoute("/components", guard.ForViewers, pages.ComponentsPage(site.Check))
	tab := site.Browse(userdb.RoleAdmin)
	tab.Visit("/components")
	tab.Expect("3 h ago", "12\u202f345.678", "99.9\u202f%", "Give a whole number from 1 to 3\u202f600.")
	if focused := browsertest.Eval[string](tab, "document.activeElement.name"); focused != "wait" {
		t.Errorf("the focus is on %q, not on the refused field", focused)
	}
	tab.Inspect("components")

	tab.Click("[data-tick-all]")
	tab.Click("[data-confirm]")
	tab.Expect("Remove the ticked rows?")
	tab.Click("#confirmation [value='']")
	tab.Confirm("[data-confirm]")
	tab.Expect("Removed 2 rows")
}
