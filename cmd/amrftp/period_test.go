package main

import (
	"archive/zip"
	"io"
	"strings"
	"testing"

	"amrftp/internal/testkit/metertest"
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
	run("alert list", "billed_figure_changed", "2025-03-01 to 2025-04-01", "12.4")
	run("export consumption"+april, ",2025-04-01,110.8,reading,2025-04-10,116,reading,5.2,")

	run("period reopen"+march, "version 1")
	run("export consumption"+march, ",12.4,ok,")
	run("period list", "reopened")
}

func TestTheListOfVisitsComesBackAsReadings(t *testing.T) {
	t.Parallel()
	march := []string{"--from", "2025-03-01", "--to", "2025-04-01"}
	// Each fills in the row of meter 2, whose cause is the last cell with a text.
	for preset, filled := range map[string][2]string{
		"standard": {"silent,,,", "silent,2025-04-01,59.5,"},
		"fr":       {"silent;;;", "silent;01/04/2025;59,5;"},
		"de":       {"silent;;;", "silent;01.04.2025;59,5;"},
		"xlsx":     {"silent</t></is></c><c/><c/>", `silent</t></is></c><c t="inlineStr"><is><t>2025-04-01</t></is></c><c><v>59.5</v></c>`},
	} {
		t.Run(preset, func(t *testing.T) {
			t.Parallel()
			dir := t.TempDir()
			doorRow{prepare: withMarch}.setUp(t, dir)
			c := terminal{site: &webtest.Site{T: t}, dir: dir}
			list := c.run(append([]string{"period", "visits", "--preset", preset}, march...)...).out
			fill := func(text string) string { return strings.Replace(text, filled[0], filled[1], 1) }
			if preset == "xlsx" {
				list = withEditedParts(c.site, list, fill)
			} else {
				list = fill(list)
			}
			if r := c.run("reading", "import", c.file("round", []byte(list))); r.status != 0 {
				t.Fatalf("the import gave %+v", r)
			}
			if r := c.run(append([]string{"export", "consumption"}, march...)...); !strings.Contains(r.out, ",59.5,manual,9.5,ok,") {
				t.Errorf("the export is %+v", r)
			}
			if r := c.run(append([]string{"period", "close"}, march...)...); r.status == 0 || !strings.Contains(r.err, "never_heard (1 row)") || strings.Contains(r.err, "silent") {
				t.Errorf("closing with a row open gave %+v", r)
			}
		})
	}
}

// withEditedParts returns a workbook whose parts have gone through edit.
func withEditedParts(s *webtest.Site, workbook string, edit func(string) string) string {
	var edited strings.Builder
	out := zip.NewWriter(&edited)
	for _, part := range metertest.Must(zip.NewReader(strings.NewReader(workbook), int64(len(workbook)))).File {
		content := metertest.Must(io.ReadAll(metertest.Must(part.Open())))
		metertest.Must(io.WriteString(metertest.Must(out.Create(part.Name)), edit(string(content))))
	}
	s.Check(out.Close())
	return edited.String()
}
