package main

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

const (
	decodeSample        = "../../gp2/testdata/0999208001A_131107_154700"
	decodeSampleIV      = "A1B2C3D4E5F60718293A4B5C6D7E8F90"
	decodeClearFrame    = "1444AE0C7856341201078C2027780B134365877AC5"
	decodeKAMFrame      = "27442D2C5768663230028D202E21870320D3A4F149B1B8F5783DF7434B8A66A55786499ABE7BAB59"
	decodeDongleMessage = "a5 8203 27442d2c5768663230028d20cd12340720519df247ff65e751662a300bc4e5c67da86477f0182637 c1ab"
	decodeKAMKey        = "9A25139E3244CC2E391A8EF6B915B697"
	decodeOMSKey        = "000102030405060708090A0B0C0D0E0F"
)

// summarizeDecoded shortens JSON lines to what the tests compare.
func summarizeDecoded(t *testing.T, out io.Reader) (lines []string) {
	t.Helper()
	for decoder := json.NewDecoder(out); decoder.More(); {
		var line struct {
			Frame                 int
			Time, State, Security string
			RSSI                  json.Number `json:"rssi_dbm"`
			Meter                 struct{ ID string }
			Main                  struct{ Value json.Number }
			Trailer               *struct{ Firmware string }
		}
		if err := decoder.Decode(&line); err != nil {
			t.Fatal(err)
		}
		words := fmt.Sprintln(line.Frame, line.Time, line.RSSI, line.Meter.ID, line.State, line.Security, line.Main.Value)
		if line.Trailer != nil {
			words = "trailer " + line.Trailer.Firmware
		}
		lines = append(lines, strings.Join(strings.Fields(words), " "))
	}
	return lines
}

