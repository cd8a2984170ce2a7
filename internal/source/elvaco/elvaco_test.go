package elvaco_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"amrftp/internal/source"
	"amrftp/internal/source/elvaco"
	"amrftp/internal/testkit/sourcetest"
	"amrftp/internal/testkit/testenv"
	"amrftp/meters"
)

const (
	// rawRow is of the heat meter ABC-12345678, with 1234 kWh (04D2) and 56.78 m3 (162E).
	rawRow = "00004711;12345678;2026-03-01 10:00:00;00;0801727856341243040104090000000406d204000004142e160000\r\n"

	fixed = "#serial-number;device-position;primary-address;device-identification;created;value-data-count;" +
		"manufacturer;version;device-type;access-number;status;signature;"
	heatHeading = fixed + "energy manufacturer-specific-02,Wh,inst-value,0,0,0;energy no-error,Wh,inst-value,0,0,0;volume,m3,inst-value,0,0,0;" +
		"diff-temp,K,inst-value,0,0,0;flow-temp,\xB0C,max-value,0,0,0;energy,Wh,inst-value,0,0,35;date,,inst-value,0,0,35;" +
		"datetime,,inst-value,0,0,0;volume,m3,inst-value,5,3,0;manufacturer-specific-ff-0a,,inst-value,0,0,0;colour,,inst-value,0,0,0\r\n"
	heatRow = "0000004711;Keller S\xFCd;1;12345678;2026-03-01 10:00:00;00;ABC;1;heat (outlet);9;0;0;" +
		"7000;1234000;56,780;-0,128;61,500;1100000;2025-12-31 00:00:00;1999-11-30 00:00:00;8388,608;200;red\r\n"
	heatLine = "2026-03-01 09:00 ABC-12345678 heat 1234 kWh"
)

func read(t testing.TB, content string) sourcetest.Reading {
	return sourcetest.Read(t, elvaco.Source{}, sourcetest.Upload("report.csv", content))
}

// report makes a heading and a row of the meter ABC-00000042.
func report(deviceType, columns, cells string) string {
	return fixed + columns + "\n4711;;1;42;2026-03-01 11:00:00;00;ABC;1;" + deviceType + ";0;0;0;" + cells + "\n"
}

func TestWhoseFileItIs(t *testing.T) {
	var s elvaco.Source
	for _, name := range []string{"0000004711_valuereport_20260301100000_2101.csv", "0000004711_12345678_valuereport_20260301100000.csv"} {
		if origin, _ := s.ByName(name); origin.Serial != "0000004711" || origin.Make != "Elvaco" {
			t.Errorf("%s is of %+v", name, origin)
		}
	}
	for content, want := range map[string]bool{
		rawRow: true, heatHeading + heatRow: true, "serial-number;name\n4711;a list\n": false, "": false,
		"4711;12345678;2026-03-01 10:00:00;00;144443047856341201077A010000000413E8030000\n": false, // a log of radio frames
	} {
		if origin, got := s.ByContent("a.csv", []byte(content)); got != want || got && origin.Serial != "0000004711" {
			t.Errorf("%q is of %+v: %t", content, origin, got)
		}
	}
	for _, kind := range []string{"event", "log", "status"} {
		got := sourcetest.Read(t, s, sourcetest.Upload("0000004711_"+kind+"report_20260301100000_3005.csv", "#key;value\nevent;reboot\n"))
		if !got.Marker || got.Notes != "" {
			t.Errorf("an %s report gives %+v", kind, got)
		}
	}
}

