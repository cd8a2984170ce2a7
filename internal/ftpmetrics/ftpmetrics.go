// Package ftpmetrics holds what the FTP server counts and times for Prometheus.
package ftpmetrics

import (
	"sync"

	"github.com/prometheus/client_golang/prometheus"
)

// Metrics are those of one process. The server writes them, and /metrics collects them.
type Metrics struct {
	Sessions, FailedUploads prometheus.Counter
	Open                    prometheus.Gauge
	Acknowledge             prometheus.Histogram
	// The refusals, by reason.
	TooManyConnections, ShuttingDown, WrongLogin, LoginUnchecked prometheus.Counter

	refusals *prometheus.CounterVec
	once     sync.Once
}

// Ready makes a zero value usable, and returns it. It may be called again, from any goroutine.
func (m *Metrics) Ready() *Metrics {
	m.once.Do(func() {
		m.Sessions = prometheus.NewCounter(prometheus.CounterOpts{Name: "ftp_sessions_total", Help: "FTP connections that were admitted."})
		m.Open = prometheus.NewGauge(prometheus.GaugeOpts{Name: "ftp_sessions_open", Help: "FTP connections that are open now."})
		m.FailedUploads = prometheus.NewCounter(prometheus.CounterOpts{Name: "ftp_uploads_failed_total", Help: "FTP uploads that were not answered with 226."})
		m.Acknowledge = prometheus.NewHistogram(prometheus.HistogramOpts{
			Name: "ftp_acknowledge_seconds", Help: "Time from the last byte of an FTP upload to its 226.",
			Buckets: []float64{.001, .0025, .005, .01, .025, .05, .1, .25, .5, 1, 2.5, 10, 30},
		})
		m.refusals = prometheus.NewCounterVec(prometheus.CounterOpts{Name: "ftp_refusals_total", Help: "FTP connections and logins that were refused."}, []string{"reason"})
		m.TooManyConnections = m.refusals.WithLabelValues("too_many_connections")
		m.ShuttingDown = m.refusals.WithLabelValues("shutting_down")
		m.WrongLogin = m.refusals.WithLabelValues("wrong_login")
		m.LoginUnchecked = m.refusals.WithLabelValues("login_unchecked")
	})
	return m
}

// Collectors returns them all, for a registry.
func (m *Metrics) Collectors() []prometheus.Collector {
	return []prometheus.Collector{m.Sessions, m.Open, m.FailedUploads, m.Acknowledge, m.refusals}
}