func TestDecode(t *testing.T) {
	keyFile := filepath.Join(t.TempDir(), "keys.csv")
	if err := os.WriteFile(keyFile, []byte("id,key\n32666857,"+decodeKAMKey+"\n12345678,"+decodeOMSKey+"\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	twoNumbers := filepath.Join(t.TempDir(), "keys.csv")
	if err := os.WriteFile(twoNumbers, []byte("70000001,32666857,"+decodeKAMKey+"\n70000002,12345678,"+decodeOMSKey+"\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	sample, err := os.ReadFile(decodeSample + ".gp2.gz")
	if err != nil {
		t.Fatal(err)
	}
	whole := []string{
		"1 2013-11-07T15:42:56Z -75 00000007 ok default_key 7.011", "2 2013-11-07T15:43:02Z -81 32666857 ok decrypted 2.06",
		"3 2013-11-07T15:43:18Z -80 32666857 ok decrypted 2.15", "4 2013-11-07T15:44:40Z -96 12345678 ok decrypted 28504.27", "trailer 3.0.0",
	}
	for _, tt := range []struct {
		name, stdin string
		args        []string
		want        []string
		stderr      string // a part of it; if empty, there must be none
		status      int
	}{
		{name: "arguments", args: []string{"--key", decodeKAMKey, decodeKAMFrame, decodeClearFrame}, want: []string{"1 32666857 ok decrypted 2.06", "2 12345678 ok 876.543"}},
		{name: "a listed meter in the clear", args: []string{"--keys", keyFile, decodeClearFrame}, want: []string{"1 12345678 ok unexpectedly_clear 876.543"}},
		{
			name: "a bad line", stdin: decodeKAMFrame + "\nnonsense\n" + decodeClearFrame[:30], stderr: "line 2",
			want: []string{"1 32666857 no_key", "2 12345678 truncated"},
		},
		{name: "messages of an iM871A", args: []string{"--key", decodeKAMKey, decodeDongleMessage, "A5C20309472D2C57277971340C4C6807", "A58102004CA3"}, want: []string{
			"1 32666857 ok decrypted 2.84", "2 -86 71792757 ok", "3 unsupported",
		}},
		{name: "keys under two numbers", args: []string{"--keys", twoNumbers, decodeKAMFrame}, want: []string{"1 32666857 ok decrypted 2.06"}},
		{name: "keys on standard input", args: []string{"--keys", "-"}, stderr: "standard input is for the telegrams", status: exitFailure},
		{name: "a GP2 file", args: []string{"--keys", keyFile, decodeSample + ".GP2"}, want: whole},
		{name: "a GP2 file on standard input", args: []string{"--keys", keyFile}, stdin: string(sample), want: whole},
		{name: "with the IV", args: []string{"--keys", keyFile, "--aes-iv", decodeSampleIV, decodeSample + ".gp2.gz.aes"}, want: whole},
		{name: "with an unchecked IV", args: []string{"--keys", keyFile, "--aes-iv", decodeSampleIV, decodeSample + ".gp2.aes"}, want: whole, stderr: "only as right"},
		{name: "without the IV", args: []string{decodeSample + ".gp2.aes"}, stderr: "withheld", want: []string{
			"1 2013-11-07T15:43:02Z -81 32666857 no_key", "2 2013-11-07T15:43:18Z -80 32666857 no_key",
			"3 2013-11-07T15:44:40Z -96 12345678 no_key", "trailer 3.0.0",
		}},
		{name: "compressed, without the IV", args: []string{decodeSample + ".gp2.gz.aes"}, stderr: "--aes-iv", status: exitFailure},
		{name: "a cut file", args: []string{"../../gp2/testdata/0999200099e_130513_120103.GP2"}, want: whole[:1], stderr: "offset 34"},
		{
			name: "ArrowWAN", args: []string{"--dev-eui", "78d800b018863021", "--port", "32", "--key", "d9e4e19e5a4aeb410bdf36ba1448ad75"},
			stdin: "520011007afc4b5d054ff10a6f196653807e56a3ede329213c9fb0ec9c5983d59f21e5cf5d39378f\n",
			want:  []string{"1 78D800B018863021 ok decrypted 0.871"},
		},
		{
			name: "an ArrowWAN's cut payload", args: []string{"--dev-eui", "78d800b018863021", "--port", "32"},
			stdin: "520011007afc4b5d\n", want: []string{"1 78D800B018863021 truncated"},
		},
		{
			name: "an ArrowWAN on another port", args: []string{"--dev-eui", "78d800b018863021", "--port", "5"},
			stdin: "0102030405\n", want: []string{"1 78D800B018863021 unsupported"},
		},
		{
			name: "a LoRaWAN device that tells its number once", args: []string{"--kind", "elvaco"},
			stdin: "010C06214300000C7878563412\n040C0622430000\n", want: []string{"1 12345678 ok 4321", "2 12345678 ok 4322"},
		},
		{name: "an unknown kind", args: []string{"--kind", "zenner"}, stderr: "none of arrowwan", status: exitFailure},
		{name: "an Axioma without a port", args: []string{"--kind", "axioma"}, stderr: "--port", status: exitFailure},
		{name: "a missing file", args: []string{"missing.gp2", decodeClearFrame}, want: []string{"1 12345678 ok 876.543"}, stderr: "missing.gp2", status: exitFailure},
		{name: "bad hex", args: []string{decodeClearFrame + "0"}, stderr: "neither a file nor a telegram", status: exitFailure},
		{name: "a bad key", args: []string{"--key", decodeKAMKey[1:]}, stderr: "--key: a key has 32 hex digits", status: exitFailure},
		{name: "no port", args: []string{"--dev-eui", "78d800b018863021"}, stderr: "--port", status: exitFailure},
	} {
		t.Run(tt.name, func(t *testing.T) {
			var stdout, stderr bytes.Buffer
			status := run(t.Context(), append([]string{"decode", "--format", "json"}, tt.args...), console{strings.NewReader(tt.stdin), &stdout, &stderr})
			if status != tt.status || !strings.Contains(stderr.String(), tt.stderr) || tt.stderr == "" && stderr.Len() > 0 {
				t.Errorf("status %d and %q; want %d and %q", status, &stderr, tt.status, tt.stderr)
			}
			if diff := cmp.Diff(tt.want, summarizeDecoded(t, &stdout)); diff != "" {
				t.Errorf("(-want +got):\n%s", diff)
			}
		})
	}
}

func TestDecodeTextNeverShowsTheKey(t *testing.T) {
	var out bytes.Buffer
	run(t.Context(), []string{"decode", "--key", decodeKAMKey, decodeSample + ".GP2"}, console{nil, &out, &out})
	for _, want := range []string{"main      energy 2.06 kWh", "format signature 8C13", "wrong_key", "MCC 208, MNC 1, signal -77 dBm"} {
		if !strings.Contains(out.String(), want) {
			t.Errorf("no %q in:\n%s", want, &out)
		}
	}
	if strings.Contains(strings.ReplaceAll(out.String(), " ", ""), decodeKAMKey[:12]) {
		t.Error("the key is shown")
	}
}

func TestDecodeFollowsAPipeUntilASignal(t *testing.T) {
	stdin, feed := io.Pipe()
	defer feed.Close()
	lines, stdout := io.Pipe()
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	status := make(chan int, 1)
	go func() {
		status <- run(ctx, []string{"decode", "--format", "json"}, console{stdin, stdout, io.Discard})
		stdout.Close()
	}()
	for reader, frame := bufio.NewReader(lines), 1; frame <= 2; frame++ {
		fmt.Fprintln(feed, decodeClearFrame)
		if line, err := reader.ReadString('\n'); !strings.HasPrefix(line, fmt.Sprintf(`{"frame":%d,"state":"ok"`, frame)) {
			t.Fatalf("%q, %v", line, err)
		}
	}
	cancel()
	if got := <-status; got != exitFailure {
		t.Errorf("status %d", got)
	}
}

// BenchmarkDecodeJSON reads hex lines of 500 meters, a fifth of them encrypted.
func BenchmarkDecodeJSON(b *testing.B) {
	kinds := []string{ // without L, and with a place for the ID
		"444304%s01077A01000000041340E20100046D000A05344413C0D40100426CFF2C02FD170000023B0500",
		"444304%s01047A01000000040640E20100041440E20100042BE8030000043B6400000002595819025DA00F" +
			"046D000A05344406C0D40100426CFF2C840106C0D4010082016C1F3302FD170000",
		"444304%s01027A01000000040440E2010004843C00000000042BE8030000",
		"446850%s9480A20F9F2F6400500817000034089411",
	}
	encrypted := []string{decodeKAMFrame, "2D4493444433221155377288776655934455080004100500DFE2A782146D1513581CD2F83F39040CFD1078563412"}
	var fleet strings.Builder
	for n := range 500 {
		line := encrypted[n%2]
		if n%5 != 0 {
			line = fmt.Sprintf(kinds[n%5-1], fmt.Sprintf("%08d", n))
			line = fmt.Sprintf("%02X%s", len(line)/2, line)
		}
		fmt.Fprintln(&fleet, line)
	}
	const rounds = 100
	input := strings.Repeat(fleet.String(), rounds)
	args := []string{"decode", "--format", "json", "--key", decodeKAMKey, "--key", decodeOMSKey}
	var first bytes.Buffer
	run(b.Context(), args, console{strings.NewReader(fleet.String()), &first, os.Stderr})
	if n := strings.Count(first.String(), `"main"`); n != 500 {
		b.Fatalf("%d readings", n)
	}
	for b.Loop() {
		run(b.Context(), args, console{strings.NewReader(input), io.Discard, os.Stderr})
	}
	b.ReportMetric(float64(b.N)*rounds*500/b.Elapsed().Seconds(), "telegrams/s")
}
