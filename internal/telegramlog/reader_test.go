package telegramlog_test

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"runtime"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
	"time"
	_ "time/tzdata"

	"amrftp/internal/telegramlog"
)

const (
	frame   = "1444AE4C7856341268077A010000000413CC070000"
	rtlLine = "T1;1;1;2026-03-01 03:00:00.250000;97;110;12345678;0x" + frame
	logLine = "[2022-09-29_05:44:44] telegram=|1444AE4C7856341268077A01000000_0413CC070000|+12"
)

func paris(t testing.TB) *time.Location {
	zone, err := time.LoadLocation("Europe/Paris")
	if err != nil {
		t.Fatal(err)
	}
	return zone
}

// readAll describes each entry as "line frame [time]" and each bad line by its message.
func readAll(t *testing.T, r *telegramlog.Reader) []string {
	t.Helper()
	var got []string
	for {
		entry, err := r.Next()
		var bad *telegramlog.LineError
		switch {
		case errors.Is(err, io.EOF):
			return got
		case errors.As(err, &bad):
			got = append(got, bad.Error())
		case err != nil:
			t.Fatal(err)
		case entry.Time.IsZero():
			got = append(got, fmt.Sprintf("%d %X", entry.Line, entry.Frame))
		default:
			got = append(got, fmt.Sprintf("%d %X %s", entry.Line, entry.Frame, entry.Time.Format(time.RFC3339Nano)))
		}
	}
}

func TestLines(t *testing.T) {
	for _, c := range []struct{ line, want string }{
		{frame, "1 " + frame},
		{"  0x" + strings.ToLower(frame) + "\t", "1 " + frame},
		{"14 44\tAE4C\u00A078", "1 1444AE4C78"},
		{"0x14, 0X44, 0xae", "1 1444AE"},
		{"14:44-AE", "1 1444AE"},
		{`"1444AE"`, "1 1444AE"},
		{"1444AE # added 12", "1 1444AE"},
		{"1444AE // cellar", "1 1444AE"},
		{"2026-03-01T03:00:00+02:00 1444", "1 1444 2026-03-01T01:00:00Z"},
		{"2026-03-01 03:00:00;1444", "1 1444 2026-03-01T02:00:00Z"},
		{logLine, "1 " + frame + " 2022-09-29T03:44:44Z"},
		{"telegram=|1444|AE4C|+0", "1 1444AE4C"},
		{"telegram=||14 44#AE4C|", "1 1444AE4C"},
		{"Sep 29 05:44:44 pi wmbusmeters[412]: [2022-09-29_05:44:44] telegram=|1444|", "1 1444 2022-09-29T03:44:44Z"},
		{"2022-09-29T05:44:44+0200 pi wmbusmeters[412]: telegram=|1444|", "1 1444 2022-09-29T03:44:44Z"},
		{rtlLine, "1 " + frame + " 2026-03-01T02:00:00.25Z"},
		{"rla;C1;1;1;2026-03-01 03:00:00.000;97;110;12345678;0x1444", "1 1444 2026-03-01T02:00:00Z"},
		{"S1;1;1;;97;110;12345678;0x1444;0x1544", "1 1444\n1 1544"},

		{"1444A", "line 1: odd number of hex digits"},
		{"1444AO4C", "line 1: 'O' is not a hex digit (in byte 3"},
		{"32666857,9A25139E3244CC2E", "line 1: ',' may only stand between single bytes"},
		{"01-03-2026 03:00:00 1444", "line 1: the date may begin with the day or with the month"},
		{"this is no telegram", "line 1: not a telegram"},
		{strings.Repeat("00", telegramlog.MaxFrameSize+1), "line 1: a frame of 1025 bytes"},
		{"telegram=|1444AE", "line 1: the telegram has no closing |"},
		{"telegram=||", "line 1: the telegram is empty"},
		{"telegram=|14?4|+1", "line 1: '?' is not a hex digit"},
		{"telegram=|1444|+1telegram=|1544|", "line 1: text follows"},
		{"[2022-02-30_05:44:44] telegram=|1444|", "line 1: the time is not"},
		{"[2026-03-29_02:30:00] telegram=|1444|", "line 1: the clocks of Europe/Paris skipped 2026-03-29 02:30:00"},
		{"T1;1;1;2026-03-01 03:00:00.000;97", "line 1: rtl_wmbus line: the frame"},
		{"T1;yes;1;;97;110;12345678;0x1444", "line 1: rtl_wmbus line: the CRC field"},
		{"T1;1;1;01/03/2026 03:00;97;110;12345678;0x1444", "line 1: rtl_wmbus line: the date may"},
		{rtlLine + ";0x144", "line 1: rtl_wmbus line: odd"},
	} {
		got := strings.Join(readAll(t, telegramlog.NewReader(strings.NewReader(c.line), paris(t))), "\n")
		if isError := strings.HasPrefix(c.want, "line"); got != c.want && (!isError || !strings.HasPrefix(got, c.want)) {
			t.Errorf("%.80q\n got %s\nwant %s", c.line, got, c.want)
		}
	}
}

