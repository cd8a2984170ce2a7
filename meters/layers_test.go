package meters_test

import (
	"crypto/cipher"
	"crypto/des"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"amrftp/internal/testkit/testenv"
	"amrftp/meters"
)

// likeALongHeader is noise that would read as a volume of another meter.
const likeALongHeader = "72 CAD9A095 AB5E 31 07 9C 41 13E0 0313 A7D481"

// The examples of OMS volume 2, annex N, the OmniPower report's frames, and two made with other tools.
var (
	omsMode5        = unhex("2E44931578563412330333637A2A0020255923C95AAA26D1B2E7493BC2AD013EC4A6F6D3529B520EDFF0EA6DEFC955B29D6D69EBF3EC8A")
	omsMode7        = unhex("434493157856341233038C2075900F002C25B30A000021924D4F2FB66E017A75002007109058475F4BC91DF878B80A1B0F98B629024AAC727942BFC549233C0140829B93")
	omsMode7Adapter = unhex("530824484433221103378E80753A63665544330A31900F002C25B30A0000AF5D74DF73A600D972785634129315330375002007109058475F4BC91DF878B80A1B0F98B629024AAC727942BFC549233C0140829B93")
	omsMode5Adapter = unhex("2D4493444433221155377288776655934455080004100500DFE2A782146D1513581CD2F83F39040CFD1078563412")
	multical21      = unhex("23442D2C785634121B168D305501000020FA0FF2CF16E2CFDE162686F7B2143BB1EE9BC9")
	mode10          = unhex("33442D2C7856341242167A5500FF2A1001B30A0000A0D2A8905D87817D11FE0BDF518397F5EC3570A6F7BFFFCE4BF2CBFBDA0B62")
	omniPowerFull   = unhex("2D442D2C5768663230028D206461DD032038931D14B405536E0250592F8B908138D58602ECA676FF79E0CAF0B14D")
	omniPowerShort  = unhex("27442D2C5768663230028D202E21870320D3A4F149B1B8F5783DF7434B8A66A55786499ABE7BAB59")
	prios           = unhex("1944A511780778563412A201980013E884911FF0E6EC6B8784F6")
)

const (
	omsMode5Key  = "0102030405060708090A0B0C0D0E0F11"
	omniPowerKey = "9A25139E3244CC2E391A8EF6B915B697"
	mode10Key    = "A9DC0F9D1905CE8238A3A3257E1392BD"
	otherKey     = "FFEEDDCCBBAA99887766554433221100"
	water        = "ABC 01 07"
	volume       = "0413 40E20100" // 123.456 m3
	manyZeros    = volume + "4413 00000000 023B 0000"
)

var omsGas = want{
	security: meters.Decrypted, meter: "ELS-12345678 gas", main: "28504.27 m3",
	values: "volume 28504.27 m3 $; date_time 2008-05-31T23:50:00; error_flags 0",
}

