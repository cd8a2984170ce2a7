package main

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"amrftp/internal/app"
	"amrftp/internal/points"
	"amrftp/internal/store/pointdb"
	"amrftp/internal/testkit/metertest"
	"amrftp/internal/testkit/webtest"
)

// withFlats has the meter 1 at point 1, where 2 took over from it on 1 February, and the meter 3 at point 2.
func withFlats(s *webtest.Site) {
	ctx := s.T.Context()
	for _, number := range []string{"1", "2", "3"} {
		s.Meters().Hear(number, "m3", "01-01 1", "02-01 3")
	}
	metertest.Must(app.AddPoint(ctx, s.Store, pointdb.PointDetails{Name: "A"}, points.Swap{Meter: "1"}))
	metertest.Must(app.AddPoint(ctx, s.Store, pointdb.PointDetails{Name: "B", Customer: "C2"}, points.Swap{Meter: "3"}))
	s.Check(app.SwapMeter(ctx, s.Store, metertest.Must(pointdb.ByID(ctx, s.Store, 1)), points.Swap{At: metertest.Time("02-01"), Meter: "2"}))
}

func storedPoints(s *webtest.Site) string {
	var all []string
	for _, p := range metertest.Must(pointdb.List(s.T.Context(), s.Store, pointdb.Filter{}, 10)) {
		text := strings.TrimSpace(p.Name + " " + p.Customer)
		for _, placement := range p.Placements {
			text += " " + strings.TrimLeft(string(placement.Meter.Identity.ID), "0")
		}
		all = append(all, text)
	}
	return strings.Join(all, ", ")
}

// postedToPoint sends a point's form with the revision that the page would have.
func postedToPoint(id int64, action string, pairs ...string) func(*webtest.Client) webtest.Reply {
	return func(c *webtest.Client) webtest.Reply {
		point := metertest.Must(pointdb.ByID(c.Site.T.Context(), c.Site.Store, id))
		return c.Post(fmt.Sprintf("/points/%d/%s", id, action), append(pairs, "revision", fmt.Sprint(point.Revision))...)
	}
}

// onFlats gives a row its doors. Unless it says otherwise, it starts from withFlats and observes the points.
func (row doorRow) onFlats(command func(terminal) commandResult, page, api func(*webtest.Client) webtest.Reply) doorRow {
	if row.command, row.page, row.api = command, page, api; row.prepare == nil {
		row.prepare = withFlats
	}
	if row.want != "" && row.observe == nil {
		row.observe = storedPoints
	}
	return row
}

