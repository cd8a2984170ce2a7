package main

import (
	"fmt"
	"strings"
	"testing"

	"amrftp/internal/app"
	"amrftp/internal/arge"
	"amrftp/internal/report"
	"amrftp/internal/store/argedb"
	"amrftp/internal/store/pointdb"
	"amrftp/internal/store/userdb"
	"amrftp/internal/testkit/metertest"
	"amrftp/internal/testkit/webtest"
)

func TestDoorsToArgeNumbers(t *testing.T) {
	stored := func(s *webtest.Site) string {
		n := metertest.Must(report.AllArgeNumbers(s.T.Context(), s.Store, pointdb.Building{ID: 2, Name: "Écoles"}))
		return n.Number + " " + n.Flats[0].Number
	}
	set := func(flat, number string, row doorRow) doorRow {
		args, body := []string{"building", "set-number", "ecoles", number}, fmt.Sprintf(`{"number": %q}`, number)
		if flat != "" {
			args, body = append(args, "--flat", flat), fmt.Sprintf(`{"flats": [{"name": %q, "number": %q}]}`, flat, number)
		}
		if row.want != "" {
			row.observe = stored
		}
		return row.onBuildings(typed(args...), posted("/buildings/2/numbers", "flat", flat, flat+" number", number), called("PATCH", "/buildings/2/numbers", body))
	}
	rename := doorRow{name: "rename to another's number", refused: 409, words: "already the ARGE number"}.
		onBuildings(typed("building", "rename", "ecoles", "y1"), posted("/buildings/2/edit", "name", "y1"), called("PATCH", "/buildings/2", `{"name": "y1"}`))
	rename.prepare = func(s *webtest.Site) {
		withBuildings(s)
		s.Check(app.SetArgeNumbers(s.T.Context(), s.Store, 1, arge.Change{Number: "Y1"}))
	}
	testDoors(t, []doorRow{
		set("2", " 0002", doorRow{name: "a flat", want: "Écoles 0002", audit: []string{`set ARGE number | Écoles, flat 2 | "0002", was ""`}}),
		set("", "123456789", doorRow{name: "a building", want: "123456789 2", audit: []string{`set ARGE number | Écoles | "123456789", was ""`}}),
		set("", "YARD", doorRow{name: "another's name", refused: 409, words: "already the number of the building"}),
		set("2", "00002", doorRow{name: "too long", refused: 400, words: "1 to 4 characters"}),
		set("9", "1", doorRow{name: "an unknown flat", refused: 400, words: "has no flat"}),
		rename,
	})
}

func TestDoorsOfArgeTokens(t *testing.T) {
	prepare := func(s *webtest.Site) {
		withBuildings(s)
		metertest.Must(app.AddToken(s.T.Context(), s.Store, "old", userdb.ScopeArge, "Yard"))
	}
	token := func(verb, name, scope string, buildings []string, row doorRow) doorRow {
		args, path := []string{"token", verb, name, "--scope", scope}, "/settings/tokens"
		for _, b := range buildings {
			args = append(args, "--building", b)
		}
		if verb == "set" {
			path += "/" + name
		}
		if row.want != "" {
			row.observe = func(s *webtest.Site) string {
				return fmt.Sprint(metertest.Must(argedb.BuildingsOf(s.T.Context(), s.Store, name)))
			}
		}
		row.command, row.page = typed(args...), posted(path, "name", name, "scope", scope, "building", strings.Join(buildings, "\r\n\r\n"))
		return row
	}
	testDoors(t, forAdmins(prepare, []doorRow{
		token("add", "pm", "arge", []string{"yard", "ecoles"}, doorRow{name: "add", want: "[{2 Écoles} {1 Yard}]", audit: []string{`add API token | pm | arge "Yard" "Écoles"`}}),
		token("add", "pm", "arge", nil, doorRow{name: "add without a building", refused: 400, words: "needs the buildings"}),
		token("add", "pm", "arge", []string{"Yard", "Yard,Écoles"}, doorRow{name: "add with an unknown one", refused: 400, words: "there is no building"}),
		token("add", "pm", "read", []string{"Yard"}, doorRow{name: "add with another scope", refused: 400, words: "only a token with the scope arge"}),
		token("set", "old", "arge", []string{"ecoles"}, doorRow{name: "change", want: "[{2 Écoles}]", audit: []string{`change API token | old | arge "Écoles"`}}),
		token("set", "admin", "arge", []string{"Yard"}, doorRow{name: "change another scope", refused: 400, words: "to or from arge"}),
	}))
}
