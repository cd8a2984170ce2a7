package report_test

import (
	"bytes"
	"flag"
	"io"
	"runtime"
	"runtime/metrics"
	"testing"
	"time"

	"amrftp/internal/billing"
	"amrftp/internal/period"
	"amrftp/internal/report"
	"amrftp/internal/testkit/metertest"
	"amrftp/internal/testkit/storetest"
)

var (
	benchMeters = flag.Int("meters", 10_000, "meters in BenchmarkExport")
	benchDays   = flag.Int("days", 62, "days of readings in BenchmarkExport")
)

// meteredWriter counts lines, and notes the most memory that was live while it was written to.
type meteredWriter struct{ lines, liveHeap uint64 }

func (w *meteredWriter) Write(p []byte) (int, error) {
	sample := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(sample)
	w.lines, w.liveHeap = w.lines+uint64(bytes.Count(p, []byte{'\n'})), max(w.liveHeap, sample[0].Value.Uint64())
	return len(p), nil
}

// BenchmarkExport exports a fleet that is heard once a day. A row for a month or the whole costs all the readings in it.
func BenchmarkExport(b *testing.B) {
	ctx, start := b.Context(), metertest.Time("01-01")
	site := metertest.Site{T: b, Store: storetest.Open(b)}
	fleet := metertest.Fleet(1, *benchMeters/250, 250, 0, start)
	for day := range *benchDays {
		site.Import(metertest.Files(fleet, start.AddDate(0, 0, day).Add(10*time.Hour)))
	}
	first := fleet.Meters[0].String()
	all := report.Selection{From: "2025-01-01", To: start.AddDate(0, 0, *benchDays).Format(time.DateOnly)}
	run := func(name string, rows int, write func(io.Writer) error) {
		b.Run(name, func(b *testing.B) {
			runtime.GC()
			var out meteredWriter
			for b.Loop() {
				site.Check(write(&out))
			}
			if rows == 0 {
				rows = int(out.lines) / b.N
			}
			b.ReportMetric(float64(rows*b.N)/b.Elapsed().Seconds(), "rows/s")
			b.ReportMetric(float64(out.liveHeap)/1e6, "live-MB")
		})
	}
	readings := func(preset report.Preset) func(io.Writer) error {
		return func(w io.Writer) error {
			return report.WriteReadings(ctx, w, site.Store, report.ReadingsRequest{Preset: preset})
		}
	}
	consumption := func(every period.Every, preset report.Preset) func(io.Writer) error {
		return func(w io.Writer) error {
			return report.WriteConsumption(ctx, w, site.Store, report.ConsumptionRequest{Selection: all, Every: every, Preset: preset})
		}
	}
	run("readings", 0, readings(report.Standard))
	run("readings-xlsx", *benchMeters**benchDays, readings(report.Workbook))
	run("days", 0, consumption(period.Day, report.Standard))
	run("days-xlsx", *benchMeters**benchDays, consumption(period.Day, report.Workbook))
	run("months", 0, consumption(period.Month, report.Standard))
	b.Run("chart", func(b *testing.B) {
		meter, request := site.Meter(first), billing.Request{Every: period.Day}
		request.From, request.To = start, start.AddDate(0, 0, *benchDays)
		for b.Loop() {
			must(report.ConsumptionOfMeter(ctx, site.Store, meter, request))
		}
	})
}