func TestRows(t *testing.T) {
	const (
		of42    = "2026-03-01 10:00 ABC-00000042 "
		volume  = "volume,m3,inst-value,0,0,0"
		tariffs = "energy,Wh,inst-value,1,0,0;energy,Wh,inst-value,2,0,0"
	)
	water := report("water", volume, "0,001")
	for _, c := range []struct {
		name, content, note string
		want                []string
	}{
		{"raw and decoded", rawRow + heatHeading + heatRow, "", []string{heatLine, heatLine}},
		{"headings that recur", heatHeading + heatRow + water + heatHeading + heatRow, "", []string{heatLine, heatLine, of42 + "water 0.001 m3"}},
		{"all digits", report("gas", volume, "9007199254740,993"), "", []string{of42 + "gas 9007199254740.993 m3"}},
		{"joules", report("heat", "energy,J,inst-value,0,0,0", "12340000000"), "", []string{of42 + "heat 12.34 GJ"}},
		{"tariffs", report("electricity", tariffs, "1500;2000"), "", []string{of42 + "electricity 3.5 kWh"}},
		{"a tariff is empty", report("electricity", tariffs, "1500;"), "", []string{of42 + "electricity ok"}},
		{"a tariff is not understood", report("electricity", strings.Replace(tariffs, "inst-value,2", "odd,2", 1), "1500;2000"), "", []string{of42 + "electricity ok"}},
		{
			"more tariffs may follow", report("electricity", tariffs, "1;2") + strings.Replace(report("electricity", volume, "1"), ";00;", ";01;", 1),
			"", []string{of42 + "electricity ok", of42 + "electricity ok"},
		},
		{"an unknown qualifier", report("water", "volume odd,m3,inst-value,0,0,0", "5"), "", []string{of42 + "water ok"}},
		{"an unknown unit", report("unknown", "energy,BTU,inst-value,0,0,0;"+volume, "5;6"), "", []string{of42 + "unknown ok"}},
		{"more than a telegram holds", report("water", volume+strings.Repeat(";volume,m3,inst-value,0,0,9", 99), "7"+strings.Repeat(";1", 99)), "", []string{of42 + "water 7 m3"}},
		{"a decimal point", report("water", volume, "1.234"), `line 2: "1.234" in the column "volume,m3,inst-value,0,0,0" is not`, nil},
		{"a column too few", report("water", volume+";"+volume, "1"), "line 2: its number of columns is 13, and that of its heading is 14", nil},
		{"no such day", strings.Replace(rawRow, "03-01", "02-30", 1) + rawRow, `line 1: "2026-02-30 10:00:00" in the column "created"`, []string{heatLine}},
		{"half a byte", strings.Replace(rawRow, "0\r", "\r", 1), "line 1: odd number of hex digits", nil},
		{"saved again", strings.Replace(strings.ToUpper(water), "2026-03-01 11:00:00", "01.03.2026 11:00", 1), "", []string{of42 + "water 0.001 m3"}},
		{"a damaged heading", water + strings.Replace(water, "#serial", "", 1), "line 4: it is neither", []string{of42 + "water 0.001 m3"}},
		{"an unknown device type", report("odd", volume, "1"), `line 2: the device type "odd" is not known`, nil},
		{"no heading", heatRow, "line 1: it is neither", nil},
		{"a long line", heatHeading + strings.Repeat("1", 9000), "line 2: longer than 8192 bytes", nil},
		{"no row", heatHeading, "the report holds no row", nil},
		{
			"the short layout", "serial-number;device-identification;created;value-data-count;" + volume + "\n4711;42;2026-03-01 10:00:00;00;1,5\n",
			"do not name the meters' manufacturer", nil,
		},
	} {
		if got := read(t, c.content); !slices.Equal(got.Lines, c.want) || !strings.Contains(got.Notes, c.note) || c.note == "" && got.Notes != "" {
			t.Errorf("%s: got %q, noting %q", c.name, got.Lines, got.Notes)
		}
	}
}

func TestAReadoutOfSeveralTelegramsIsBilledOnce(t *testing.T) {
	const (
		total, other, power = "040664000000", "04063C000000", "042B01000000" // 100 kWh, 60 kWh, 1 W
		tariffs, third      = "8410060A00000084200614000000", "84300646000000"
		energy, twoTariffs  = "energy,Wh,inst-value,0,0,0", "energy,Wh,inst-value,1,0,0;energy,Wh,inst-value,2,0,0"
	)
	raw := func(first, second string) string {
		const row = "4711;00000042;2026-03-01 11:00:00;0N;080172420000004304010200000000"
		return strings.Replace(row, "N", "0", 1) + first + "1F\n" + strings.Replace(row, "N", "1", 1) + second + "\n"
	}
	second := func(columns, cells string) string {
		return strings.Replace(report("electricity", columns, cells), ";00;", ";01;", 1)
	}
	for _, c := range []struct {
		name, content, want string
		cut                 bool
	}{
		{name: "another register follows", content: raw(total, other), want: "100"},
		{name: "the last of the tariffs follow", content: raw(third, tariffs)},
		{name: "the register comes second", content: raw(power, total), want: "100"},
		{name: "decoded", content: report("electricity", energy, "100000") + second(energy, "60000"), want: "100"},
		{name: "the second row is refused", content: report("electricity", twoTariffs, "1;2") + second(energy, "1;2")},
		{name: "the file is cut", content: report("electricity", twoTariffs, "1;2") + fixed, cut: true},
	} {
		upload := sourcetest.Upload("a.csv", c.content)
		upload.BrokenOff = c.cut
		var billed []string
		for _, f := range sourcetest.Read(t, elvaco.Source{}, upload).Frames {
			if f.Codec != nil { // as a closed bill's evidence is read
				var err error
				if f.Codec, err = (elvaco.Source{}).CodecNamed(f.Codec.Name(), upload, f.At); err != nil {
					t.Fatal(err)
				}
			}
			for _, v := range f.Decode(meters.NewDecoder(nil))[0].Values {
				if v.Billing {
					billed = append(billed, v.String())
				}
			}
		}
		if got := strings.Join(billed, " "); got != c.want {
			t.Errorf("%s: billed %q, want %q", c.name, got, c.want)
		}
	}
}

