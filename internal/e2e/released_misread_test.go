package e2e

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"

	"amrftp/internal/testkit/storetest"
)

// misread holds misread.log and the database that the first release made of it. That took two Techem meters' kWh and
// GJ for one another, a Schneider's float in kWh for its total in Wh, and trusted a clock that lost nine days in May.
const misread = "testdata/misread"

func misreadSite(t *testing.T, engine string) *site {
	site := newSite(t)
	site.env = append(site.env, releasedSecret)
	if engine == "postgres" {
		site.env = append(site.env, "AMRFTP_DATABASE="+storetest.NewDatabase(t))
		site.run("restore", site.file("backup.db", releasedDatabase(t, misread)))
	} else {
		check(t, os.Mkdir(site.dir, 0o700))
		check(t, os.WriteFile(filepath.Join(site.dir, "amrftp.db"), releasedDatabase(t, misread), 0o600))
	}
	return site
}

func TestExportAfterAnUpgradeIsCorrectedWithoutAServer(t *testing.T) {
	t.Parallel()
	site, fresh := misreadSite(t, "sqlite"), newSite(t)
	may := site.table("export", "consumption", "--from", "2025-05-01", "--to", "2025-06-01", "--meter", "ARF-00000001")
	if len(may) != 1 || may[0][10] != "12.4" || may[0][11] != "ok" {
		t.Errorf("May is %q, want 31 days at 0.4", may)
	}
	newYear := site.table("export", "consumption", "--from", "2024-01-01", "--to", "2024-03-10", "--meter", "TCH-12345678")
	if len(newYear) != 1 || newYear[0][3] != "kWh" || newYear[0][5] != "30000" || newYear[0][10] != "1500" {
		t.Errorf("the heat meter's row is %q, want 1500 kWh from its due value of 30000", newYear)
	}
	fresh.run("import", misread+"/misread.log")
	if diff := cmp.Diff(fresh.table("export", "readings", "--all-values"), site.table("export", "readings", "--all-values")); diff != "" {
		t.Errorf("readings (-new installation +upgraded):\n%s", diff)
	}
}

func TestServerOffersAnUpgradesCorrectionsThroughTheCursor(t *testing.T) {
	t.Parallel()
	type reading struct {
		Time, Meter, Unit string
		Value             json.Number
		Flags             []string
	}
	want := []string{
		"TCH-12345678 2024-03-10 31500 kWh []", "TCH-12345679 2024-03-10 110.5 GJ []", "SEC-12345680 2024-03-10   []",
	}
	for _, meter := range []string{"ARF-00000001", "ARF-00000002"} {
		for _, moved := range [][3]string{{"05-10", "05-19", "107.2"}, {"05-23", "06-01", "112.4"}, {"06-01", "06-10", "116"}} {
			want = append(want, fmt.Sprintf("%s 2025-%s %s m3 [suspect_time withdrawn]", meter, moved[0], moved[2]),
				fmt.Sprintf("%s 2025-%s %s m3 []", meter, moved[1], moved[2]))
		}
	}
	slices.Sort(want)
	for _, engine := range []string{"sqlite", "postgres"} {
		t.Run(engine, func(t *testing.T) {
			site := misreadSite(t, engine)
			server := site.serve()
			api := site.apiCaller(server, "read")
			api.call(200, "/consumption?from=2025-05-01&to=2025-06-01") // it waits for the corrections

			var page struct{ Items []reading }
			check(t, json.Unmarshal([]byte(api.call(200, "/readings?cursor=14")), &page)) // the release's last
			var got []string
			for _, r := range page.Items {
				got = append(got, fmt.Sprintf("%s %.10s %s %s %s", r.Meter, r.Time, r.Value, r.Unit, r.Flags))
			}
			slices.Sort(got)
			if diff := cmp.Diff(want, got); diff != "" {
				t.Errorf("new readings (-want +got):\n%s", diff)
			}
			for meter, value := range map[string]json.Number{"TCH-12345678": "31500", "SEC-12345680": "1234.5"} {
				var latest struct{ Value json.Number }
				check(t, json.Unmarshal([]byte(api.call(200, "/meters/"+meter)), &latest))
				if latest.Value != value {
					t.Errorf("the latest value of %s is %s, want %s", meter, latest.Value, value)
				}
			}
			server.stop()
		})
	}
}
