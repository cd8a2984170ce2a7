package e2e

import (
	"archive/zip"
	"bytes"
	"compress/flate"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"amrftp/gp2"
	"amrftp/internal/simulate"
	"amrftp/internal/store/uploaddb"
	"amrftp/internal/testkit/testenv"
)

const (
	// memoryCap bounds a process's heap and stacks. Each bomb unpacks to four times as much.
	memoryCap = "--data=805306368"
	bombMiB   = 3 << 10
)

// limited returns the site with its commands under a limit of prlimit's.
func (s *site) limited(limit string) *site {
	capped := *s
	capped.launcher = []string{testenv.Program(s.t, "prlimit", "util-linux"), limit}
	return &capped
}

// deflateBomb returns a stream that unpacks to bombMiB of one byte.
func deflateBomb(filler byte) []byte {
	var block bytes.Buffer
	w, _ := flate.NewWriter(&block, flate.BestCompression)
	_, _ = w.Write(bytes.Repeat([]byte{filler}, 1<<20))
	_ = w.Flush()
	const lastBlock = "\x01\x00\x00\xFF\xFF"
	return append(bytes.Repeat(block.Bytes(), bombMiB), lastBlock...)
}

func gzipOf(deflated []byte) []byte {
	return slices.Concat([]byte("\x1F\x8B\x08\x00\x00\x00\x00\x00\x00\x03"), deflated, make([]byte, 8))
}

// zipBomb returns an archive whose last member is a bomb that claims to be of a size.
func zipBomb(t *testing.T, claimed uint64, members ...string) []byte {
	var archive bytes.Buffer
	w := zip.NewWriter(&archive)
	last := len(members) - 1
	for _, name := range members[:last] {
		_, err := w.Create(name)
		check(t, err)
	}
	bomb := deflateBomb(' ')
	member, err := w.CreateRaw(&zip.FileHeader{Name: members[last], Method: zip.Deflate, CompressedSize64: uint64(len(bomb)), UncompressedSize64: claimed})
	check(t, err)
	_, _ = member.Write(bomb)
	check(t, w.Close())
	return archive.Bytes()
}

// repeating reads as one byte without end.
type repeating byte

func (r repeating) Read(p []byte) (int, error) {
	for i := range p {
		p[i] = byte(r)
	}
	return len(p), nil
}

func TestCommandsRefuseHugeInputUnderAMemoryCap(t *testing.T) {
	t.Parallel()
	site := newSite(t).limited(memoryCap)
	site.addAccount("fleet")
	site.run("gateway", "set", "K08001A", "--account", "fleet")
	workbook := []string{"[Content_Types].xml", "xl/workbook.xml", "xl/worksheets/sheet1.xml"}
	deep := []byte(`<?xml version="1.0"?>` + strings.Repeat("<a>", 20_000))
	bomb := site.file("bomb.gp2.gz", gzipOf(deflateBomb(0)))

	site.refuses("16 MiB", "import", bomb)
	site.refuses("16 MiB", "decode", bomb)
	site.refuses("MiB", "key", "import", site.file("keys.zip", zipBomb(t, bombMiB<<20, "keys.csv")))
	site.refuses("MiB", "key", "import", site.file("keys.xlsx", zipBomb(t, bombMiB<<20, workbook...)))
	site.refuses("zip", "key", "import", site.file("lying.zip", zipBomb(t, 1000, "keys.csv")))
	site.refuses("damaged", "key", "import", site.file("lying.xlsx", zipBomb(t, 1000, workbook[:2]...)))
	site.refuses("damaged", "key", "import", site.file("unlisted.xlsx", zipBomb(t, 1000, workbook...)))
	site.refuses("64 levels", "key", "import", site.file("keys.xml", deep))
	site.refuses("deep", "gateway", "config", "K08001A", site.file("config.xml", deep[:3000]))

	// A file without end.
	site.refuses("8 MiB", "import", "/dev/zero")
	site.refuses("64 MiB", "key", "import", "/dev/zero")
	for _, kind := range []string{"config", "meters", "firmware"} {
		site.refuses("large", "gateway", kind, "K08001A", "/dev/zero")
	}

	// One line of a log, larger than the cap, does not cost the telegram after it.
	const telegram = "1444AE4C0100000068077A010000000413DC050000\n"
	decode := site.command("decode", "--format", "json")
	decode.Stdin = io.MultiReader(strings.NewReader(telegram), io.LimitReader(repeating('4'), 1<<30), strings.NewReader("\n"+telegram))
	if output, err := decode.CombinedOutput(); bytes.Count(output, []byte(`"state":"ok"`)) != 2 {
		t.Errorf("around an endless line, decode gave %v and %.2000s", err, output)
	}
}

