package meters_test

import (
	"bytes"
	"fmt"
	"strings"
	"testing"

	"amrftp/meters"
)

const (
	testHeaders = "0413 0DFD11 025A"
	testRecords = "0413 40E20100 0DFD11 024241 025A D200"
	testData    = "40E20100 024241 D200"
)

var (
	compactFrame = radio(water, "79"+littleCRC(testHeaders)+littleCRC(testRecords)+testData+"2F2F")
	readsCompact = want{main: "123.456 m3", values: "volume 123.456 m3 $; customer AB; flow_temperature 21 C"}
)

func TestFormatsAreLearnt(t *testing.T) {
	for name, teacher := range map[string][]byte{
		"full frame":   clearFrame(water, "2F2F"+testRecords+"2F"),
		"format frame": radio(water, "69 09"+littleCRC(testHeaders)+testHeaders),
	} {
		t.Run(name, func(t *testing.T) {
			decoder := meters.NewDecoder(nil)
			missing := decoder.Decode(compactFrame)[0]
			want{state: meters.NoFormat}.check(t, missing)
			decoder.Explain(teacher)
			learnt := decoder.Decode(teacher)[0].Learnt
			if learnt == nil || learnt.Signature() != missing.Signature || !bytes.Equal(learnt.Headers(), unhex(testHeaders)) {
				t.Fatalf("learnt %v, want signature %04X", learnt, missing.Signature)
			}
			if decoder.Decode(teacher)[0].Learnt != nil {
				t.Error("learnt twice")
			}
			readsCompact.check(t, decoder.Decode(compactFrame)[0])

			restarted := meters.NewDecoder(nil)
			restarted.AddFormat(must(meters.ParseFormat(learnt.Headers())))
			readsCompact.check(t, restarted.Decode(compactFrame)[0])
		})
	}
}

// The examples of EN 13757-3, annex G.5.
func TestCompactFramesOfTheStandard(t *testing.T) {
	for format, compact := range map[string]string{
		"69 08 313B 0202 0215 022A":          "79 313B 42A6 D204 2E16 3423",
		"6A 01000000 08 313B 0202 0215 022A": "7B 01000000 313B 42A6 D204 2E16 3423",
	} {
		decoder := meters.NewDecoder(nil)
		decoder.Decode(radio("ABC 01 04", format))
		want{main: "0.1234 kWh", values: "energy 0.1234 kWh $; volume 567.8 m3; power 0.9012 kW"}.check(t, decoder.Decode(radio("ABC 01 04", compact))[0])
	}
}

func TestEncryptedCompactFrame(t *testing.T) {
	decoder := meters.NewDecoder(keys(testKey))
	decoder.AddFormat(must(meters.ParseFormat(unhex(testHeaders))))
	w := readsCompact
	w.security = meters.Decrypted
	w.check(t, decoder.Decode(mode5(water, 0x7B, testKey, littleCRC(testHeaders)+littleCRC(testRecords)+testData))[0])
}

func TestFullFrameCRCSettlesACollision(t *testing.T) {
	var twin string
	for n := 0; twin == ""; n++ {
		if headers := fmt.Sprintf("04%02X 03%02X 02%02X", n>>12, n>>6&63, n&63); littleCRC(headers) == littleCRC(testHeaders) {
			twin = headers
		}
	}
	decoder := meters.NewDecoder(nil)
	decoder.AddFormat(must(meters.ParseFormat(unhex(twin))))
	want{state: meters.NoFormat, detail: "does not fit"}.check(t, decoder.Decode(compactFrame)[0])
	decoder.AddFormat(must(meters.ParseFormat(unhex(testHeaders))))
	readsCompact.check(t, decoder.Decode(compactFrame)[0])
}

