package e2e

import (
	"fmt"
	"net/url"
	"slices"
	"testing"
	"time"
)

// BenchmarkPages asks for one page after another at 100,000 meters and 10 million readings, while waves come in.
func BenchmarkPages(b *testing.B) {
	const gateways, metersEach, history, timedDays = 334, 300, 100, 10
	for b.Loop() {
		site := newSite(b)
		site.pipe("long enough", "user", "add", "anna", "--password-stdin")
		w := newWaves(b, site, gateways, metersEach, history+timedDays)
		for day := range history {
			w.run(b, day)
		}
		visitor := newWebVisitor(b, nil)
		visitor.sees("Overview", w.server.url()+"/login", url.Values{"name": {"anna"}, "password": {"long enough"}})

		gateway := "/gateways/" + w.fleet.Gateways[gateways/2].Serial.String()
		pages := []string{
			"/", "/alerts", "/gateways", "/gateways?sort=-contact", gateway, gateway + "/meters", gateway + "/uploads", gateway + "/config/edit",
			"/meters", "/meters?q=4711", "/meters?medium=water&page=20", "/meters?alarm=any", "/meters?sort=-read",
			"/meters/54321", "/meters/54321?by=month", "/meters/54321/frames", "/points", "/keys", "/export", "/uploads",
		}
		took := make([][]time.Duration, len(pages))
		asked := 0
		for day := range timedDays {
			w.runWhile(b, history+day, func() {
				i, began := asked%len(pages), time.Now()
				visitor.sees("Log out", w.server.url()+pages[i], nil)
				took[i], asked = append(took[i], time.Since(began)), asked+1
			})
		}
		for i, page := range pages {
			fmt.Printf("%-36s median %4.0f ms, p95 %4.0f ms\n", page, percentile(took[i], 50), percentile(took[i], 95))
		}
		b.ReportMetric(percentile(slices.Concat(took...), 50), "median-ms")
		b.ReportMetric(percentile(slices.Concat(took...), 95), "p95-ms")
		b.ReportMetric(float64(asked), "pages")
	}
}

// percentile is in milliseconds.
func percentile(took []time.Duration, percent int) float64 {
	slices.Sort(took)
	return took[len(took)*percent/100].Seconds() * 1000
}
