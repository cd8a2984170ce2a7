package meters_test

import (
	"strings"
	"testing"

	"amrftp/meters"
)

// techemHeat counts 30000 at the end of 2023, and 1500 from then to 11 March.
const techemHeat = "A2 12 9F2F 307500 18 DC0500 8005"

var (
	rfmTXH       = unhex("5244B4097856341206047AA1000610F6D0949182B20FA9686949002902330200000000393000393000393000393000393000393000393000393000393000393000393000393000393000393000495916090522")
	maddalenaV88 = unhex("3B4424347856341288077A1C0000202F2F041340420F00046D0B0E42368104FD280182046C5F35840413583E0F00C40413301B0F0084051320F40E00")
)

// A unit or a scale rests on what the frame says, or on its device type. Otherwise there is no main.
var unitExamples = []example{
	{"Techem type 43 at version 27", unhex("37446850785634122743A2129F2F30750018DC05000000000000000000000000000000000000000000000000000000000000000000000000"), "", want{
		main: "31500 kWh", values: "date 2023-12-31 s1; energy 31500 kWh $; energy 30000 kWh s1 @2023-12-31 $; energy 1500 kWh since_due_date",
	}},
	{"Techem type C3 at version 39", unhex("374468507856341239C3A2109F2FA08601180429000001000000000000000000000000000000000000000000000000000000000000000000"), "", want{main: "110.5 GJ"}},
	{"Techem type C3 at version 45", radio("TCH 45 C3", techemHeat), "", want{main: "31.5 GJ"}},
	{"Techem type 04", radio("TCH 45 04", techemHeat), "", want{
		detail: "not established", values: "date 2023-12-31 s1; energy 31500; energy 30000 s1 @2023-12-31; energy 1500 since_due_date; date 2024-03-11",
	}},
	{"Schneider's integers", clearFrame("SEC 15 02", "0703 0FACE80400000000 052E 0000C03F"), "", want{
		main: "82357.263 kWh", values: "energy 82357.263 kWh $; power 1.5 kW",
	}},
	{"Schneider's floats", clearFrame("SEC 18 02", "0503 CFDAA047 851003 0000C03F 852003 0000C03F"), "", want{
		values: "energy 82357.62 kWh approximate; energy 1.5 kWh t1 approximate; energy 1.5 kWh t2 approximate",
	}},
	{"RFM-TXH", rfmTXH, "", want{detail: "not established", values: "energy 12345; date_time 2022-05-09T16:59:49"}},
	{"RFM-TXH's layout on a water meter", changed(rfmTXH, 9, 0x04^0x07), "", want{detail: "not established", values: "volume 12345; date_time 2022-05-09T16:59:49"}},
	{"Hydrodigit that counts tens of litres", clearFrame("BMT 13 07", "0C14 00100000 046D 000A0532 0F 10 640000"+strings.Repeat("FFFFFF", 11)), "", want{
		main: "10 m3", values: "volume 10 m3 $; date_time 2024-02-05T10:00:00; volume 100 s8 profile @2024-01-31",
	}},
	{"Apator 08 of another kind", radio("APT 03 0F", "A0 B80B0000"), "", want{values: "volume 1 m3; fabrication_number 305419896", detail: "not established"}},
}

func TestUnitsRestOnEvidence(t *testing.T) { run(t, unitExamples) }

var (
	layoutMismatch = want{state: meters.Unsupported, detail: "does not bear out"}
	noMonths       = strings.Repeat("FFFFFF", 10)
)