// The signatures are those that the meters send.
func TestBuiltInFormats(t *testing.T) {
	decoder := meters.NewDecoder(nil)
	for _, signature := range []uint16{
		0xA8ED, 0xC412, 0xDD34, 0x61EB, 0xD2F7, 0x7C0E, 0x0905, 0x36D4, 0xA9F3, 0x73DE, 0xF1E7, 0x52C2, 0x6DE2,
		0x29C7, 0xAE5A, 0xD7D6, 0xB34D, 0x1434, 0x7869, 0x441F, 0x8400, 0xE7A2, 0x8C13, 0x2274, 0x052D,
	} {
		frame := radio(water, fmt.Sprintf("79 %02X%02X 0000", byte(signature), signature>>8))
		want{state: meters.NoFormat, detail: fmt.Sprintf("known format %04X", signature)}.check(t, decoder.Decode(frame)[0])
	}
}

// compactOf returns the compact frame of some records, each given as its header, a colon and its data.
func compactOf(meter, records string) []byte {
	var headers, data string
	for record := range strings.FieldsSeq(records) {
		h, d, _ := strings.Cut(record, ":")
		headers, data = headers+h, data+d
	}
	return radio(meter, "79"+littleCRC(headers)+littleCRC(strings.ReplaceAll(records, ":", ""))+data)
}

func TestBuiltInFormatsAtEveryResolution(t *testing.T) {
	const (
		multical21  = "02FF20:0000 04V:40E20100 44V:C0D40100"
		omniPower   = "0406:40E20100 04863C:00000000 042E:01000000 04AE3C:00000000"
		multical803 = `04N:40E20100 04FF07:01000000 04FF08:01000000 04V:01000000 844013:01000000 84804016:01000000 043C:01000000
			0259:0100 025D:0100 142E:01000000 8410N:01000000 8420N:01000000 04FF22:00000000 026C:1F3C
			44N:01000000 44V:01000000 C44013:01000000 C4804016:01000000 426C:1F3C`
	)
	read := func(meter, records, main string) {
		t.Helper()
		want{main: main}.check(t, meters.NewDecoder(nil).Decode(compactOf(meter, records))[0])
	}
	for volume, m3 := range map[string]string{"13": "123.456", "14": "1234.56", "15": "12345.6", "16": "123456"} {
		read("KAM 1B 16", strings.ReplaceAll(multical21, "V", volume), m3+" m3")
		for energy, main := range map[string]string{
			"03": "123.456 kWh", "06": "123456 kWh", "07": "1234560 kWh", "0E": "123.456 GJ", "0F": "1234.56 GJ", "FB08": "12345.6 GJ",
		} {
			read("KAM 39 04", strings.NewReplacer("V", volume, "N", energy).Replace(multical803), main)
		}
	}
	read("KAM 30 02", omniPower, "123456 kWh")

	damaged := changed(compactOf("KAM 1B 16", strings.ReplaceAll(multical21, "V", "15")), -1, 1)
	want{state: meters.NoFormat}.check(t, meters.NewDecoder(nil).Decode(damaged)[0])
}

func TestLearntFormatsAreBounded(t *testing.T) {
	decoder := meters.NewDecoder(keys(omniPowerKey))
	const taught = 20000
	learn := func() (learnt int) {
		for n := range taught {
			if decoder.Decode(clearFrame(water, fmt.Sprintf("01%02X00 01%02X00 01%02X00", n>>12, n>>6&63, n&63)))[0].Learnt != nil {
				learnt++
			}
		}
		return learnt
	}
	if first, again := learn(), learn(); first != taught || again < taught-8192 {
		t.Errorf("learnt %d formats, and %d of them again", first, again)
	}
	want{security: meters.Decrypted, main: "2.06 kWh"}.check(t, decoder.Decode(omniPowerShort)[0])
}

func TestParseFormatRefuses(t *testing.T) {
	for _, headers := range []string{"", "04", "0493", "2F 0413", "0F 0413", "017C05"} {
		if _, err := meters.ParseFormat(unhex(headers)); err == nil {
			t.Errorf("%q was taken for a format", headers)
		}
	}
}
