package e2e

import (
	"flag"
	"fmt"
	"net/url"
	"slices"
	"testing"
	"time"

	"amrftp/internal/simulate"
	"amrftp/internal/testkit/storetest"
)

var (
	pageGateways = flag.Int("page-gateways", 1000, "how many gateways of 300 meters BenchmarkPages has")
	pageHistory  = flag.Int("page-history", 2, "how many days BenchmarkPages stores before it times anything")
	pageRounds   = flag.Int("page-rounds", 21, "how often BenchmarkPages asks for each page, if -page-waves are enough for that")
	pageWaves    = flag.Int("page-waves", 8, "the most waves during which BenchmarkPages asks for pages")
)

// BenchmarkPages asks for one page after another at 300,000 meters, while waves come in.
func BenchmarkPages(b *testing.B) {
	b.Run("sqlite", func(b *testing.B) {
		for b.Loop() {
			timePages(b, newSite(b))
		}
	})
	b.Run("postgres", func(b *testing.B) {
		for b.Loop() {
			timePages(b, newSite(b).onPostgres(storetest.StartPostgres(b).NewDatabase(b)))
		}
	})
}

func timePages(b *testing.B, site *site) {
	w := newSiteWithPoints(b, site)
	defer w.server.stop()
	visitor := newWebVisitor(b, nil)
	visitor.sees("Overview", w.server.url()+"/login", url.Values{"name": {"anna"}, "password": {"long enough"}})

	pages := pagesOf(w.fleet, w.start)
	for _, page := range pages { // a server that has been running has its counts
		visitor.sees("Log out", w.server.url()+page, nil)
	}
	took := make([][]time.Duration, len(pages))
	asked := 0
	for wave := 0; wave < *pageWaves && asked < *pageRounds*len(pages); wave++ {
		w.runWhile(b, *pageHistory+wave, func() {
			// runWhile pauses between calls, and the waves would run out.
			for range 5 {
				i, began := asked%len(pages), time.Now()
				visitor.sees("Log out", w.server.url()+pages[i], nil)
				took[i], asked = append(took[i], time.Since(began)), asked+1
			}
		})
	}
	worst := 0.0
	for i, page := range pages[:min(asked, len(pages))] {
		fmt.Printf("%-48s median %4.0f ms, p95 %4.0f ms, of %d\n", page, percentile(took[i], 50), percentile(took[i], 95), len(took[i]))
		worst = max(worst, percentile(took[i], 95))
	}
	b.ReportMetric(percentile(slices.Concat(took...), 50), "median-ms")
	b.ReportMetric(percentile(slices.Concat(took...), 95), "p95-ms")
	b.ReportMetric(worst, "worst-page-p95-ms")
	b.ReportMetric(float64(asked), "pages")
}

// newSiteWithPoints stores the history, and puts nine meters in ten at points, in buildings of 50 meters.
func newSiteWithPoints(b *testing.B, site *site) *waves {
	const metersEach, perBuilding = 300, 50
	site.pipe("long enough", "user", "add", "anna", "--password-stdin")
	w := newWaves(b, site, *pageGateways, metersEach, *pageHistory+*pageWaves)
	for day := range *pageHistory {
		w.run(b, day)
	}
	list := []byte("id,point,building,flat,customer,address\n")
	for i, meter := range w.fleet.Meters {
		if building, flat := i/perBuilding, i%perBuilding; i%10 != 9 {
			list = fmt.Appendf(list, "%s,Flat %d-%d,House %d,%d,C-%d,%d High Street\n", meter.ID, building, flat, building, flat, i, building)
		}
	}
	site.run("point", "import", site.file("points.csv", list))
	return w
}

// pagesOf leaves out downloads, and the pages that need something to have been entered or uploaded first.
func pagesOf(fleet *simulate.Fleet, start time.Time) []string {
	serial := fleet.Gateways[len(fleet.Gateways)/2].Serial.String()
	middle, far := fmt.Sprint(len(fleet.Meters)/2), fmt.Sprint("page=", len(fleet.Meters)/120)
	date := func(day int) string { return start.AddDate(0, 0, day).Format(time.DateOnly) }
	period := "?from=" + date(1) + "&to=" + date(2)
	var pages []string
	add := func(prefix string, endings ...string) {
		for _, ending := range endings {
			pages = append(pages, prefix+ending)
		}
	}
	add("/", "", "alerts", "leaks", "coverage", "coverage?show=late", "devices", "keys", "export", "profile", "upload")
	add("/gateways", "", "?sort=-contact", "?q="+serial, "?page=10", "/new", "/transcripts")
	add("/gateways/"+serial, "", "/edit", "/meters", "/uploads", "/log", "/transcripts", "/config", "/config/edit", "/meter-list", "/firmware", "/coverage")
	add("/meters", "", "?"+far, "?q=4711", "?q="+fleet.Meters[7].ID, "?q=high+street", "?medium=water&page=20", "?maker=DME", "?alarm=any",
		"?state=needs_key", "?gateway="+serial, "?building=House+3", "?not_read_since="+date(*pageHistory),
		"?sort=name", "?sort=medium", "?sort=state", "?sort=-read", "?sort=signal", "?sort=-read&"+far,
		"?sort=name&"+far, "?state=ok", "?q=high+street&sort=-read")
	add("/meters/"+middle, "", "?by=month", "/frames", "/values")
	add("/points", "", "?"+far, "?q=3+high", "?q="+fleet.Meters[7].ID, "?building=House+3", "/new", "/import")
	add("/points/"+middle, "", "/edit", "/swap", "/mute")
	add("/buildings", "", "?q=house+3", "?page=60", "/3", "/3/edit", "/3/numbers")
	add("/billing", "", period, period+"&building=House+3", "/rows"+period, "/visits"+period, "/close"+period, "/doubled"+period, "/periods")
	add("/readings", "", "/import")
	add("/uploads", "", "/1", "/replay")
	add("/settings", "", "/accounts", "/accounts/1", "/users", "/users/anna", "/tokens", "/alerts", "/deliveries", "/mqtt", "/lorawan", "/backup", "/audit")
	return pages
}

// percentile is in milliseconds.
func percentile(took []time.Duration, percent int) float64 {
	slices.Sort(took)
	return took[len(took)*percent/100].Seconds() * 1000
}
