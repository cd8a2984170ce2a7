package meters_test

import (
	"encoding/binary"
	"fmt"
	"math/bits"
	"slices"
	"strings"
	"testing"

	"amrftp/meters"
)

const (
	zeroKey   = "00000000000000000000000000000000"
	diehlKey2 = "51728910E66D83F8"
	ownKey    = "1122334455667788"
)

// scrambled returns a Diehl frame from its first 14 bytes after L, and its plain payload.
func scrambled(key, header, payload string) []byte {
	frame := withLength(unhex(header + payload))
	var state uint32
	for word := range slices.Chunk(slices.Concat(unhex(key), frame[2:14]), 4) {
		state ^= binary.BigEndian.Uint32(word)
	}
	for i := 15; i < len(frame); i++ {
		for range 8 {
			state = state<<1 | uint32(bits.OnesCount32(state&0x80000806)&1)
		}
		frame[i] ^= byte(state)
	}
	return frame
}

// walkBy returns the records of a Qundis water meter's walk-by frame, encrypted if there is a key.
func walkBy(meter, key string) string {
	method, body := 0x00, unhex("0000 07 C1 13 FFFF 56341200 FF2C 00001000 1F33 00001200"+strings.Repeat("0080", 10)+"0500 0C00 2F")
	if key != "" {
		method, body = 0x35, encryptCBC(key, address(meter), 0x44, body)
	}
	return fmt.Sprintf("0DFF5F35 0082 44 00 %02X %X 046D 000A0534", method, body)
}

const walkByValues = `date_time 2024-04-05T10:00:00; volume 123.456 m3 $; volume 100 m3 s1 @2023-12-31 $; date 2023-12-31 s1;
	volume 120 m3 s17 @2024-03-31 $; date 2024-03-31 s17; volume 0.05 m3 s17 delta @2024-02-29; volume 0.12 m3 s17 delta @2024-03-31`

func apator162(items string) []byte { return apator162Of("APA 05 07", items) }

func apator162Of(meter, items string) []byte {
	data := unhex("0F 00000000000000" + items)
	for len(data)%16 != 12 {
		data = append(data, 0xFF)
	}
	return mode5(meter, 0x7A, zeroKey, fmt.Sprintf("%X", appendCRC(nil, data)))
}

// na1 counts 123.457 m3 at the start of 2 January 2024, and 1.001 m3 less five hours before.
func na1(key string) []byte { return na1Of("APA 14 07", key, "01 241E00") }

func na1Of(meter, key, count string) []byte {
	block := unhex("2F" + count + "800E262D 05 01 FA0000 08 02")
	if key != "" {
		block = encryptCBC(key, address(meter), 7, block)
	}
	return radio(meter, fmt.Sprintf("A0 07 00 %X", block))
}

// behindPrefix returns a frame as Apator also sends it: as from APT, with its own maker in a prefix.
func behindPrefix(frame []byte) []byte {
	return withLength(unhex("44 1486"), frame[4:10], unhex("B6 0A FFFFF245"), frame[2:4], unhex("11223344"), frame[10:])
}

var eitn40 = unhex("40440106785634120D08A00000210022013201050014001E00000000000000000000000000000000000000000000000000000037000E01000000006F3401000000")

