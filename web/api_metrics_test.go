package web

import (
	"testing"

	"amrftp/data"
)

func TestProcessMetricsHaveTheirStandardNamesToo(t *testing.T) {
	t.Parallel()
	reply := newTestSite(t).withToken(data.ScopeRead).get("/metrics")
	for _, name := range []string{"go_goroutines", "go_memstats_alloc_bytes", "process_cpu_seconds_total", "process_open_fds"} {
		reply.expect(200, "\n"+name+" ", "\namrftp_"+name+" ")
	}
	reply.expect(200, "\namrftp_uploads ").lacks("\nuploads ")
}