var vectors = []example{
	{"mode 5 in format A", omsMode5, omsMode5Key, omsGas},
	{"mode 7", omsMode7, testKey, omsGas},
	{"mode 7 behind an adapter", omsMode7Adapter, testKey, omsGas},
	{"mode 5 behind an adapter, with a clear tail", omsMode5Adapter, testKey, want{
		security: meters.Decrypted, meter: "QDS-55667788 heat_cost_allocator", main: "1234 hca", alarms: "battery_low",
		values: "heat_cost 1234 hca $; date 2007-04-30 s1; heat_cost 23456 hca s1 @2007-04-30 $; location 12345678",
	}},
	{"repeated compact frame", multical21, testKey, want{
		security: meters.Decrypted, meter: "KAM-12345678 cold_water", main: "123.456 m3", alarms: "leak",
		values: "error_flags 4; volume 123.456 m3 $; volume 120 m3 s1; flow_temperature 12 C s1 minimum; external_temperature 19 C s1 minimum",
	}},
	{"mode 10", mode10, testKey, want{
		security: meters.Decrypted, main: "123.456 m3", alarms: "leak",
		values: "volume 123.456 m3 $; volume 120 m3 s1 @2024-12-31 $; date 2024-12-31 s1; error_flags 4",
	}},
	{"mode 10 with a long header", radio("KAM 35 16", "72376129802D2C3516A100FFAA1001818D5B00F3485700C0D538BA81A348269C9E8C"), mode10Key, want{
		security: meters.Decrypted, meter: "KAM-80296137 cold_water", values: "manufacturer_specific 7310101 vendor_16",
	}},
	{"mode 10 with a log", withLength(unhex(`44 2D2C 37612980 35 16 7AC400FF2A1001D2505C00
		7CAB536F3626FCDED7F1ABA0BA014738C3E885288C2C12C5B52F26E1535F62A1D3CD26E240B12A353ABE2AD8B98379C516`)), mode10Key, want{security: meters.Decrypted}},
	{"OmniPower, full", omniPowerFull, omniPowerKey, want{
		security: meters.Decrypted, meter: "KAM-32666857 electricity", main: "2.15 kWh",
		values: "energy 2.15 kWh $; energy 0 kWh backward; power 0.003 kW; power 0 kW backward",
	}},
	{"OmniPower, compact", omniPowerShort, omniPowerKey, want{security: meters.Decrypted, main: "2.06 kWh"}},
	{"format B", unhex("1444AE0C7856341201078C2027780B134365877AC5"), "", want{meter: "CEN-12345678 water", main: "876.543 m3"}},
	{"wired, fixed structure", unhex("68131368080573785634120A00E97E01000000350100003C16"), "", want{
		meter: "@@@-12345678 water", main: "0.001 m3", values: "volume 0.001 m3 $; volume 0.135 m3 s1",
	}},
	{"PRIOS", prios, "", want{
		security: meters.DefaultKey, meter: "DME-12345678 water", main: "123.456 m3", alarms: "leak",
		values: "volume 123.456 m3 $; volume 120 m3 s1 @2024-12-31 $; date 2024-12-31 s1; battery_life 12 y; transmit_period 8 s",
	}},
}

func mode2(key, data string) []byte {
	b := unhex(data)
	cipher.NewCBCEncrypter(must(des.NewCipher(unhex(key))), make([]byte, des.BlockSize)).CryptBlocks(b, b)
	return withLength([]byte{0x44}, address(water), []byte{0x7A, 1, 0, byte(len(b)), 2}, b)
}

var (
	longFrame  = clearFrame(water, volume+strings.Repeat("2F", 150))
	readsClear = want{main: "123.456 m3"}
	readsOpen  = want{security: meters.Predecrypted, main: "123.456 m3"}
)

