package api

import (
	"context"
	"net/http"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"amrftp/internal/alert"
	"amrftp/internal/db"
	"amrftp/internal/ftpmetrics"
	"amrftp/internal/ingest"
	"amrftp/internal/store/alertdb"
	"amrftp/internal/store/settingdb"
	"amrftp/internal/store/statusdb"
	"amrftp/internal/store/uploaddb"
)

const metricPrefix = "amrftp_"

// serveMetrics measures first, so that a store that cannot be read fails the scrape and gives no false zeros.
func (s *server) serveMetrics(w http.ResponseWriter, r *http.Request) error {
	var measured snapshot
	if err := measured.measure(r.Context(), s.store, time.Now()); err != nil {
		return err
	}
	registry := prometheus.NewRegistry()
	prefixed := prometheus.WrapRegistererWithPrefix(metricPrefix, registry)
	prefixed.MustRegister(prometheus.CollectorFunc(measured.collect), ingest.FramesDecoded(s.store))
	prefixed.MustRegister(db.Kept[ftpmetrics.Metrics](s.store).Ready().Collectors()...)
	prefixed.MustRegister(db.WriteMetrics(s.store)...)
	// Common dashboards know the process's metrics by their standard names. The prefixed ones were released.
	for _, names := range []prometheus.Registerer{registry, prefixed} {
		names.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	}
	promhttp.HandlerFor(registry, promhttp.HandlerOpts{}).ServeHTTP(w, r)
	return nil
}

// snapshot holds the store's figures of one scrape. All are gauges: retention and corrections make totals fall.
type snapshot []prometheus.Metric

func (m snapshot) collect(out chan<- prometheus.Metric) {
	for _, metric := range m {
		out <- metric
	}
}

func (m *snapshot) add(name, help string, value int64, labels prometheus.Labels) {
	*m = append(*m, prometheus.MustNewConstMetric(prometheus.NewDesc(name, help, nil, labels), prometheus.GaugeValue, float64(value)))
}

func (m *snapshot) measure(ctx context.Context, store *db.DB, now time.Time) error {
	counts, err := statusdb.Totals(ctx, store)
	if err != nil {
		return err
	}
	m.add("gateways", "Gateways that are registered.", counts.Gateways, nil)
	m.add("meters", "Meters that have been heard.", counts.Meters, nil)
	m.add("uploads", "Uploads that are stored.", counts.Uploads, nil)
	m.add("frames", "Frames that are stored.", counts.Frames, nil)
	m.add("readings", "Readings that are stored.", counts.Readings, nil)
	m.add("pending", "Uploads and meters that wait to be decoded, and can be now.", counts.Pending, nil)

	var writable int64
	if settingdb.Health(ctx, store) == nil {
		writable = 1
	}
	m.add("database_writable", "1 if an upload could be stored now.", writable, nil)

	for state, help := range map[statusdb.GatewayState]string{
		statusdb.GatewaysOverdue:        "Gateways and other sources that should have called by now.",
		statusdb.GatewaysBatteryLow:     "Gateways whose battery is low.",
		statusdb.GatewaysRolloutPending: "Gateways with a change that is not installed yet.",
		statusdb.GatewaysRolloutTrouble: "Gateways with a change that has failed or is stuck.",
	} {
		count, err := statusdb.CountGateways(ctx, store, statusdb.GatewayQuery{State: state}, now)
		if err != nil {
			return err
		}
		m.add("gateways_"+string(state), help, int64(count), nil)
	}

	alerts, err := alertdb.Counts(ctx, store)
	if err != nil {
		return err
	}
	for _, kind := range alert.Kinds {
		labels := prometheus.Labels{"kind": string(kind.Name)}
		m.add("alerts_open", "Alerts whose cause still holds.", alerts[kind.Name].Open, labels)
		m.add("alerts_new", "Open alerts that nobody has acknowledged.", alerts[kind.Name].New, labels)
	}

	if err := m.measureOutlets(ctx, store, now); err != nil {
		return err
	}

	latest, err := uploaddb.List(ctx, store, uploaddb.Filter{}, 1)
	if len(latest) > 0 {
		m.add("last_upload_age_seconds", "Time since the newest upload from any source.", max(now.Unix()-latest[0].Modified.Unix(), 0), nil)
	}
	return err
}
