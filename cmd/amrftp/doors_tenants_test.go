package main

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"amrftp/internal/app"
	"amrftp/internal/keyfile"
	"amrftp/internal/points"
	"amrftp/internal/report"
	"amrftp/internal/store/entrydb"
	"amrftp/internal/store/pointdb"
	"amrftp/internal/testkit/metertest"
	"amrftp/internal/testkit/webtest"
)

const tenantList = "id,point,building,flat,customer\n1,Cold,Écluse,3B,Ann\n2,Hot,Écluse,3B,Ann\n3,Kiosk,,,Bob\n"

// withTenants has a flat with the meters 1 and 2, and a point in no building. Each meter counts 0.1 m³ a day from 10.
func withTenants(s *webtest.Site) {
	for _, number := range []string{"1", "2", "3"} {
		s.Meters().Hear(number, "m3", "01-01 10", "02-01 13.1", "02-15 14.5", "03-01 15.9")
	}
	list := metertest.Must(keyfile.Parse("list", []byte(tenantList), keyfile.Options{Points: true}))
	metertest.Must(app.ImportPoints(s.T.Context(), s.Store, list, false))
}

func withMove(s *webtest.Site) {
	withTenants(s)
	metertest.Must(app.ChangeTenant(s.T.Context(), s.Store, app.TenantChange{
		Home: app.HomeQuery{Building: "Écluse", Flat: "3B"}, Date: "2025-02-15", Customer: "Cy", Readings: []app.MoveReading{{Meter: "2", Value: "14.5"}},
	}, false))
}

func closingFebruary(prepare func(*webtest.Site)) func(*webtest.Site) {
	return func(s *webtest.Site) {
		prepare(s)
		s.Decode()
		metertest.Must(app.ClosePeriod(s.T.Context(), s.Store, report.PeriodQuery{From: "2025-02", To: "2025-03"}, true))
	}
}

func storedTenants(s *webtest.Site) string {
	var all []string
	for _, p := range metertest.Must(pointdb.List(s.T.Context(), s.Store, pointdb.Filter{}, 10)) {
		text := p.Name + ":"
		for _, t := range points.Tenants(p) {
			text += strings.TrimSuffix(fmt.Sprintf(" %q %s", t.Customer, points.Day(t.Until, time.UTC)), " ")
		}
		for _, e := range metertest.Must(entrydb.ByNumber(s.T.Context(), s.Store, pointdb.Numbers(p)))[p.Latest().Meter.Identity.ID] {
			text += " read " + e.Value.String()
		}
		all = append(all, text)
	}
	return strings.Join(all, ", ")
}

