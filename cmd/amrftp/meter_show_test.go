package main

import (
	"encoding/json"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"amrftp/internal/report"
	"amrftp/internal/testkit/webtest"
)

func TestMeterListAndShow(t *testing.T) {
	t.Parallel()
	const key = "9A25139E3244CC2E391A8EF6B915B697" // that of KAM-32666857 in the samples
	c := terminal{site: &webtest.Site{T: t}, dir: t.TempDir()}
	run := func(args ...string) string {
		t.Helper()
		r := c.run(args...)
		if r.status != 0 || strings.Contains(strings.ToUpper(r.out), key) {
			t.Fatalf("%q: %+v", args, r)
		}
		return strings.Join(strings.Fields(r.out), " ")
	}
	shows := func(command string, parts ...string) {
		t.Helper()
		got := run(strings.Fields(command)...)
		for _, part := range parts {
			if !strings.Contains(got, part) {
				t.Errorf("%s lacks %q: %s", command, part, got)
			}
		}
	}
	shows("meter list --format json", "[]")
	files, err := filepath.Glob("../../samples/*.[Gg][Pp]2")
	c.site.Check(err)
	run(append([]string{"import"}, files...)...)
	run("key", "import", c.file("keys.csv", []byte("32666857,"+key)))
	run("meter", "rename", "7", "Cellar")
	run("point", "add", "Flat 1", "--meter", "7", "--customer", "C1", "--date", "2013-01-01")
	run("meter", "ignore", "12345678")
	for filter, want := range map[string]string{
		"": "KAM-32666857 SAP-00000007", "cell": "SAP-00000007", "--search cell": "SAP-00000007", "--ignored only": "ELS-12345678",
		"--state needs_key --ignored include": "ELS-12345678", "--maker kam --gateway K08001A": "KAM-32666857",
		"--medium Water": "SAP-00000007", "--alarm blocked": "SAP-00000007", "--read-since 2014-01-01": "", "--not-read-since 2013-01-01": "",
	} {
		var listed []report.Meter
		c.site.Check(json.Unmarshal([]byte(run(strings.Fields("meter list --format json "+filter)...)), &listed))
		var names []string
		for _, m := range listed {
			names = append(names, m.Meter)
		}
		if slices.Sort(names); strings.Join(names, " ") != want {
			t.Errorf("%q lists %q, want %q", filter, names, want)
		}
	}
	shows("meter list", "SAP-00000007 Cellar water ok 7.011 m3 2013-11-07T15:42:56Z -75 dBm blocked")
	shows("meter show 7", "value 7.011 m3 (volume) at 2013-11-07T15:42:56Z", "alarm blocked", "point Flat 1 (id:1), C1, from 2013-01-01", "0200099E - 2013-11-07T15:42:56Z -75 dBm")
	shows("meter show KAM-32666857 --format json", `"state":"ok"`, `"keys":1,"key_fitted":true,"points":[],"heard_by":[{"gateway":`)
}

func TestStreamedListJoinsItsPages(t *testing.T) {
	for format, want := range map[string]string{"json": "[1,2,3]\n", "text": "N\n1\n2\n3\n"} {
		var out strings.Builder
		pages := [][]int{{1, 2}, {3}, nil}
		err := streamedList[int]{
			heading: "N",
			next:    func() (page []int, _ error) { page, pages = pages[0], pages[1:]; return page, nil },
			line:    func(w io.Writer, n int) { fmt.Fprintln(w, n) },
		}.print(console{out: &out}, formatFlag{format})
		if err != nil || out.String() != want {
			t.Errorf("got %q, %v; want %q", &out, err, want)
		}
	}
}