func TestChatterAndFailedCRCsAreNoErrors(t *testing.T) {
	r := telegramlog.NewReader(strings.NewReader(`# a comment

Started auto im871a[00101234] on /dev/ttyUSB0 listening on c1,t1
(wmbus) parseDLL @0 21
Received telegram from: 12345678
          manufacturer: (SEN) Sensus (0x4cae)
{"media":"water","meter":"iperl","id":"12345678","total_m3":1.996}
cellar	12345678	1.996 m³	2022-09-29 05:44.44
[2022-09-29_05:44:44] something a later version prints
T1;0;0;2026-03-01 03:00:00.000;97;110;12345678;0x14f
telegram=|1444|+1
what is this?
`), nil)
	if got := readAll(t, r); len(got) != 2 || got[0] != "11 1444" || !strings.HasPrefix(got[1], "line 12: ") {
		t.Errorf("got %q", got)
	}
	if want := (telegramlog.Tally{Telegrams: 1, Undated: 1, Chatter: 7, FailedCRC: 1}); r.Tally() != want {
		t.Errorf("counted %+v, want %+v", r.Tally(), want)
	}
}

func TestLineEndingsAndEncodings(t *testing.T) {
	for _, log := range []string{
		"01\n\n02", "01\r\n\r\n02\r\n", "01\r\r02\r", "\uFEFF01\n\r\uFEFF02\n\x1A",
		"\xFF\xFE0\x001\x00\r\x00\n\x00\n\x000\x002\x00", "01\n# caf\xE9\n02\n",
	} {
		for _, source := range []io.Reader{strings.NewReader(log), iotest.OneByteReader(strings.NewReader(log))} {
			if got := readAll(t, telegramlog.NewReader(source, nil)); !slices.Equal(got, []string{"1 01", "3 02"}) {
				t.Errorf("%q gave %q", log, got)
			}
		}
	}
}

// Paris went from 03:00 CEST back to 02:00 CET at 01:00 UTC on 25 October 2026.
func TestRepeatedHourFollowsTheOrderOfTheLog(t *testing.T) {
	for name, times := range map[string][][2]string{
		"through both passes": {
			{"01:59:00", "23:59:00"}, {"02:10:00", "00:10:00"}, {"02:59:58", "00:59:58"}, {"02:59:57", "00:59:57"},
			{"02:00:05", "01:00:05"}, {"02:00:04", "01:00:04"}, {"02:40:00", "01:40:00"},
			{"02:59:59", "01:59:59"}, {"03:00:00", "02:00:00"},
		},
		"starting inside": {{"02:30:00", "00:30:00"}},
		"logs joined":     {{"09:00:00", "08:00:00"}, {"02:30:00", "00:30:00"}},
	} {
		var log strings.Builder
		for _, pair := range times {
			fmt.Fprintf(&log, "[2026-10-25_%s] telegram=|01|\n", pair[0])
		}
		r := telegramlog.NewReader(strings.NewReader(log.String()), paris(t))
		for _, pair := range times {
			if entry, err := r.Next(); err != nil || entry.Time.Format(time.TimeOnly) != pair[1] {
				t.Errorf("%s: %s gave %v, %v; want %s UTC", name, pair[0], entry.Time, err, pair[1])
			}
		}
	}
}

