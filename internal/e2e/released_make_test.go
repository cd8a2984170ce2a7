package e2e

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"amrftp/internal/simulate"
)

var addFixture = flag.Bool("add-fixture", false, "add a database of the newest schema to testdata/released")

// releasedCommands print what is stored, and nothing that depends on the day on which they run.
var releasedCommands = []string{
	"status --format json", "settings --format json", "account list --format json", "user list --format json",
	"token list --format json", "point list --format json", "alert channel list --format json",
	"gateway history 02100001 --format json", "gateway log 02100001 --format json", "gateway transcripts 02100001 --format json",
	"gateway uploads --last 100 --format json", "gateway download 02100001 --with-secrets", "gateway meters 02100001",
	"export readings", "export readings --all-values --from 2025-02-01 --to 2025-02-02",
	"export consumption --from 2025-01-01 --to 2025-03-01 --every month",
	"period list --format json", "tenant list --format json", "reading list --format json",
	"export consumption --from 2025-01-01 --to 2025-02-01 --closing 1",
	"delivery list --format json", "delivery runs billing --format json", "device list --format json", "building numbers Résidence --format json",
	// Last, since it opens alerts for all that has happened since.
	"alert list --state acknowledged --kind wrong_key --format json",
}

// makeFixture stores some of everything with today's program.
func makeFixture(t *testing.T) {
	migrations, _ := filepath.Glob("../../data/migrations/*.sql")
	folder := fixtureFolder(migrations)
	if _, err := os.Stat(folder); err == nil {
		t.Fatalf("%s exists, and a released database is never made again", folder)
	}
	site := newSite(t)
	site.env = append(site.env, releasedSecret)
	site.pipe(releasedPassword, "account", "add", "fleet", "--password-stdin")
	site.pipe(releasedPassword, "user", "add", "anna", "--password-stdin")
	site.run("token", "add", "billing", "--scope", "read")
	server := site.serve()
	site.fillFleet(server)

	// A wrong key leaves frames waiting and an alert open.
	site.run("import", samples+"/"+sampleName)
	site.run("import", site.file("0016000001_valuereport_20250201100000_2101.csv",
		[]byte("0016000001;12345678;2025-02-01 10:00:00;00;0801727856341243040107010000000413E8030000\n")))
	site.try("id,key\n32666857,000102030405060708090A0B0C0D0E0F\n", "key", "import", "-")
	site.settle()
	site.run("alert", "list")
	site.run("alert", "acknowledge", "--all")
	server.stop()
	site.pipe(releasedPassword, "delivery", "add", "billing", "--what", "consumption", "--every", "close",
		"--sftp", "sftp://amr@127.0.0.1:1/in", "--password-stdin", "--host-key", "SHA256:"+strings.Repeat("A", 43))
	site.closeJanuary()
	site.run("mqtt", "set", "--broker", "mqtt://127.0.0.1:1", "--home-assistant")
	site.run("token", "add", "manager", "--scope", "arge", "--building", "Résidence")
	site.run("building", "set-number", "Résidence", "0001", "--flat", "1")
	site.run("device", "set", "70B3D5E050000001", "--kind", "lobaro")
	site.run("alert", "channel", "webhook", "tickets", "http://127.0.0.1:1/hook")

	backup := filepath.Join(t.TempDir(), "backup.db")
	site.run("backup", backup)
	var all []printed
	for _, command := range releasedCommands {
		all = append(all, printed{command, site.run(strings.Fields(command)...)})
	}
	writeFixture(t, folder, backup, all)
}

// fillFleet has two gateways report for two months, and takes the first through every kind of rollout.
func (s *site) fillFleet(server *server) {
	first, last := time.Date(2024, time.December, 30, 0, 0, 0, 0, time.UTC), time.Date(2025, time.March, 3, 0, 0, 0, 0, time.UTC)
	options := simulate.DefaultOptions(first)
	options.Gateways, options.MetersPerGateway, options.Families = 2, 3, simulate.Families()
	options.Wrappings = options.Wrappings[len(options.Wrappings)-2:]
	options.Account = simulate.Account{Login: "fleet", Password: releasedPassword}
	fleet, err := simulate.New(options)
	check(s.t, err)
	s.run("settings", "--time-zone", "Europe/Paris", "--default-iv", fmt.Sprintf("%X", options.IV[:]), "--silent-days", "5")
	s.run("gateway", "set", "02100002", "--name", "Résidence", "--site", "Roof", "--aes-key", fmt.Sprintf("%X", options.FileKey[:]))
	s.run("key", "import", s.file("keys.csv", fleet.KeysCSV()))
	s.run("key", "import", s.file("names.csv", []byte("id,name\n99999999,Not heard yet\n")))
	_, err = fleet.Run(s.t.Context(), simulate.Plan{Server: server.ftp, From: first, To: last, DaysPerConnection: 21})
	check(s.t, err)
	s.settle()

	s.run("point", "add", "Flat 1", "--meter", fleet.Meters[0].String(), "--customer", "C-1", "--address", "1 rue Haute")
	s.run("point", "swap", "Flat 1", "99999999", "--date", "2025-02-15", "--new-reading", "0.05")
	s.run("meter", "rename", fleet.Meters[1].String(), "Cellar")
	s.run("meter", "ignore", fleet.Meters[5].String())

	config := strings.NewReplacer(` apn=""`, ` apn="apn.example"`, `_addr=""`, `_addr="ftp.example"`, `_pwd=""`, `_pwd="`+releasedPassword+`"`).
		Replace(s.run("gateway", "template", "02100001"))
	s.run("gateway", "config", "02100001", s.file("config.xml", []byte(config)), "--yes")
	s.run("gateway", "meters", "02100001", "--heard", "--yes")
	s.run("gateway", "firmware", "02100001", s.file("amrgateway_3.1.0.tar", []byte("firmware")))
	_, err = fleet.Gateways[0].Connect(s.t.Context(), server.ftp, last)
	check(s.t, err)
}

// closeJanuary stores what a billing clerk enters, and closes the month twice.
func (s *site) closeJanuary() {
	s.run("point", "set", "Flat 1", "--building", "Résidence", "--flat", "1")
	s.run("tenant", "change", "--building", "Résidence", "--flat", "1", "--date", "2025-01-15", "--customer", "C-2")
	s.run("reading", "add", "99999999", "--date", "2025-03-01", "--value", "1.2", "--unit", "m3", "--note", "Visit")
	s.run("point", "mute", "Flat 1", "--until", time.Now().AddDate(9, 0, 0).Format(time.DateOnly))
	january := []string{"--from", "2025-01-01", "--to", "2025-02-01"}
	s.run(append([]string{"period", "close", "--yes"}, january...)...)
	s.run(append([]string{"period", "reopen", "--reason", "Too early"}, january...)...)
	s.run(append([]string{"period", "close", "--yes"}, january...)...)
}

func writeFixture(t *testing.T, folder, backup string, all []printed) {
	database, err := os.ReadFile(backup)
	check(t, err)
	var packed bytes.Buffer
	packing, _ := gzip.NewWriterLevel(&packed, gzip.BestCompression)
	_, _ = packing.Write(database) // a buffer takes all
	check(t, packing.Close())
	outputs, err := json.MarshalIndent(all, "", " ")
	check(t, err)
	check(t, os.MkdirAll(folder, 0o755))
	check(t, os.WriteFile(filepath.Join(folder, "amrftp.db.gz"), packed.Bytes(), 0o644))
	check(t, os.WriteFile(filepath.Join(folder, "printed.json"), append(outputs, '\n'), 0o644))
}
