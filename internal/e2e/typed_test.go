package e2e

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"amrftp/internal/store/statusdb"
	"amrftp/internal/testkit/fleettest"
)

func TestCommandsAskAboutSlips(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.addAccount("north")
	s.run("gateway", "set", "0200099E", "--account", "north")
	s.refuses("did you mean 0200099E?", "gateway", "set", "2000099e", "--name", "Roof")
	if counts := runJSON[statusdb.Counts](s, "status"); counts.Gateways != 1 {
		t.Errorf("there are %d gateways", counts.Gateways)
	}
	s.run("gateway", "set", "2000099e", "--new")
	s.refuses("ambiguous", "export", "readings", "--from", "01/02/2026")

	file := filepath.Join(t.TempDir(), "config.xml")
	if err := os.WriteFile(file, []byte(strings.Replace(string(fleettest.Config(nil).Draft()), "max_meter", "Max_Meter", 1)), 0o600); err != nil {
		t.Fatal(err)
	}
	for _, outcome := range []string{"Published", "Nothing changes"} {
		o := s.try("", "gateway", "config", "K00099E", file, "--yes")
		if o.status != 0 || !strings.Contains(o.stdout, outcome) || !strings.Contains(o.stderr, "Did you mean <cust max_meter>?") {
			t.Errorf("publishing gives %+v, want %s with a warning", o, outcome)
		}
	}
}
