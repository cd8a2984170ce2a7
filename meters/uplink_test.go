package meters_test

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"amrftp/meters"
)

// The payloads are constructed. The encrypted ones were sealed under testKey, and the bits of axiomaLong packed, in Python.
const (
	omsInstallation = "72 78563412 2D2C 35 16 01 00 FF2A 1001 01000000 F2114AC820FB B31A0307B027CA4443"
	omsSealedLog    = "7A 01 00 FF2A 1001 02000000 43CB3C4FADE928587B9FF64E4F44685593EFB9A5 E7A0859732A92F79"
	omsLog          = "446D 002A4F33 4413 40E20100 4D9313 04 6101 05 C8"
	omsPoints       = `date_time 2026-03-15T10:00:00 s1; volume 123.456 m3 s1 @2026-03-15T10:00:00 $;
		volume 123.451 m3 s1 profile @2026-03-15T09:00:00 $; volume 123.251 m3 s1 profile @2026-03-15T08:00:00 $`

	elvacoRecords  = "0C06 21430000 0C14 00500100 0C78 78563412 02FD17 0000"
	elvacoNumbered = "00" + elvacoRecords
	elvacoNoNumber = "04 0C06 21430000 0C14 00500100"
	sontexRecords  = "0406 E1100000 0414 983A0000 0C78 78563412 046D 142A4F33 841006 07000000 820A6C E1F1 840A06 A00F0000 032C 00007F"

	// Sent on 2026-03-15 at 10:20:30 UTC with 2000 l, and a log from 1000 l that began 15 or 14 hours before.
	axiomaSent, axiomaVolume = "EE87B669", "D0070000"
	axiomaLog15              = "5CB1B569 E8030000 0100 0200 0000 0000 0000 0000 0000 0000 0000 0000 0000 0000 0000 0000 2C01"
	axiomaLog14              = "6CBFB569 E8030000 0100 0200 0000 0000 0000 0000 0000 0000 0000 0000 0000 0000 0000 2C01"
	axiomaPlain              = axiomaSent + "00" + axiomaVolume + axiomaLog15
	// From 123456 l, the increases are 1, 16382, 300, nineteen of 0, and 7.
	axiomaLong = "01" + axiomaSent + "00 40E20100 0180FFCF12 00000000000000000000 00000000000000000000 00000000000000000000 000000 70 0000"

	testEUI     = "0011223344556677"
	axiomaMeter = "AXI-" + testEUI + " water"
)

var (
	deviceKinds = []meters.DeviceKind{meters.ArrowWAN, meters.Axioma, meters.Elvaco, meters.OMS, meters.Sontex}
	uplinkTime  = time.Date(2026, 3, 15, 10, 21, 0, 0, time.UTC)
	flowIQ      = [8]byte(address("KAM 35 16"))
)

func uplink(kind meters.DeviceKind, port int, payload string) meters.Uplink {
	return meters.Uplink{
		Device: meters.Device{Kind: kind, DevEUI: must(meters.ParseDevEUI(testEUI))}, Port: port, Payload: unhex(payload), Time: uplinkTime,
	}
}

func installed(payload string) meters.Uplink {
	u := uplink(meters.OMS, 1, payload)
	u.Device.Address = flowIQ
	return u
}

func elvacoUplink(payload string) meters.Uplink { return uplink(meters.Elvaco, 2, payload) }

func elvacoJSON(format, text string) string { return fmt.Sprintf("%s%X", format, text) }

func axiomaUplink(payload string) meters.Uplink { return uplink(meters.Axioma, 100, payload) }

func late(u meters.Uplink) meters.Uplink {
	u.Time = u.Time.Add(25 * time.Hour)
	return u
}

// hourly lists the points of an Axioma's log.
func hourly(start string, litres ...int) (list string) {
	at := must(time.Parse("2006-01-02T15", start))
	for i, n := range litres {
		list += fmt.Sprintf("volume %g m3 s8 profile @%s $;", float64(n)/1000, at.Add(time.Duration(i)*time.Hour).Format("2006-01-02T15:04:05"))
	}
	return list
}

const axiomaHead = "date_time 2026-03-15T10:20:30; error_flags 0; "

type uplinkExample struct {
	name   string
	uplink meters.Uplink
	keys   byMeter
	want   want
}