func TestDoorsToPoints(t *testing.T) {
	add := func(name, meter, date string, row doorRow) doorRow {
		return row.onFlats(typed("point", "add", name, "--meter", meter, "--date="+date), posted("/points", "name", name, "meter", meter, "date", date),
			called("POST", "/points", fmt.Sprintf(`{"name": %q, "meter": %q, "date": %q}`, name, meter, date)))
	}
	edit := func(name string, row doorRow) doorRow {
		return row.onFlats(typed("point", "set", "B", "--name", name), postedToPoint(2, "edit", "name", name, "customer", "C2"),
			called("PATCH", "/points/2", fmt.Sprintf(`{"name": %q}`, name)))
	}
	swap := func(meter, date, reading string, row doorRow) doorRow {
		command := typed("point", "swap", "A", meter, "--date", date, "--old-reading="+reading)
		if meter == "" {
			command = typed("point", "vacate", "A", "--date", date, "--reading="+reading)
		}
		return row.onFlats(command, postedToPoint(1, "swap", "meter", meter, "date", date, "last", reading),
			called("POST", "/points/1/swap", fmt.Sprintf(`{"new_meter": %q, "date": %q, "old_reading": %s}`, meter, date, reading)))
	}
	undo := func(id int64, row doorRow) doorRow {
		return row.onFlats(typed("point", "undo", fmt.Sprint("id:", id)), postedToPoint(id, "undo"), called("POST", fmt.Sprint("/points/", id, "/undo"), ""))
	}
	withOldMeterReused := func(s *webtest.Site) {
		withFlats(s)
		metertest.Must(app.AddPoint(s.T.Context(), s.Store, pointdb.PointDetails{Name: "C"}, points.Swap{At: metertest.Time("03-01"), Meter: "1"}))
	}
	const swapped = "SEN-00000001 out on 2025-02-01T00:00:00Z; SEN-00000002 in on 2025-02-01T00:00:00Z"
	testDoors(t, []doorRow{
		add("C", "1", "2025-02-01", doorRow{name: "add", want: "A 1 2, B C2 3, C 1", audit: []string{"add point | point 3 (C) | SEN-00000001 in on 2025-02-01T00:00:00Z"}}),
		add(" ", "4", "", doorRow{name: "add without a name", refused: 400, words: "needs a name"}),
		add("C", "4", "soon", doorRow{name: "add with a wrong date", refused: 400, words: "write it as 2026-01-31"}),
		add("C", "3", "", doorRow{name: "add with another's meter", refused: 409, words: "is at point 2 (B): take it out there first"}),
		edit("Attic", doorRow{name: "edit", want: "A 1 2, Attic C2 3", audit: []string{`edit point | point 2 (Attic) | was "B", customer "C2", address ""`}}),
		edit(" ", doorRow{name: "edit the name away", refused: 400, words: "needs a name"}),
		swap("4", "2025-03-01", "7.5", doorRow{name: "swap", want: "A 1 2 4, B C2 3",
			audit: []string{"swap meter | point 1 (A) | SEN-00000002 out on 2025-03-01T00:00:00Z at 7.5; 00000004 in on 2025-03-01T00:00:00Z"}}),
		swap("", "2025-03-01", "7", doorRow{name: "vacate", audit: []string{"swap meter | point 1 (A) | SEN-00000002 out on 2025-03-01T00:00:00Z at 7"}}),
		swap("4", "2025-01-15", "7", doorRow{name: "swap before the last", refused: 400, words: "must come after"}),
		swap("4", "2025-03-01", "-7", doorRow{name: "swap with a negative reading", refused: 400, words: `reading "-7"`}),
		swap("3", "2025-03-01", "7", doorRow{name: "swap in another's meter", refused: 409, words: "is at point 2 (B)"}),
		undo(1, doorRow{name: "undo", want: "A 1, B C2 3", audit: []string{"undo swap | point 1 (A) | " + swapped}}),
		undo(2, doorRow{name: "undo nothing", refused: 400, words: "no swap to undo"}),
		undo(1, doorRow{name: "undo after the meter has moved on", prepare: withOldMeterReused, refused: 409, words: "is at point 3 (C)"}),
		doorRow{name: "delete", want: "B C2 3", audit: []string{"delete point | point 1 (A) | SEN-00000001 in; " + swapped}}.
			onFlats(typed("point", "delete", "A"), postedToPoint(1, "delete"), called("DELETE", "/points/1", "")),
		doorRow{name: "delete what is not there", refused: 404, words: "metering point"}.
			onFlats(typed("point", "delete", "id:9"), posted("/points/9/delete"), called("DELETE", "/points/9", "")),
	})
}

