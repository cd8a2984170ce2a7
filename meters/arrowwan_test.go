package meters_test

import (
	"crypto/aes"
	"crypto/cipher"
	"fmt"
	"slices"
	"testing"

	"github.com/aead/cmac"

	"amrftp/meters"
)

// The worked example of the ArrowWAN protocol reference, and the data of its tables.
var (
	arrowEUI          = must(meters.ParseDevEUI("78d800b018863021"))
	arrowInstallation = unhex("520011007afc4b5d054ff10a6f196653807e56a3ede329213c9fb0ec9c5983d59f21e5cf5d39378f")
)

const (
	arrowKey         = "d9e4e19e5a4aeb410bdf36ba1448ad75"
	arrowMeasurement = "0020FE11 11D40000 0E E204 2100 4600 9100 7800 1600 3000"
	arrowProfile     = `date_time 2015-01-30T00:00:00 s8; volume 54.289 m3 s8 @2015-01-30T00:00:00 $;
		volume 54.256 m3 s8 profile @2015-01-29T20:00:00 $; volume 54.186 m3 s8 profile @2015-01-29T16:00:00 $;
		volume 54.041 m3 s8 profile @2015-01-29T12:00:00 $; volume 53.921 m3 s8 profile @2015-01-29T08:00:00 $;
		volume 53.899 m3 s8 profile @2015-01-29T04:00:00 $; volume 53.851 m3 s8 profile @2015-01-29T00:00:00 $`
	arrowStatus = "0A000000 FE11 0100 070501 3202 440E 5D 14 026D54 026D54 DB5D0100"
)

// sealUplink encrypts a payload under arrowKey. The header is the configuration byte, any status, and a counter or timestamp.
func sealUplink(port byte, header, plain string) []byte {
	head, data, block := unhex(header), unhex(plain), must(aes.NewCipher(unhex(arrowKey)))
	first := append(unhex("21308618b000d878"), port, 0, 0, 0, 0, 0, 0, 0)
	iv := slices.Clone(first)
	iv[9] = head[0]
	copy(iv[10:], head[1+head[0]>>4&1:])
	cipher.NewCTR(block, iv).XORKeyStream(data, data)
	if head[0]&0x40 == 0 {
		return slices.Concat(head, data)
	}
	return slices.Concat(head, data, must(cmac.Sum(slices.Concat(first, head, data), block, 4)))
}

func TestArrowWAN(t *testing.T) {
	measurement := fmt.Sprintf("3327 %04X", crc(unhex("84046D 0020FE11 840413 11D40000 8D049313 0E E204 2100 4600 9100 7800 1600 3000"))) + arrowMeasurement
	own := byMeter{"78D800B018863021/2": arrowKey, "78D800B018863021/15": arrowKey, "78D800B018863021/3": otherKey}
	for _, tt := range []struct {
		name    string
		keys    byMeter
		port    int
		payload []byte
		index   int
		want    want
	}{
		{"installation", own, 32, arrowInstallation, 2, want{
			security: meters.Decrypted, meter: "MAD-78D800B018863021 water", main: "0.871 m3",
			values: "hardware_version 1; firmware_version 1.4.10; customer MAD-18863021; volume 0.871 m3 $; date_time 2019-01-29T12:34:24",
		}},
		{"measurement with a timestamp and alarms", own, 16, sealUplink(16, "7F E7 01020304", measurement), 15, want{
			security: meters.Decrypted, main: "54.289 m3", values: arrowProfile, alarms: "general; battery_low; leak; backflow; tamper",
		}},
		{"without status and MIC", own, 16, sealUplink(16, "02 0100", measurement), 2, want{security: meters.Decrypted, main: "54.289 m3"}},
		{"status", own, 48, sealUplink(48, "52 00 0100", "AFB0 B91B"+arrowStatus), 2, want{
			security: meters.Decrypted, alarms: "battery_low; reset", detail: "CRC", values: `
			error_flags 10; date 2015-01-30; hardware_version 1; firmware_version 1.5.7; reset_count 562; battery_life 3652 d;
			signal_level -93 dBm; transmit_power 20 dBm; transmit_mode Tm; receive_mode Tm; transmit_count 89563`,
		}},
		{"clear measurement", nil, 116, unhex("5752 0000" + arrowMeasurement + "20"), 0, want{main: "54.289 m3", alarms: "leak", detail: "CRC"}},
		{"clear installation", nil, 132, unhex("7C32 0000 0100 070501 0141 67030000 18224C7D2100 00"), 0, want{main: "0.871 m3", detail: "CRC"}},
		{"clear status in spite of keys", own, 148, unhex("E8F4 0000" + arrowStatus + "80"), 2, want{
			security: meters.UnexpectedlyClear, alarms: "battery_low; reset; tamper", detail: "CRC",
		}},
		{"no key of that index", own, 16, sealUplink(16, "54 00 0100", measurement), 4, want{state: meters.NoKey, detail: "key 4"}},
		{"wrong key", own, 16, sealUplink(16, "53 00 0100", measurement), 3, want{state: meters.WrongKey}},
		{"wrong key, no MIC", own, 16, sealUplink(16, "03 0100", measurement), 3, want{state: meters.WrongKey}},
		{"altered", own, 32, changed(arrowInstallation, 27, 1), 2, want{state: meters.Malformed}},
		{"key 0", own, 32, changed(arrowInstallation, 0, 2), 0, want{state: meters.Malformed}},
		{"another format", nil, 116, unhex("1234 0000" + arrowMeasurement), 0, want{state: meters.NoFormat}},
		{"another port", own, 1, arrowInstallation, 0, want{state: meters.Unsupported}},
	} {
		t.Run(tt.name, func(t *testing.T) {
			decoder := meters.NewDecoder(tt.keys)
			r := decoder.DecodeUplink(arrowEUI, tt.port, tt.payload)[0]
			tt.want.check(t, r)
			if r.KeyID != "78D800B018863021" || r.KeyIndex != tt.index {
				t.Errorf("key %d of %s, want %d", r.KeyIndex, r.KeyID, tt.index)
			}
			checkSpans(t, tt.payload, decoder.ExplainUplink(arrowEUI, tt.port, tt.payload))
			for size := 0; size < len(tt.payload) && tt.want.state == ""; size++ {
				if r := decoder.DecodeUplink(arrowEUI, tt.port, tt.payload[:size])[0]; r.State != meters.Truncated {
					t.Errorf("cut to %d bytes: %s (%s)", size, r.State, r.Detail)
				}
			}
		})
	}
}

func TestUplinkHash(t *testing.T) {
	// The CRC-32C of DevEUI, port and payload, from another tool.
	if got := meters.NewDecoder(nil).DecodeUplink(arrowEUI, 32, arrowInstallation)[0].Telegram; got != 0x67EC1F94 {
		t.Errorf("hash %08X", got)
	}
}
