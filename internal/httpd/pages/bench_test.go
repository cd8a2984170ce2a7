package pages_test

import (
	"fmt"
	"testing"
	"time"

	"amrftp/internal/app"
	"amrftp/internal/httpd/wording"
	"amrftp/internal/points"
	"amrftp/internal/store/userdb"
	"amrftp/internal/testkit/webtest"
	"amrftp/meters"
)

// BenchmarkMeterPages times whole requests, with login and rendering, at 100,000 named meters on SQLite.
func BenchmarkMeterPages(b *testing.B) {
	site := webtest.New(b)
	fleet, _ := site.AddFleet(2501, 40, 1) // one gateway is silent
	labels := make([]points.Label, len(fleet.Meters))
	for i, meter := range fleet.Meters {
		labels[i] = points.Label{Number: meters.ID(meter.ID), Name: fmt.Sprintf("%d Rue des Écoles, flat %d", i*7919%2500, i%40)}
	}
	_, err := app.LabelMeters(b.Context(), site.Store, labels, false)
	site.Check(err)
	operator, one := site.As(userdb.RoleOperator), fleet.Meters[len(fleet.Meters)/2]
	operator.Get("/meters").Expect(200, "100"+wording.DigitGap)
	for _, c := range [][2]string{
		{"first page", "/meters"},
		{"middle page", "/meters?page=1000"},
		{"last page", "/meters?page=2000"},
		{"part of an id", "/meters?q=" + one.ID[2:7]},
		{"designation", "/meters?q=" + one.String()},
		{"rare name", "/meters?q=1234+%C3%A9coles"},
		{"name of all", "/meters?q=flat"},
		{"medium and maker", "/meters?medium=water&maker=DME"},
		{"gateway", "/meters?gateway=" + fleet.Gateways[9].Serial.String()},
		{"needs key", "/meters?state=needs_key"},
		{"any alarm", "/meters?alarm=any"},
		{"not read", "/meters?not_read_since=" + time.Now().AddDate(0, 0, 2).Format(time.DateOnly)},
		{"by name", "/meters?sort=name"},
		{"by name, middle page", "/meters?sort=name&page=1000"},
		{"by last read", "/meters?sort=-read"},
		{"by signal", "/meters?sort=signal"},
		{"one meter", "/meters/50000"},
		{"its frames", "/meters/50000/frames"},
	} {
		benchmarkPage(b, c[0], operator, c[1])
	}
}

// BenchmarkMeterHistory times the pages of a meter with two years of daily readings.
func BenchmarkMeterHistory(b *testing.B) {
	site := webtest.New(b)
	site.AddFleet(2, 40, 730)
	operator := site.As(userdb.RoleOperator)
	benchmarkPage(b, "days", operator, "/meters/7")
	benchmarkPage(b, "months", operator, "/meters/7?by=month")
	benchmarkPage(b, "frames", operator, "/meters/7/frames")
	benchmarkPage(b, "one frame", operator, operator.Get("/meters/7/frames").Matches(`href="(/meters/7/frames/[0-9/]+)"`)[0])
}

func benchmarkPage(b *testing.B, name string, client *webtest.Client, path string) {
	b.Run(name, func(b *testing.B) {
		for b.Loop() {
			if reply := client.Get(path); reply.Status != 200 {
				b.Fatalf("status %d", reply.Status)
			}
		}
		b.ReportMetric(float64(b.Elapsed().Microseconds())/1000/float64(b.N), "ms/page")
	})
}
