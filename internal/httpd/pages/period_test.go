package pages_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"amrftp/internal/app"
	"amrftp/internal/db"
	"amrftp/internal/points"
	"amrftp/internal/store/pointdb"
	"amrftp/internal/store/userdb"
	"amrftp/internal/testkit/metertest"
	"amrftp/internal/testkit/storetest"
	"amrftp/internal/testkit/webtest"
)

const inMarch = "?from=2025-03-01&to=2025-04-01"

func TestBillingFromOpenToReopened(t *testing.T) {
	t.Parallel()
	storetest.OnBoth(t, func(t *testing.T, store *db.DB) {
		site := webtest.NewOn(t, store)
		site.Meters().AddMarch()
		viewer, operator, admin := site.As(userdb.RoleViewer), site.As(userdb.RoleOperator), site.As(userdb.RoleAdmin)
		viewer.Get("/billing"+inMarch).Expect(200, "March 2025", "2 of 4 rows billable", "Never heard", "Elm 11").Lacks("Save reading", "/billing/close")
		operator.Get("/billing"+inMarch).Expect(200, `name="meter" value="00000003"`, `name="date" value="2025-04-01"`, "/billing/close")
		viewer.Get("/billing"+inMarch+"&building=oak").Expect(200, "March 2025, Oak", "1 of 1 row billable")
		viewer.Get("/billing/rows"+inMarch).Expect(200, "<strong>12.5</strong>", "<strong>10.8</strong>", "/evidence?")
		if order := viewer.Get("/billing/visits" + inMarch).Matches(`Elm, (Flat \d+)`); fmt.Sprint(order) != "[Flat 2 Flat 11]" {
			t.Errorf("the round goes to %v", order)
		}
		viewer.Get("/billing/changes"+inMarch).Expect(200, "Not closed")

		operator.Get("/billing/close"+inMarch).Expect(200, "2 rows still open", "No time zone was ever set").Lacks("still being read")
		operator.Post("/billing/close").Expect(422, "both its start and its end")
		operator.Post("/billing/close"+inMarch+"&building=Oak").Follow().Expect(200, "Closed March 2025, Oak, with 1 row", "by operator on")
		operator.Get("/billing"+inMarch).Expect(200, "Closed in part", "Close the rest")
		operator.Post("/billing/close"+inMarch).Expect(422, "Nothing was closed", "but for 1 building closed already", "The remaining 3 rows")
		operator.Post("/billing/close"+inMarch, "confirm", "on").Follow().Expect(200, "with the remaining 3 rows", "2 of 4 rows billable").Lacks("/billing/reopen")

		site.Meters().HearLateMarch()
		site.Check(app.ReviewAlerts(t.Context(), store, time.Now()))
		viewer.Get("/billing"+inMarch).Expect(200, "2 closed rows of these dates would now")
		const oakChanges = "/billing/changes?building=Oak&from=2025-03-01&to=2025-04-01"
		viewer.Get("/alerts").Expect(200, oakChanges)
		viewer.Get(oakChanges).Expect(200, "<strong>10.8</strong>", "<strong>12.4</strong>").Lacks("Elm 11")
		operator.Get("/billing/changes"+inMarch).Expect(200, "2 rows would now", "Complete 1 row")
		operator.Post("/billing/complete"+inMarch).Follow().Expect(200, "Completed 1 row", "3 of 4 rows billable")
		viewer.Get("/billing/rows"+inMarch).Expect(200, "Completed by operator", "<strong>10.8</strong>")

		admin.Get("/billing/reopen"+inMarch+"&building=Elm").Expect(200, "for the whole site", `action="/billing/reopen`+strings.ReplaceAll(inMarch, "&", "&amp;"))
		admin.Post("/billing/reopen"+inMarch+"&building=Oak").Expect(409, "reopen that first")
		admin.Post("/billing/reopen"+inMarch).Follow().Expect(200, "Reopened March 2025")
		reopened := admin.Post("/billing/reopen"+inMarch+"&building=Oak", "reason", webtest.HostileText).Follow().Expect(200, "Reopened March 2025, Oak", "by admin on")
		earlier := reopened.Matches(`closing=(\d+)`)
		viewer.Get("/export/file?kind=consumption&closing="+earlier[len(earlier)-1]).Expect(200, ",10.8,ok,")
		viewer.Get("/billing/periods").Expect(200, "Oak, version 1", "Whole site, version 1", "Reopened")
	})
}

