package telegramlog_test

import (
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"amrftp/internal/telegramlog"
	"amrftp/internal/testkit/testenv"
)

// The same telegram in other link layers. The checksums were computed apart from this package.
const (
	withCRCs = "1444AE4C78563412680720FA7A010000000413CC070000B924"
	formatB  = "1644AE4C7856341268077A010000000413CC070000C15C"
	wired    = "6815156808017278563412AE4C6807010000000413CC070000E316"
)

var arrival = time.Date(2026, time.June, 1, 0, 0, 0, 0, time.UTC)

func apart(digits, separator string) string {
	frame, _ := hex.DecodeString(digits)
	return strings.ReplaceAll(fmt.Sprintf("% X", frame), " ", separator)
}

// read gives what an import makes of a log that arrives in Paris on 1 June 2026. $ stands for the usual frame, in the
// log and in the result.
func read(t *testing.T, log string) (string, telegramlog.Tally) {
	t.Helper()
	options := telegramlog.Options{Zone: paris(t), Begun: arrival, Ended: arrival, OnlyTelegrams: true}
	r := telegramlog.Open(strings.NewReader(strings.ReplaceAll(log, "$", frame)), options)
	return strings.ReplaceAll(strings.Join(readAll(t, r), "\n"), frame, "$"), r.Tally()
}

// wantRead takes the start of a message for the whole.
func wantRead(t *testing.T, log, want string) {
	t.Helper()
	if got, _ := read(t, log); got != want && (!strings.HasPrefix(want, "line") || !strings.HasPrefix(got, want)) {
		t.Errorf("%q\n got %s\nwant %s", log, got, want)
	}
}

func TestTimeIsReadWhereverItStands(t *testing.T) {
	for want, stamps := range map[string][]string{
		"2026-03-13T02:00:00Z": {
			"2026-03-13 03:00:00", "2026-03-13T03:00", "2026-3-13 3:00:00", "[2026-03-13_03:00:00]", "2026.03.13 03:00:00", "2026/03/13 03:00:00",
			"2026-03-13_03-00-00", "2026-03-13 03.00.00", "20260313T030000", "20260313030000", "20260313_030000", "2026-03-13;03:00:00",
			`"2026-03-13","03:00:00"`, "03:00:00 2026-03-13", "03:00;71;13.03.2026", "13.03.2026 03:00:00", "13.3.2026, 3:00", "13.03.26 03:00",
			"13/03/2026 03:00", "3/13/2026 3:00:00 AM", "13-03-2026 03:00:00", "13 Mar 2026 03:00:00", "13-Mar-26 03:00", "Mar 13, 2026 3:00 am",
			"Mar 13 03:00:00", "Mär 13 03:00:00", "mars 13 03:00:00", "<30>Mar 13 03:00:00", "Fri Mar 13 03:00:00 2026", "Fri Mar 13 03:00:00 CET 2026",
			"2026-03-13T02:00:00Z", "2026-03-13t02:00:00z", "2026-03-13 02:00:00 UTC", "Fri, 13 Mar 2026 02:00:00 GMT", "2026-03-13 04:00:00 EET",
			"2026-03-13T04:00:00+02:00", "2026-03-13T04:00:00+0200", "2026-03-13 04:00:00+02", "2026-03-13 04:00:00 +02:00", "2026-03-13 04:00 +0200 EET",
			"2026-03-13 04:00:00 UTC+2", "2026-03-12 21:00:00 -0500", "2026-03-13T07:30:00+05:30", "[13/Mar/2026:02:00:00 +0000]", "20260313T020000Z",
			"2026-03-13 04:00:00 (UTC+02:00)", "2026-03-13 02:00:00 [UTC]", "2026-03-13 04:00:00 eet", "2026-03-13 02:00:00 Europe/London",
			"2026-03-13 04:00:00;+02:00", "2026-03-13 03:00:00;-07", "Mar 13 03:00:00 west",
			"13.03.2026 04:00:00 +02:00", "Mar 13 04:00:00 +0200", "2026-03-13 03:00:00 -71", "2026-03-13 03:00:00 -101 dBm", "2026-03-13 03:00:00,71,1",
			"13/03/2026 03h00", "2026-03-13 3:00 a.m.", "2026-03-12 21:00:00 \u221205:00", "2026-03-13 03:00:00 +05 dB", "2026-03-13 02:00:00 Etc/UTC",
			"2026-03-13 01:00:00 Etc/GMT+1", "2026-03-12 22:00:00 US/Eastern", "Mar 13 03:00:00 pm1", "Mar 13 03:00:00 pm-server", "Mar 13 03:00:00 utc-box",
			"Mar 13 03:00:00 gmt01", "Mar 13 03:00:00 2025-pi", "Mar 13 03:00:00 eet.example.net",
			"1773367200", "1773367200000", "[1773367200.000000]", "1773367200000000000", "ts=1773367200", "12:2026-03-13 03:00:00",
			"2026-03-13T02:00:00Z [2026-03-13_02:00:00]", "Mar 14 09:00:00 pi x[1]: 2026-03-13 03:00:00",
		},
		"2026-03-13T02:00:00.25Z": {"2026-03-13 03:00:00,250", "2026-03-13 04:00:00,25+02:00", "1773367200.25", "1773367200250", "Mar 13 03:00:00.250000"},
		"2026-03-13T14:00:00Z":    {"03/13/2026 03:00:00 PM", "3/13/2026, 3:00:00\u202FPM", "2026-03-13 3:00 p.m."},
		"2026-03-12T23:00:00Z":    {"2026-03-13", "13.03.2026", "3/13/2026 12:00 AM"},
		"2026-03-03T02:00:00Z":    {"Mar  3 03:00:00", "03/03/2026 03:00"},
		"2025-12-24T02:00:00Z":    {"Dec 24 03:00:00", "Dez 24 03:00:00"},
		"2025-04-11T06:00:00Z":    {"1744351200"},
	} {
		for _, stamp := range stamps {
			for _, line := range []string{"@ $", "@;$", "@\t-71\t$", "@ pi radio[512]: $", "$;@", "x | @ telegram=|_$|+5", "@ " + apart(frame, " ")} {
				wantRead(t, strings.Replace(line, "@", stamp, 1), "1 $ "+want)
			}
		}
	}
}

