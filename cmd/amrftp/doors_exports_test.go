package main

import (
	"context"
	"net/http"
	"strings"
	"testing"

	"amrftp/internal/app"
	"amrftp/internal/db"
	"amrftp/internal/points"
	"amrftp/internal/report"
	"amrftp/internal/store/pointdb"
	"amrftp/internal/store/userdb"
	"amrftp/internal/testkit/metertest"
	"amrftp/internal/testkit/webtest"
)

// withReopenedJanuary has the meter 1 in the building Elm, and 2 elsewhere. Meter 1 was billed with 2 m³, and now has 2.5.
func withReopenedJanuary(s *webtest.Site) {
	ctx, january := s.T.Context(), report.PeriodQuery{From: "2025-01", To: "2025-02"}
	s.Meters().Hear("1", "m3", "01-01 1", "01-30 3")
	s.Meters().Hear("2", "m3", "01-01 1", "01-30 9")
	metertest.Must(app.AddPointIn(ctx, s.Store, pointdb.PointDetails{Name: "A"}, points.TypedLocation{Building: "Elm", Flat: "7"}, points.Swap{Meter: "1"}))
	metertest.Must(app.ClosePeriod(ctx, s.Store, january, true))
	s.Meters().Hear("1", "m3", "02-01 3.5")
	metertest.Must(app.ReopenPeriod(ctx, s.Store, january, ""))
}

// giving sets a row's doors to a command line, a page and a route. What they give must hold one text and lack another.
func (row doorRow) giving(holds, lacks, command, page, route string) doorRow {
	check := func(t testing.TB, door, got string) {
		if row.refused == 0 && (!strings.Contains(got, holds) || strings.Contains(got, lacks)) {
			t.Errorf("%s gives %q, want %q and not %q", door, got, holds, lacks)
		}
	}
	get := func(path string) func(*webtest.Client) webtest.Reply {
		return func(c *webtest.Client) webtest.Reply {
			reply := c.Get(path)
			check(c.Site.T, path, reply.Body)
			return reply
		}
	}
	row.command = func(c terminal) commandResult {
		result := c.run(strings.Fields(command)...)
		check(c.site.T, command, result.out)
		return result
	}
	row.prepare, row.role, row.page, row.api = withReopenedJanuary, userdb.RoleViewer, get(page), get("/api/v1"+route)
	return row
}

func TestDoorsToExportsAndEvidence(t *testing.T) {
	const (
		command, page, route = "export consumption --from 2025-01 --to 2025-02", "/export/file?kind=consumption&first=2025-01-01&last=2025-01-31", "?from=2025-01&to=2025-02"
		january, other       = "2025-01-01 to 2025-02-01", "SEN-00000002"
	)
	evidenceOf := func(value string, row doorRow) doorRow {
		query := "/evidence?meter=1&origin=reading&at=2025-01-30T00:00:00Z&value=" + value
		return row.giving("B80B0000", "retention", "evidence 1 --origin reading --at 2025-01-30T00:00:00Z --value "+value, query, query) // 3000 litres
	}
	testDoors(t, []doorRow{
		doorRow{name: "a building", audit: []string{"export consumption | " + january + " of Elm"}}.
			giving("Elm", other, command+" --building elm", page+"&building=elm", "/consumption.csv"+route+"&building=elm"),
		doorRow{name: "filters, and JSON", audit: []string{"export consumption | " + january + " | meters 1; every month; tolerance 9 days"}}.
			giving("2.5", other, command+" --meter 1 --every month --tolerance-days 9", page+"&meter=1&every=month&tolerance=9",
				"/consumption"+route+"&meter=1&every=month&tolerance_days=9"),
		doorRow{name: "a building's readings", audit: []string{"export readings | the first to the latest of Elm | preset de"}}.
			giving("SEN-00000001", other, "export readings --building Elm --preset de", "/export/file?kind=readings&building=Elm&preset=de", "/readings.csv?building=Elm&preset=de"),
		doorRow{name: "an earlier version", audit: []string{"export consumption | " + january + " | closing 1 (version 1, reopened)"}}.
			giving("2025-01-30", "3.5", command+" --closing 1", "/export/file?kind=consumption&first=2025-06-01&last=2025-06-30&closing=1", "/consumption.csv?closing=1"),
		doorRow{name: "no such version", refused: http.StatusBadRequest, words: "there is no closed period 2"}.
			giving("", "", command+" --closing 2", page+"&closing=2", "/consumption?closing=2"),
		doorRow{name: "no such building", refused: http.StatusBadRequest, words: "there is no building"}.
			giving("", "", command+" --building Oak", page+"&building=Oak", "/consumption.csv"+route+"&building=Oak"),
		doorRow{name: "no such point", refused: http.StatusBadRequest, words: "Nowhere"}.
			giving("", "", command+" --point Nowhere", page+"&point=Nowhere", "/consumption"+route+"&point=Nowhere"),
		{
			name: "a version with other dates", prepare: withReopenedJanuary, refused: http.StatusBadRequest, words: "closing 1 is of " + january,
			command: typed("export", "consumption", "--closing=1", "--from=2025-02", "--to=2025-03"), api: called("GET", "/consumption?closing=1&from=2025-02", ""),
		},
		evidenceOf("3", doorRow{name: "evidence"}),
		evidenceOf("4", doorRow{name: "evidence of no value", refused: http.StatusNotFound, words: "has no value 4"}),
	})
}

func TestExportGoesOnWhenItsAuditEntryIsRefused(t *testing.T) {
	row := doorRow{name: "full"}.giving("SEN-00000002", "INCOMPLETE", "export readings", "/export/file?kind=readings", "/readings.csv")
	row.prepare = func(s *webtest.Site) {
		withReopenedJanuary(s)
		s.Check(s.Store.Write(s.T.Context(), func(_ context.Context, tx db.Tx) error {
			tx.Exec("CREATE TRIGGER no_room BEFORE INSERT ON audit WHEN NEW.action LIKE 'export %' BEGIN SELECT RAISE(FAIL, 'no room'); END")
			return nil
		}))
	}
	export := row.command
	row.command = func(c terminal) commandResult {
		result := export(c)
		if !strings.Contains(result.err, "not noted in the audit trail") {
			t.Errorf("the command warns with %q", result.err)
		}
		return result
	}
	testDoors(t, []doorRow{row})
}