var layerExamples = []example{
	{"the second key fits", omsMode7, otherKey + " " + testKey, omsGas},
	{"RSSI after the frame", append(slices.Clone(omsMode7), 0xB5), testKey, omsGas},
	{"two blocks of format B", formatB(longFrame), "", readsClear},
	{"ciphertext that ends like format B", seemsFormatB(), testKey, want{security: meters.Decrypted, main: "123.456 m3"}},
	{"the same without its key", seemsFormatB(), "", want{state: meters.NoKey}},
	{"the same with another key", seemsFormatB(), otherKey, want{state: meters.WrongKey}},
	{"ciphertext whose payload CRC fits", radio(water, "8D 20 01 01000020"+littleCRC(likeALongHeader)+likeALongHeader), "", want{
		state: meters.NoKey, meter: "ABC-12345678 water",
	}},
	{"wired", wired("08 01 72 78563412 4304 01 07 01 00 27B6" + volume), "", want{meter: "ABC-12345678 water", main: "123.456 m3"}},
	{"wired, fixed structure for heat", wired("08 01 73 78563412 01 04 05 69 31650000 69000000"), "", want{
		meter: "@@@-12345678 heat", main: "6531 kWh", values: "energy 6531 kWh $; volume 0.069 m3", alarms: "battery_low",
	}},
	{"no header", radio(water, "78"+volume), "", readsClear},
	{"session without encryption", radio(water, "8D 20 01 01000000"+littleCRC("78"+volume)+"78"+volume), "", readsClear},
	{"mode 2", mode2("0102030405060708", "2F2F"+volume), "0102030405060708", want{security: meters.Decrypted, main: "123.456 m3"}},
	{"mode 5 without a count of blocks", changed(mode5(water, 0x7A, testKey, volume), 13, 0x10), testKey, want{security: meters.Decrypted, main: "123.456 m3"}},
	{"mode 5, decrypted before", mode5(water, 0x7A, "", volume), "", want{security: meters.Predecrypted, main: "123.456 m3"}},
	{"decrypted before, and mostly opaque", mode5(water, 0x7A, "", "4116 07 426C 1F3C 0F 91C7A35E8D77"), "", want{security: meters.Predecrypted}},
	{"decrypted before, without a zero byte", mode5(water, 0x7A, "", "0213 D204 0265 8408 02FB1A AE01"), "", want{security: meters.Predecrypted, main: "1.234 m3"}},
	{"records by chance, without padding", mode5(water, 0x7A, "", "0213 D204 0265 8408 8201FB1A AE01"), "", want{state: meters.NoKey}},
	{"mode 5 with no encrypted block", radio(water, "7A 01 00 0005"+volume+"4413 00000000 023B 0000"), "", readsClear},
	{"mode 10, decrypted before", radio(water, "7A 01 00 FF2A 1001 B30A0000"+volume+"4413 00000000 023B 0000 91C7A35E8D77E19B"), "", want{
		security: meters.Predecrypted, main: "123.456 m3",
	}},
	{"session, decrypted before", radio(water, "8D 20 01 01000020"+littleCRC("78"+volume)+"78"+volume), otherKey, want{security: meters.Predecrypted, main: "123.456 m3"}},
	{"session, decrypted before but for its CRC", radio(water, "8D 20 01 01000020 5A17 78"+manyZeros), "", readsOpen},
	{"compact, decrypted before but for its CRC", radio("KAM 1B 16", "8D 20 01 01000020 0000 79 34DD"+littleCRC("02FF20 0000"+volume+"4413 C0D40100")+"0000 40E20100 C0D40100"), "", readsOpen},
	{"mode 5, decrypted before and without its fillers", radio(water, "7A 01 00 2005"+manyZeros), "", readsOpen},
	{"mode 5, decrypted before and without its padding", radio(water, "7A 01 00 2005 2F2F"+manyZeros), testKey, readsOpen},
	{"mode 7, decrypted before", radio(water, "900F002C25B30A000021924D4F2FB66E01 7A 01 00 2007 10 2F2F"+manyZeros+strings.Repeat("2F", 14)), testKey, readsOpen},
	{"mode 10, decrypted before and without its tag", radio(water, "7A 01 00 FF2A 1001 B30A0000"+manyZeros+"8110 13 00 04FD17 00000000"), "", readsOpen},
	{"clear in spite of a key", clearFrame(water, volume), testKey, want{security: meters.UnexpectedlyClear, main: "123.456 m3"}},
	{"status bits", radio(water, "7A 01 1E 0000"+volume), "", want{main: "123.456 m3", alarms: "application_error; battery_low; permanent_error; temporary_error"}},
	{"a bad last record", clearFrame(water, volume+"0413 01"), "", want{main: "123.456 m3", detail: "record 2"}},
	{"an empty text", clearFrame(water, volume+"0DFD11 01 00"), "", want{main: "123.456 m3", values: "volume 123.456 m3 $; customer"}},
	{"link header only", radio(water, ""), "", want{detail: "no value"}},
	{"alarm message", radio(water, "74 01 00 0000 0413"), "", want{alarms: "general", detail: "alarm"}},
	{"error report", radio(water, "70 08"), "", want{alarms: "application_error", detail: "error report"}},

	{"mode 5, no key", omsMode5, "", want{state: meters.NoKey, meter: "ELS-12345678 gas"}},
	{"mode 7, no key", omsMode7Adapter, "", want{state: meters.NoKey, meter: "ELS-12345678 gas"}},
	{"session, no key", multical21, "", want{state: meters.NoKey}},
	{"ciphertext that starts with fillers", radio(water, "7A 01 00 1005 2F2F 0413 91C7A35E 8D 77 E1 9B 36 C4 5A D2"), "", want{state: meters.NoKey}},
	{"ciphertext with a clear tail", radio(water, "7A 01 00 1005 0413 91C7A35E 0413 8D77E19B 025A 36C4"+manyZeros+manyZeros), "", want{state: meters.NoKey}},
	{"mode 10, no key", mode10, "", want{state: meters.NoKey}},
	{"mode 5, wrong key", omsMode5, otherKey, want{state: meters.WrongKey}},
	{"mode 5, short key", omsMode5, "0102030405060708", want{state: meters.WrongKey}},
	{"mode 7, wrong key", omsMode7, otherKey, want{state: meters.WrongKey}},
	{"mode 10, wrong key", mode10, otherKey, want{state: meters.WrongKey}},
	{"mode 10, header altered", changed(mode10, 12, 4), testKey, want{state: meters.WrongKey}},
	{"session, wrong key", multical21, otherKey, want{state: meters.WrongKey}},
	{"mode 7, last block altered", changed(omsMode7, -1, 1), testKey, want{state: meters.Malformed, detail: "authentication code"}},
	{"format A, first block damaged", changed(omsMode5, 5, 1), omsMode5Key, want{state: meters.Malformed, detail: "byte 10"}},
	{"format A, last block damaged", changed(omsMode5, -3, 1), omsMode5Key, want{state: meters.Malformed, detail: "byte 53"}},
	{"format B, second block damaged", changed(formatB(longFrame), -5, 1), "", want{state: meters.Malformed, detail: "CRC"}},
	{"wired, bad checksum", changed(wired("08 01 72 78563412 4304 01 07 01 00 0000"+volume), -2, 1), "", want{state: meters.Malformed}},
	{"session, bad CRC", radio(water, "8D 20 01 01000000 0000 78"+volume), "", want{state: meters.Malformed}},
	{"length below a header", unhex("03 44 2D 2C"), "", want{state: meters.Malformed}},
	{"a bad first record", clearFrame(water, "3F"+volume), "", want{state: meters.Malformed, detail: "reserved"}},
	{"fewer blocks than announced", changed(mode5(water, 0x7A, testKey, volume), 13, 0x30), testKey, want{state: meters.Truncated}},
	{"mode 8", changed(mode5(water, 0x7A, testKey, volume), 14, 5^8), testKey, want{state: meters.Unsupported, detail: "mode 8"}},
	{"a fragment", changed(omsMode7, 16, 0x40), testKey, want{state: meters.Unsupported, detail: "fragment"}},
	{"towards the meter", radio(water, "5A 01 00 0000"+volume), "", want{state: meters.Unsupported, detail: "to a meter"}},
	{"an unknown maker's own coding", radio(water, "A0"+volume), "", want{state: meters.Unsupported}},
	{"wired, fixed structure in another coding", wired("08 01 73 78563412 01 80 E9 7E 01000000 35010000"), "", want{state: meters.Unsupported}},
	{"wired, fixed structure with its high bytes first", wired("08 01 73 12345678 01 00 69 FE 00000001 00000135"), "", want{state: meters.Unsupported}},
	{"wired, fixed structure with one counter", wired("08 01 73 78563412 01 00 E9 7E 01000000"), "", want{state: meters.Truncated}},
}