func TestUnreadableTimeRefusesItsLine(t *testing.T) {
	for _, stamp := range []string{
		"01/02/2026 03:00:00", "26-03-13 03:00:00", "13 Mar 26 03:00:00", "13.03. 03:00", "13 maart 2026 03:00:00", "Fri 03:00:00", "03-13 03:00:00",
		"2026-02-30 03:00:00", "2026-03-13 25:00:00", "2026-03-13 03:00:61", "2026-03-13 0300", "2026-03-13T03:00:00+25:00", "2026-03-13 03:00:00 EST",
		"260313 030000", "2026;03;13;03;00;00", "2026 3 13 3 0", "2026-03-13 03:00:00 BRT", "Mar 13", "13.03.", "13/03", "2026-03-13 03:00 Europe/Atlantis",
		"2026-W11-5", "20260313T0300", "177336720", "17733672000", "46094.125", "1.77337E+09", "Feb 29 03:00:00", "13/03/26", "2026-03-29 02:30:00",
		"2024-01-01 00:00;2026-03-13 03:00", `"time": "yesterday"`,
	} {
		for _, line := range []string{stamp + " $", stamp + " telegram=|$|+5", "$;" + stamp} {
			wantRead(t, line, "line 1: ")
		}
	}
}

func TestTextAroundATelegramIsNoPartOfIt(t *testing.T) {
	for _, line := range []string{
		"71 $", "71$", "15 $", "44 44 $", "12345678 $", "-71;$;T1", "$ 71", "7 $ 71 80", "0x$,", "rx: $ (21)", "<frame>$</frame>", "wmbus/stick/telegram $",
		"71 " + apart(frame, " "), "15 " + apart(frame, " "), "T: " + apart(frame, ".") + " (21)", "{0x" + apart(frame, ", 0x") + "}",
		"71 1444AE4C78563412 6807 7A010000000413CC070000", "AA:BB:12:34:56:78 10.0.12.25 v1.17.0 $", "serial=1712345678 $", "[  812.345678] $",
		"https://wmbusmeters.org/analyze/$", "https://wmbusmeters.org/analyze/$:iperl:0F44AE4C78563412680700112233AABB", "$ # was $ on 2020-01-01 00:00",
		"[16:56:15][D][wmbus:182]: Meter ID [0x12345678] RSSI: -63 dBm LQI: 128 Frame: T1 A not found in configuration T: $ (21)",
		"\x1B[0;36m[16:56:15.123][W][wmbus_radio:079]: Try analyze with: https://wmbusmeters.org/analyze/$\x1B[0m",
		`(meter) cellar(1) iperl 12345678 "$"`, `{"time" : "@0.04s", "model" : "Wireless-MBus", "data" : "$", "inst_date_1" : "2025-12-31"}`,
	} {
		wantRead(t, line, "1 $")
	}
	cut := frame[:len(frame)-2]
	for _, line := range []string{"71 " + cut, cut + " 71", "2026-03-13 03:00:00 71 " + cut, "T: " + cut + " (21)", "rx " + frame[:31] + frame[32:]} {
		wantRead(t, line, "line 1: the telegram is not as long")
	}
	for _, line := range []string{"1773367200$", "2026-03-13T02:00:00+00:00$", "$ # 2026-03-13 03:00:00"} {
		wantRead(t, line, "1 $ 2026-03-13T02:00:00Z")
	}
	datelike := strings.Replace(frame, "78563412", "13032620", 1)
	wantRead(t, "20260313 "+datelike, "1 "+datelike)
	wantRead(t, "20260313 $", "line 1: the time is not")
	wantRead(t, "1773367200 "+cut, "1 "+cut+" 2026-03-13T02:00:00Z")
}

