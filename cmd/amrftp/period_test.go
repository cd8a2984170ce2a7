package main

import (
	"strings"
	"testing"

	"amrftp/internal/testkit/webtest"
)

func TestALateFileLeavesTheBilledFigure(t *testing.T) {
	t.Parallel()
	c := terminal{site: &webtest.Site{T: t}, dir: t.TempDir()}
	run := func(line string, wanted ...string) string {
		t.Helper()
		r := c.run(strings.Fields(line)...)
		for _, text := range append(wanted, "") {
			if r.status != 0 || !strings.Contains(r.out, text) {
				t.Fatalf("%s gave %+v, want %q", line, r, text)
			}
		}
		return r.out
	}
	const march, april = " --from 2025-03-01 --to 2025-04-01", " --from 2025-04-01 --to 2025-04-10"
	run("settings --time-zone Europe/Paris")
	run("import testdata/late-file-1.log")
	run("period list --format json", "[]")
	run("period status --format json"+march, `"rows":1,"billable":1,"open":[]`)
	billed := run("export consumption"+march, ",10.8,ok,")
	run("period close"+march, "Closed 2025-03-01 to 2025-04-01: 1 row, 1 billable")
	run("period changes --format json"+march, "[]")

	run("import testdata/late-file-2.log")
	if again := run("export consumption" + march); again != billed {
		t.Errorf("the export was\n%sand is now\n%s", billed, again)
	}
	run("period changes --format json"+march, `-12345678"`, `"billed":10.8,"now":12.4`)
	run("period changes"+march, "10.8    12.4")
	run("alert list", "billed_figure_changed", "2025-03-01 to 2025-04-01")
	run("export consumption"+april, ",2025-04-01,110.8,reading,2025-04-10,116,reading,5.2,")

	run("period reopen"+march, "version 1")
	run("export consumption"+march, ",12.4,ok,")
	run("period list", "reopened")
}
