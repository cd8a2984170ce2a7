//go:build unix

package e2e

import (
	"encoding/hex"
	"io"
	"os"
	"strings"
	"testing"
	"time"

	"amrftp/internal/testkit/im871atest"
)

// Two telegrams of SEN-12345678, at 1.996 and 2.000 m³.
const (
	waterTelegram      = "1444AE4C7856341268077A010000000413CC070000"
	laterWaterTelegram = "1444AE4C7856341268077A020000000413D0070000"
)

func TestImportOfAnArchive(t *testing.T) {
	t.Parallel()
	site := newSite(t)
	if said := site.run("import", samples); !strings.Contains(said, "Imported 6 files (0 stored before") {
		t.Errorf("import said %q", said)
	}
	site.run("key", "import", samples+"/keys.csv")
	site.wantReadings(sampleReadings)
	before := site.settle()
	if said := site.run("import", samples); !strings.Contains(said, "(6 stored before") || site.settle() != before {
		t.Errorf("a second import said %q and left %+v, after %+v", said, site.settle(), before)
	}
	site.refuses("could not be read", "import", site.file("noise.gp2", []byte{0, 1, 2, 3, 0xFE, 0, 0, 9}))
}

func TestImportOfATelegramLog(t *testing.T) {
	t.Parallel()
	site := newSite(t)
	site.run("settings", "--time-zone", "Europe/Berlin")
	log := site.file("radio.log", []byte("[2022-09-29_05:44:44] telegram=|"+waterTelegram+"|+1\r\n1444AE4\r\n"+laterWaterTelegram+"\r\n"))

	o := site.try("", "import", log)
	if o.status != 0 || !strings.Contains(o.stderr, "line 2") || !strings.Contains(o.stdout, "1 bad line") {
		t.Errorf("import ended with %+v, want success and the bad line named and counted", o)
	}
	if rows := site.table("export", "readings"); len(rows) != 2 || rows[0][10] != "" || rows[1][10] != "suspect_time" {
		t.Errorf("readings are %q, want the undated one marked", rows)
	}

	// Given its time, the undated reading moves there.
	for range 2 {
		site.run("import", log, "--time", "2022-10-01T12:00")
		site.wantReadings([]string{"2022-09-29T03:44:44Z SEN-12345678 1.996 m3 ", "2022-10-01T10:00:00Z SEN-12345678 2 m3 "})
	}
}

func TestImportFromARunningReceiver(t *testing.T) {
	t.Parallel()
	site := newSite(t)
	site.run("status")
	cmd := site.command("import", "--live", "-")
	receiver, err := cmd.StdinPipe()
	if err != nil {
		t.Fatal(err)
	}
	importing := start(t, cmd)
	_, _ = io.WriteString(receiver, waterTelegram+"\n")
	eventually(t, "the line is stored while the pipe is open", func() bool { return site.settle().Readings == 1 })
	importing.stop()
	if row := site.table("export", "readings")[0]; row[10] != "" {
		t.Errorf("the reading is %q, want it fit for billing", row)
	}
}

func TestListenShowsAndStoresFrames(t *testing.T) {
	t.Parallel()
	site := newSite(t)
	site.run("key", "import", samples+"/keys.csv")
	omniPower, _ := hex.DecodeString("27442D2C5768663230028D202E21870320D3A4F149B1B8F5783DF7434B8A66A55786499ABE7BAB59")
	water, _ := hex.DecodeString(waterTelegram)
	const minus84dBm = 80

	dongle := im871atest.Start(t, im871atest.Options{})
	listening := start(t, site.command("listen", "--im871a", dongle.Path, "--format", "json"))
	dongle.WaitConfigured()
	dongle.Receive(omniPower, minus84dBm)
	heard, err := time.Parse(time.RFC3339, listening.await(`"time":"([^"]+Z)".*"value":2\.06`))
	if err != nil || time.Since(heard).Abs() > 2*patience {
		t.Errorf("the frame's time is %v, %v", heard, err)
	}
	eventually(t, "the frame is stored while listening", func() bool { return site.settle().Readings == 1 })

	dongle.Unplug()
	dongle.Plug()
	dongle.WaitConfigured()
	dongle.Receive(water, minus84dBm)
	listening.await(`"value":1\.996`)
	listening.stop()

	var got []string
	for _, row := range site.table("export", "readings") {
		got = append(got, strings.Join([]string{row[1], row[5], row[8], row[9]}, " "))
	}
	if want := "KAM-32666857 2.06 im871a-00101234 -84, SEN-12345678 1.996 im871a-00101234 -84"; strings.Join(got, ", ") != want {
		t.Errorf("readings are %q, want %q", got, want)
	}
}

func TestDryRunStoresNothing(t *testing.T) {
	t.Parallel()
	site := newSite(t)
	water, _ := hex.DecodeString(waterTelegram)
	dongle := im871atest.Start(t, im871atest.Options{})
	listening := start(t, site.command("listen", "--im871a", dongle.Path, "--dry-run"))
	dongle.WaitConfigured()
	dongle.Receive(water, 80)
	listening.await(`(?s)SEN-12345678.*1\.996`)
	listening.stop()
	if _, err := os.Stat(site.dir); !os.IsNotExist(err) {
		t.Errorf("the data folder was made: %v", err)
	}
}