func TestLogsOfOtherTools(t *testing.T) {
	const at = " 2026-03-13T02:00:00Z"
	damaged := strings.Replace(withCRCs, "7856", "7857", 1)
	for _, c := range []struct{ log, want string }{
		{"b" + withCRCs + "80E5", "1 " + withCRCs + "80E5"},
		{"bY" + formatB + "80", "1 " + formatB + "80"},
		{"2026.03.13 03:00:00 4: CUL_Parse: CUL_0 b" + withCRCs + "80E5 -87.5", "1 " + withCRCs + "80E5" + at},
		{"2026.03.13 03:00:00 5: CUL_0: dispatch b" + withCRCs + "80::-87.5\n2026.03.13 03:00:01 1: Including fhem.cfg", "1 " + withCRCs + "80" + at},
		{"rx A5 02 03 " + apart(frame, " "), "1 A50203$"},
		{"(im871a) got \"A50203$\"\n(meter) cellar \"$\"", "2 $"},
		{"b" + damaged + "80", ""},

		{`{"time" : "2026-03-13 03:00:00", "model" : "Wireless-MBus", "id" : 12345678, "data" : "$", "inst_timedate_0" : "2020-01-01T00:00"}`, "1 $" + at},
		{`{"model":"Wireless-MBus","data":"$","rx_time":"2026-03-13T02:00:00Z"}`, "1 $" + at},
		{`{"time" : "1773367200", "model" : "Wireless-MBus", "data" : "16` + frame[2:] + `"}`, "1 $" + at},
		{`{"data":"12` + frame[2:] + `B924","data_length":23,"inst_date":"2020-01-01 00:00","model":"Wireless-MBus","time":"2026-03-13T04:00:00+0200"}`, "1 $" + at},
		{`{"time" : "2026-03-13 03:00:00", "model" : "Acurite-Tower", "id" : 1, "data" : "a1b2c3"}`, ""},
		{`_ _ _ _ _ _ _ _
time      : 2026-03-13 02:59:00
model     : Acurite-Tower id        : 1
_ _ _ _ _ _ _ _
time      : 2026-03-13 03:00:00
model     : Wireless-MBus Mode      : T            Manufacturer: SEN         ID        : 12345678
Version   : 104          Device Type: 0x07
Data Length: 23          Data      : 12` + frame[2:] + `B924
Volume[0] : 1.996 m3     Integrity : CRC
$`, "5 $" + at + "\n10 $"},
		{"[\n {\n  \"raw\": \"$\",\n  \"radio\": {\n   \"rssi\": -71\n  },\n  \"time\": 1773367200\n },\n {\n  \"raw\": \"$\"\n }\n]", "2 $" + at + "\n9 $"},
		{`[{"ts":1773367200,"hex":"$"},{"ts":1773453600,"hex":"$"}]`, "1 $" + at + "\n1 $ 2026-03-14T02:00:00Z"},
		{`{"log":"telegram=|_$|+5\n","stream":"stdout","time":"2026-03-13T02:00:00Z"}`, "1 $" + at},
		{"Mar 13 03:00:00 pi sh[7]: T1;0;0;2026-03-13 03:00:00.000;97;110;12345678;0x$", ""},

		{"[2026-03-13 02:00:00Z] SEND (017): 68 0B 0B 68 73 FD 52 78 56 34 12 FF FF FF FF D2 16\n[2026-03-13 02:00:00Z] RECV (001): E5\n" +
			"[2026-03-13 02:00:00Z] SEND (005): 10 5B FD 58 16\n[2026-03-13 02:00:00Z] RECV (027): " + apart(wired, " "), "4 " + wired + at},
		{"mbus_frame_print: Dumping M-Bus frame [type 4, 27 bytes]: " + apart(wired, " ") + "\n<MBusData>", "1 " + wired},
		{apart(wired[:32], " ") + "\n" + apart(wired[32:], " ") + "\n" + wired[:40] + "\n$", "1 " + wired + "\n3 " + wired[:40] + "\n4 $"},

		{`(rtlwmbus) checkRTLWMBusFrame "T1;1;1;2026-03-13 03:00:00.000;97;110;12345678;0x$<0A>"
(wmbus) parseDLL @0 21
(meter) cellar 12345678 "$"
(TPL) decrypting "1444AE4CF3` + frame[10:] + `"
(wmbus) 000   : 14 length (20 bytes)`, "3 $" + at},
		{"(meter) cellar 12345678 \"$\"\nno such line\n[2026-03-13_03:00:00] telegram=|$|+1\n(dvparser) again \"$\"",
			"line 2: not a telegram: no hex digits on the line begin like a frame and have its length\n3 $" + at},
		{"Received telegram from: 12345678\n   Concerning meter: 12345678\nMar 13 03:00:00 pi cron[1]: session opened\n[16:56:15][I][app:100]: up", ""},
	} {
		wantRead(t, c.log, c.want)
	}
}