var familyExamples = []example{
	{"Techem water", radio("TCH 74 62", "A2 06 9F2F 6400 5008 1700"), "", want{
		meter: "TCH-12345678 warm_water", main: "12.3 m3",
		values: "date 2023-12-31 s1; date 2024-04-05; volume 12.3 m3 $; volume 10 m3 s1 @2023-12-31 $; volume 2.3 m3 since_due_date",
	}},
	{"Techem water, version 50", radio("TCH 50 72", "A2 0C 00 8530 40E201 00 020300"), "", want{
		main: "12345.6 m3", values: "date 2024-04-05; volume 12345.6 m3 $; volume 0.5 m3 s8 delta",
	}},
	{"Techem allocator", radio("TCH 94 80", "A2 0F 9F2F 6400 5008 1700 00 3408 9411"), "", want{
		meter: "TCH-12345678 heat_cost_allocator", main: "23 hca",
		values: "date 2023-12-31 s1; heat_cost 23 hca $; heat_cost 100 hca s1 @2023-12-31 $; date 2024-04-05; room_temperature 21 C; radiator_temperature 45 C",
	}},
	{"Techem allocator's half months", radio("TCH 94 80", "A2 0F 9F2F 6400 1005 1700 00 3408 9411 0000 02 05 07 09 63"), "", want{main: "23 hca", values: `
		date 2023-12-31 s1; heat_cost 23 hca $; heat_cost 100 hca s1 @2023-12-31 $; date 2024-02-17; room_temperature 21 C; radiator_temperature 45 C;
		heat_cost 2 hca s8 delta @2024-02-17; heat_cost 5 hca s9 delta @2024-02-15; heat_cost 7 hca s10 delta @2024-01-31; heat_cost 9 hca s11 delta @2024-01-15`}},
	{"Techem, half months that do not add up", radio("TCH 94 80", "A2 0F 9F2F 6400 1005 1700 00 3408 9411 0000 02 05 07 08 01"), "", want{main: "23 hca", values: `
		date 2023-12-31 s1; heat_cost 23 hca $; heat_cost 100 hca s1 @2023-12-31 $; date 2024-02-17; room_temperature 21 C; radiator_temperature 45 C`}},
	{"Techem water's half months", radio("TCH 95 72", "A2 06 9F2F 6400 4003 0700 0000 03 04 09"), "", want{main: "10.7 m3", values: `
		date 2023-12-31 s1; date 2024-01-20; volume 10.7 m3 $; volume 10 m3 s1 @2023-12-31 $; volume 0.7 m3 since_due_date;
		volume 0.3 m3 s8 delta @2024-01-20; volume 0.4 m3 s9 delta @2024-01-15`}},
	{"Techem Compact V", radio("TCH 45 43", "A1 00 9F2F 000001 20 170000 8002"), "", want{
		main:   "65559 kWh",
		values: "date 2023-12-31 s1; energy 65559 kWh $; energy 65536 kWh s1 @2023-12-31 $; energy 23 kWh since_due_date; date 2024-04-05",
	}},
	{"Techem Vario", radio("TCH 27 C3", "A2 00 9F2F E80300 20 170000"), "", want{main: "1.023 GJ"}},
	{"Techem smoke detector", radio("TCH 76 F0", "A0 01 9F2F"), "", want{values: "error_flags 1; date 2023-12-31", alarms: "smoke"}},
	{"Techem, no date", radio("TCH 74 62", "A2 06 FFFF 6400 5008 1700"), "", want{state: meters.Malformed}},
	{"Techem, no reading date", radio("TCH 74 62", "A2 06 9F2F 6400 501E 1700"), "", want{state: meters.Malformed, detail: "reading date"}},

	{"PRIOS with a utility's key", scrambled(ownKey, "44 A511 7807 78563412 A2 01 58 80 14", "4B 40E20100"), ownKey, want{
		security: meters.Decrypted, main: "1234.56 m3", alarms: "leak_past; backflow",
	}},
	{"PRIOS without that key", scrambled(ownKey, "44 A511 7807 78563412 A2 01 58 80 14", "4B 40E20100"), "", want{
		state: meters.NoKey, meter: "DME-12345678 water",
	}},
	{"PRIOS, only the check byte right", scrambled(diehlKey2, "44 A511 7807 78563412 A2 01 18 00 13", "4B 40E201C7"), "", want{state: meters.NoKey}},
	{"PRIOS with a yearly billing date", scrambled(ownKey, "44 A511 7807 78563412 A2 01 18 00 13", "4B 40E20100 C0D40100 FFFC"), ownKey, want{
		security: meters.Decrypted, main: "123.456 m3",
		values: "volume 123.456 m3 $; volume 120 m3 s1; date --12-31 s1 recurring; battery_life 12 y; transmit_period 8 s",
	}},
	{"PRIOS, descrambled before", withLength(unhex("44 A511 7807 78563412 A2 01 18 00 13 4B 40E20100 C0D40100 1F3C")), ownKey, want{
		security: meters.Predecrypted, main: "123.456 m3",
	}},
	{"PRIOS, no volume", changed(prios, 14, 0x10), "", want{state: meters.Unsupported}},
	{"Sappel", scrambled(diehlKey2, "44 304C 40186F61 8800 A1 00 02 00 13", "4B 01000000"), "", want{
		security: meters.DefaultKey, meter: "SAP-616F1840 water", main: "0.001 m3",
		values: "volume 0.001 m3 $; battery_life 1 y; transmit_period 4 s; fabrication_number A24BC057920",
	}},
	{"Diehl real data", scrambled(diehlKey2, "44 2423 2004 78563412 7A 01 00 06 3A", "0C06 17010000"), "", want{
		security: meters.DefaultKey, meter: "HYD-12345678 heat", main: "117 kWh",
	}},
	{"Diehl real data, descrambled before", withLength(unhex("44 2423 2004 78563412 7A 01 00 06 3A 0C06 17010000")), "", want{
		security: meters.Predecrypted, main: "117 kWh",
	}},
	{"Diehl real data, shorter than it says", scrambled(diehlKey2, "44 2423 2004 78563412 7A 01 00 06 3A", "0C06 17"), "", want{state: meters.Truncated}},
	{"Diehl, unknown layout", withLength(unhex("44 A511 7807 78563412 B1 00")), "", want{state: meters.Unsupported, meter: "DME-12345678 water"}},
	{"Hydrus with the factory key", mode5("DME 70 07", 0x7A, diehlKey2+diehlKey2, volume+"811016 02 7C13 00000000"), "", want{
		security: meters.DefaultKey, main: "123.456 m3", values: "volume 123.456 m3 $; volume 2 m3 t1 backward",
	}},
	{"Sharky", clearFrame("DME 41 0D", "0106 05 811006 02 812016 03 0AA618 1200"), "", want{
		main: "5 kWh", values: "energy 5 kWh $; energy 2 kWh t1 cooling; volume 3 m3 t2 cooling; time_in_error 12 h",
	}},

	{"Qundis walk-by", radio("QDS 16 07", "78"+walkBy("", "")), "", want{main: "123.456 m3", values: walkByValues}},
	{"Qundis module", radio("QDS 35 37", "78 0779 21436587 9344 1A 06"+walkBy("", "")), "", want{
		meter: "QDS-87654321 warm_water", main: "123.456 m3", values: walkByValues,
	}},
	{"Qundis, encrypted", radio("QDS 16 07", "78"+walkBy("QDS 16 07", testKey)), testKey, want{
		security: meters.Decrypted, main: "123.456 m3", values: walkByValues,
	}},
	{"Qundis, no key", radio("QDS 16 07", "78"+walkBy("QDS 16 07", testKey)), "", want{state: meters.NoKey}},
	{"Qundis, half the IV wrong", changed(radio("QDS 16 07", "78"+walkBy("QDS 16 07", testKey)), 17, 0x88), testKey, want{state: meters.WrongKey}},
	{"Siemens, the short walk-by block", unhex("48446532785634123408780B6E9500000DFF5F2F0001BE807E0108B06EFFFFDE2963050000DE2B49000000CD00C10084000900010000000000000000000000CDFD3100046D2F0EC62C"), "", want{main: "95 hca", values: `
		heat_cost 95 hca $; date_time 2022-12-06T14:47:00; heat_cost 563 hca s1 @2022-09-30 $; date 2022-09-30 s1;
		heat_cost 49 hca s17 @2022-11-30 $; date 2022-11-30 s17;
		heat_cost 205 hca s17 delta @2021-12-31; heat_cost 193 hca s17 delta @2022-01-31; heat_cost 132 hca s17 delta @2022-02-28;
		heat_cost 9 hca s17 delta @2022-03-31; heat_cost 1 hca s17 delta @2022-04-30; heat_cost 0 hca s17 delta @2022-05-31;
		heat_cost 0 hca s17 delta @2022-06-30; heat_cost 0 hca s17 delta @2022-07-31; heat_cost 0 hca s17 delta @2022-08-31;
		heat_cost 0 hca s17 delta @2022-09-30; heat_cost -563 hca s17 delta @2022-10-31; heat_cost 49 hca s17 delta @2022-11-30`}},
	{"Siemens, another block of that size", radio("LSE 34 08", "78 0B6E 950000 0DFF5F2F"+strings.Repeat("41", 47)), "", want{main: "95 hca"}},
	{"Qundis smoke detector", clearFrame("QDS 23 1A", "81027C03495523 04 82026C FFFF 81037C034C4123 01 82036C 1F3C 02FD17 0000"), "", want{
		values: "test_count 4 s4; alarm_count 1 s6 @2024-12-31; date 2024-12-31 s6; error_flags 0", alarms: "smoke_past",
	}},
	{"Qundis, wrong key", radio("QDS 16 07", "78"+walkBy("QDS 16 07", testKey)), otherKey, want{state: meters.WrongKey}},

	{"Apator 16-2", apator162("43 1010 71 01 E8030000 F4010000 10 40E20100"), "", want{
		security: meters.DefaultKey, main: "123.456 m3", values: "volume 1 m3 s8; volume 0.5 m3 s9; volume 123.456 m3 $",
	}},
	{"Apator 16-2, unknown item", apator162("02 10 40E20100"), "", want{state: meters.Unsupported, security: meters.DefaultKey}},
	{"Apator 16-2, damaged", changed(apator162("10 40E20100 B2"+zeroKey), -1, 1), "", want{state: meters.Malformed, security: meters.DefaultKey}},
	{"Apator 16-2 behind a prefix", unhex("5A441486785634120507B60AFFFFF2450106112233447AC70040857582E0A7A3131A9E2B4838CFC276754FC56071EDD233272E650AA7DC30CD88909387DAE6A42924A212D331C18E494A37FDB006BF39147C1828855F49D598BCF8"), testKey, want{
		security: meters.Decrypted, meter: "APA-12345678 water", main: "144.737 m3",
	}},
	{"Apator NA-1 behind a prefix", behindPrefix(na1(zeroKey)), "", want{
		security: meters.DefaultKey, meter: "APA-12345678 water", main: "123.457 m3", alarms: "leak; tamper_past",
	}},
	{"Apator 08 behind a prefix", behindPrefix(radio("APT 03 03", "A0 B90B0000")), "", want{
		meter: "APT-12345678 water", main: "1.000333 m3", values: "volume 1.000333 m3 $; fabrication_number 305419896",
	}},
	{"standard records behind Apator's prefix", behindPrefix(mode5("APA 01 02", 0x7A, testKey, "0106 05")), testKey, want{
		security: meters.Decrypted, meter: "APA-12345678 electricity", main: "5 kWh",
	}},
	{"Apator's prefix, no key", behindPrefix(na1(testKey)), "", want{state: meters.NoKey, meter: "APA-12345678 water"}},
	{"Apator E-ITN 40", eitn40, "", want{main: "55 hca", values: `
		heat_cost 55 hca $; heat_cost 270 hca s1; date 2026-03-15; heat_cost 5 hca s8 delta @2026-03-15; heat_cost 20 hca s9 delta @2026-02-28;
		heat_cost 30 hca s10 delta @2026-01-31; heat_cost 0 hca s11 delta @2025-12-31; heat_cost 0 hca s12 delta @2025-11-30;
		heat_cost 0 hca s13 delta @2025-10-31; heat_cost 0 hca s14 delta @2025-09-30; heat_cost 0 hca s15 delta @2025-08-31;
		heat_cost 0 hca s16 delta @2025-07-31; heat_cost 0 hca s17 delta @2025-06-30; heat_cost 0 hca s18 delta @2025-05-31;
		heat_cost 0 hca s19 delta @2025-04-30; heat_cost 0 hca s20 delta @2025-03-31; heat_cost 0 hca s21 delta @2025-02-28;
		heat_cost 0 hca s22 delta @2025-01-31; heat_cost 0 hca s23 delta @2024-12-31`}},
	{"Apator 08", radio("APT 03 03", "A0 B90B0000"), "", want{
		meter: "APT-12345678 water", main: "1.000333 m3", values: "volume 1.000333 m3 $; fabrication_number 305419896",
	}},
	{"Apator 17-2", radio("APT 04 11", "A0 B80B0000"), "", want{values: "volume 1 m3; fabrication_number 305419896", detail: "factor of 1000"}},
	{"Apator E-ITN", radio("APA 04 08", "B6 02 FFFF A0 A10000 6400 9F2F 1700 8530 8013 4015"), "", want{main: "23 hca", alarms: "tamper", values: `
		heat_cost 23 hca $; heat_cost 100 hca s1; date 2024-04-05; seal_broken_date 2023-12-31;
		room_temperature 21.25 C average; room_temperature 19.5 C s1 average`}},
	{"Apator NA-1", na1(zeroKey), "", want{security: meters.DefaultKey, main: "123.457 m3", alarms: "leak; tamper_past", values: `
		volume 123.457 m3 $; date_time 2024-01-02T00:00:00; volume 122.456 m3 s1 @2024-01-01T19:00:00 $; actuality_duration 5 h s1`}},
	{"Apator NA-1, flags of the module", changed(na1(zeroKey), 12, 0x45), "", want{
		security: meters.DefaultKey, main: "123.457 m3", alarms: "high_flow; temperature_fault; leak; tamper_past",
	}},
	{"Apator NA-1, a count that may be low", na1Of("APA 14 07", zeroKey, "00 201E00"), "", want{
		security: meters.DefaultKey, detail: "256 too low", alarms: "leak; tamper_past", values: `
		volume 123.392 m3 uncertain; date_time 2024-01-02T00:00:00; volume 122.391 m3 s1 @2024-01-01T19:00:00 $; actuality_duration 5 h s1`}},
	{"Apator NA-1, past 10,000 m3", na1Of("APA 14 07", zeroKey, "01 000010"), "", want{security: meters.DefaultKey, main: "16777.217 m3", alarms: "leak; tamper_past"}},
	{"Apator NA-1, the same decrypted before", na1Of("APA 14 07", "", "01 000010"), "", want{security: meters.Predecrypted, main: "16777.217 m3", alarms: "leak; tamper_past"}},
	{"Apator NA-1, no key", na1(testKey), "", want{state: meters.NoKey}},
	{"Apator Elf 2", clearFrame("APA 42 0D", "0106 05 814006 02 811016 03"), "", want{
		main: "5 kWh", values: "energy 5 kWh $; energy 2 kWh u1 cooling; volume 3 m3 t1 pulse_input",
	}},

	{"Hydrodigit", clearFrame("BMT 13 07", volume+"046D 000A0532 0F 97 0D 80230C24 240115 E8030000 640000 320000"+strings.Repeat("FFFFFF", 10)), "", want{
		main: "123.456 m3", alarms: "tamper_past; leak_past", values: `
		volume 123.456 m3 $; date_time 2024-02-05T10:00:00; voltage 3.5 V; fraud_date 2023-12-24; leak_date 2024-01-15;
		volume 1 m3 backward; volume 1 m3 s8 profile @2024-01-31 $; volume 0.5 m3 s9 profile @2023-02-28 $`,
	}},
	{"RFM-TX1", radio("BMT 05 07", "7A 10 00 0610 0000 3C34181A 00000000000000 302010050424"), "", want{
		main: "123.456 m3", values: "volume 123.456 m3 $; date_time 2024-04-05T10:20:30",
	}},
	{"RFM-TX1, no digits", radio("BMT 05 07", "7A 10 00 0610 0000 30341810"), "", want{state: meters.Malformed}},
	{"Hydroclima", clearFrame("BMP 53 08", "036E 170000 0F 10 000000000000 3408 9411 00000000 0080 D007 0000 7B0000"), "", want{main: "23 hca", values: `
		heat_cost 23 hca $; room_temperature 21 C average; room_temperature 45 C maximum; radiator_temperature 20 C s1 average; heat_cost 123 hca all_time`}},
	{"Hydroclima, a shorter block", clearFrame("BMP 85 08", "036E 170000 0F 11 0000000000000000 9411 3408"), "", want{
		main: "23 hca", values: "heat_cost 23 hca $; room_temperature 21 C average; radiator_temperature 45 C average",
	}},
	{"Hydrocalm 3", clearFrame("BMT 0B 0D", "0106 05 0116 01 0106 06 0116 02 0116 03"), "", want{
		main: "5 kWh", values: "energy 5 kWh $; volume 1 m3; energy 6 kWh cooling; volume 2 m3 cooling; volume 3 m3 pulse_input",
	}},

	{"Kamstrup heat", clearFrame("KAM 1C 04", "0106 05 01EEFF07 06 814016 02 615B 7F"), "", want{
		main: "5 kWh", values: "energy 5 kWh $; volume_times_flow_temperature 6 m3*C; volume 2 m3 u1 pulse_input",
	}},
	{"Kamstrup, no acoustic figures", clearFrame("KAM 35 16", volume+"02FF1C FF0F 06FF1B FFFFFFFFFFFF"), "", want{main: "123.456 m3", values: "volume 123.456 m3 $"}},
	{"Engelmann heat and cooling", unhex("1D44C51478563412000D7A340000202F2F04066400000084100628000000"), "", want{main: "100 kWh", values: "energy 100 kWh $; energy 40 kWh t1 cooling"}},
	{"Weptech", clearFrame("WEP 02 1B", "01FD71 1E"), "", want{values: "signal_level -70 dBm"}},
	{"a yearly date with a time", clearFrame(water, "046D 000A0534 446D 3B17FFFC 4116 07"), "", want{
		values: "date_time 2024-04-05T10:00:00; date_time --12-31 s1 recurring; volume 7 m3 s1 @2023-12-31T23:59:00 $",
	}},
	{"a yearly date at any time", clearFrame(water, "046D 000A0534 446D 3F1FE1F1 4116 07"), "", want{
		values: "date_time 2024-04-05T10:00:00; date_time --01-01 s1 recurring; volume 7 m3 s1 @2024-01-01 $",
	}},
	{"Zenner's own block", clearFrame("ZRI 0B 16", "0F 0000000080 C0D40100 40E20100"), "", want{main: "123.456 m3", values: "volume 123.456 m3 $; volume 120 m3 s8"}},
	{"Zenner's none in BCD", clearFrame("ZRI 00 07", volume+"8C0413 00000080"), "", want{main: "123.456 m3", values: "volume 123.456 m3 $"}},
	{"BFW 240", clearFrame("BFW 02 08", "2F2F 0000 0064 0117 0000"+strings.Repeat("000000", 8)+"011202 050424"), "", want{main: "279 hca"}},
	{"BFW, another layout", clearFrame("BFW 02 08", "2F2F 036E 170000"+strings.Repeat("2F", 40)), "", want{state: meters.Malformed, detail: "no date"}},
	{"eBZ", clearFrame("EBZ 01 02", "0106 05 04A9FF02 A0860100"), "", want{main: "5 kWh", values: "energy 5 kWh $; power 1 kW phase_l2"}},
	{"GWF", clearFrame("GWF 3C 07", volume+"0F 01 42 A8"), "", want{main: "123.456 m3", values: "volume 123.456 m3 $; battery_life 10.5 y", alarms: "leak; backflow"}},
	{"Maddalena EVO", clearFrame("MAD 50 07", "82046C 1F33 810416 09 C10416 08"), "", want{
		values: "date 2024-03-31 s8; volume 9 m3 s8 @2024-03-31 $; volume 8 m3 s9 @2024-02-29 $",
	}},
	{"Maddalena EVO, storing weekly", clearFrame("MAD 50 07", "8104FD27 07 82046C 1F33 810416 09 C10416 08"), "", want{
		values: "storage_interval 7 d s8 @2024-03-31; date 2024-03-31 s8; volume 9 m3 s8 @2024-03-31 $; volume 8 m3 s9",
	}},
	{"Waterstar month ends", clearFrame("DWZ 02 07", "026C 0532 426C FF2C 4116 07 810116 08 C10116 07"), "", want{
		values: "date 2024-02-05; date 2023-12-31 s1; volume 7 m3 s1 @2023-12-31 $; volume 8 m3 s2 @2024-01-31 $; volume 7 m3 s3 @2023-12-31 $",
	}},
	{"Waterstar month ends, unconfirmed", clearFrame("DWZ 02 07", "026C 0532 426C FF2C 4116 07 810116 07 C10116 06"), "", want{
		values: "date 2024-02-05; date 2023-12-31 s1; volume 7 m3 s1 @2023-12-31 $; volume 7 m3 s2; volume 6 m3 s3",
	}},
	{"NZR", clearFrame("NZR 00 02", "811006 05 1F"), "", want{main: "5 kWh"}},
	{"IME", clearFrame("IME 66 02", "819010FF80843B 05 8110FF80843C 01 829020FF8748 FC08"), "", want{
		main: "0.05 kWh", values: "energy 0.05 kWh $; energy 0.01 kWh t1 backward; voltage 230 V phase_l2",
	}},
	{"Lansen door", clearFrame("LAS 07 1D", "02FD1B 5500"), "", want{values: "digital_input 85; contact open"}},
}