var uplinkExamples = []uplinkExample{
	{"OMS installation", uplink(meters.OMS, 1, omsInstallation), byMeter{"12345678/0": testKey}, want{
		security: meters.Decrypted, meter: "KAM-12345678 cold_water", values: "manufacturer_specific 1 vendor_16",
	}},
	{"OMS installation without a key", uplink(meters.OMS, 1, omsInstallation), nil, want{state: meters.NoKey, meter: "KAM-12345678 cold_water"}},
	{"OMS log in mode 10", installed(omsSealedLog), byMeter{"12345678/0": testKey}, want{
		security: meters.Decrypted, meter: "KAM-12345678 cold_water", main: "123.456 m3", values: omsPoints,
	}},
	{"OMS wrong key", installed(omsSealedLog), byMeter{"12345678/0": otherKey}, want{state: meters.WrongKey}},
	{"OMS clear in spite of a key", installed("7A 01 04 0000" + omsLog), byMeter{"12345678/0": testKey}, want{
		security: meters.UnexpectedlyClear, main: "123.456 m3", values: omsPoints, alarms: "battery_low",
	}},
	{"OMS without header or address", uplink(meters.OMS, 1, "78"+omsLog+"52FF25 1000"), nil, want{
		meter: "@@@-" + testEUI + " unknown", main: "123.456 m3", alarms: "tamper",
	}},
	{"OMS present value beside a log", installed("78" + omsLog + "0413 41E20100"), nil, want{main: "123.457 m3"}},

	{"Elvaco, whose meter has a key for its radio", elvacoUplink(elvacoNumbered), byMeter{"12345678/0": testKey}, want{
		meter: "LUG-12345678 heat", main: "4321 kWh", values: "energy 4321 kWh $; volume 150 m3; fabrication_number 12345678; error_flags 0",
	}},
	{"Elvaco on a combined Diehl", elvacoUplink("23 0406 E1100000 841006 07000000 0779 78563412A511400D"), nil, want{
		meter: "DME-12345678 heat_cooling", main: "4321 kWh", values: "energy 4321 kWh $; energy 7 kWh t1 cooling; enhanced_id DME-12345678",
	}},
	{"Elvaco during an error", elvacoUplink("03 3C06 00000000 0C14 00500100 0C78 78563412 4C06 00430000 426C 4F33 FC0106 00000000"), nil, want{
		values: "volume 150 m3; fabrication_number 12345678; energy 4300 kWh s1 @2026-03-15 $; date 2026-03-15 s1",
	}},
	{"Elvaco with cooling alone", elvacoUplink("1A 0486FF02 07000000 0414 983A0000 0C78 78563412"), nil, want{meter: "KAM-12345678 heat"}},
	{"Elvaco JSON", elvacoUplink(elvacoJSON("02", `{"E":"0004321","U":"kWh","ID":"12345678"}`)), nil, want{meter: "LUG-12345678 heat", main: "4321 kWh"}},
	{"Elvaco JSON of numbers", elvacoUplink(elvacoJSON("17", `{"E":4.321,"U":"MWh","ID":345678}`)), nil, want{meter: "KAM-00345678 heat", main: "4321 kWh"}},
	{"Elvaco JSON in joules", elvacoUplink(elvacoJSON("26", `{"E":"4321","U":"MJ","ID":12345678}`)), nil, want{main: "4.321 GJ"}},
	{"Elvaco JSON without energy", elvacoUplink(elvacoJSON("02", `{"E":null,"U":"kWh","ID":12345678}`)), nil, want{detail: "no energy"}},
	{"Elvaco JSON of another unit", elvacoUplink(elvacoJSON("02", `{"E":"1","U":"m3","ID":12345678}`)), nil, want{detail: "no energy"}},

	{"Sontex", uplink(meters.Sontex, 2, sontexRecords), nil, want{meter: "SON-12345678 heat", main: "4321 kWh", values: `
		energy 4321 kWh $; volume 150 m3; fabrication_number 12345678; date_time 2026-03-15T10:20:00; energy 7 kWh t1 cooling;
		date --01-01 s20 recurring; energy 4000 kWh s20 @2026-01-01 $`}},

	{"Axioma", axiomaUplink(axiomaPlain), nil, want{meter: axiomaMeter, main: "2 m3", values: axiomaHead + "volume 2 m3 $;" +
		hourly("2026-03-14T19", slices.Concat([]int{1000, 1001}, slices.Repeat([]int{1003}, 13), []int{1303})...)}},
	{"Axioma with frost and a filler", axiomaUplink(axiomaSent + "00" + axiomaVolume + "CEFF" + axiomaLog14 + "2F"), nil, want{
		main: "2 m3", values: axiomaHead + "volume 2 m3 $; flow_temperature -0.5 C;" +
			hourly("2026-03-14T20", slices.Concat([]int{1000, 1001}, slices.Repeat([]int{1003}, 12), []int{1303})...),
	}},
	{"Axioma's long log", axiomaUplink(axiomaLong), nil, want{meter: axiomaMeter, main: "140.146 m3", values: axiomaHead +
		hourly("2026-03-14T01", slices.Concat([]int{123456, 123457, 139839}, slices.Repeat([]int{140139}, 20), []int{140146})...)}},
	{"Axioma with an unknown increase", axiomaUplink(strings.Replace(axiomaPlain, "0200", "FFFF", 1)), nil, want{
		main: "2 m3", detail: "increase 2", values: axiomaHead + "volume 2 m3 $;" + hourly("2026-03-14T19", 1000, 1001),
	}},
	{"Axioma's long log with one", axiomaUplink(strings.Replace(axiomaLong, "0180FF", "01C0FF", 1)), nil, want{
		main: "123.457 m3", detail: "increase 2", values: axiomaHead + hourly("2026-03-14T01", 123456, 123457),
	}},
	{"Axioma's daily log", axiomaUplink(strings.Replace(axiomaPlain, "5CB1B569", "0030A269", 1)), nil, want{
		main: "2 m3", detail: "not hourly", values: axiomaHead + "volume 2 m3 $",
	}},
	{"Axioma in neither layout", axiomaUplink(strings.Replace(axiomaPlain, "5CB1B569", "00000000", 1)), nil, want{
		state: meters.Unsupported, meter: axiomaMeter, detail: "temperature",
	}},
	{"Axioma in either layout", axiomaUplink(strings.Replace(axiomaPlain, "5CB1B569 E803", "0030A269 A269", 1)), nil, want{
		state: meters.Unsupported, detail: "temperature",
	}},
	{"Axioma's log above its volume", axiomaUplink(axiomaSent + "00 16050000" + axiomaLog15), nil, want{state: meters.Malformed, detail: "1303"}},
	{"Axioma without a volume", axiomaUplink(axiomaSent + "00 FFFFFFFF" + axiomaLog15), nil, want{state: meters.Malformed}},
	{"Axioma with a multiplier", axiomaUplink(strings.TrimSuffix(axiomaLong, "00") + "04"), nil, want{state: meters.Unsupported, detail: "multiplier 1"}},
	{"Axioma with a wrong clock", late(axiomaUplink(axiomaPlain)), nil, want{state: meters.Malformed, meter: axiomaMeter, detail: "more than a day"}},
	{"Axioma dry", axiomaUplink(axiomaSent + "14" + axiomaVolume + axiomaLog15), nil, want{main: "2 m3", alarms: "battery_low; dry"}},
	{"Axioma burst", axiomaUplink(axiomaSent + "B8" + axiomaVolume + axiomaLog15), nil, want{main: "2 m3", alarms: "permanent_error; burst"}},
	{"Axioma's alarms", uplink(meters.Axioma, 103, axiomaSent+"3F"), nil, want{
		meter: axiomaMeter, alarms: "leak; burst; low_temperature; tamper; no_flow; backflow",
	}},

	{"ArrowWAN", uplink(meters.ArrowWAN, 116, "5752 0000"+arrowMeasurement+"00"), nil, want{meter: "MAD-" + testEUI + " water", main: "54.289 m3", detail: "CRC"}},
	{"ArrowWAN without its key", uplink(meters.ArrowWAN, 32, fmt.Sprintf("%X", arrowInstallation)), nil, want{state: meters.NoKey, meter: "MAD-" + testEUI + " water"}},
}