func TestEndlessLineIsNotHeld(t *testing.T) {
	const size = 16 << 20
	log := strings.NewReader(strings.Repeat("0", size) + "\n01\n" + strings.Repeat("0", telegramlog.MaxLineLength+1))
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	got := readAll(t, telegramlog.NewReader(log, nil))
	runtime.ReadMemStats(&after)
	if want := []string{"line 1: longer than 16384 bytes", "2 01", "line 3: longer than 16384 bytes"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
	if used := after.TotalAlloc - before.TotalAlloc; used > size/16 {
		t.Errorf("allocated %d bytes", used)
	}
}

func TestLiveLineComesAtOnceAndReadErrorIsFinal(t *testing.T) {
	out, in := io.Pipe()
	go func() { _, _ = io.WriteString(in, "01\r02") }()
	unplugged := errors.New("unplugged")
	watchdog := time.AfterFunc(30*time.Second, func() { in.CloseWithError(unplugged) })
	r := telegramlog.NewReader(out, nil)
	if entry, err := r.Next(); !watchdog.Stop() || !bytes.Equal(entry.Frame, []byte{1}) {
		t.Fatalf("got %v, %v; want the first line while the pipe is open", entry, err)
	}
	in.CloseWithError(unplugged)
	for range 2 {
		if entry, err := r.Next(); !errors.Is(err, unplugged) {
			t.Errorf("got %v, %v; want the pipe's error", entry, err)
		}
	}
}

func TestSniff(t *testing.T) {
	gp2, _ := hex.DecodeString("22131107154256B51944304C070000000000A1613F0313978773984F0403419FE986")
	for head, want := range map[string]bool{
		frame: true, logLine: true, rtlLine[:30]: true, "# relevés de la cave\n": true, "\xFF\xFE1\x004\x00": true,
		"\x01\x02 noise\n" + frame: true, "": false, string(gp2): false, "\x1F\x8B\x08\x00": false,
	} {
		if got := telegramlog.Sniff([]byte(head)); got != want {
			t.Errorf("Sniff(%q) = %v", head, got)
		}
	}
	for i := range 2000 {
		if cipherText := sha256.Sum256(fmt.Append(nil, i)); telegramlog.Sniff(cipherText[:]) {
			t.Errorf("took %X for a log", cipherText)
		}
	}
}

func FuzzReader(f *testing.F) {
	for _, seed := range []string{frame, logLine, rtlLine + ";0x01", "0x14, 0x44 # x\r\n2026-10-25T02:30:00Z 01",
		"Fri Mar 13 03:00:00 CET 2026 71 b" + withCRCs + "80", "Title\nZeit;Telegramm\n46094,125;" + frame, "(meter) \"" + frame + "\"",
		"time      : 1773370800\nmodel : Wireless-MBus\nData : " + frame, "{\n\"raw\": \"" + frame + "\"\n}", wired[:32] + "\n" + wired[32:],
	} {
		f.Add([]byte(seed))
	}
	zone := paris(f)
	f.Fuzz(func(t *testing.T, log []byte) {
		telegramlog.Sniff(log)
		if size := telegramlog.Whole(log); size > len(log) {
			t.Fatalf("%d bytes are whole", size)
		}
		r := telegramlog.NewReader(bytes.NewReader(log), zone)
		for range 1000*len(log) + 2 { // as it may be packed
			entry, err := r.Next()
			if _, oneLine := errors.AsType[*telegramlog.LineError](err); err != nil && !oneLine {
				return
			}
			if err == nil && (entry.Line < 1 || len(entry.Frame) == 0 || len(entry.Frame) > telegramlog.MaxFrameSize) {
				t.Fatalf("got %+v", entry)
			}
		}
		t.Fatal("the results do not end")
	})
}

func BenchmarkReader(b *testing.B) {
	const lines = 10000
	padding := fmt.Sprintf("%X", sha256.Sum256(nil)) + strings.Repeat("2F", 17) // to 70 bytes
	for _, c := range []struct{ name, line string }{
		{"plain", "45" + frame[2:] + padding}, {"wmbusmeters", strings.Replace(logLine, "|+", padding+"|+", 1)}, {"rtl_wmbus", rtlLine + padding},
		{"syslog", "Mar 13 03:00:00 pi receiver[512]: RSSI -71 dBm, frame 45" + frame[2:] + padding},
	} {
		log, zone := strings.Repeat(c.line+"\n", lines), paris(b)
		b.Run(c.name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				r := telegramlog.NewReader(strings.NewReader(log), zone)
				for range lines {
					if _, err := r.Next(); err != nil {
						b.Fatal(err)
					}
				}
			}
			b.ReportMetric(float64(b.N*lines)/b.Elapsed().Seconds(), "lines/s")
		})
	}
}

func ExampleReader() {
	r := telegramlog.NewReader(strings.NewReader("14 44 AE\n144\n[2026-03-01_03:00:00] telegram=|1444_AE|+7\n"), time.UTC)
	for {
		entry, err := r.Next()
		if bad, ok := errors.AsType[*telegramlog.LineError](err); ok {
			fmt.Println(bad)
			continue
		}
		if err != nil {
			break
		}
		fmt.Printf("%X, dated: %v\n", entry.Frame, !entry.Time.IsZero())
	}
	// Output:
	// 1444AE, dated: false
	// line 2: odd number of hex digits: one is missing or too many
	// 1444AE, dated: true
}
