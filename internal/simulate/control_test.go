package simulate_test

import (
	"bytes"
	"fmt"
	"testing"
	"time"

	"amrftp/gatewaycfg"
	"amrftp/gp2"
	"amrftp/internal/simulate"
	"amrftp/meters"
)

// noon returns 12:00 on a day of the history. That of day 0 is 1734696000.
func noon(days int) time.Time { return start.AddDate(0, 0, days).Add(12 * time.Hour) }

func connect(t *testing.T, s *server, g *simulate.Gateway, day int) simulate.Counts {
	t.Helper()
	counts, err := g.Connect(t.Context(), s.address, noon(day))
	if err != nil {
		t.Fatal(err)
	}
	return counts
}

// publish serves version 2 of the first gateway's config. Its addresses are those
// of a second server, which it returns, and which must never be called.
func publish(t *testing.T, s *server, values map[gatewaycfg.Field]string, change func(*gatewaycfg.Config)) *server {
	t.Helper()
	other := newServer(t)
	c := gatewaycfg.New()
	c.SetVersion(2)
	for _, values := range []map[gatewaycfg.Field]string{{
		gatewaycfg.APN: "m2m.example.net", gatewaycfg.DataAddress: other.address, gatewaycfg.ControlAddress: other.address,
		gatewaycfg.DataLogin: account.Login, gatewaycfg.DataPassword: account.Password,
		gatewaycfg.ControlLogin: account.Login, gatewaycfg.ControlPassword: account.Password,
	}, values} {
		for field, value := range values {
			if err := c.Set(field, value); err != nil {
				t.Fatal(err)
			}
		}
	}
	if change != nil {
		change(c)
	}
	content, err := c.Bytes()
	if err != nil {
		t.Fatal(err)
	}
	s.put("02100001_2.xml", content)
	s.put("02100001_upgrade.xml", []byte(`<config version="2" file="02100001_2.xml"/>`+"\n"+`<firmware version="3.0.0" file="amrgateway_3.0.0.tar"/>`))
	return other
}

func checkLog(t *testing.T, s *server, want ...string) {
	t.Helper()
	var lines []string
	for line := range bytes.Lines(s.get("02100001_log.txt")) {
		lines = append(lines, string(bytes.TrimSpace(line)))
	}
	check(t, "log", lines, want)
}

func TestConfigIsInstalledAndObeyed(t *testing.T) {
	s, g := newServer(t), newFleet(t, nil).Gateways[0]
	key := gp2.Key{15: 0x42}
	diehl, err := meters.ParseManufacturer("DME")
	if err != nil {
		t.Fatal(err)
	}
	other := publish(t, s, map[gatewaycfg.Field]string{
		gatewaycfg.DataLogin: "data", gatewaycfg.DataPassword: `a<b&"c`, gatewaycfg.ControlLogin: "control", gatewaycfg.ControlPassword: "d",
		gatewaycfg.Compress: "1", gatewaycfg.Encrypt: "1", gatewaycfg.FileKey: fmt.Sprintf("%X", key[:]),
		gatewaycfg.MaxMeters: "3", gatewaycfg.MaxFrameLength: "20", gatewaycfg.ListenSeconds: "60",
	}, func(c *gatewaycfg.Config) { c.SetManufacturers([]meters.Manufacturer{diehl}) })
	connect(t, s, g, 0)

	s.locked(func() { s.passwords = map[string]string{"data": `a<b&"c`, "control": "d"} })
	s.put("02100001_meters.txt", []byte("no list"))
	g.Listen(noon(1).Add(-time.Minute))
	connect(t, s, g, 1)
	checkLog(t, s, "[1734696000 ; 0x0A ; 3.0.0 ; 2]", "[1734782400 ; 0xA0 ; 3.0.0 ; 2]")

	const name = "09992100001_241221_120000.gp2.gz.aes"
	file, records := readFile(t, name, s.get(name), key)
	check(t, "key", file.Key, key)
	check(t, "records", len(records), 3)
	for _, r := range records {
		if !r.Truncated || len(r.Frame) != 20 || !bytes.Equal(r.Frame[2:4], []byte{0xA5, 0x11}) {
			t.Errorf("recorded %X", r.Frame)
		}
	}
	s.locked(func() {
		check(t, "logins", s.writers, map[string]string{name: "data", "02100001_log.txt": "control"})
	})
	other.locked(func() { check(t, "files at the config's address", len(other.files), 0) })
}