// seemsFormatB searches for a mode 5 frame without CRCs whose last two bytes happen to be the CRC of the rest.
func seemsFormatB() []byte {
	frame := mode5(water, 0x7A, testKey, volume)
	// Decryption does not depend on the C field, the maker's status bits or the spare bits of the configuration.
	for n := range 1 << 18 {
		frame[1], frame[12], frame[13], frame[14] = byte(n), byte(n>>8)<<5, 0x10|byte(n>>11)&15, 5|byte(n>>15)<<5
		if end := len(frame) - 2; crc(frame[:end]) == uint16(frame[end])<<8|uint16(frame[end+1]) {
			return frame
		}
	}
	panic("no such frame")
}

func TestVectors(t *testing.T) { run(t, vectors) }

func TestLayers(t *testing.T) { run(t, layerExamples) }

// Ciphertext often splits into records, and must not be read as such.
func TestUncountedBlocksAreNotTakenForClear(t *testing.T) {
	locked, open := meters.NewDecoder(nil), meters.NewDecoder(keys(testKey))
	for n := range testenv.Rounds(5000) {
		frame := changed(mode5(water, 0x7A, testKey, fmt.Sprintf("0C13 %08d", n)), 13, 0x10)
		if r := locked.Decode(frame)[0]; r.State != meters.NoKey {
			t.Fatalf("%X without its key: %s", frame, r.State)
		}
		if r := open.Decode(frame)[0]; r.Security != meters.Decrypted {
			t.Fatalf("%X with its key: %s, %s", frame, r.State, r.Security)
		}
	}
}

