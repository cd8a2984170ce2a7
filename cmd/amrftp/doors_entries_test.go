package main

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"amrftp/internal/app"
	"amrftp/internal/entries"
	"amrftp/internal/points"
	"amrftp/internal/report"
	"amrftp/internal/store/entrydb"
	"amrftp/internal/store/pointdb"
	"amrftp/internal/testkit/metertest"
	"amrftp/internal/testkit/webtest"
)

// withEntry has the meter 1 with a reading by eye, and the meter 7 unheard at a point.
func withEntry(s *webtest.Site) {
	ctx := s.T.Context()
	s.Meters().Hear("1", "m3", "01-01 10", "01-20T06:30 14", "02-02 17 01-31=16.5")
	metertest.Must(app.AddPoint(ctx, s.Store, pointdb.PointDetails{Name: "A"}, points.Swap{Meter: "7"}))
	reading := metertest.Must(entries.TypedReading{Meter: "1", Date: "2025-01-10", Value: "12"}.Parse(time.UTC))
	_, _, err := app.AddReading(ctx, s.Store, reading, app.ReadingOptions{})
	s.Check(err)
}

func withEntryClosed(s *webtest.Site) {
	withEntry(s)
	metertest.Must(app.ClosePeriod(s.T.Context(), s.Store, report.PeriodQuery{From: "2025-01", To: "2025-02"}, true))
}

// onEntries gives a row its doors, and observes the entries that count.
func (row doorRow) onEntries(command func(terminal) commandResult, page, api func(*webtest.Client) webtest.Reply) doorRow {
	if row.command, row.page, row.api = command, page, api; row.prepare == nil {
		row.prepare = withEntry
	}
	if row.refused == 0 {
		row.observe = func(s *webtest.Site) string {
			var all []string
			for _, e := range metertest.Must(entrydb.List(s.T.Context(), s.Store, entrydb.Filter{Counting: true}, 10)) {
				all = append(all, fmt.Sprint(e.Kind, " ", e.Value))
			}
			return strings.Join(all, ", ")
		}
	}
	return row
}

