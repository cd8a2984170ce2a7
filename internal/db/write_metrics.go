package db

import "github.com/prometheus/client_golang/prometheus"

// writeMetrics say where the writes of this process spend their time.
type writeMetrics struct{ lockWait, lockHeld, commit prometheus.Histogram }

func newWriteMetrics() writeMetrics {
	histogram := func(name, help string) prometheus.Histogram {
		return prometheus.NewHistogram(prometheus.HistogramOpts{
			Name: name, Help: help, Buckets: []float64{.001, .0025, .005, .01, .025, .05, .1, .25, .5, 1, 2.5, 10, 30},
		})
	}
	return writeMetrics{
		lockWait: histogram("database_lock_wait_seconds", "Time that a write waited for the write lock, behind this process and others."),
		lockHeld: histogram("database_lock_held_seconds", "Time that a transaction held the write lock, with its commit."),
		commit:   histogram("database_commit_seconds", "Time that a transaction took to commit and sync."),
	}
}

// WriteMetrics returns the timings of a database's writer. It is no method, since data.Store would show it.
func WriteMetrics(d *DB) []prometheus.Collector {
	m := d.writer.metrics
	return []prometheus.Collector{m.lockWait, m.lockHeld, m.commit}
}