func TestDoorsToTenants(t *testing.T) {
	// onFlat takes names and values in turn. A reading is one of meter 2.
	onFlat := func(action string, prepare func(*webtest.Site), row doorRow, pairs ...string) doorRow {
		command, form, body := []string{"tenant", action, "--building=ECLUSE"}, []string{"building", "ECLUSE"}, `{"building": "ECLUSE"`
		for i := 0; i < len(pairs); i += 2 {
			if name, value := pairs[i], pairs[i+1]; name == "reading" {
				command, form, body = append(command, "--reading=2="+value), append(form, "reading_SEN-00000002/water", value), body+`, "readings": [{"meter": "2", "value": `+value+`}]`
			} else {
				command, form, body = append(command, "--"+name, value), append(form, name, value), body+fmt.Sprintf(", %q: %q", name, value)
			}
		}
		if row.prepare = prepare; row.want != "" {
			row.observe = storedTenants
		}
		row.command, row.page, row.api = typed(command...), posted("/tenants/"+action, form...), called("POST", "/tenants/"+action, body+"}")
		return row
	}
	const (
		moved   = `Écluse, 3B | "Ann" to "Cy" on 2025-02-15T00:00:00Z`
		reading = "SEN-00000002 | 14.5 of 2025-02-15: change of tenant"
	)
	testDoors(t, []doorRow{
		onFlat("change", withTenants, doorRow{name: "change", audit: []string{"change tenant | " + moved, "add reading | " + reading},
			want: `Cold: "Ann" 2025-02-15 "Cy", Hot: "Ann" 2025-02-15 "Cy" read 14.5, Kiosk: "Bob"`},
			"flat", "3b", "date", "2025-02-15", "customer", "Cy", "reading", "14.5"),
		onFlat("change", withTenants, doorRow{name: "vacate", audit: []string{`change tenant | Écluse, 3B | "Ann" to "" on 2025-02-15T00:00:00Z`},
			want: `Cold: "Ann" 2025-02-15 "", Hot: "Ann" 2025-02-15 "", Kiosk: "Bob"`}, "flat", "3B", "date", "2025-02-15", "customer", ""),
		{name: "change at a point in no building", prepare: withTenants, observe: storedTenants, want: `Cold: "Ann", Hot: "Ann", Kiosk: "Bob" 2025-02-15 "Cy"`,
			command: typed("tenant", "change", "--point=Kiosk", "--date=2025-02-15", "--customer=Cy"),
			page:    posted("/tenants/change?point=3", "date", "2025-02-15", "customer", "Cy"),
			api:     called("POST", "/tenants/change", `{"point": "Kiosk", "date": "2025-02-15", "customer": "Cy"}`),
			audit:   []string{`change tenant | point 3 (Kiosk) | "Bob" to "Cy" on 2025-02-15T00:00:00Z`}},
		onFlat("change", withTenants, doorRow{name: "change with a negative reading", refused: 400, words: `reading "-1"`},
			"flat", "3B", "date", "2025-02-15", "customer", "Cy", "reading", "-1"),
		onFlat("change", withTenants, doorRow{name: "change in no such flat", refused: 404, words: `has no flat "4"`}, "flat", "4", "date", "2025-02-15", "customer", "Cy"),
		onFlat("change", withTenants, doorRow{name: "change to the same", refused: 400, words: "correct the name"}, "flat", "3B", "date", "2025-02-15", "customer", "ANN"),
		onFlat("change", withMove, doorRow{name: "change before the last", refused: 400, words: "must come after"}, "flat", "3B", "date", "2025-02-15", "customer", "Di"),
		onFlat("change", closingFebruary(withTenants), doorRow{name: "change before a closed period", refused: 409, words: "closed period"},
			"flat", "3B", "date", "2025-01-15", "customer", "Cy"),
		onFlat("undo", withMove, doorRow{name: "undo", want: `Cold: "Ann", Hot: "Ann", Kiosk: "Bob"`,
			audit: []string{"undo tenant change | " + moved, "undo reading | " + reading}}, "flat", "3B"),
		onFlat("undo", withMove, doorRow{name: "undo another than the latest", refused: 409, words: "that of 2025-02-15"}, "flat", "3B", "date", "2025-02-16"),
		onFlat("undo", withTenants, doorRow{name: "undo nothing", refused: 400, words: "no change of tenant"}, "flat", "3B"),
		onFlat("undo", closingFebruary(withMove), doorRow{name: "undo in a closed period", refused: 409, words: "closed period"}, "flat", "3B"),
		onFlat("correct", closingFebruary(withMove), doorRow{name: "correct a former name", audit: []string{`correct tenant | Écluse, 3B | "Ann" to "Anne"`},
			want: `Cold: "Anne" 2025-02-15 "Cy", Hot: "Anne" 2025-02-15 "Cy" read 14.5, Kiosk: "Bob"`}, "flat", "3B", "date", "2025-02-14", "customer", "Anne"),
		onFlat("correct", withMove, doorRow{name: "correct a name away", refused: 400, words: "change the tenant"}, "flat", "3B", "customer", ""),
	})
}

func TestDoorsToTheListOfPoints(t *testing.T) {
	imported := func(list string, row doorRow) doorRow {
		row.prepare = withTenants
		row.command = func(c terminal) commandResult { return c.run("point", "import", c.file("list.csv", []byte(list))) }
		row.api = called("POST", "/points/import", list)
		row.page = func(c *webtest.Client) webtest.Reply {
			held := c.PostFiles("/points/import", "file", []webtest.File{{Name: "list.csv", Content: []byte(list)}})
			if held.Status != http.StatusSeeOther {
				return held
			}
			form := []string{"import", "on"}
			headings, _, _ := strings.Cut(list, "\n")
			for role := range strings.SplitSeq(headings, ",") {
				form = append(form, "column", role)
			}
			return c.Post(held.Header.Get("Location"), form...)
		}
		return row
	}
	testDoors(t, []doorRow{
		imported("id,customer,customer_since\n3,Cy,2025-02-15\n4,Di,\n", doorRow{name: "import", observe: storedTenants,
			want: `Cold: "Ann", Hot: "Ann", Kiosk: "Bob" 2025-02-15 "Cy", 00000004: "Di"`, audit: []string{
				`update point from list | point 3 (Kiosk) | customer "Bob" to "Cy", customer_since "2025-02-15"`,
				"import points |  | 1 point added, 1 changed, 0 unchanged, 0 problems"}}),
		imported(tenantList, doorRow{name: "import again", observe: storedTenants, want: `Cold: "Ann", Hot: "Ann", Kiosk: "Bob"`}),
		imported("", doorRow{name: "import nothing", refused: 400, words: "lists no meters"}),
	})
}
