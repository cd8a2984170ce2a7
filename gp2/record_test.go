package gp2_test

import (
	"bytes"
	"slices"
	"testing"
	"time"

	"amrftp/gp2"
)

func TestSignalStrengths(t *testing.T) {
	for raw, want := range map[gp2.RSSI]int{0xB5: -75, 0x80: -128, 0xFF: -1, 0x6C: 0, 0: 0} {
		if got, ok := raw.DBm(); got != want || ok != (want != 0) {
			t.Errorf("RSSI %#x gives %d, %t", raw, got, ok)
		}
	}
	for raw, want := range map[gp2.GSMSignal]int{0: -113, 18: -77, 31: -51, 32: 0, 99: 0, 0xB5: -75} {
		if got, ok := raw.DBm(); got != want || ok != (want != 0) {
			t.Errorf("GSM signal %d gives %d, %t", raw, got, ok)
		}
	}
}

func TestSuspect(t *testing.T) {
	year := func(y int) time.Time { return time.Date(y, 1, 1, 0, 0, 0, 0, time.UTC) }
	for _, c := range []struct {
		name          string
		time, arrived time.Time
		trailer       *gp2.Trailer
		want          bool
	}{
		{"old archive", year(2010), year(2026), nil, false},
		{"no date", time.Time{}, year(2026), nil, true},
		{"before 2010", year(2010).Add(-time.Second), year(2026), nil, true},
		{"before the battery", year(2012), year(2026), sampleTrailer, true},
		{"with the battery", year(2013), year(2026), sampleTrailer, false},
		{"battery from the future", year(2025), year(2026), &gp2.Trailer{BatteryInserted: year(2106)}, false},
		{"a day ahead", year(2026).Add(24 * time.Hour), year(2026), nil, false},
		{"over a day ahead", year(2026).Add(24*time.Hour + time.Second), year(2026), nil, true},
		{"arrival unknown", year(2026), time.Time{}, nil, false},
	} {
		check(t, c.name, gp2.Record{Time: c.time}.Suspect(c.arrived, c.trailer), c.want)
	}
}

func TestLongFramesWrapTheLengthByte(t *testing.T) {
	for l, lengthByte := range map[byte]byte{245: 0xFE, 246: 0xFF, 247: 0x00, 255: 0x08} {
		// In 2013, L = 246 starts like the trailer: FF 13.
		frame := append([]byte{l, 0x44}, bytes.Repeat([]byte{0xA5}, int(l)-1)...)
		record := slices.Concat([]byte{lengthByte}, unhex("131107154256B5"), frame)
		file := read(t, slices.Concat(record, record, load(t, sampleStem+".GP2")[212:]), gp2.Secrets{})
		check(t, "file", file, &gp2.File{Trailer: sampleTrailer, Records: []gp2.Record{
			{Time: sampleTime(42, 56), RSSI: 0xB5, Frame: frame},
			{Time: sampleTime(42, 56), RSSI: 0xB5, Frame: frame, Offset: int(l) + 9},
		}})
	}
}

func TestImpossibleDateKeepsTheFrame(t *testing.T) {
	for _, stamp := range []string{"000000000000", "FFFFFFFFFFFF", "130230120000", "131107245959", "1311071A0000"} {
		content := load(t, sampleStem+".GP2")
		copy(content[35:], unhex(stamp))
		want := slices.Clone(sampleRecords)
		want[1].Time = time.Time{}
		check(t, stamp, read(t, content, gp2.Secrets{}), &gp2.File{Records: want, Trailer: sampleTrailer})
	}
}

func TestTrailerVariants(t *testing.T) {
	plain := load(t, sampleStem+".GP2")
	records, status := plain[:212], plain[217:262]
	item := func(kind byte, values ...[]byte) []byte {
		value := slices.Concat(values...)
		return append([]byte{kind, byte(len(value))}, value...)
	}
	iccid := func(text string) []byte { return item(0x14, []byte(text)) }
	unknown := item(0x77, []byte{0x14, 0x1A, 0xFF})
	for _, c := range []struct {
		name      string
		items     []byte
		wantICCID string
	}{
		{"unknown types", slices.Concat(unknown, item(0x1A, status, unknown, iccid("89330100000000000017"), unknown), unknown), "89330100000000000017"},
		{"ICCID beside the status", slices.Concat(item(0x1A, status), iccid("89330100000000000017")), "89330100000000000017"},
		{"padded with zero", item(0x1A, status, iccid("8933010000000000001\x00")), "8933010000000000001"},
		{"padded with F", item(0x1A, status, iccid("8933010000000000001F")), "8933010000000000001"},
		{"binary", item(0x1A, status, iccid("\x98\x33\x10")), "983310"},
		{"no SIM", item(0x1A, status), ""},
	} {
		want := *sampleTrailer
		want.ICCID = c.wantICCID
		file := read(t, slices.Concat(records, []byte{0xFF}, item(0x13, c.items)), gp2.Secrets{})
		check(t, c.name, file, &gp2.File{Records: sampleRecords, Trailer: &want})
	}
}

func TestEncodeRefusesWhatCannotBeRead(t *testing.T) {
	frame := sampleRecords[0].Frame
	for name, record := range map[string]gp2.Record{
		"no frame":       {},
		"no link header": {Frame: []byte{1, 0x44}},
		"longer than L":  {Frame: append(slices.Clone(frame), 0)},
		"last century":   {Frame: frame, Time: time.Unix(0, 0)},
	} {
		if _, err := gp2.EncodeParts([]gp2.Record{record}, nil); err == nil {
			t.Errorf("%s: no error", name)
		}
	}
	if _, err := gp2.Encode(nil, &gp2.Trailer{ICCID: "893301000000000000171"}); err == nil {
		t.Error("long ICCID: no error")
	}
}

func TestEncodeParts(t *testing.T) {
	// 262 records of 76 bytes and the trailer make 19,984 bytes.
	for count, want := range map[int][]int{0: {0}, 262: {262}, 263: {262, 1}, 600: {262, 262, 76}} {
		parts, err := gp2.EncodeParts(slices.Repeat(sampleRecords[3:], count), sampleTrailer)
		if err != nil {
			t.Fatal(err)
		}
		var got []int
		for _, part := range parts {
			file := read(t, part, gp2.Secrets{})
			check(t, "trailer", file.Trailer, sampleTrailer)
			got = append(got, len(file.Records))
		}
		check(t, "records a part", got, want)
	}
}
