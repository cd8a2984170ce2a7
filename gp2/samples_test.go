package gp2_test

import (
	"encoding/hex"
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"reflect"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"amrftp/gp2"
)

const sampleStem = "0999208001A_131107_154700"

var (
	sampleIV    = gp2.IV(unhex("A1B2C3D4E5F60718293A4B5C6D7E8F90"))
	withIV      = gp2.Secrets{IVs: []gp2.IV{sampleIV}}
	sampleFiles = map[gp2.Wrapping]string{
		gp2.Plain: ".GP2", gp2.Gzip: ".gp2.gz", gp2.AES: ".gp2.aes", gp2.GzipThenAES: ".gp2.gz.aes", gp2.AESThenGzip: ".gp2.aes.gz",
	}
	// The frames are those of the Adeunis and Kamstrup manuals and of OMS Annex N.
	sampleRecords = []gp2.Record{
		{Offset: 0, Time: sampleTime(42, 56), RSSI: 256 - 75, Frame: unhex("1944304C070000000000A1613F0313978773984F0403419FE986")},
		{Offset: 34, Time: sampleTime(43, 2), RSSI: 256 - 81, Frame: unhex(
			"27442D2C5768663230028D202E21870320D3A4F149B1B8F5783DF7434B8A66A55786499ABE7BAB59")},
		{Offset: 82, Time: sampleTime(43, 18), RSSI: 256 - 80, Frame: unhex(
			"2D442D2C5768663230028D206461DD032038931D14B405536E0250592F8B908138D58602ECA676FF79E0CAF0B14D")},
		{Offset: 136, Time: sampleTime(44, 40), RSSI: 256 - 96, Frame: unhex(
			"434493157856341233038C2075900F002C25B30A000021924D4F2FB66E017A75002007109058475F4BC91DF878B80A1B0F98B629024AAC727942BFC549233C0140829B93")},
	}
	sampleTrailer = &gp2.Trailer{
		ChargeUsed: 7_200_000_000, BatteryInserted: time.Date(2013, 1, 1, 0, 0, 0, 0, time.UTC),
		WakeUps: 311, SecondsAwake: 93_300, MCC: 208, MNC: 1,
		ValidFrames: 4, MetersHeard: 4, MetersMatching: 4, FramesMatching: 4,
		GSM: 18, InternalBattery: 36, Firmware: gp2.Version{Major: 3}, Temperature: -4, ICCID: "89330100000000000017",
	}
)

func sampleTime(minute, second int) time.Time {
	return time.Date(2013, 11, 7, 15, minute, second, 0, time.UTC)
}

func unhex(s string) []byte {
	b, err := hex.DecodeString(s)
	if err != nil {
		panic(err)
	}
	return b
}

func load(t testing.TB, base string) []byte {
	t.Helper()
	content, err := os.ReadFile(filepath.Join("testdata", base))
	if err != nil {
		t.Fatal(err)
	}
	return content
}

func read(t testing.TB, content []byte, secrets gp2.Secrets) *gp2.File {
	t.Helper()
	file, err := gp2.Read(content, gp2.Name{}, secrets)
	if err != nil {
		t.Fatal(err)
	}
	return file
}

func check[T any](t testing.TB, what string, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Fatalf("%s (-want +got):\n%s", what, cmp.Diff(want, got))
	}
}

// all returns the file's records with the first in its place.
func all(file *gp2.File) []gp2.Record {
	if file.First == nil {
		return file.Records
	}
	return append([]gp2.Record{*file.First}, file.Records...)
}

func TestSamplesInEveryWrappingUnderAnyName(t *testing.T) {
	for wrapping, extension := range sampleFiles {
		want := &gp2.File{Wrapping: wrapping, Records: sampleRecords, Trailer: sampleTrailer}
		switch wrapping {
		case gp2.AES, gp2.AESThenGzip:
			want.Key, want.IV, want.IVFit = gp2.FactoryKey(), sampleIV, gp2.IVPlausible
			want.First, want.Records = &sampleRecords[0], sampleRecords[1:]
		case gp2.GzipThenAES:
			want.Key, want.IV, want.IVFit = gp2.FactoryKey(), sampleIV, gp2.IVProven
		}
		for _, name := range []gp2.Name{{}, {Gzip: true}, {AES: true}, {Gzip: true, AES: true}} {
			got, err := gp2.Read(load(t, sampleStem+extension), name, gp2.Secrets{Keys: []gp2.Key{{1}}, IVs: []gp2.IV{{2}, sampleIV}})
			if err != nil {
				t.Fatalf("%v: %v", wrapping, err)
			}
			check(t, wrapping.String(), got, want)
		}
	}
}

func TestSamplesWithoutTheIV(t *testing.T) {
	for fit, secrets := range map[gp2.IVFit]gp2.Secrets{gp2.IVMissing: {}, gp2.IVWrong: {IVs: []gp2.IV{{2}}}} {
		for _, wrapping := range []gp2.Wrapping{gp2.AES, gp2.AESThenGzip} {
			check(t, wrapping.String(), read(t, load(t, sampleStem+sampleFiles[wrapping]), secrets),
				&gp2.File{Wrapping: wrapping, Records: sampleRecords[1:], Trailer: sampleTrailer, Key: gp2.FactoryKey(), IVFit: fit})
		}
		if _, err := gp2.Read(load(t, sampleStem+".gp2.gz.aes"), gp2.Name{}, secrets); !errors.Is(err, gp2.ErrNeedsIV) {
			t.Errorf("gzip inside AES, IV %v: %v", fit, err)
		}
	}
}

func TestUserGuideExample(t *testing.T) {
	file := read(t, load(t, "0999200099e_130513_120103.GP2"), gp2.Secrets{})
	check(t, "file", file, &gp2.File{Records: sampleRecords[:1], Cut: true, Damage: []gp2.Damage{
		{Offset: 34, Length: 9, Reason: "the file ends in the middle of a record or trailer"},
	}})
}

func TestWriterReproducesTheSamples(t *testing.T) {
	plain := encode(t, sampleRecords, sampleTrailer)
	check(t, "plain", plain, load(t, sampleStem+".GP2"))
	check(t, "encrypted", gp2.Wrap(plain, gp2.AES, gp2.FactoryKey(), sampleIV), load(t, sampleStem+".gp2.aes"))
}

func TestTrailerJSON(t *testing.T) {
	text, err := json.Marshal(sampleTrailer)
	if err != nil {
		t.Fatal(err)
	}
	check(t, "JSON", string(text), `{"charge_used_uas":7200000000,"battery_inserted":"2013-01-01T00:00:00Z","wake_ups":311,`+
		`"seconds_awake":93300,"reserved":0,"mcc":208,"mnc":1,"valid_frames":4,"meters_heard":4,"meters_attached":0,`+
		`"meters_matching":4,"frames_matching":4,"gsm_rssi":18,"internal_battery_v":3.6,"external_battery_v":0,`+
		`"firmware":"3.0.0","temperature_c":-4,"iccid":"89330100000000000017"}`)
	var back *gp2.Trailer
	if err := json.Unmarshal(text, &back); err != nil {
		t.Fatal(err)
	}
	check(t, "read back", back, sampleTrailer)
}

func encode(t testing.TB, records []gp2.Record, trailer *gp2.Trailer) []byte {
	t.Helper()
	plain, err := gp2.Encode(records, trailer)
	if err != nil {
		t.Fatal(err)
	}
	return plain
}
