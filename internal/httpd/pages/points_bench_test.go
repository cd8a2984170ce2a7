package pages_test

import (
	"fmt"
	"testing"

	"amrftp/internal/app"
	"amrftp/internal/points"
	"amrftp/internal/store/pointdb"
	"amrftp/internal/store/userdb"
	"amrftp/internal/testkit/webtest"
	"amrftp/meters"
)

func BenchmarkPointPages(b *testing.B) {
	site, labels := webtest.New(b), make([]points.Label, 100_000)
	for i := range labels {
		labels[i] = points.Label{Number: meters.ID(fmt.Sprint(10_000_000 + i*797)), Point: pointdb.PointDetails{
			Name: fmt.Sprint("Flat ", i%30), Customer: fmt.Sprint("C-", i), Address: fmt.Sprint(i/30, " High Street"),
		}}
	}
	_, err := app.LabelMeters(b.Context(), site.Store, labels, false)
	site.Check(err)
	viewer := site.As(userdb.RoleViewer)
	for _, path := range []string{"/points", "/points?page=2000", "/points?q=3210+high", "/points?q=89699203", "/points/99999"} {
		b.Run(path[1:], func(b *testing.B) {
			for b.Loop() {
				viewer.Get(path).Expect(200, "High Street")
			}
		})
	}
}
