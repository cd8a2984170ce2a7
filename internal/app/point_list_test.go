package app_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"amrftp/internal/app"
	"amrftp/internal/db"
	"amrftp/internal/keyfile"
	"amrftp/internal/pointlist"
	"amrftp/internal/points"
	"amrftp/internal/report"
	"amrftp/internal/store/pointdb"
	. "amrftp/internal/testkit/metertest" //nolint:revive // its words are the language of these tests
	"amrftp/internal/testkit/storetest"
)

func pointList(csv string) *keyfile.List {
	return Must(keyfile.Parse("list", []byte(csv), keyfile.Options{Points: true}))
}

func linesOf(r pointlist.Result) (lines []string) {
	for _, c := range r.Changes {
		lines = append(lines, fmt.Sprintf("%s: %s", c.Action, points.Describe(c.Differences)))
	}
	for _, p := range r.Outdated {
		lines = append(lines, "outdated: "+p.Cause[len("meter 00000001: "):])
	}
	for _, p := range r.Problems {
		lines = append(lines, p.String())
	}
	return lines
}

// importing wants a part of each line of the result. The dry run must say the same, and a second import change nothing.
func (o office) importing(csv string, want ...string) {
	o.T.Helper()
	ctx := o.T.Context()
	stored := func() []pointdb.Point { return Must(pointdb.List(ctx, o.Store, pointdb.Filter{}, 100)) }
	before := stored()
	foretold := linesOf(Must(app.ImportPoints(ctx, o.Store, pointList(csv), true)))
	result := Must(app.ImportPoints(ctx, o.Store, pointList(csv), false))
	got, after := linesOf(result), stored()
	fits := len(got) == len(want)
	for i := 0; fits && i < len(want); i++ {
		fits = strings.Contains(got[i], want[i])
	}
	if !fits || !cmp.Equal(got, foretold) {
		o.T.Errorf("%s\ngot  %q\ndry  %q\nwant %q", csv, got, foretold, want)
	}
	if len(result.Changes) == 0 && !cmp.Equal(before, after) {
		o.T.Errorf("%s\nchanged more than it says:\n%s", csv, cmp.Diff(before, after))
	}
	if again := Must(app.ImportPoints(ctx, o.Store, pointList(csv), false)); len(again.Changes) > 0 || !cmp.Equal(after, stored()) {
		o.T.Errorf("%s\nchanges again: %q", csv, linesOf(again))
	}
}

func (o office) wantTenants(point, want string) {
	o.T.Helper()
	var got []string
	for _, t := range points.Tenants(o.point(point)) {
		got = append(got, strings.TrimSpace(t.Customer+" "+points.Day(t.Until, time.UTC)))
	}
	if strings.Join(got, ", ") != want {
		o.T.Errorf("%s has the tenants %q, want %s", point, got, want)
	}
}

func TestAListUpdatesPoints(t *testing.T) {
	inOffice(t, func(_ *testing.T, o office) {
		o.importing("id,building,flat,customer,address,since,first_value,role\n1,Écluse,3,Zoé,Quai 1,2024-05-01,0.5,\n2,ecluse,,,,,,main\n3,,,,,,,\n",
			`add: point "Écluse, 3", building "Écluse", flat "3", address "Quai 1", customer "Zoé", id "00000001", since "2024-05-01", first_value "0.5"`,
			`role "main"`, `add: point "00000003", id "00000003"`)
		o.importing("id\n1\n2\n")
		o.importing("id,building,flat,customer,since,first_value,role\n1,ECLUSE,,,,0.50,\n2,,,,,,\n")
		o.importing("id,point,customer,address,since,first_value\n1,,ZOE ,Quai 2,2024-04-01,1\n3,Kiosk,Bob,,,\n",
			`update: address "Quai 1" to "Quai 2", customer "Zoé" to "ZOE", since "2024-05-01" to "2024-04-01", first_value "0.5" to "1"`,
			`update: point "00000003" to "Kiosk", customer "Bob"`)
		o.importing("id,flat,role\n2,Cellar,\n", "a main meter counts for the whole building")
		o.importing("id,flat,role\n2,Cellar,sub\n", `update: flat "Cellar", role "main" to ""`)
		o.importing("id,point\n1,Kiosk\n", "never moves a meter")
		o.importing("id,flat,since\n1,4,2025-01-01\n", "never moves a meter")
		o.importing("id,name,first_value,role\n4,Loft,7,\n5,,,main\n", "row 2: meter 00000004: a reading needs the date", "row 3: meter 00000005: a main meter needs its building")
		o.importing("id,name\n4,Loft\n", `add: point "Loft", id "00000004", name "Loft"`)
		o.importing("id,customer\n6,A\n6,A\n7,B\n7,C\n", `customer "A"`, "row 4: meter 00000007: row 5 says something else", "row 5: meter 00000007: row 4 says")
		o.importing("id,building,flat,customer\nsoon,Mill,1,A\n8,Mill,2,B\n\n,Mill,3,C\n9,Mill,4,#N/A\n",
			"add", `row 2: the meter id "soon"`, "row 5: the meter id is missing", "row 6: meter 00000009: the customer is the spreadsheet's error")
	})
}