func TestDoorsToMeters(t *testing.T) {
	labels := func(s *webtest.Site) string {
		one, two := s.Meters().Meter("1"), s.Meters().Meter("2")
		return fmt.Sprint(one.Name, " ", one.Ignored, " ", two.Ignored)
	}
	fetched := func(path string) func(*webtest.Client) webtest.Reply {
		return func(c *webtest.Client) webtest.Reply { return c.Get(path) }
	}
	filtered := func(name, value, words string) doorRow {
		query := "/meters?" + name + "=" + value
		return doorRow{name: "list by a wrong " + name, refused: 400, words: words}.
			onFlats(typed("meter", "list", "--"+strings.ReplaceAll(name, "_", "-"), value), fetched(query), called("GET", query, ""))
	}
	exported := func(name, tolerance, meter, words string) doorRow {
		return doorRow{name: name, refused: 400, words: words}.onFlats(
			typed("export", "consumption", "--from", "2025-01-01", "--to", "2025-02-01", "--tolerance-days", tolerance, "--meter", meter),
			fetched("/export/file?kind=consumption&first=2025-01-01&last=2025-01-31&tolerance="+tolerance+"&meter="+meter),
			called("GET", "/consumption.csv?from=2025-01-01&to=2025-02-01&tolerance_days="+tolerance+"&meter="+meter, ""))
	}
	atNoPoint := func(s *webtest.Site) {
		s.Meters().Hear("1", "m3", "01-01 1")
		s.Meters().Hear("2", "m3", "01-01 1")
	}
	const renamed = `rename meter | SEN-00000001 | "" to "Cellar"`
	testDoors(t, []doorRow{
		doorRow{name: "rename", observe: labels, want: "Cellar false false", audit: []string{renamed}}.onFlats(
			typed("meter", "rename", "1", " Cellar "), posted("/meters/1", "name", " Cellar "), called("PATCH", "/meters/1", `{"name": " Cellar "}`)),
		doorRow{name: "rename and ignore", observe: labels, want: "Cellar true false", audit: []string{renamed, "ignore meters | SEN-00000001"}}.onFlats(
			nil, posted("/meters/1", "name", "Cellar", "ignored", "on", "at_point", "yes"), called("PATCH", "/meters/1", `{"name": "Cellar", "ignored": true}`)),
		doorRow{name: "rename wrongly and ignore", refused: 400, words: "one line"}.onFlats(
			typed("meter", "rename", "1", "a\nb"), posted("/meters/1", "name", "a\nb", "ignored", "on", "at_point", "yes"),
			called("PATCH", "/meters/1", `{"name": "a\nb", "ignored": true}`)),
		doorRow{name: "rename what is not there", refused: 404, words: "no meter"}.onFlats(
			typed("meter", "rename", "9", "x"), posted("/meters/9", "name", "x"), called("PATCH", "/meters/9", `{"name": "x"}`)),
		doorRow{name: "ignore", prepare: atNoPoint, observe: labels, want: " true true", audit: []string{"ignore meters |  | 2 meters"}}.onFlats(typed("meter", "ignore", "1", "2"),
			posted("/meters", "action", "ignore", "meter", "1", "meter", "2"), called("PATCH", "/meters", `{"meters": ["1", "2"], "ignored": true}`)),
		doorRow{name: "ignore one that is not there", refused: 400, words: "no meter"}.onFlats(typed("meter", "ignore", "1", "9"),
			posted("/meters", "action", "ignore", "meter", "1", "meter", "9"), called("PATCH", "/meters", `{"meters": ["1", "9"], "ignored": true}`)),
		filtered("state", "asleep", "not a state of a meter"),
		filtered("gateway", "0208FFFF", "0208FFFF"),
		filtered("read_since", "soon", "write it as 2026-01-31"),
		exported("export without tolerance", "0", "1", "from 1 to 16"),
		exported("export with too much tolerance", "17", "1", "from 1 to 16"),
		exported("export an unknown meter", "4", "9", "has been heard"),
	})
}

func TestDoorsToKeys(t *testing.T) {
	const key = "A1B2C3D4E5F60718293A4B5C6D7E8F01"
	imported := func(list string, row doorRow) doorRow {
		return row.onFlats(func(c terminal) commandResult { return c.run("key", "import", c.file("list.csv", []byte(list))) },
			func(c *webtest.Client) webtest.Reply {
				held := c.PostFiles("/keys", "file", []webtest.File{{Name: "list.csv", Content: []byte(list)}})
				if held.Status != http.StatusSeeOther {
					return held
				}
				form := []string{"import", "on"}
				headings, _, _ := strings.Cut(list, "\n")
				for role := range strings.SplitSeq(headings, ",") {
					form = append(form, "column", role)
				}
				return c.Post(held.Header.Get("Location"), form...)
			}, called("POST", "/keys", list))
	}
	one := imported("id,key\n1,"+key+"\n", doorRow{name: "add one", audit: []string{"add meter key | 00000001"}})
	one.page = posted("/meters/1/key", "key", key)
	testDoors(t, []doorRow{
		one,
		imported("id,key,name,point\n1,"+key+",Cellar,A\n4,"+key+",Loft,D\n", doorRow{name: "import", want: "A 1 2, B C2 3, D 4",
			audit: []string{"add meter keys |  | 2 new", "import meter list |  | 2 named, 1 points added, 0 changed"}}),
		imported("", doorRow{name: "import nothing", refused: 400, words: "lists no meters"}),
	})
}
