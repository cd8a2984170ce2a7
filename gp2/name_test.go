package gp2_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"log/slog"
	"strings"
	"testing"
	"time"

	"amrftp/gp2"
)

func TestParseSerial(t *testing.T) {
	for _, text := range []string{"0208001A", "0208001a", "K08001A", "k08001a", "08001A", "208001A", "0999208001A", "09990208001A", " K 08001A\r\n"} {
		if got, err := gp2.ParseSerial(text); err != nil || got != 0x0208001A || got.String() != "0208001A" {
			t.Errorf("%q gives %v, %v", text, got, err)
		}
	}
	for _, text := range []string{"", "K", "8001A", "K0208001A", "0208001G", "00000000", "0998208001A", "00000000001", "+208001A", "0x208001A", "10208001A"} {
		if got, err := gp2.ParseSerial(text); err == nil {
			t.Errorf("%q gives %v", text, got)
		}
	}
}

func TestSerialInJSON(t *testing.T) {
	var serials []gp2.Serial
	if err := json.Unmarshal([]byte(`["K08001A"]`), &serials); err != nil {
		t.Fatal(err)
	}
	if text, _ := json.Marshal(serials); string(text) != `["0208001A"]` {
		t.Errorf("got %s", text)
	}
}

func TestParseName(t *testing.T) {
	made := time.Date(2014, 4, 2, 1, 18, 21, 0, time.UTC)
	for base, want := range map[string]gp2.Name{
		"0999200099e_130513_120103.GP2":        {Serial: 0x0200099E, Time: time.Date(2013, 5, 13, 12, 1, 3, 0, time.UTC)},
		"0999208001A_140402_011821.gp2.gz":     {Serial: 0x0208001A, Time: made, Gzip: true},
		"0999208001A_140402_011821.gp2.aes":    {Serial: 0x0208001A, Time: made, AES: true},
		"0999208001A_140402_011821.gp2.aes.gz": {Serial: 0x0208001A, Time: made, Gzip: true, AES: true},
		"0999208001A_140402_011821.GP2.GZ.AES": {Serial: 0x0208001A, Time: made, Gzip: true, AES: true},
		"0999208001A_700101_000000.GP2":        {Serial: 0x0208001A, Time: time.Date(2070, 1, 1, 0, 0, 0, 0, time.UTC)},
		"0999208001A_000000_000000.GP2":        {Serial: 0x0208001A},
		"0999208001A_140230_011821.GP2":        {Serial: 0x0208001A},
		"0999208001A_140402_011821.gp2.tmp":    {Serial: 0x0208001A, Time: made},
		"0999208001A_140402_011821.gp2.md5":    {},
		"0999208001A_140402_011821.gp2\n":      {},
		"DATA/0999208001A_140402_011821.gp2":   {},
		"0208001A_log.txt":                     {},
	} {
		got, ok := gp2.ParseName(base)
		check(t, base, got, want)
		check(t, base, ok, want.Serial != 0)
	}
}

func TestFileName(t *testing.T) {
	for wrapping, extension := range sampleFiles {
		made := sampleTime(47, 0).In(time.FixedZone("CET", 3600))
		check(t, "name", gp2.FileName(0x0208001A, made, wrapping), sampleStem+extension)
	}
}

func TestParseKey(t *testing.T) {
	const digits = "A1B2C3D4E5F60718293A4B5C6D7E8F90"
	for _, text := range []string{
		digits, strings.ToLower(digits), "0x" + digits, "\uFEFF" + digits + "\r\n", `"` + digits + `"`, "“" + digits + "”",
		"A1B2C3D4-E5F60718–293A4B5C\u00A06D7E8F90",
		"a1:b2:c3:d4:e5:f6:07:18:29:3a:4b:5c:6d:7e:8f:90",
		"0xA1, 0xB2, 0xC3, 0xD4, 0xE5, 0xF6, 0x07, 0x18, 0x29, 0x3A, 0x4B, 0x5C, 0x6D, 0x7E, 0x8F, 0x90",
	} {
		key, keyErr := gp2.ParseKey(text)
		iv, ivErr := gp2.ParseIV(text)
		if keyErr != nil || ivErr != nil || iv != sampleIV || key != gp2.Key(sampleIV) {
			t.Errorf("%q gives %X, %X, %v", text, key[:], iv[:], keyErr)
		}
	}
	for text, want := range map[string]string{
		"":                "the IV must be 32 hex digits, but has 0",
		digits[1:]:        "the IV must be 32 hex digits, but has 31",
		digits + "00":     "the IV must be 32 hex digits, but has 34",
		digits[:31] + "O": "the IV must be 32 hex digits (0-9, A-F), but digit 32 is another character",
	} {
		if _, err := gp2.ParseIV(text); err == nil || err.Error() != want {
			t.Errorf("%q gives %v", text, err)
		}
	}
}

func TestSecretsNeverPrint(t *testing.T) {
	render := func(b byte) string {
		secrets := gp2.Secrets{Keys: []gp2.Key{{b}}, IVs: []gp2.IV{{b}}}
		var out bytes.Buffer
		fmt.Fprintf(&out, "%v %+[1]v %#[1]v %[1]x %[1]d %[1]s %[1]q", secrets)
		out.WriteString(secrets.Keys[0].String() + secrets.IVs[0].String())
		record := slog.NewRecord(time.Time{}, slog.LevelInfo, "", 0)
		record.Add("secrets", secrets, "key", secrets.Keys[0])
		for _, handler := range []slog.Handler{slog.NewJSONHandler(&out, nil), slog.NewTextHandler(&out, nil)} {
			if err := handler.Handle(t.Context(), record); err != nil {
				t.Fatal(err)
			}
		}
		return out.String()
	}
	check(t, "output for two different secrets", render(1), render(2))
}