func TestYearOfASyslogLineStaysAsItsLogGrows(t *testing.T) {
	var log string
	var want []string
	begun := time.Date(2025, time.December, 31, 23, 0, 0, 0, time.UTC)
	for months := 0; months < 40; months += 5 {
		written := begun.AddDate(0, months, -1)
		log += written.Format(time.Stamp) + " " + frame + "\n"
		want = append(want, fmt.Sprint(len(want)+1, " ", frame, " ", written.Format(time.RFC3339)))
		got := readAll(t, telegramlog.Open(strings.NewReader(log), telegramlog.Options{Begun: begun, Ended: written.AddDate(0, 0, 1)}))
		if strings.Join(got, "\n") != strings.Join(want, "\n") {
			t.Fatalf("got %q, want %q", got, want)
		}
	}
}

func TestListOfKeysIsNoLog(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, form := range []string{"%.0s%X\n", "%s %X\n", "%s;%x;Flat 1\n", "%s,% X\n", "%s % X\n", `{"id": "%s", "key": "%X"}` + "\n"} {
		var list strings.Builder
		for i := range 500 {
			key := []byte{0x0F, 0x44, 0xAE, 0x4C} // each begins like a frame, and so does its id
			for len(key) < 16 {
				key = append(key, byte(random.Uint32()))
			}
			fmt.Fprintf(&list, form, fmt.Sprintf("1344%04d", i), key)
			if i == 0 || i == 499 {
				if _, tally := read(t, list.String()); !tally.IsKeyList() || telegramlog.Holds([]byte(list.String())) {
					t.Errorf("%d keys as %q were taken for a log: %+v", i+1, form, tally)
				}
			}
		}
	}
}

// A frame of any length is found whole, whatever numbers stand around it.
func TestRandomFramesAmongRandomColumns(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for range testenv.Rounds(5000) {
		want, _ := hex.DecodeString(frame[:22])
		for range 10 + random.IntN(200) {
			want = append(want, byte(random.Uint32()))
		}
		want[0] = byte(len(want) - 1)
		at := time.Unix(1_700_000_000+random.Int64N(200_000_000), 0).UTC()
		line := fmt.Sprintf([]string{"%d %d %X %d", "%d %d % X;%d", "%d,-%d,%x,%d"}[random.IntN(3)], at.Unix(), random.IntN(120), want, random.IntN(99))
		r := telegramlog.NewReader(strings.NewReader(line), nil)
		got, err := r.Next()
		if _, end := r.Next(); err != nil || string(got.Frame) != string(want) || !got.Time.Equal(at) || !errors.Is(end, io.EOF) {
			t.Fatalf("%s\ngave %X at %v, %v", line, got.Frame, got.Time, err)
		}
	}
}

func TestWholeKeepsARecordTogether(t *testing.T) {
	for whole, rest := range map[string]string{
		"01\n": "02", "01\r\n": "02\r", "02\r\n": "time      : 2026-03-13 03:00:00\r\nmodel : Wireless-MBus\r\nDa",
		"{\n}\n": "{\n\"time\": 1773367200,\n", "": wired[:32] + "\n", "time : 1773367200\nData : " + frame + "\n": "",
	} {
		if got := telegramlog.Whole([]byte(whole + rest)); got != len(whole) {
			t.Errorf("of %q, %d bytes are whole; want %d", whole+rest, got, len(whole))
		}
	}
}