// A new version is read if the frame bears a known layout out, and only then.
var versionExamples = []example{
	{"Techem heat", unhex("37446850785634121743A2129F2FB00400182200008005000000000000000000000000000000000000000000000000000000000000000000"), "", want{main: "1234 kWh"}},
	{"Techem heat without a due date", radio("TCH 71 43", "A0 00 0000 307500 18 DC0500 8005"), "", layoutMismatch},
	{"Techem heat on 31 February", radio("TCH 71 43", "A0 00 9F2F 307500 10 DC0500 800F"), "", layoutMismatch},
	{"Techem water", radio("TCH 75 62", "A2 06 9F2F 6400 5008 1700"), "", want{main: "12.3 m3"}},
	{"Techem water without a reading date", radio("TCH 75 62", "A2 06 9F2F 6400 0000 1700"), "", layoutMismatch},
	{"Techem water due in 2061", radio("TCH 75 62", "A2 06 9F7B 6400 5008 1700"), "", layoutMismatch},
	{"Techem water like version 50", radio("TCH 51 72", "A2 0C 00 8530 40E201 00"+strings.Repeat("020300", 12)), "", want{main: "12345.6 m3"}},
	{"the same with months above its total", radio("TCH 51 72", "A2 0C 00 8530 100000 00"+strings.Repeat("020300", 12)), "", layoutMismatch},
	{"Techem allocator", radio("TCH 6A 80", "A2 0F 9F2F 6400 5008 1700 3408 9411"), "", want{
		main: "23 hca", values: "date 2023-12-31 s1; heat_cost 23 hca $; heat_cost 100 hca s1 @2023-12-31 $; date 2024-04-05",
	}},
	{"Techem allocator whose half months show its layout", radio("TCH 6A 80", "A2 0F 9F2F 6400 5002 1700 3408 9411 0000 17 09"), "", want{main: "23 hca", values: `
		date 2023-12-31 s1; heat_cost 23 hca $; heat_cost 100 hca s1 @2023-12-31 $; date 2024-01-05;
		room_temperature 21 C; radiator_temperature 45 C; heat_cost 23 hca s8 delta @2024-01-05`}},
	{"Techem smoke detector", radio("TCH 77 F0", "A0 00 9F2F"), "", want{values: "error_flags 0; date 2023-12-31"}},

	{"RFM-TX1", radio("BMT 07 06", "7A 10 00 0610 0000 3C34181A 00000000000000 302010050424"), "", want{main: "123.456 m3"}},
	{"RFM-TX1 without a clock", radio("BMT 07 06", "7A 10 00 0610 0000 3C34181A 00000000000000 302010051324"), "", layoutMismatch},
	{"Hydrodigit", clearFrame("BMT 19 07", volume+"046D 000A0532 0F 11 0D 640000 320000"+noMonths), "", want{main: "123.456 m3", values: `
		volume 123.456 m3 $; date_time 2024-02-05T10:00:00; voltage 3.5 V; volume 1 m3 s8 profile @2024-01-31 $; volume 0.5 m3 s9 profile @2023-02-28 $`}},
	{"Hydrodigit whose months fall", clearFrame("BMT 19 07", volume+"046D 000A0532 0F 10 320000 640000"+noMonths), "", want{
		main: "123.456 m3", values: "volume 123.456 m3 $; date_time 2024-02-05T10:00:00; volume 0.5 m3 s8 profile; volume 1 m3 s9 profile",
	}},
	{"another block than the Hydrodigit's", clearFrame("BMT 18 07", volume+"0F 05 17 00000000 9D0000"), "", want{main: "123.456 m3", values: "volume 123.456 m3 $"}},

	{"Maddalena's month ends", maddalenaV88, "", want{main: "1000 m3", values: `
		volume 1000 m3 $; date_time 2026-06-02T14:11:00; storage_interval 1 month s8 @2026-05-31; date 2026-05-31 s8;
		volume 999 m3 s8 @2026-05-31 $; volume 990 m3 s9 @2026-04-30 $; volume 980 m3 s10 @2026-03-31 $`}},
	{"Maddalena's quarters", clearFrame("MAD 88 07", "8104FD28 03 82046C 1F33 810416 09 C10416 08"), "", want{
		values: "storage_interval 3 month s8 @2024-03-31; date 2024-03-31 s8; volume 9 m3 s8 @2024-03-31 $; volume 8 m3 s9 @2023-12-31 $",
	}},
	{"Maddalena, oldest first", clearFrame("MAD 88 07", "8104FD28 01 82046C 1F33 810416 08 C10416 09"), "", want{
		values: "storage_interval 1 month s8 @2024-03-31; date 2024-03-31 s8; volume 8 m3 s8 @2024-03-31 $; volume 9 m3 s9",
	}},
	{"Maddalena without an interval", clearFrame("MAD 88 07", "82046C 1F33 810416 09 C10416 08"), "", want{
		values: "date 2024-03-31 s8; volume 9 m3 s8 @2024-03-31 $; volume 8 m3 s9",
	}},
	{"Engelmann's month ends", clearFrame("EFE 71 07", "026C 0532 426C FF2C 4116 07 810116 08 C10116 07"), "", want{
		values: "date 2024-02-05; date 2023-12-31 s1; volume 7 m3 s1 @2023-12-31 $; volume 8 m3 s2 @2024-01-31 $; volume 7 m3 s3 @2023-12-31 $",
	}},
	{"Engelmann's month ends, all alike", clearFrame("EFE 71 07", "026C 0532 426C FF2C 4116 07 810116 07 C10116 07"), "", want{
		values: "date 2024-02-05; date 2023-12-31 s1; volume 7 m3 s1 @2023-12-31 $; volume 7 m3 s2; volume 7 m3 s3",
	}},

	{"Apator 16-2", apator162Of("APA 06 07", "10 40E20100"), "", want{security: meters.DefaultKey, main: "123.456 m3"}},
	{"Apator NA-1", na1Of("APA 15 07", zeroKey, "01 241E00"), "", want{security: meters.DefaultKey, main: "123.457 m3", alarms: "leak; tamper_past"}},
	{"Apator E-ITN 30", radio("APA 05 08", "A0 A10000 6400 0000 1700 8530 8013 4015"), "", want{main: "23 hca"}},
	{"Apator E-ITN 40", changed(eitn40, 8, 0x0D^0x0E), "", want{main: "55 hca"}},
	{"Apator E-ITN 40 whose months do not add up", changed(changed(eitn40, 8, 0x0D^0x0E), 21, 1), "", layoutMismatch},
	{"BFW 240", clearFrame("BFW 03 08", "2F2F 6F1F 0064 0117 0000"+strings.Repeat("000000", 8)+"011202 050424"), "", want{main: "279 hca"}},
	{"BFW with standard records", clearFrame("BFW 03 08", "2F2F 036E 170000"+strings.Repeat("2F", 28)+"0B78 050424"), "", want{main: "23 hca"}},
}

func TestNewVersions(t *testing.T) { run(t, versionExamples) }
