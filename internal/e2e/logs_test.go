//go:build unix

package e2e

import (
	"encoding/hex"
	"path/filepath"
	"strings"
	"testing"

	"amrftp/internal/testkit/im871atest"
)

func TestImportOfARotatedLogNamesEachBadLineOnce(t *testing.T) {
	t.Parallel()
	site := newSite(t)
	log := site.file("radio.log.1", []byte("T1;1;1;2026-03-01 03:00:00.000000;97;110;12345678;0x"+waterTelegram+"\nnonsense\n"+laterWaterTelegram+"\n"))
	site.refuses("lies in the future", "import", log, "--time", "2999-01-01")
	o := site.try("", "import", filepath.Dir(log))
	if o.status != 0 || strings.Count(o.stderr, "line 2") != 1 || !strings.Contains(o.stderr, "radio.log.1: 1 frame has no credible time") {
		t.Errorf("import ended with %+v", o)
	}
	site.wantReadings([]string{"2026-03-01T03:00:00Z SEN-12345678 1.996 m3 "}, "--to", "2026-03-02")
}

func TestImportCountsSkippedHoursAndDamagedFrames(t *testing.T) {
	t.Parallel()
	site := newSite(t)
	site.run("settings", "--time-zone", "Europe/Berlin")
	var log string
	for _, start := range []string{"T1;1;1;2026-03-29 01:30", "T1;1;1;2026-03-29 02:30", "T1;0;1;2026-03-29 03:30"} {
		log += start + ":00.000000;97;110;12345678;0x" + waterTelegram + "\n"
	}
	if o := site.try(log, "import", "-"); !strings.Contains(o.stdout, "1 bad line): 1 new frame") || !strings.Contains(o.stderr, "Left out 1 frame") {
		t.Errorf("import ended with %+v", o)
	}
}

func TestListenTellsOfNoise(t *testing.T) {
	t.Parallel()
	water, _ := hex.DecodeString(waterTelegram)
	dongle := im871atest.Start(t, im871atest.Options{})
	listening := start(t, newSite(t).command("listen", "--im871a", dongle.Path, "--dry-run"))
	dongle.WaitConfigured()
	dongle.Write([]byte("noise"))
	dongle.Receive(water, 80)
	listening.await(`1\.996`)
	listening.stop()
	if said := listening.stderr.String(); !strings.Contains(said, "Dropped 5 bytes") {
		t.Errorf("listen said %q", said)
	}
}

func TestGrownLogDatesOnlyItsNewLines(t *testing.T) {
	t.Parallel()
	site := newSite(t)
	both := waterTelegram + "\r\n" + laterWaterTelegram + "\r\n"
	for _, step := range []struct{ log, time string }{
		{waterTelegram, "2026-01-01"}, {laterWaterTelegram + "\n", "2026-02-01"}, // the second is another of that name
		{both, "2026-02-01"}, {both + "\r\n", "2026-04-01"},
	} {
		site.run("import", site.file("walk.log", []byte(step.log)), "--time", step.time)
	}
	if o := site.try("", "import", site.file("walk.log", []byte(both)), "--time", "2026-03-01"); !strings.Contains(o.stderr, "2026-02-01T00:00:00Z, which is now corrected to 2026-03-01") {
		t.Errorf("another time for the same file gave %+v", o)
	}
	site.run("replay")
	want := []string{
		"2026-01-01T00:00:00Z SEN-12345678 1.996 m3 ", "2026-02-01T00:00:00Z SEN-12345678 2 m3 ", "2026-03-01T00:00:00Z SEN-12345678 2 m3 ",
	}
	site.wantReadings(want)

	// A meter at rest may send the same bytes again.
	site.pipe(laterWaterTelegram, "import", "-", "--time", "2026-05-01")
	site.pipe(laterWaterTelegram, "import", "-", "--time", "2026-06-01")
	site.wantReadings(append(want, "2026-05-01T00:00:00Z SEN-12345678 2 m3 ", "2026-06-01T00:00:00Z SEN-12345678 2 m3 "))
}
