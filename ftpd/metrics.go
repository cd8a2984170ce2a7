package ftpd

import "amrftp/internal/ftpmetrics"

// metricsOf returns the metrics that amrftp's own store keeps. With another store, nobody reads them.
func metricsOf(store Store) *ftpmetrics.Metrics {
	if keeper, ok := store.(interface{ Metrics() *ftpmetrics.Metrics }); ok {
		return keeper.Metrics()
	}
	return new(ftpmetrics.Metrics).Ready()
}
