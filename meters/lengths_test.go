package meters_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"amrftp/meters"
)

// countingCRCs returns a frame without CRCs whose length field still counts those of format B.
func countingCRCs(frame []byte) []byte { return append([]byte{formatB(frame)[0]}, frame[1:]...) }

// asRTL433 returns a frame of format A as rtl_433 23.11 prints it.
func asRTL433(frame []byte) []byte {
	sent := formatA(frame)
	return slices.Concat([]byte{frame[0] - 2}, frame[1:], sent[len(sent)-2:])
}

// fromDongle is the OmniPower report's whole message.
var fromDongle = unhex("A5 8203 27442D2C5768663230028D20CD12340720519DF247FF65E751662A300BC4E5C67DA86477F0182637 C1AB")

var (
	readsOmniPower = want{security: meters.Decrypted, main: "2.15 kWh"}
	readsDecrypted = want{security: meters.Decrypted, main: "123.456 m3"}
)

var receiverExamples = []example{
	{"rtl_433", unhex("1244AE4C7856341268077A010000000413CC070000B924"), "", want{main: "1.996 m3"}},
	{"rtl_433, encrypted", asRTL433(omsMode7), testKey, omsGas},
	{"rtl_433, a maker's layout", asRTL433(prios), "", want{security: meters.DefaultKey, main: "123.456 m3", alarms: "leak"}},

	{"CRC counted, session", countingCRCs(omniPowerFull), omniPowerKey, readsOmniPower},
	{"CRC counted, mode 5", countingCRCs(mode5(water, 0x7A, testKey, volume)), testKey, readsDecrypted},
	{"CRC counted, mode 7", countingCRCs(omsMode7), testKey, omsGas},
	{"CRC counted, mode 10", countingCRCs(mode10), testKey, want{security: meters.Decrypted, main: "123.456 m3", alarms: "leak"}},
	{"CRC counted, decrypted before", countingCRCs(mode5(water, 0x7A, "", volume)), "", readsOpen},
	{"CRC counted, clear", countingCRCs(clearFrame(water, volume)), "", readsClear},
	{"two CRCs counted", countingCRCs(clearFrame(water, strings.Repeat("2F", 150)+volume)), "", readsClear},
	{"CRC counted, session without its key", countingCRCs(omniPowerFull), "", want{state: meters.NoKey}},
	{"CRC counted, mode 5 without its key", countingCRCs(mode5(water, 0x7A, testKey, volume)), "", want{state: meters.NoKey}},
	{"CRC counted, mode 7 without its key", countingCRCs(omsMode7), "", want{state: meters.NoKey}},
	{"CRC counted, mode 10 without its key", countingCRCs(mode10), "", want{state: meters.NoKey}},
	{"CRC counted, session with another key", countingCRCs(omniPowerFull), otherKey, want{state: meters.WrongKey}},
	{"CRC counted, or the maker's block cut", countingCRCs(clearFrame(water, volume+"0F 0102")), "", want{state: meters.Truncated}},
	{"CRC counted, or the maker's layout cut", countingCRCs(prios), "", want{state: meters.Truncated}},
	{"other bytes in place of the CRC", append(countingCRCs(omniPowerFull), 0xCE, 0x8C), omniPowerKey, readsOmniPower},

	{"iM871A", fromDongle, omniPowerKey, want{security: meters.Decrypted, meter: "KAM-32666857 electricity", main: "2.84 kWh"}},
	{"iM871A, without its CRC", slices.Concat(unhex("A5 6203"), omniPowerFull, unhex("01020304 4C")), omniPowerKey, readsOmniPower},
	{"iM871A, no key", fromDongle, "", want{state: meters.NoKey, meter: "KAM-32666857 electricity"}},
	{"a radio frame of length A5", clearFrame(water, volume+strings.Repeat("2F", 145)), "", readsClear},
}

func TestReceivers(t *testing.T) { run(t, receiverExamples) }

func TestRTL433AtEveryLength(t *testing.T) {
	decoder := meters.NewDecoder(nil)
	for fillers := range 200 {
		frame := clearFrame(water, strings.Repeat("2F", fillers)+volume)
		hash := decoder.Decode(frame)[0].Telegram
		r := decoder.Decode(asRTL433(frame))[0]
		if readsClear.check(t, r); r.Telegram != hash {
			t.Errorf("%X has another hash from rtl_433", frame)
		}
	}
}

func TestDongleMessagesNameNoOtherMeter(t *testing.T) {
	decoder := meters.NewDecoder(nil)
	for size := range len(fromDongle) {
		if r := decoder.Decode(fromDongle[:size])[0]; r.State != meters.Truncated || r.Meter.ID != "" && r.Meter.ID != "32666857" {
			t.Errorf("cut to %d bytes: %s of %s", size, r.State, r.Meter)
		}
	}
	for state, message := range map[meters.State][]byte{
		meters.Malformed:   changed(fromDongle, 8, 1),
		meters.Unsupported: unhex("A5810617FF000300B32536171000010001FF07023200010100017938F1"), // its configuration
	} {
		if r := decoder.Decode(message)[0]; r.State != state || r.Meter.ID != "" {
			t.Errorf("%X: %s of %s, want %s of none", message, r.State, r.Meter, state)
		}
		checkSpans(t, message, decoder.Explain(message))
	}
}

func TestEveryCutIsTruncated(t *testing.T) {
	// These lose nothing that can be read with their last two bytes, or then look like a frame that still counts its CRC.
	twoMayGo := map[string]meters.State{
		"format B": meters.OK, "not before a bad record": meters.OK, "other bytes in place of the CRC": meters.OK,
		"session, decrypted before": meters.WrongKey, "mode 10 with a long header": meters.WrongKey,
		"compact, decrypted before but for its CRC": meters.NoKey,
	}
	for _, e := range allExamples() {
		if e.want.state != "" || e.name == "RSSI after the frame" || strings.HasPrefix(e.name, "rtl_433") {
			continue
		}
		decoder := meters.NewDecoder(keys(e.keys))
		for size := range len(e.frame) {
			state := meters.Truncated
			if other, ok := twoMayGo[e.name]; ok && size == len(e.frame)-2 {
				state = other
			}
			if r := decoder.Decode(e.frame[:size])[0]; r.State != state {
				t.Errorf("%s, cut to %d bytes: %s (%s), want %s", e.name, size, r.State, r.Detail, state)
			}
		}
	}
}

// At L+1 bytes, a frame of format A is as long as one without CRCs.
func TestFormatACutToItsLengthField(t *testing.T) {
	decoder := meters.NewDecoder(nil)
	for _, frame := range [][]byte{prios, clearFrame(water, volume), clearFrame(water, manyZeros), longFrame} {
		meter := decoder.Decode(frame)[0].Meter
		if r := decoder.Decode(formatA(frame)[:len(frame)])[0]; r.State != meters.Truncated || r.Meter != meter {
			t.Errorf("%X: %s of %s", frame, r.State, r.Meter)
		}
	}
}

// A meter whose link header has the CRC 7A01 seems to send that CRC in every frame with access number 1.
func TestFrameThatSeemsToHaveAFirstCRC(t *testing.T) {
	frame := clearFrame(water, volume)
	for n := 0; crc(frame[:10]) != 0x7A01; n++ {
		copy(frame[4:], unhex(fmt.Sprintf("%08d", n)))
	}
	readsClear.check(t, meters.NewDecoder(nil).Decode(frame)[0])
}
