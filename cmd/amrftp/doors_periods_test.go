package main

import (
	"fmt"
	"strings"
	"testing"

	"amrftp/internal/app"
	"amrftp/internal/report"
	"amrftp/internal/store/perioddb"
	"amrftp/internal/store/userdb"
	"amrftp/internal/testkit/metertest"
	"amrftp/internal/testkit/webtest"
)

func withMarch(s *webtest.Site) { s.Meters().AddMarch() }

// withClosedMarch closes it with two rows open, and then hears the late values.
func withClosedMarch(s *webtest.Site) {
	withMarch(s)
	metertest.Must(app.ClosePeriod(s.T.Context(), s.Store, report.PeriodQuery{From: "2025-03-01", To: "2025-04-01"}, true))
	s.Meters().HearLateMarch()
}

func storedPeriods(s *webtest.Site) (text string) {
	for _, p := range metertest.Must(perioddb.All(s.T.Context(), s.Store, 0)) {
		text += fmt.Sprintf("%s %q %d/%d %s;", p.State, p.Building.Name, p.Billable, p.Rows, p.Tolerance)
	}
	return text
}

// onPeriod gives a row the doors of an action on "FROM TO [BUILDING]". The option is "", "yes", or a name and a value.
func (row doorRow) onPeriod(action, period, option string) doorRow {
	words := append(strings.Fields(period), "")
	from, to, building := words[0], words[1], words[2]
	args := []string{"period", action, "--from", from, "--to", to, "--building=" + building}
	path, body := fmt.Sprintf("/billing/%s?from=%s&to=%s&building=%s", action, from, to, building), fmt.Sprintf(`"from": %q, "to": %q, "building": %q`, from, to, building)
	var fields []string
	switch name, value, _ := strings.Cut(option, " "); name {
	case "yes":
		args, fields, body = append(args, "--yes"), []string{"confirm", "on"}, body+`, "confirm": true`
	case "tolerance":
		args, path, body = append(args, "--tolerance-days", value), path+"&tolerance="+value, body+`, "tolerance_days": `+value
	case "reason":
		args, fields, body = append(args, "--reason", value), []string{"reason", value}, body+fmt.Sprintf(`, "reason": %q`, value)
	}
	row.command, row.page, row.api = typed(args...), posted(path, fields...), called("POST", "/periods/"+action, "{"+body+"}")
	if row.want != "" {
		row.observe = storedPeriods
	}
	return row
}

func TestDoorsToPeriods(t *testing.T) {
	const march, named = "2025-03-01 2025-04-01", "2025-03-01 to 2025-04-01"
	admin := userdb.RoleAdmin
	byOperator := doorRow{name: "reopen as an operator", prepare: withClosedMarch, refused: 403, words: "admin"}.onPeriod("reopen", march, "")
	byViewer := doorRow{name: "close as a viewer", prepare: withMarch, role: userdb.RoleViewer, refused: 403, words: " "}.onPeriod("close", march, "yes")
	byOperator.command, byViewer.command = nil, nil
	testDoors(t, []doorRow{
		doorRow{name: "close with open rows", prepare: withMarch, want: `closed "" 2/4 96h0m0s;`,
			audit: []string{"close period | " + named + " | 4 rows, 2 billable"}}.onPeriod("close", march, "yes"),
		doorRow{name: "close a building", prepare: withMarch, want: `closed "Oak" 1/1 120h0m0s;`,
			audit: []string{"close period | " + named + " of Oak | 1 row, 1 billable"}}.onPeriod("close", march+" oak", "tolerance 5"),
		doorRow{name: "close without confirming", prepare: withMarch, refused: 409, words: "2 of the 4 rows"}.onPeriod("close", march, ""),
		doorRow{name: "close twice", prepare: withClosedMarch, refused: 409, words: "closed already"}.onPeriod("close", march, "yes"),
		doorRow{name: "close an overlap", prepare: withClosedMarch, refused: 409, words: "overlaps"}.onPeriod("close", "2025-03-15 2025-04-15", "yes"),
		doorRow{name: "close the future", prepare: withMarch, refused: 400, words: "not over yet"}.onPeriod("close", "2099-01-01 2099-02-01", "yes"),
		doorRow{name: "close hours", prepare: withMarch, refused: 400, words: "whole days"}.onPeriod("close", "2025-03-01T06:00 2025-04-01", "yes"),
		doorRow{name: "close an unknown building", prepare: withMarch, refused: 400, words: "no building"}.onPeriod("close", march+" Ash", "yes"),
		byViewer,
		doorRow{name: "complete", prepare: withClosedMarch, want: `closed "" 3/4 96h0m0s;`,
			audit: []string{"complete period | " + named + " | SEN-00000002: 9 m3"}}.onPeriod("complete", march, ""),
		doorRow{name: "complete what is not closed", prepare: withMarch, refused: 404, words: "not closed"}.onPeriod("complete", march, ""),
		doorRow{name: "reopen", prepare: withClosedMarch, role: admin, want: `reopened "" 2/4 96h0m0s;`,
			audit: []string{"reopen period | " + named + " | version 1: A late file"}}.onPeriod("reopen", march, "reason A late file"),
		doorRow{name: "reopen with two lines", prepare: withClosedMarch, role: admin, refused: 400, words: "one line"}.onPeriod("reopen", march, "reason a\nb"),
		doorRow{name: "reopen what is not closed", prepare: withMarch, role: admin, refused: 404, words: "not closed"}.onPeriod("reopen", march, ""),
		byOperator,
	})
}