func TestCalendarAndParking(t *testing.T) {
	s, fleet := newServer(t), newFleet(t, func(o *simulate.Options) { o.Gateways = 1 })
	run := func(from, to int) simulate.Counts {
		counts, err := fleet.Run(t.Context(), simulate.Plan{Server: s.address, From: noon(from), To: noon(to)})
		if err != nil {
			t.Fatal(err)
		}
		return counts
	}
	publish(t, s, nil, func(c *gatewaycfg.Config) {
		c.SetCalendar(gatewaycfg.Calendar{{Days: gatewaycfg.EveryDay, Hour: 8}, {Days: 1, Hour: 9, Send: true}})
	})
	connect(t, s, fleet.Gateways[0], 0)
	// It listens from 21 December to 1 January, then once more, and sends.
	if counts := run(0, 20); counts.Connections != 1 || counts.Frames != 13*40 {
		t.Errorf("got %+v", counts)
	}

	fleet.Gateways[0].Settings.Version = 1
	publish(t, s, map[gatewaycfg.Field]string{gatewaycfg.State: "1"}, nil)
	check(t, "connections until it parks", run(20, 100).Connections, 1)
}

func TestMeterListsAddUntilCleared(t *testing.T) {
	s, g := newServer(t), newFleet(t, nil).Gateways[0]
	list := func(m *simulate.Meter) {
		s.put("02100001_meters.txt", fmt.Appendf(nil, "%X\r\n", m.Frame(start)[2:10]))
	}
	for day, want := range []int{1, 2, 1, len(g.Meters)} {
		if day < 3 {
			list(g.Meters[day])
		}
		if day >= 2 {
			s.put("02100001_command.xml", []byte(`<prov clearmeter="" />`))
		}
		connect(t, s, g, day)
		check(t, "meters recorded", len(g.Records(noon(day))), want)
		if s.get("02100001_meters.txt") != nil || s.get("02100001_command.xml") != nil {
			t.Fatal("a file that was taken was not deleted")
		}
	}
	checkLog(t, s, "[1734696000 ; 0x60 ; 3.0.0 ; 1]", "[1734782400 ; 0x60 ; 3.0.0 ; 1]", "[1734868800 ; 0x60 ; 3.0.0 ; 1]")
}

func TestFirmwareDownloadResumes(t *testing.T) {
	s, g := newServer(t), newFleet(t, nil).Gateways[0]
	var image []byte
	for i := range 50_000 {
		image = fmt.Appendf(image, "%05d", i)
	}
	s.put("amrgateway_3.1.0.tar", image)
	s.put("02100001_upgrade.xml", []byte(`<firmware version="3.1.0" file="amrgateway_3.1.0.tar"/>`))
	g.FirmwarePerConnection = 100_000
	for day := range 4 {
		connect(t, s, g, day)
	}
	checkLog(t, s, "[1734868800 ; 0x05 ; 3.1.0 ; 1]")
	if !bytes.Equal(g.FirmwareImage, image) {
		t.Error("the firmware differs from the server's")
	}
}

func TestFailedInstallationsChangeNothing(t *testing.T) {
	s, g := newServer(t), newFleet(t, nil).Gateways[0]
	publish(t, s, map[gatewaycfg.Field]string{gatewaycfg.MaxMeters: "3"}, nil)
	s.put("02100001_upgrade.xml", []byte(`<config version="2" file="02100001_2.xml"/><firmware version="3.1.0" file="new.tar"/>`))
	s.put("new.tar", []byte("firmware"))
	s.put("02100001_meters.txt", []byte("460638020500E708\n"))
	g.FailInstalls = true
	connect(t, s, g, 0)
	checkLog(t, s, "[1734696000 ; 0xB3 ; 3.0.0 ; 1]")
	check(t, "meters recorded", len(g.Records(start)), len(g.Meters))
}

func TestLogWaitsForTheNextConnection(t *testing.T) {
	s, g := newServer(t), newFleet(t, nil).Gateways[0]
	publish(t, s, nil, nil)
	s.locked(func() { s.refusing = true })
	if _, err := g.Connect(t.Context(), s.address, noon(0)); err == nil {
		t.Fatal("the refusal was not reported")
	}
	s.locked(func() { s.refusing = false })
	connect(t, s, g, 1)
	checkLog(t, s, "[1734696000 ; 0x0A ; 3.0.0 ; 2]")
}