func TestFamilies(t *testing.T) { run(t, familyExamples) }

var alarmExamples = func() (examples []example) {
	for _, tt := range []struct{ meter, status, records, alarms string }{
		{"ABC 01 07", "E0", "02FD17 0000", ""},
		{"ABC 01 07", "03", "02FD17 0100", "error_flags; general"},
		{"ABC 01 07", "00", "42FD17 0100 017A 00", ""},
		{"KAM 1B 16", "00", "02FF20 7122", "backflow_past; burst_past; dry"},
		{"KAW 3A 16", "00", "04FF23 300A0000", "tamper; battery_low; no_flow"},
		{"KAM 35 16", "00", "02FF25 8400", "leak; high_temperature"},
		{"KAM 35 16", "00", "52FF25 1000", "tamper"},
		{"KAM 35 16", "00", "02FF25 0100 52FF25 1000", "tamper_past; dry"},
		{"KAM 30 04", "00", "01FF21 82", "backflow; battery_low"},
		{"KAM 35 04", "00", "04FF22 00090090", "air; high_flow; burst; leak"},
		{"KAM 1C 04", "00", "02FD17 4182", "power_loss; leak; burst; backflow"},
		{"KAM 01 18", "00", "02FD17 0800", "low_pressure"},
		{"APA 01 16", "00", "03FD17 800420", "leak; dry_past; burst_past"},
		{"ZRI 00 07", "40", "02FD17 24A8", "battery_low; leak_past; backflow; leak; burst; tamper_past"},
		{"ZRI 88 04", "00", "02FD17 0B04", "end_of_life; backflow; sensor_fault"},
		{"ZRI FC 08", "20", "017A 00", "tamper"},
		{"DWZ 02 07", "00", "02FD17 9001", "battery_low; backflow; high_flow"},
		{"EFE 00 07", "00", "01FD17 68", "removed; leak; blocked"},
		{"EFE 00 04", "00", "01FD17 C1", "sensor_fault; reset; battery_low"},
		{"IMT 01 07", "00", "02FD17 0C02", "burst; leak; backflow"},
		{"LAS 03 1A", "40", "02FD971D 0401", "smoke; end_of_life; tamper"},
		{"KDN 01 07", "03", "017A 00", "leak"},
		{"ECM 05 07", "20", "017A 00", "leak"},
		{"BMT 18 07", "40", "017A 00", "tamper"},
		{"BMT 0B 0D", "80", "017A 00", "tamper"},
	} {
		frame := radio(tt.meter, "7A 01"+tt.status+"0000"+tt.records)
		examples = append(examples, example{tt.meter + " " + tt.records, frame, "", want{alarms: tt.alarms}})
	}
	return examples
}()

