package diehl_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"amrftp/internal/source"
	"amrftp/internal/source/diehl"
	"amrftp/internal/testkit/sourcetest"
	"amrftp/internal/testkit/testenv"
)

// The wired frames are of the water meter ABC-12345678, with 1.001 and 1 m3. The gateway's address is 00004711.
const (
	newer = "681515680801727856341243040107020000000413E9030000E316"
	older = "681515680801727856341243040107010000000413E8030000E116"

	hc2xml = `<?xml version="1.0" encoding="ISO-8859-1"?>
<HC2XML><UNIT><HVERS FORMAT="HEX">02</HVERS><FVERS FORMAT="HEX">40</FVERS><TYPE FORMAT="STRING">25M</TYPE>
<MBADDRESS><MBDEVICEID FORMAT="MBUSHEX">11470000</MBDEVICEID></MBADDRESS>
<UPTIME>00000100</UPTIME><MBTIME>1E2A4133</MBTIME><IMBUS>0010</IMBUS><VMBUS>0E10</VMBUS></UNIT>
<MEM>
<T0000><MBTIME>0F2A4133</MBTIME><ALMSTAT>00</ALMSTAT><MBTEL>` + newer + `</MBTEL></T0000>
<T0001><MBTIME>002A4133</MBTIME><ALMSTAT>00</ALMSTAT><MBTEL>` + older + `</MBTEL></T0001>
</MEM></HC2XML>`

	rdc = `{"version": {"a": [1]}, "telegrams": [
{"t": 17, "tts": {"qi": {"rssi": -71}}, "mbd": {"raw": {"d": "144443047856341201077A010000000413E8030000"}, "ts": {"mss": 1772359200999}, "sid": "M0011223344aa"}},
{"t": 50, "mbd": {"raw": {"d": "0D440000000000000000702F2F2F"}, "ts": {"mss": 1772359201000}, "sid": "M0011223344aa"}},
{"t": 17, "mbd": {"raw": {"d": "144443047856341201077A020000000413E9030000"}, "sid": "M0011223344aa"}}]}`
)

const newerLine, olderLine = "2026-03-01 09:15 ABC-12345678 water 1.001 m3", "2026-03-01 09:00 ABC-12345678 water 1 m3"

func TestWhoseFileItIs(t *testing.T) {
	sources := source.List{diehl.IZARCenter{}, diehl.RDC{}}
	for _, c := range []struct{ name, content, want string }{
		{"00aabbccddee_999.xml", hc2xml, "IZAR Center 00AABBCCDDEE"},
		{"00AABBCCDDEE_000.xml.tmp", hc2xml[:60], "IZAR Center 00AABBCCDDEE"},
		{"00AABBCCDDEE_000.rdy", "", "IZAR Center 00AABBCCDDEE"},
		{"copy.xml", "\uFEFF" + hc2xml, "IZAR Center "},
		{"any", rdc, "RDC M0011223344AA"},
		{"00AABBCCDDEE_000.xml", "<html>HC2XML</html>", " "},
		{"other.rdy", "", " "},
		{"any", `{"telegrams": ["144443047856341201077A010000000413E8030000"]}`, " "},
	} {
		if label, _ := sources.ByContent(c.name, []byte(c.content)); label.Model+" "+label.Serial != c.want {
			t.Errorf("%s is of %+v, want %s", c.name, label.Origin, c.want)
		}
	}
}

func TestIZARCenter(t *testing.T) {
	for _, c := range []struct {
		name, from, to, note string
		want                 []string
	}{
		{"whole", "", "", "", []string{olderLine, newerLine}},
		{"cut", older + "</MBTEL></T0001>\n</MEM></HC2XML>", older[:20], "breaks off", []string{newerLine}},
		{"damaged", "</T0001>", "</T0002>", "cannot be read beyond byte", []string{newerLine}},
		{"no hex", newer, "none", "entry 1: it holds no telegram", []string{olderLine}},
		{"too long", older, strings.Repeat("68", 262), "entry 2: a frame of 262 bytes", []string{newerLine}},
		{"time marked invalid", "0F2A4133", "8F2A4133", "", []string{olderLine, strings.Replace(newerLine, "15", "15?", 1)}},
		{"30 February", "0F2A4133", "0F2A5E32", "", []string{olderLine, "2026-12-31 00:00?" + newerLine[16:]}},
		{"hour 24", "0F2A4133", "0F384133", "", []string{olderLine, "2026-12-31 00:00?" + newerLine[16:]}},
	} {
		got := sourcetest.Read(t, diehl.IZARCenter{}, sourcetest.Upload("a.xml", strings.Replace(hc2xml, c.from, c.to, 1)))
		if !slices.Equal(got.Lines, c.want) || !strings.Contains(got.Notes, c.note) || c.note == "" && got.Notes != "" {
			t.Errorf("%s: got %q, noting %q", c.name, got.Lines, got.Notes)
		}
		h := got.Health
		if h.Model != "IZAR Center 25M" || h.Hardware != "02" || h.Firmware != "40" || *h.UptimeSeconds != 256 || *h.BusMilliamps != 16 ||
			*h.BusMillivolts != 36000 || !h.Clock.Equal(time.Date(2026, 3, 1, 9, 30, 0, 0, time.UTC)) {
			t.Errorf("%s: health %+v", c.name, h)
		}
	}
	if got := sourcetest.Read(t, diehl.IZARCenter{}, sourcetest.Upload("00AABBCCDDEE_000.rdy", "")); !got.Marker || got.Notes != "" {
		t.Errorf("a marker gives %+v", got)
	}
}