func TestDoorsToEntries(t *testing.T) {
	add := func(meter, date, value string, row doorRow) doorRow {
		return row.onEntries(typed("reading", "add", meter, "--date", date, "--value="+value, "--note", "Ann"),
			posted("/readings", "meter", meter, "date", date, "value", value, "note", "Ann"),
			called("POST", "/readings", fmt.Sprintf(`{"meter": %q, "date": %q, "value": %s, "note": "Ann"}`, meter, date, value)))
	}
	reject := func(at string, row doorRow) doorRow {
		return row.onEntries(typed("reading", "reject", "1", "--time", at), posted("/readings/reject", "meter", "1", "time", at),
			called("POST", "/readings/reject", fmt.Sprintf(`{"meter": "1", "time": %q}`, at)))
	}
	undo := func(id string, row doorRow) doorRow {
		return row.onEntries(typed("reading", "undo", id), posted("/entries/"+id+"/undo"), called("POST", "/entries/"+id+"/undo", ""))
	}
	list := func(content string, row doorRow) doorRow {
		return row.onEntries(
			func(c terminal) commandResult {
				return c.run("reading", "import", c.file("list.csv", []byte(content)), "--date", "2025-03-01")
			},
			func(c *webtest.Client) webtest.Reply {
				preview := c.PostFiles("/readings/import", "file", []webtest.File{{Name: "list.csv", Content: []byte(content)}}, "date", "2025-03-01")
				if preview.Status != http.StatusOK {
					return preview
				}
				return preview.Submit("/readings/import", "date", "2025-03-01", "save", "yes")
			},
			called("POST", "/readings/import?date=2025-03-01", content))
	}
	testDoors(t, []doorRow{
		add("1", "2025-03-01", "21.5", doorRow{name: "add", want: "manual 12, manual 21.5", audit: []string{"add reading | SEN-00000001 | 21.5 of 2025-03-01: Ann"}}),
		doorRow{name: "add for an unheard meter", want: "manual 12, manual 3", audit: []string{"add reading | 00000007 | 3 m3 of 2025-03-01"}}.onEntries(
			typed("reading", "add", "7", "--date", "2025-03-01", "--value", "3", "--unit", "m3"),
			posted("/readings", "meter", "7", "date", "2025-03-01", "value", "3", "unit", "m3"),
			called("POST", "/readings", `{"meter": "7", "date": "2025-03-01", "value": 3, "unit": "m3"}`)),
		add("1", "2025-01-10", "12", doorRow{name: "add the same again", want: "manual 12"}),
		add("1", "2025-01-10", "12.5", doorRow{name: "add another for that time", refused: 409, words: "has the reading 12 of 2025-01-10 already"}),
		add("8", "2025-03-01", "3", doorRow{name: "add for an unknown meter", refused: 404, words: "check the number"}),
		add("1", "2125-03-01", "30", doorRow{name: "add in the future", refused: 400, words: "lies in the future"}),
		add("1", "2025-03-01", "-3", doorRow{name: "add a negative value", refused: 400, words: `reading "-3"`}),
		add("1", "2025-01-15", "13", doorRow{name: "add to a closed period", prepare: withEntryClosed, refused: 409, words: "closed period 2025-01-01 to 2025-02-01"}),
		doorRow{name: "replace", want: "manual 12.5", audit: []string{"undo reading | SEN-00000001 | 12 of 2025-01-10", "add reading | SEN-00000001 | 12.5 of 2025-01-10"}}.onEntries(
			typed("reading", "add", "1", "--date", "2025-01-10", "--value", "12,5", "--replace"),
			posted("/readings", "meter", "1", "date", "2025-01-10", "value", "12,5", "replace", "on"),
			called("POST", "/readings?replace=true", `{"meter": "1", "date": "2025-01-10", "value": 12.5}`)),
		reject("20.01.2025 06:30", doorRow{name: "reject a reading", want: "manual 12, rejected_reading 14",
			audit: []string{"reject reading | SEN-00000001 | 14 m3 of 2025-01-20 06:30:00"}}),
		reject("2025-01-31", doorRow{name: "reject a due value", want: "manual 12, rejected_due_value 16.5",
			audit: []string{"reject due value | SEN-00000001 | 16.5 m3 of 2025-01-31"}}),
		reject("2025-01-20 07:30", doorRow{name: "reject what is not there", refused: 404, words: "2025-01-20T06:30:00Z (14 m3)"}),
		reject("2025-01-31", doorRow{name: "reject what is billed", prepare: withEntryClosed, refused: 409, words: "an admin must reopen it"}),
		undo("1", doorRow{name: "undo", audit: []string{"undo reading | SEN-00000001 | 12 of 2025-01-10"}}),
		undo("2", doorRow{name: "undo what is not there", refused: 404, words: "there is no entry 2"}),
		undo("1", doorRow{name: "undo what is billed", prepare: withEntryClosed, refused: 409, words: "an admin must reopen it"}),
		list("meter;date;value\n1;10.01.2025;12\n7;;3,5\n7;;3,5\n1;;\n", doorRow{name: "import", want: "manual 12, manual 3.5",
			audit: []string{"add reading | 00000007 | 3.5 of 2025-03-01"}}),
		list("1;12\n", doorRow{name: "import without headings", refused: 400, words: "needs a row of headings"}),
	})
}

func TestAScriptIsWarnedAndGoesOn(t *testing.T) {
	t.Parallel()
	c := terminal{site: &webtest.Site{T: t}, dir: t.TempDir()}
	expect := func(r commandResult, status int, out, err string) {
		t.Helper()
		if r.status != status || !strings.Contains(r.out, out) || !strings.Contains(r.err, err) {
			t.Errorf("got %+v, want %d, %q and %q", r, status, out, err)
		}
	}
	expect(c.run("point", "add", "A", "--meter", "7", "--date", "2025-01-01", "--reading", "50"), 0, "", "")
	expect(c.run("reading", "add", "7", "--date", "2025-02-01", "--value", "5"), 0, "reading undo 1", "Warning: 5 for meter 00000007 is less than it showed before")
	list := c.file("list.csv", []byte("meter,date,value\n7,2025-02-01,55\n7,2025-03-01,60\n8,2025-03-01,1\n"))
	expect(c.run("reading", "import", list, "--dry-run", "--replace"), 1, "2 readings to save", `line 4: no meter "8"`)
	expect(c.run("reading", "import", list), 1, "1 reading saved, 0 entered before, 2 refused", "line 2: meter 00000007 has the reading 5 of 2025-02-01 already")
	expect(c.run("reading", "import", list, "--replace"), 1, "1 reading saved, 1 entered before, 1 refused", "")
	expect(c.run("reading", "list", "7", "--to", "2025-03", "--format", "json"), 0, `"value":5,"note":""`, "")
	expect(c.run("point", "swap", "A", "9", "--date", "2025-04-01", "--old-reading", "6"), 0, "00000009", "someone read 60 on 2025-03-01")
}