func TestBillingStepsThroughPeriods(t *testing.T) {
	t.Parallel()
	viewer := webtest.New(t).As(userdb.RoleViewer)
	for query, want := range map[string][]string{
		"from=2025-01&to=2025-02":          {"January 2025", "from=2024-12-01&to=2025-01-01", "from=2025-02-01&to=2025-03-01"},
		"first=2024-01-01&last=2024-12-31": {"Billing: 2024 ", "from=2023-01-01&to=2024-01-01", "from=2025-01-01&to=2026-01-01"},
		"from=2025-01-01&to=2025-04-01":    {"1 Jan 2025 to 31 Mar 2025", "from=2025-04-01&to=2025-07-01"},
		"from=2025-02-24&to=2025-03-03":    {"24 Feb 2025 to 2 Mar 2025", "from=2025-02-17&to=2025-02-24", "from=2025-03-03&to=2025-03-10"},
	} {
		viewer.Get("/billing?"+query).Expect(200, append(want, "No rows")...)
	}
	for query, words := range map[string]string{
		"from=2025-02&to=2025-01": "must come after", "first=soon&last=2025-01-31": "2026-01-31", "tolerance=17": "from 1 to 16",
		"building=Ash": "no building", "from=2025-01-01T06:00&to=2025-02-01": "whole days",
	} {
		viewer.Get("/billing?"+query).Expect(422, words)
	}
}

func TestUnheardPointsArePagedAndKeepTheOverviewFromAll(t *testing.T) {
	t.Parallel()
	site := webtest.New(t)
	now := time.Now().UTC()
	first := time.Date(now.Year(), now.Month()-1, 1, 0, 0, 0, 0, time.UTC)
	site.Meters().Hear("1", "m3", first.Format(time.DateOnly)+" 1", first.AddDate(0, 1, 0).Format(time.DateOnly)+" 3")
	viewer := site.As(userdb.RoleViewer)
	viewer.Get("/").Expect(200, `href="/billing">Billable for `+first.Format("January 2006")+"<strong>100", "1 of 1 row<")
	for i := range 52 {
		metertest.Must(app.AddPoint(t.Context(), site.Store, pointdb.PointDetails{Name: fmt.Sprint("Cellar ", i, ".")}, points.Swap{Meter: fmt.Sprint(100 + i)}))
	}
	viewer.Get("/").Expect(200, "<strong>1.8", "1 of 53 rows, 52 open")
	viewer.Get("/billing").Expect(200, "Cellar 4.", "Show all 52").Lacks("Cellar 5.")
	viewer.Get("/billing?cause=never_heard&page=2").Expect(200, "51–52 of 52", "Cellar 51.").Lacks("Cellar 49.")
	viewer.Get("/billing?cause=never_heard&page=3").Expect(200, "51–52 of 52")
	viewer.Get("/billing?cause=leap").Expect(200, "Show all 52")
	viewer.Get("/billing/rows").Expect(200, "Cellar 49.", "after=50").Lacks("Cellar 50.")
	viewer.Get("/billing/rows?after=50").Expect(200, "Cellar 50.", "SEN-00000001").Lacks("Cellar 49.")
}

func TestBillingSaysWhatIsLeftOutAndWhatIsFinal(t *testing.T) {
	t.Parallel()
	storetest.OnBoth(t, func(t *testing.T, store *db.DB) {
		site := webtest.NewOn(t, store)
		site.Meters().AddMarch()
		site.Meters().Hear("9", "m3", "03-01 1")
		operator := site.As(userdb.RoleOperator)
		operator.Get("/meters").Expect(200, "Ignore 1 meter?", "Ignore all 1 without a point")
		question := operator.Post("/meters", "action", "ignore", "meter", fmt.Sprint(site.Meters().Meter("1").ID)).Expect(422, "Elm 10, Ann")
		question.Submit("/meters", "at_point", "yes").Follow().Expect(200, "left out of exports")
		operator.Get("/billing"+inMarch).Expect(200, "Left out: 1 point whose", `aria-label="Unit of 00000003"`).Lacks("Unit of SEN", "for good")
		operator.Get("/billing/close"+inMarch).Expect(200, "Left out: 1 point whose").Lacks("no bill")
		operator.Get("/billing/visits"+inMarch).Expect(200, "too late for any tolerance").Lacks("raise the tolerance")
		operator.Get("/readings/new").Expect(200).Lacks("for good")

		operator.Post("/billing/close"+inMarch, "confirm", "on").Follow().Expect(200, "completes it for good")
		operator.Get("/readings/new").Expect(200, "for good")
		operator.Get("/billing/close?from=2025-04-02&to=2025-05-01").Expect(200, "1 day in no bill, from 2025-04-01 on")
	})
}