func TestRDC(t *testing.T) {
	const first, undated = "2026-03-01 10:00 ABC-12345678 water 1 m3", "2026-12-31 00:00? ABC-12345678 water 1.001 m3"
	for _, c := range []struct {
		content, note string
		want          []string
	}{
		{rdc, "", []string{first, undated}},
		{rdc[:len(rdc)-30], "the file breaks off before its end", []string{first}},
		{rdc[:len(rdc)-2], "the file breaks off before its end", []string{first, undated}},
		{strings.Replace(rdc, "1772359201000", `"x"`, 1), "entry 2: mbd.ts.mss cannot be a JSON string", []string{first, undated}},
	} {
		got := sourcetest.Read(t, diehl.RDC{}, sourcetest.Upload("a.json", c.content))
		if !slices.Equal(got.Lines, c.want) || got.Notes != c.note || got.Frames[0].Signal != -71 {
			t.Errorf("got %q, noting %q, want %q", got.Lines, got.Notes, c.note)
		}
	}
}

func TestStopsAtTheLimitOfFrames(t *testing.T) {
	t.Parallel()
	testenv.Slow(t)
	for s, content := range map[source.Source]string{
		diehl.IZARCenter{}: "<HC2XML><MEM>" + strings.Repeat("<T><MBTEL>68</MBTEL></T>", source.MaxFrames+9),
		diehl.RDC{}:        `{"telegrams":[` + strings.Repeat(`{"mbd":{"raw":{"d":"68"}}},`, source.MaxFrames+9),
	} {
		if c, _ := s.Read(sourcetest.Upload("a", content)); len(c.Frames) != source.MaxFrames+1 || len(c.Notes) > 0 {
			t.Errorf("%s gives %d frames, noting %v", s.Kind(), len(c.Frames), c.Notes)
		}
	}
}

func TestDevicesFiles(t *testing.T) {
	if content, found := testenv.Outside(t, "diehl-izar-center/0080A3DB81A5_000.xml"); found {
		upload := sourcetest.Upload("a.xml", string(content))
		upload.Zone = time.UTC
		got, newest := sourcetest.Read(t, diehl.IZARCenter{}, upload), map[string]string{}
		for _, line := range got.Lines {
			newest[strings.Fields(line)[2]] = line
		}
		expected, _ := testenv.Outside(t, "diehl-izar-center/expected-000-newest.csv")
		rows := strings.Split(strings.TrimSpace(string(expected)), "\n")[1:]
		if len(got.Lines) != strings.Count(string(content), "<MBTEL>") || len(newest) != len(rows) || got.Notes != "" {
			t.Errorf("%d frames of %d meters, noting %q", len(got.Lines), len(newest), got.Notes)
		}
		for _, row := range rows {
			cells := strings.Split(strings.TrimSpace(row), ",") // slot, time, meter, medium, quantity, value, unit
			if want := strings.Join(slices.Concat(cells[1:4], cells[5:]), " "); newest[cells[2]] != want {
				t.Errorf("got %s, want %s", newest[cells[2]], want)
			}
		}
	}
	if content, found := testenv.Outside(t, "diehl-rdc/telegrams.json"); found {
		got := sourcetest.Read(t, diehl.RDC{}, sourcetest.Upload("a.json", string(content)))
		if strings.Count(strings.Join(got.Lines, "\n"), " m3") != 3 || len(got.Lines) != 3 || got.Notes != "" {
			t.Errorf("got %q, noting %q", got.Lines, got.Notes)
		}
	}
}

func fuzz(f *testing.F, s source.Source, seed string) {
	f.Add(seed)
	f.Fuzz(func(t *testing.T, content string) {
		s.ByContent("a", []byte(content))
		sourcetest.Read(t, s, sourcetest.Upload("a", content))
	})
}

func FuzzIZARCenter(f *testing.F) { fuzz(f, diehl.IZARCenter{}, hc2xml) }

func FuzzRDC(f *testing.F) { fuzz(f, diehl.RDC{}, rdc) }
