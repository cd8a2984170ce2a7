package e2e

import (
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"amrftp/internal/alert"
	"amrftp/internal/billing"
	"amrftp/internal/coverage"
	"amrftp/internal/fleet"
	"amrftp/internal/report"
	"amrftp/internal/testkit/metertest"
)

func TestDemoTellsItsStoryAndLeavesNothing(t *testing.T) {
	t.Parallel()
	configured := newSite(t)
	demo := start(t, configured.command("demo"))
	dir := demo.await(`fleet, in (\S+) until`)
	demo.await(`Web: http`)
	site := &site{t: t, dir: dir, program: binary, env: []string{"AMRFTP_DIR=" + dir}}

	// The story ends today. On some dates the balance gap begins so near its threshold that it closes and opens again.
	var kinds []string
	gaps := make(map[string]bool) // by main meter
	for _, a := range runJSON[[]alert.Document](site, "alert", "list", "--state", "all") {
		if a.Kind == "balance_gap" {
			if gaps[a.Meter] {
				continue
			}
			gaps[a.Meter] = true
		}
		kinds = append(kinds, string(a.Kind)+a.Topic)
	}
	want := []string{
		"balance_gapParc des Érables", "gateway_battery_low", "gateway_overdue", "meter_alarmleak", "meter_silent", "meter_stopped", "unusual_use", "unusual_use",
	}
	if slices.Sort(kinds); !slices.Equal(kinds, want) {
		t.Errorf("the alerts are %v", kinds)
	}
	lastMonth := report.LastMonth(time.Now(), metertest.Must(time.LoadLocation("Europe/Paris")))
	doubled := runJSON[report.DoubledDocument](site, "period", "doubled", "--from", lastMonth.From.Format(time.DateOnly), "--to", lastMonth.To.Format(time.DateOnly))
	if hints := runJSON[coverage.GatewayDocument](site, "gateway", "coverage", "02100004").Hints; len(doubled.Items) == 0 || len(hints) != 1 {
		t.Errorf("over double are %v, and the hints are %q", doubled.Items, hints)
	}
	if old := site.run("gateway", "coverage", "02100003"); !strings.Contains(old, "It can go") {
		t.Errorf("the gateway that has a successor shows %s", old)
	}
	if rows := site.table("export", "readings", "--gateway", "diehl-020002100001"); len(rows) < 6*429 {
		t.Errorf("the IZAR Center has %d readings, want one a day of six meters", len(rows))
	}
	closed := runJSON[[]report.ClosingDocument](site, "period", "list")
	if len(closed) != 3 {
		t.Fatalf("the closed months are %+v", closed)
	}
	first, _ := time.Parse(time.DateOnly, closed[0].To)
	last := runJSON[report.StatusDocument](site, "period", "status", "--from", closed[0].To, "--to", first.AddDate(0, 1, 0).Format(time.DateOnly))
	for _, cause := range []billing.Cause{billing.NoKey, billing.NeverHeard, billing.Silent, billing.Dropped} {
		if !slices.ContainsFunc(last.Open, func(r report.OpenRowDocument) bool { return r.Cause == cause }) {
			t.Errorf("the month to finish has no row that is open for %s", cause)
		}
	}
	yearAgo := time.Now().AddDate(-1, 0, -7)
	if rows := site.table("export", "readings", "--from", yearAgo.Format(time.DateOnly), "--to", yearAgo.AddDate(0, 0, 1).Format(time.DateOnly)); len(rows) < 200 {
		t.Errorf("a day of last year has %d readings", len(rows))
	}

	site.run("gateway", "rollback", "02100001", "2", "--yes")
	eventually(t, "the simulated gateway has installed it", func() bool {
		return runJSON[fleet.Summary](site, "gateway", "show", "02100001").ConfigInstalled == 4
	})

	demo.stop()
	for _, dir := range []string{dir, configured.dir} {
		if _, err := os.Stat(dir); err == nil {
			t.Errorf("%s exists", dir)
		}
	}
}