func TestUplinks(t *testing.T) {
	t.Parallel()
	for _, e := range uplinkExamples {
		t.Run(e.name, func(t *testing.T) {
			decoder := meters.NewDecoder(e.keys)
			r := decoder.DecodeLoRaWAN(e.uplink)
			e.want.check(t, r.Result)
			if r.Foreign || r.NeedsAddress || r.UTC != (e.uplink.Device.Kind == meters.Axioma) {
				t.Errorf("foreign %t, needs address %t, UTC %t", r.Foreign, r.NeedsAddress, r.UTC)
			}
			if r.State != meters.OK {
				return
			}
			whole := billed(r.Result)
			for _, span := range decoder.ExplainLoRaWAN(e.uplink) {
				if span.Meaning == "not read" {
					t.Errorf("bytes %X are not explained", span.Bytes)
				}
			}
			// A cut between two records cannot be seen, but none may give a figure that the whole payload does not.
			for size := range len(e.uplink.Payload) {
				cut := e.uplink
				cut.Payload = cut.Payload[:size]
				for _, v := range billed(checkUplink(t, decoder, cut).Result) {
					if !slices.Contains(whole, v) {
						t.Errorf("cut to %d bytes: %s", size, v)
					}
				}
			}
		})
	}
}

func billed(r meters.Result) (list []string) {
	for _, v := range r.Values {
		if v.Billing {
			list = append(list, show(v))
		}
	}
	return list
}