func TestTheLastRowOfACutFileIsLeftOut(t *testing.T) {
	upload := sourcetest.Upload("a.csv", rawRow+strings.TrimSuffix(report("water", "volume,m3,inst-value,0,0,0", "1234"), "34\n"))
	upload.BrokenOff = true
	if got := sourcetest.Read(t, elvaco.Source{}, upload); !slices.Equal(got.Lines, []string{heatLine}) || !strings.Contains(got.Notes, "breaks off") {
		t.Errorf("got %q, noting %q", got.Lines, got.Notes)
	}
}

func values(f source.Frame) (all []string, detail string) {
	result := f.Decode(meters.NewDecoder(nil))[0]
	for _, v := range result.Values {
		all = append(all, strings.Join(strings.Fields(strings.Join([]string{string(v.Quantity), v.String(), string(v.Unit), v.At.String(), v.Notes()}, " ")), " "))
	}
	return all, result.Detail
}

func TestADecodedRowKeepsItsValuesWithoutItsFile(t *testing.T) {
	f := read(t, heatHeading+heatRow).Frames[0]
	var err error
	if f.Codec, err = (elvaco.Source{}).CodecNamed(f.Codec.Name(), source.Upload{}, time.Time{}); err != nil {
		t.Fatal(err)
	}
	want := []string{
		"energy 7 kWh vendor 02", "energy 1234 kWh", "volume 56.78 m3", "temperature_difference -0.128 K", "flow_temperature 61.5 C maximum",
		"energy 1100 kWh 2025-12-31 storage 35", "date 2025-12-31 storage 35", "volume 8388.608 m3 tariff 5, subunit 3", "manufacturer_specific 200 vendor 0a",
	}
	if got, detail := values(f); !slices.Equal(got, want) || detail != "columns that are not read: colour,,inst-value,0,0,0" {
		t.Errorf("got %q, and %q", got, detail)
	}
	if span := f.Explain(nil)[1]; span.Meaning != "device-position: Keller Süd" || span.Offset != 11 {
		t.Errorf("explained as %+v", span)
	}
}

func TestVendorsAndDevicesFiles(t *testing.T) {
	if content, found := testenv.Outside(t, "elvaco/raw-2001.csv"); found {
		got := read(t, string(content))
		if strings.Count(strings.Join(got.Lines, "\n"), " gas 49676.8 m3") != 4 || got.Notes != "" {
			t.Errorf("got %q, noting %q", got.Lines, got.Notes)
		}
	}
	if content, found := testenv.Outside(t, "elvaco/decoded-3115.csv"); found {
		got := read(t, string(content))
		if len(got.Lines) != 1 || !strings.HasSuffix(got.Lines[0], " heat_cooling 4138 kWh") || got.Notes != "" {
			t.Fatalf("got %q, noting %q", got.Lines, got.Notes)
		}
		if all, detail := values(got.Frames[0]); len(all) != 32 || detail != "" || !slices.Contains(all, "volume 959.16 m3") {
			t.Errorf("got %q, and %q", all, detail)
		}
	}
}

func FuzzRead(f *testing.F) {
	f.Add(rawRow + heatHeading + heatRow)
	f.Add(report("electricity", "energy,Wh,inst-value,1,0,0;error-flags-dev-spec,,inst-value,0,0,0", "1,5;4"))
	f.Fuzz(func(t *testing.T, content string) {
		elvaco.Source{}.ByContent("a", []byte(content))
		for _, f := range read(t, content).Frames {
			if f.Codec == nil {
				continue
			}
			// A row that was taken must give a sound telegram, also from its copy.
			want, _ := values(f)
			var err error
			if f.Codec, err = (elvaco.Source{}).CodecNamed(f.Codec.Name(), source.Upload{}, time.Time{}); err != nil {
				t.Fatal(err)
			}
			if got, detail := values(f); !slices.Equal(got, want) || strings.Contains(detail, "breaks off") {
				t.Errorf("got %q and %q, want %q", got, detail, want)
			}
		}
	})
}
