package e2e

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestOtherMakesFilesAreFoundInAFolder(t *testing.T) {
	t.Parallel()
	const body = "0801727856341243040107010000000413E8030000" // of the meter ABC-12345678, with 1 m3
	site, folder := newSite(t), t.TempDir()
	for name, content := range map[string]string{
		"00AABBCCDDEE_999.xml": "<HC2XML><MEM><T0000><MBTIME>002A4133</MBTIME><MBTEL>68151568" + body + "E116</MBTEL></T0000></MEM></HC2XML>",
		"00AABBCCDDEE_999.rdy": "",
		"report.csv":           "4711;12345678;2026-03-01 10:00:00;00;" + body + "\n4711;12345678;2026-03-01 11:00:00;00;" + body + "\n",
		"page.xml":             "<html></html>",
	} {
		if err := os.WriteFile(filepath.Join(folder, name), []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	site.run("import", folder)
	if counts := site.settle(); counts.Uploads != 3 || counts.Meters != 1 || counts.Frames != 3 || counts.Readings != 2 {
		t.Errorf("status is %+v, want one meter, of which both gateways have heard the first reading", counts)
	}
}

func TestSimulatedMixedFleetHasOneHistory(t *testing.T) {
	t.Parallel()
	site := newSite(t)
	account, server := site.addAccount("fleet"), site.serve()
	token, _ := strings.CutSuffix(site.run("token", "add", "network", "--scope", "lorawan"), "\n")
	site.pipe(account.Password, "simulate", "--server", server.ftp, "--login", account.Login, "--password-stdin", "--encrypted", "0",
		"--gateways", "1", "--meters", "4", "--days", "3", "--diehl", "--lobaro", server.url(), "--token", token)
	// The bridge hears the gateway's four meters, and the IZAR Center has four of its own.
	if counts := site.settle(); counts.Meters != 8 || counts.Frames != 3*4*3 || counts.Readings != 8*3 {
		t.Errorf("status is %+v, want a reading a day of 8 meters for 3 days", counts)
	}
}