func TestElvacoFormats(t *testing.T) {
	t.Parallel()
	makers := map[byte]string{}
	for maker, ranges := range map[string]string{"LUG": "000D 3F41 464A", "ITW": "0F14", "KAM": "151D 3B3C 4D4F", "DME": "1E23 3D3E", "EFE": "2429 2C2D 5050"} {
		for r := range slices.Chunk(unhex(ranges), 2) {
			for format := r[0]; format <= r[1]; format++ {
				makers[format] = maker
			}
		}
	}
	for format := range 256 {
		payload := fmt.Sprintf("%02X", format) + elvacoRecords
		if slices.Contains(unhex("02 07 11 17 20 26"), byte(format)) {
			payload = elvacoJSON(payload[:2], `{"E":"4321","U":"kWh","ID":12345678}`)
		}
		r := meters.NewDecoder(nil).DecodeLoRaWAN(elvacoUplink(payload))
		if maker, listed := makers[byte(format)]; listed {
			want{meter: maker + "-12345678 heat", main: "4321 kWh"}.check(t, r.Result)
		} else if !r.Foreign {
			t.Errorf("format %02X is read as %s", format, r.Meter)
		}
	}
}

func TestOneDeviceIsOneMeter(t *testing.T) {
	t.Parallel()
	const clearLog, waits, own, byEUI = "7A 01 00 0000" + omsLog, "waits", "KAM-12345678 cold_water", "@@@-" + testEUI + " unknown"
	for _, tt := range []struct {
		name     string
		kind     meters.DeviceKind
		payloads []string
		meters   []string // the last stands for the rest
	}{
		{"installation first", meters.OMS, []string{omsInstallation, omsSealedLog, clearLog}, []string{own}},
		{"encrypted before the installation", meters.OMS, []string{omsSealedLog, omsInstallation, omsSealedLog}, []string{waits, own}},
		{"clear before the installation", meters.OMS, []string{clearLog, omsInstallation, omsSealedLog}, []string{byEUI}},
		{"no reading settles no name", meters.OMS, []string{"78 02FF25 0000", omsInstallation}, []string{waits, own}},
		{"number first", meters.Elvaco, []string{elvacoNumbered, elvacoNoNumber}, []string{"LUG-12345678 heat"}},
		{"number later", meters.Elvaco, []string{elvacoNoNumber, elvacoNumbered}, []string{"LUG-" + testEUI + " heat"}},
		{"a module without its meter", meters.Elvaco, []string{"01 3C06 00000000 3C78 00000000", elvacoNumbered}, []string{waits, "LUG-12345678 heat"}},
		{"a module that is moved", meters.Elvaco, []string{elvacoNumbered, "01 0C06 01000000 0C78 11111111", elvacoNoNumber}, []string{"LUG-12345678 heat", "LUG-11111111 heat"}},
		{
			"JSON tells less than records", meters.Elvaco,
			[]string{"1E 0406 E1100000 0779 785634122423200D", elvacoJSON("20", `{"E":"1","U":"kWh","ID":12345678}`)},
			[]string{"HYD-12345678 heat_cooling"},
		},
		{"Sontex", meters.Sontex, []string{sontexRecords, "0406 E1100000"}, []string{"SON-12345678 heat"}},
	} {
		decoder, u := meters.NewDecoder(byMeter{"12345678/0": testKey}), uplink(tt.kind, 2, "")
		for i, payload := range tt.payloads {
			u.Payload = unhex(payload)
			r := checkUplink(t, decoder, u)
			got := fmt.Sprint(r.Meter, " ", r.Meter.Medium)
			if r.NeedsAddress {
				got = waits
			}
			if want := tt.meters[min(i, len(tt.meters)-1)]; got != want || got != waits && r.State != meters.OK {
				t.Errorf("%s, payload %d: %s, %s (%s); want %s", tt.name, i+1, got, r.State, r.Detail, want)
			}
			u.Device = r.Device
		}
	}
}