func TestAlarms(t *testing.T) { run(t, alarmExamples) }

// A layout that is cut with its L field mended must never give another reading than the whole one.
func TestShortLayoutsGiveNoWrongReading(t *testing.T) {
	for _, e := range slices.Concat(vectors, familyExamples, unitExamples, versionExamples) {
		decoder := meters.NewDecoder(keys(e.keys))
		for size := 10; size < len(e.frame); size++ {
			main := decoder.Decode(withLength(e.frame[1:size]))[0].Main
			if main != nil && fmt.Sprint(main, " ", main.Unit) != e.want.main {
				t.Errorf("%s, cut to %d bytes, reads %s", e.name, size, show(*main))
			}
		}
	}
}

// Default keys are tried on every meter of a make, and their checks are a byte or less.
func TestForeignKeysGiveNoReading(t *testing.T) {
	decoder := meters.NewDecoder(nil)
	for n := range uint64(3000) {
		key := fmt.Sprintf("%016X", (n+1)*0x9E3779B97F4A7C15)
		for _, frame := range [][]byte{
			scrambled(key, "44 A511 7807 78563412 A2 01 18 00 13", "4B 40E20100 C0D40100 1F3C"),
			scrambled(key, "44 2423 2004 78563412 7A 01 00 12 1C", "0C06 17010000 0C13 56341200 046D 000A0574"),
			na1(key + key),
		} {
			if r := decoder.Decode(frame)[0]; r.State != meters.NoKey {
				t.Errorf("%X: %s", frame, r.State)
			}
		}
	}
}
