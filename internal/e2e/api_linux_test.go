package e2e

import (
	"strings"
	"testing"

	"golang.org/x/sys/unix"
)

func TestWebhookGets503OnAFullDisk(t *testing.T) {
	t.Parallel()
	site := newSite(t)
	server := site.serve()
	hook, reader := site.apiCaller(server, "lorawan"), site.apiCaller(server, "read")
	body := uplink{"2015-01-30T00:10:00Z", 116, 1, arrowProfile}.ofThingsStack()

	server.limitFileSize(1)
	hook.call(503, "/lorawan", "--data", body)
	reader.root = server.url()
	if metrics := reader.call(200, "/metrics"); !strings.Contains(metrics, "\namrftp_database_writable 0\n") {
		t.Errorf("the metrics are\n%s", metrics)
	}
	server.limitFileSize(unix.RLIM_INFINITY)
	hook.call(204, "/lorawan", "--data", body)
	if counts := site.settle(); counts.Readings != 7 {
		t.Errorf("the counts are %+v", counts)
	}
}
