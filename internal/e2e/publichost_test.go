package e2e

import (
	"strings"
	"testing"
)

// Nothing connects to these addresses: the server only prints them.
func TestServePrintsThePublicAddressAndWarnsOfAUselessOne(t *testing.T) {
	t.Parallel()
	for _, c := range []struct{ host, address, warning string }{
		{"localhost", "127.0.0.1", "loopback"},
		{"127.0.1.1", "127.0.1.1", "loopback"},
		{"0.0.0.0", "0.0.0.0", "cannot connect"},
		{"192.0.2.7", "192.0.2.7", ""},
	} {
		site := newSite(t)
		server := start(t, site.command("serve", "--public-host", c.host))
		server.await("Web: ")
		server.stop()
		out, log := server.stdout.String(), server.stderr.String()
		if !strings.Contains(out, "announces: "+c.address+"\n") {
			t.Errorf("for %s it prints:\n%s", c.host, out)
		}
		if strings.Contains(log, "level=WARN") != (c.warning != "") || !strings.Contains(log, c.warning) {
			t.Errorf("for %s it logs:\n%s", c.host, log)
		}
	}
}