func TestResultNamesTheKeyAndTheSender(t *testing.T) {
	for _, tt := range []struct {
		name   string
		source byMeter
		state  meters.State
		keyID  meters.ID
	}{
		{"the meter's key", byMeter{"12345678/0": otherKey + " " + testKey, "11223344/0": otherKey}, meters.OK, "12345678"},
		{"listed under the adapter", byMeter{"11223344/0": testKey}, meters.OK, "11223344"},
		{"none", byMeter{}, meters.NoKey, "12345678"},
	} {
		r := meters.NewDecoder(tt.source).Decode(omsMode7Adapter)[0]
		if r.State != tt.state || r.KeyID != tt.keyID || (r.Key == keys(testKey)[0]) != (tt.state == meters.OK) {
			t.Errorf("%s: %s with the key of %s", tt.name, r.State, r.KeyID)
		}
		if r.Link != [8]byte(omsMode7Adapter[2:]) {
			t.Errorf("%s: link address %X", tt.name, r.Link)
		}
	}
}

func TestTelegramHash(t *testing.T) {
	hash := func(key string, frame []byte) uint32 { return meters.NewDecoder(keys(key)).Decode(frame)[0].Telegram }
	// Stored hashes must stay valid. This is the CRC-32C of the frame without L and the hop bit, from another tool.
	if got := hash("", multical21); got != 0xF9ECB75E {
		t.Errorf("hash %08X", got)
	}
	short := mode5(water, 0x7A, testKey, volume)
	for name, frames := range map[string][][]byte{
		"session":      {multical21, changed(multical21, 11, 0x12), formatA(multical21), formatB(multical21)},
		"short header": {short, changed(short, 13, 3), formatA(short), append(slices.Clone(short), 0xB5)},
		"long header":  {omsMode5Adapter, changed(omsMode5Adapter, 21, 1)},
		"mode 7":       {omsMode7, changed(omsMode7, 11, 0x10)},
		"long frame":   {longFrame, formatA(longFrame), formatB(longFrame)},
	} {
		first := hash("", frames[0])
		for i, frame := range frames {
			if hash(testKey, frame) != first {
				t.Errorf("%s: reception %d has another hash", name, i)
			}
		}
		if hash("", changed(frames[0], 12, 1)) == first {
			t.Errorf("%s: another telegram has the same hash", name)
		}
	}
}

// A frame that a logger has decrypted is known by its looks alone, which no ciphertext may have.
func TestCiphertextIsNotTakenForDecrypted(t *testing.T) {
	decoder, noise := meters.NewDecoder(nil), rand.NewChaCha8([32]byte{})
	for _, frame := range [][]byte{
		radio(water, "7A 01 00 2005"+zeroKey+zeroKey), radio(water, "7A 01 00 FF2A 1001 B30A0000"+zeroKey+zeroKey),
		radio(water, "8D 20 01 01000020"+zeroKey+zeroKey),
	} {
		for range testenv.Rounds(30000) {
			_, _ = noise.Read(frame[len(frame)-32:])
			if r := decoder.Decode(frame)[0]; r.State != meters.NoKey {
				t.Errorf("%X: %s", frame, r.State)
			}
		}
	}
}