func TestAListNeverGivesThePastToANewCustomer(t *testing.T) {
	inOffice(t, func(t *testing.T, o office) {
		const first = "id,point,building,flat,customer,since,first_value\n1,A,Mill,1,Ann,2024-05-01,3\n2,B,Mill,2,Bob,,\n"
		o.importing(first, "add", "add")
		o.importing("id,customer,address\n1,Cy,New Street\n", `has the customer "Ann", and "Cy" would get its past: for a new tenant use tenant change`)
		o.importing("id,customer,since\n1,Cy,2024-05-01\n2,Cy,2024-05-01\n", "would get its past", "would get its past")
		o.importing("id,customer,customer_since\n1,Cy,2024-04-01\n", "the day must be after")
		o.importing("id,customer,since,first_value\n1,Cy,2025-02-01,40\n", "40 is not the meter's first value")

		o.importing("id,customer,since,first_value\n1,Cy,2025-02-01,3\n", `change_tenant: customer "Ann" to "Cy", customer_since "2025-02-01"`)
		o.importing("id,customer,customer_since\n2,Di,2025-03-01\n", "change_tenant")
		o.importing(first, "outdated: Ann has left", "outdated: Bob has left")
		o.importing("id,customer,customer_since\n1,Cy,2025-01-01\n", "has had point 1 (A) since 2025-02-01")
		o.importing("id,since\n1,2025-06-01\n", "has counted for a customer before 2025-02-01")
		o.wantTenants("A", "Ann 2025-02-01, Cy")

		// A flat's further meter has had its tenants too, and a new point's first customer has only their own time.
		o.importing("id,point,building,flat,customer,customer_since\n3,C,Mill,1,Cy,\n4,D,Mill,4,Eve,2025-03-01\n", "add", "add")
		o.wantTenants("C", "Ann 2025-02-01, Cy")
		o.wantTenants("D", "2025-03-01, Eve")

		Must(app.ChangeTenant(t.Context(), o.Store, app.TenantChange{Home: app.HomeQuery{Point: "B"}, Date: "2025-04-01"}, false))
		o.importing("id,customer\n2,Flo\n", "is vacant")
		o.wantTenants("B", "Bob 2025-03-01, Di 2025-04-01, ")
	})
}

func TestAListSwapsOnlyWithADate(t *testing.T) {
	inOffice(t, func(_ *testing.T, o office) {
		o.Hear("1", "m3", "01-01 1")
		o.Hear("5", "hca", "01-01 1")
		o.importing("id,point,building,flat,customer\n1,A,Mill,1,Ann\n", "add")
		const taken = "point 1 (A) already has the meter SEN-00000001"
		o.importing("id,point\n2,A\n", taken)
		o.importing("id,building,flat,since\n2,Mill,1,2025-02-01\n", taken)
		o.importing("id,point,since\n2,A,2025-02-01\n3,A,2025-02-01\n", taken, taken)
		o.importing("id,point,customer,since\n2,A,Cy,2025-02-01\n", "would get its past")
		o.importing("id,building,flat\n5,Mill,1\n", "add")
		o.importing("id,point,building,since,first_value\n2,A,Mill,2025-02-01,0.1\n", `swap: id "SEN-00000001" to "00000002", since "2025-02-01", first_value "0.1"`)
		o.wantHistory("SEN-00000001 <nil> <nil> false; 00000002 0.1 <nil> true")
		o.importing("id,since\n2,2025-02-02\n", "undo that swap")
		o.importing("id,point,address\n1,A,Old Street\n", "outdated: it was taken out of point 1 (A) on 2025-02-01")
		o.importing("id,point,since\n1,B,2025-03-01\n", "add")
		o.importing("id,since\n1,2025-01-01\n", "cannot count for two points at once")
	})
}

func TestAListRespectsClosedPeriods(t *testing.T) {
	inOffice(t, func(t *testing.T, o office) {
		o.Hear("1", "m3", "01-01 1", "02-01 2", "03-01 3")
		o.importing("id,point,customer\n1,A,Ann\n", "add")
		Must(app.ClosePeriod(t.Context(), o.Store, report.PeriodQuery{From: "2025-01", To: "2025-02"}, false))
		o.importing("id,customer,customer_since,name\n1,Cy,2025-01-15,Cellar\n", "closed period")
		o.importing("id,since\n1,2025-01-15\n", "closed period")
		o.importing("id,point,since\n2,A,2025-01-15\n", "closed period")
		o.importing("id,building,since\n1,Mill,2020-01-01\n", "update")
		o.importing("id,customer,customer_since\n1,Cy,2025-02-01\n", "change_tenant")
	})
}

func BenchmarkImportPoints(b *testing.B) {
	listIn := func(street string) string {
		var csv strings.Builder
		csv.WriteString("id,building,flat,customer,address,since,first_value\n")
		for i := range 100_000 {
			fmt.Fprintf(&csv, "%d,House %d,%d,Customer %d,%d %s,2024-05-01,0.25\n", 10_000_000+i*797, i/40, i%40/2, i/2, i/40, street)
		}
		return csv.String()
	}
	lists := map[string]string{"new": listIn("High Street"), "same": listIn("High Street"), "changed": listIn("Low Street")}
	for b.Loop() {
		store := storetest.Open(b)
		for _, step := range []string{"new", "same", "changed"} {
			b.ReportMetric(secondsToImport(b, store, lists[step]), step+"-s")
		}
	}
}

func secondsToImport(b *testing.B, store *db.DB, csv string) float64 {
	began := time.Now()
	if result := Must(app.ImportPoints(b.Context(), store, pointList(csv), false)); len(result.Problems) > 0 {
		b.Fatal(result.Problems[0])
	}
	return time.Since(began).Seconds()
}
