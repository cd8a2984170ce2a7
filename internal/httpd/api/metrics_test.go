package api_test

import (
	"strings"
	"testing"

	"amrftp/internal/store/userdb"
	"amrftp/internal/testkit/webtest"
)

func TestProcessMetricsHaveTheirStandardNamesToo(t *testing.T) {
	t.Parallel()
	reply := webtest.New(t).WithToken(userdb.ScopeRead).Get("/metrics")
	for _, name := range []string{"go_goroutines", "go_memstats_alloc_bytes", "process_cpu_seconds_total", "process_open_fds"} {
		reply.Expect(200, "\n"+name+" ", "\namrftp_"+name+" ")
	}
	reply.Expect(200, "\namrftp_uploads ").Lacks("\nuploads ")
}

func testAPIMetrics(t *testing.T, c apiClient) {
	c.conforming(c.Get("/metrics")).Expect(200, "\namrftp_uploads 0\n").Lacks("last_upload")
	c.importSample()
	c.call("PATCH /gateways/K080001").Expect(200)
	reply := c.conforming(c.Get("/metrics")).Expect(200, "\namrftp_gateways 2\n", "\namrftp_meters 3\n", "\namrftp_frames 4\n", "\namrftp_readings 1\n",
		"\namrftp_pending 0\n", "\namrftp_database_writable 1\n", "\namrftp_gateways_overdue 0\n", "\namrftp_last_upload_age_seconds ", "\namrftp_go_goroutines ",
		"\ngo_goroutines ")
	for line := range strings.Lines(reply.Body) {
		if family, _, _ := strings.Cut(line, "_"); !strings.HasPrefix(line, "# ") && family != "amrftp" && family != "go" && family != "process" {
			t.Errorf("the metric %s", line)
		}
	}
}