// inventedMeters returns a GP2 file with one frame each of so many meters, a second apart.
func inventedMeters(t testing.TB, count int) []byte {
	records := make([]gp2.Record, count)
	for i := range records {
		frame := []byte("\x14\x44\xAE\x4C....\x68\x07\x7A\x01\x00\x00\x00\x04\x13\xDC\x05\x00\x00")
		for digit, n := 0, i+1; digit < 4; digit, n = digit+1, n/100 {
			frame[4+digit] = byte(n%100/10<<4 | n%10)
		}
		records[i] = gp2.Record{Time: time.Date(2024, time.March, 10, 0, 0, i, 0, time.UTC), RSSI: 0xBA, Frame: frame}
	}
	content, err := gp2.Encode(records, nil)
	check(t, err)
	return content
}

func TestServerOutlastsHugeInputUnderAMemoryCap(t *testing.T) {
	t.Parallel()
	site := newSite(t)
	flooder, honest := site.addAccount("flooder"), site.addAccount("fleet")
	site.run("account", "set", "flooder", "--max-gateways", "5", "--max-meters", "50")
	iv := gp2.IV{1, 2, 3}
	site.run("settings", "--default-iv", fmt.Sprintf("%X", iv[:]))
	server := site.limited(memoryCap).serve()
	name := func(gateway int) string { return gp2.FileName(gp2.Serial(gateway), time.Now(), gp2.Plain) }

	// What is wrong inside a file is found after its 226.
	details := make(map[string]string)
	for i, file := range []struct {
		content []byte
		detail  string
	}{
		{gzipOf(deflateBomb(0)), "16 MiB"},
		{gp2.Wrap(gzipOf(deflateBomb(0)), gp2.Gzip, gp2.Key{}, gp2.IV{}), "not a GP2 file"},
		{gp2.Wrap(make([]byte, 17<<20), gp2.GzipThenAES, gp2.FactoryKey(), iv), "16 MiB"},
		{gp2.Wrap(inventedMeters(t, 500_000), gp2.Gzip, gp2.Key{}, gp2.IV{}), "limit of meters"},
		{bytes.Repeat([]byte{0x11}, 1<<20), ""},
	} {
		upload := simulate.File{Name: name(i + 1), Content: file.content}
		_, err := send(server.ftp, flooder, upload)
		check(t, err)
		details[upload.Name] = file.detail
	}
	for gateway := 6; gateway < 100; gateway++ {
		if _, err := send(server.ftp, flooder, simulate.File{Name: name(gateway), Content: []byte{0}}); replyCode(err) != 552 {
			t.Fatalf("gateway %d of 5 got %v", gateway, err)
		}
	}

	endlessFile, endlessLine := dial(server.ftp).logIn(flooder), dial(server.ftp)
	endlessFile.begin("STOR endless")
	check(t, endlessFile.err)
	check(t, endlessLine.err)
	for _, conn := range []io.Writer{endlessFile.data, endlessLine.control} {
		if taken, err := io.CopyN(conn, repeating('A'), 64<<20); err == nil {
			t.Errorf("the server took %d bytes", taken)
		}
	}
	endlessFile.expect(552)
	check(t, endlessFile.hangUp())
	check(t, endlessLine.hangUp())

	_, err := send(server.ftp, honest, simulate.File{Name: sampleName, Content: readSample(t, sampleName)})
	check(t, err)
	if counts := site.settle(); counts.Gateways != 5+1 || counts.Meters != 50+3 || counts.Uploads != 5+1 {
		t.Errorf("status is %+v", counts)
	}
	uploads, err := uploaddb.List(t.Context(), site.openStore(), uploaddb.Filter{}, 10)
	check(t, err)
	for _, upload := range uploads[1:] {
		if upload.State == uploaddb.Read || !strings.Contains(upload.Detail, details[upload.Name]) {
			t.Errorf("%s is %s (%q), want %q", upload.Name, upload.State, upload.Detail, details[upload.Name])
		}
	}
	t.Logf("the server peaked at %d MB", server.peakMemory()/1e6)
	server.stop()
}

// peakMemory returns the most bytes that the running process has had resident.
func (p *process) peakMemory() (bytes int64) {
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", p.cmd.Process.Pid))
	check(p.t, err)
	_, line, _ := strings.Cut(string(status), "VmHWM:")
	_, err = fmt.Sscan(line, &bytes)
	check(p.t, err)
	return bytes << 10
}
