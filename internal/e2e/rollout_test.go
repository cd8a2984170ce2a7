package e2e

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"amrftp/gatewaycfg"
	"amrftp/internal/fleet"
	"amrftp/internal/simulate"
)

func TestWholeRollout(t *testing.T) {
	t.Parallel()
	site := newSite(t)
	clock := time.Now().Add(-12 * time.Hour)
	options := simulate.DefaultOptions(clock)
	options.Gateways, options.MetersPerGateway, options.Account = 1, 6, site.addAccount("fleet")
	options.Families = []simulate.Family{simulate.OMSClear}
	simulated, err := simulate.New(options)
	if err != nil {
		t.Fatal(err)
	}
	g, server := simulated.Gateways[0], site.serve()
	serial := "k" + g.Serial.String()[2:]
	call := func(published, installed int) fleet.Summary {
		t.Helper()
		clock = clock.Add(time.Hour)
		g.Listen(clock.Add(-5 * time.Minute))
		if _, err := g.Connect(t.Context(), server.ftp, clock); err != nil {
			t.Fatal(err)
		}
		site.settle()
		shown := runJSON[fleet.Summary](site, "gateway", "show", serial)
		if shown.ConfigPublished != published || shown.ConfigInstalled != installed || len(shown.Pending) > 0 {
			t.Fatalf("the gateway is %+v, want config %d published, %d installed and nothing pending", shown, published, installed)
		}
		return shown
	}
	call(0, 0)

	const password = "a-new-password"
	template := site.run("gateway", "template", serial)
	site.refuses("APN", "gateway", "config", serial, site.file("template.xml", []byte(template)), "--yes")
	config := site.file("config.xml", []byte(strings.NewReplacer(
		` apn=""`, ` apn="apn.example"`, `_addr=""`, `_addr="ftp.example"`, `_pwd=""`, `_pwd="`+password+`"`).Replace(template)))
	site.refuses("--yes", "gateway", "config", serial, config)
	site.run("gateway", "config", serial, config, "--yes")
	call(2, 2)

	site.run("gateway", "change", "--all", "--set", "max_meter=250", "--calendar", "listen daily at 10:00, send on the 1st and 15th", "--note", "fewer calls")
	call(3, 3)
	if g.Settings.MaxMeters != 250 || g.Settings.Data.Password != password {
		t.Fatalf("the gateway runs %+v", g.Settings)
	}
	site.run("gateway", "change", serial, "--set", "state=1", "--yes")
	site.run("gateway", "withdraw", serial)
	site.run("gateway", "rollback", serial, "2")
	call(5, 5)

	site.run("gateway", "meters", serial, "--heard")
	call(5, 5)
	list := site.file("meters.txt", gatewaycfg.FormatMeterList(g.MeterList[:2]))
	site.refuses("4 meters now being read", "gateway", "meters", serial, list, "--replace")
	site.run("gateway", "meters", serial, list, "--replace", "--yes")
	call(5, 5)
	if listed := site.run("gateway", "meters", serial); len(g.MeterList) != 2 || listed != string(gatewaycfg.FormatMeterList(g.MeterList)) {
		t.Fatalf("the gateway holds %v, and the command lists %s", g.MeterList, listed)
	}
	site.run("gateway", "clear-meters", serial)
	image := bytes.Repeat([]byte("firmware"), 20_000)
	site.run("gateway", "firmware", serial, site.file("amrgateway_3.1.0.tar", image))
	if shown := call(5, 5); shown.Firmware != "3.1.0" || !bytes.Equal(g.FirmwareImage, image) || g.MeterList != nil {
		t.Fatalf("it runs %s with the list %v", shown.Firmware, g.MeterList)
	}
	server.stop()

	everything := server.stderr.String()
	for _, c := range []struct{ command, says string }{
		{"history", "fewer calls"}, {"diff 2 3", "Meter limit"}, {"download 3", `dd="00004001"`}, {"download 3", `max_meter="250"`}, {"show", "3.6 V"},
		{"log", "config received, config installed (0x0A)"}, {"transcripts --last 20", "> DELE"}, {"uploads", "_log.txt"},
	} {
		words := strings.Fields(c.command)
		output := site.run(append([]string{"gateway", words[0], serial}, words[1:]...)...)
		if everything += output; !strings.Contains(output, c.says) {
			t.Errorf("gateway %s lacks %q:\n%s", c.command, c.says, output)
		}
	}
	files, _ := filepath.Glob(site.dir + "/*")
	for _, file := range files {
		content, _ := os.ReadFile(file)
		everything += string(content)
	}
	if strings.Contains(everything, password) {
		t.Error("the password is in the output, the log or the database")
	}
	if !strings.Contains(site.run("gateway", "download", serial, "--with-secrets"), password) {
		t.Error("the download with secrets lacks the password")
	}
}