func TestLockedInstallationTellsTheAddress(t *testing.T) {
	if r := meters.NewDecoder(nil).DecodeLoRaWAN(uplink(meters.OMS, 1, omsInstallation)); r.Device.Address != flowIQ || r.KeyID != "12345678" {
		t.Errorf("address %X, key of %s", r.Device.Address, r.KeyID)
	}
}

func TestForeignPayloadsMakeNoMeter(t *testing.T) {
	t.Parallel()
	decoder := meters.NewDecoder(nil)
	foreign := []meters.Uplink{
		late(axiomaUplink(axiomaLong)), late(uplink(meters.Axioma, 103, axiomaSent+"01")), uplink("zenner", 2, elvacoNumbered),
		elvacoUplink(elvacoNumbered + strings.Repeat("2F", 242)), uplink(meters.OMS, 1, "72 FFFFFFFF 2D2C 35 16 01 00 0000"+omsLog),
	}
	for _, e := range uplinkExamples {
		for _, kind := range deviceKinds {
			for _, port := range []int{2, 16, 32, 48, 100, 103, 116, 132, 148} {
				if kind != e.uplink.Device.Kind {
					foreign = append(foreign, uplink(kind, port, fmt.Sprintf("%X", e.uplink.Payload)))
				}
			}
		}
	}
	for _, u := range foreign {
		if r := checkUplink(t, decoder, u); !r.Foreign {
			t.Errorf("%X on port %d passes for %s: %s, %s", u.Payload, u.Port, u.Device.Kind, r.Meter, r.State)
		}
	}
}

func TestNoiseGivesNoReading(t *testing.T) {
	t.Parallel()
	decoder, random := meters.NewDecoder(nil), rand.NewChaCha8([32]byte{})
	for _, kind := range deviceKinds {
		u := uplink(kind, 100, "")
		if kind == meters.ArrowWAN {
			u.Port = 116
		}
		for i := range 5000 {
			u.Payload = make([]byte, []int{12, 30, 47, 51}[i%4])
			_, _ = random.Read(u.Payload)
			if r := decoder.DecodeLoRaWAN(u); r.Meter.ID != "" {
				t.Errorf("%X passes for %s", u.Payload, kind)
			}
		}
	}
}

// checkUplink tests what holds for any payload.
func checkUplink(t *testing.T, decoder *meters.Decoder, u meters.Uplink) meters.UplinkResult {
	t.Helper()
	before := slices.Clone(u.Payload)
	checkSpans(t, u.Payload, decoder.ExplainLoRaWAN(u))
	r := decoder.DecodeLoRaWAN(u)
	checkPromises(t, []meters.Result{r.Result})
	if (r.Foreign || r.NeedsAddress) && (r.State != meters.Unsupported || r.Meter.ID != "" || r.Device != u.Device) ||
		r.State == meters.OK && r.Meter.ID == "" || !bytes.Equal(u.Payload, before) {
		t.Fatalf("%X gives %+v", before, r)
	}
	return r
}

func FuzzDecodeLoRaWAN(f *testing.F) {
	for _, e := range uplinkExamples {
		u := e.uplink
		f.Add(byte(slices.Index(deviceKinds, u.Device.Kind)), byte(u.Port), u.Device.Address[:], false, u.Payload)
	}
	for _, e := range allExamples() { // for every family that a long header can name
		f.Add(byte(slices.Index(deviceKinds, meters.OMS)), byte(1), e.frame[min(2, len(e.frame)):], false, e.frame[min(10, len(e.frame)):])
	}
	decoder := meters.NewDecoder(keys(testKey))
	f.Fuzz(func(t *testing.T, kind, port byte, address []byte, byDevEUI bool, payload []byte) {
		u := uplink(deviceKinds[int(kind)%len(deviceKinds)], int(port), "")
		copy(u.Device.Address[:], address)
		u.Device.ByDevEUI, u.Payload = byDevEUI, payload
		checkUplink(t, decoder, u)
		u.Time = time.Time{}
		checkUplink(t, decoder, u)
	})
}
