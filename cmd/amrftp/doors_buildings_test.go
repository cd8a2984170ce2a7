package main

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"amrftp/internal/app"
	"amrftp/internal/points"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/pointdb"
	"amrftp/internal/testkit/metertest"
	"amrftp/internal/testkit/webtest"
)

// withBuildings is withFlats with the point B in the flat 2 of "Écoles", and the empty building "Yard". The meter 4 is at no point.
func withBuildings(s *webtest.Site) {
	withFlats(s)
	s.Meters().Hear("4", "m3", "01-01 1")
	for _, where := range []points.TypedLocation{{Building: "Yard"}, {Building: "Écoles", Flat: "2"}} {
		b := metertest.Must(pointdb.ByID(s.T.Context(), s.Store, 2))
		s.Check(app.EditPointIn(s.T.Context(), s.Store, b, b.PointDetails, where))
	}
}

func storedLocations(s *webtest.Site) (text string) {
	for _, p := range metertest.Must(pointdb.List(s.T.Context(), s.Store, pointdb.Filter{}, 10)) {
		text += fmt.Sprint(p.Name, points.TypedLocationOf(p.Location), " ")
	}
	return text + fmt.Sprint(metertest.Must(pointdb.Buildings(s.T.Context(), s.Store)))
}

func (row doorRow) onBuildings(command func(terminal) commandResult, page, api func(*webtest.Client) webtest.Reply) doorRow {
	if row.prepare = withBuildings; row.want != "" && row.observe == nil {
		row.observe = storedLocations
	}
	return row.onFlats(command, page, api)
}

func TestDoorsToBuildings(t *testing.T) {
	add := func(building, flat, role string, row doorRow) doorRow {
		return row.onBuildings(typed("point", "add", "C", "--meter=4", "--building="+building, "--flat="+flat, "--role="+role),
			posted("/points", "name", "C", "meter", "4", "building", building, "flat", flat, "role", role),
			called("POST", "/points", fmt.Sprintf(`{"name": "C", "meter": "4", "building": %q, "flat": %q, "role": %q}`, building, flat, role)))
	}
	set := func(field, value string, row doorRow) doorRow {
		return row.onBuildings(typed("point", "set", "B", "--"+field+"="+value), postedToPoint(2, "edit", field, value, "name", "B", "customer", "C2"),
			called("PATCH", "/points/2", fmt.Sprintf(`{%q: %q}`, field, value)))
	}
	rename := func(name string, row doorRow) doorRow {
		return row.onBuildings(typed("building", "rename", "ecoles", name), posted("/buildings/2/edit", "name", name),
			called("PATCH", "/buildings/2", fmt.Sprintf(`{"name": %q}`, name)))
	}
	remove := func(name, id string, row doorRow) doorRow {
		return row.onBuildings(typed("building", "delete", name), posted("/buildings/"+id+"/delete"), called("DELETE", "/buildings/"+id, ""))
	}
	const edited, both = `edit point | point 2 (B) | was "B", customer "C2", address ""`, "[{2 Écoles} {1 Yard}]"
	rows := []doorRow{
		add("ECOLES", "", "main", doorRow{name: "add a main meter", want: "A{  } B{Écoles 2 } C{Écoles  main} " + both,
			audit: []string{`add point | point 3 (C) | SEN-00000004 in; location: the main meter of "ECOLES"`}}),
		add("", "3", "", doorRow{name: "add a flat without a building", refused: 400, words: "needs its building"}),
		add("New", "", "boss", doorRow{name: "add with an unknown role", refused: 400, words: "is no role"}),
		set("role", "main", doorRow{name: "make a flat's meter the main one", refused: 400, words: "in no flat"}),
		set("building", "Mill", doorRow{name: "move to a new building", want: "A{  } B{Mill 2 } [{2 Écoles} {3 Mill} {1 Yard}]",
			audit: []string{edited + `; location: flat "2" of "Mill", before flat "2" of "Écoles"`}}),
		set("building", "", doorRow{name: "leave the building", want: "A{  } B{  } " + both,
			audit: []string{edited + `; location: no building, before flat "2" of "Écoles"`}}),
		set("address", "Here", doorRow{name: "edit and stay", want: "A{  } B{Écoles 2 } " + both, audit: []string{edited}}),
		rename("ECOLES", doorRow{name: "rename", want: "A{  } B{ECOLES 2 } [{2 ECOLES} {1 Yard}]", audit: []string{`rename building | ECOLES | was "Écoles"`}}),
		rename("yard", doorRow{name: "rename to a taken name", refused: 409, words: "already"}),
		rename(" ", doorRow{name: "rename to nothing", refused: 400, words: "needs a name"}),
		remove("Yard", "1", doorRow{name: "delete", want: "A{  } B{Écoles 2 } [{2 Écoles}]", audit: []string{"delete building | Yard"}}),
		remove("Écoles", "2", doorRow{name: "delete one with points", refused: 409, words: "still has 1 metering point"}),
		remove("Mill", "9", doorRow{name: "delete what is not there", refused: 404, words: "there is no building"}),
		doorRow{name: "ignore many", want: "[1 3 4]", audit: []string{"ignore meters |  | 3 meters"}, observe: func(s *webtest.Site) string {
			return fmt.Sprint(slices.Sorted(slices.Values(metertest.Must(meterdb.IDs(s.T.Context(), s.Store, meterdb.Filter{Ignored: new(true)})))))
		}}.onBuildings(typed("meter", "ignore", "1", "3", "4"), posted("/meters", "action", "ignore", "meter", "1", "meter", "3", "meter", "4", "at_point", "yes"),
			called("PATCH", "/meters", `{"meters": ["1", "3", "4"], "ignored": true}`)),
	}
	for path, command := range map[string]string{
		"/meters": "meter list", "/points": "point list", "/gateways": "gateway list", "/uploads": "gateway uploads", "/alerts": "alert list",
	} {
		query := path + "?building=Mill"
		rows = append(rows, doorRow{name: command + " of an unknown building", refused: 400, words: "there is no building"}.
			onBuildings(typed(strings.Fields(command+" --building Mill")...), func(c *webtest.Client) webtest.Reply { return c.Get(query) }, called("GET", query, "")))
	}
	testDoors(t, rows)
}
