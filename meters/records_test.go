package meters_test

import (
	"strings"
	"testing"

	"amrftp/meters"
)

// sensor is a device without a billing register.
const sensor = "ABC 01 1B"

func TestRecords(t *testing.T) {
	for _, tt := range []struct{ record, want string }{
		// Codings
		{"01 5B FE", "flow_temperature -2 C"},
		{"03 03 40E201", "energy 123.456 kWh"},
		{"06 03 000000000001", "energy 1099511627.776 kWh"},
		{"07 00 FFFFFFFFFFFFFF7F", "energy 9223372036854.775807 kWh"},
		{"05 5B CDCCAC41", "flow_temperature 21.6 C"},
		{"05 2B 0000C8C2", "power -0.1 kW"},
		{"0B 5A 0200F0", "flow_temperature -0.2 C"},
		{"0E 13 129078563412", "volume 123456789.012 m3"},
		{"0D 13 C2 3412", "volume 1.234 m3"},
		{"0D 13 D2 3412", "volume -1.234 m3"},
		{"0D 13 E3 40E201", "volume 123.456 m3"},
		{"0D FD3B E9 010203040506070809", "wmbus_container 010203040506070809"},
		{"0D FD11 04 E9666143", "customer Café"},
		{"0D FD11 02 0100", "customer 0100"},
		{"04 78 FEFFFFFF", "fabrication_number 4294967294"},
		{"07 78 FEFFFFFFFFFFFFFF", "fabrication_number 18446744073709551614"},
		{"02 93FC11 0080", "volume 32.768 m3"},
		{"04 13 00000090", "volume -1879048.192 m3 sign_uncertain"},
		{"0D 13 E2 0090", "volume -28.672 m3 sign_uncertain"},
		// No value
		{"04 13 00000080", ""},
		{"44 13 FFFFFFFF", ""},
		{"74 13 FEFEFEFE", ""},
		{"3B 3B 999999", ""},
		{"0C 13 FFFFFFFF", ""},
		{"0A 5A 1A00", ""},
		{"05 5B 0000C07F", ""},
		{"00 13", ""},
		{"04 9315 01000000", ""},
		{"02 FD60 FFFF", ""},
		{"04 FD19 01020304", ""},
		{"04 FD99FC11 01020304", ""},
		// Places
		{"8204 6E 0100", "heat_cost 1 hca s8"},
		{"C208 6E 0100", "heat_cost 1 hca s17"},
		{"92D060 2B 0100", "power 0.001 kW t9 u3 maximum"},
		// Units
		{"01 0E 05", "energy 0.005 GJ"},
		{"01 44 05", "volume_flow 0.3 m3/h"},
		{"01 4C 05", "volume_flow 0.18 m3/h"},
		{"01 22 05", "on_time 5 h"},
		{"01 69 05", "pressure 0.05 bar"},
		{"01 FB01 05", "energy 5000 kWh"},
		{"01 FB09 05", "energy 5 GJ"},
		{"01 FB19 05", "mass 5000000 kg"},
		{"02 FB1A 0D02", "relative_humidity 52.5 %"},
		{"02 FB2E F401", "frequency 50 Hz"},
		{"02 FD48 FC08", "voltage 230 V"},
		{"02 FD59 E803", "current 1 A"},
		{"01 FDFD02 18", "battery_life 24 month"},
		{"01 6F 05", "unknown 5 vif_6f"},
		{"01 FF8102 05", "manufacturer_specific 5 vendor_01 vendor_02"},
		{"01 7C 03 485225 05", "custom 5 %RH"},
		{"02 FC 03 485225 74 0D14", "custom 51.33 %RH"},
		{"02 FC 74 03 485225 0D14", "custom 51.33 %RH"},
		// Combinable VIFEs
		{"01 937D 05", "volume 5 m3"},
		{"01 FB8275 05", "reactive_energy 0.5 kvarh"},
		{"01 9322 05", "volume 0.005 m3/h per_hour"},
		{"11 AE25 09", "power 9 kW maximum per_month"},
		{"11 9623 09", "volume 9 m3/d maximum per_day"},
		{"02 BB56 0500", "volume_flow 5 h last_lower_limit_violation_duration"},
		{"01 BB49 05", "volume_flow 5 upper_limit_violation_count"},
		{"02 BB4F 1F3C", "volume_flow 2024-12-31 last_upper_limit_violation_end"},
		{"01 FDC9FC02 E6", "voltage -26 V phase_l2"},
		{"01 A9FF01 05", "power 0.00005 kW vendor_01"},
		{"01 933D 05", "volume 5 non_metric"},
		// Dates
		{"02 6C 1F3C", "date 2024-12-31"},
		{"02 6C 7FCC", "date 1999-12-31"},
		{"02 6C E1F1", "date --01-01 recurring"},
		{"42 EC7E 1F3C", "date 2024-12-31 s1 future"},
		{"04 6D 32371F15", "date_time 2008-05-31T23:50:00"},
		{"04 6D B2371F15", "date_time 2008-05-31T23:50:00 flagged_invalid"},
		{"06 6D 18224C7D2100", "date_time 2019-01-29T12:34:24"},
		{"03 6D 18220C", "date_time 12:34:24"},
		{"02 6C FFFF", ""},
		{"02 6C 0000", ""},
		{"02 6C 1E32", ""},
		{"04 6D 3C371F15", ""},
	} {
		// A record after it shows that its length was right.
		r := meters.NewDecoder(nil).Decode(clearFrame(sensor, tt.record+"2F 01 7A 2F"))[0]
		t.Run(tt.record, func(t *testing.T) { want{values: tt.want + "; bus_address 47"}.check(t, r) })
	}
}

func TestUnreadableRecordsKeepThoseBefore(t *testing.T) {
	for _, tail := range []string{"04", "84", "04 93", "0D 13", "0D 13 F7", "0D 13 05 00", "01 7C 05 41", "7F", "81" + strings.Repeat("80", 10) + "00 13 01"} {
		r := meters.NewDecoder(nil).Decode(clearFrame(water, volume+tail))[0]
		t.Run(tail, func(t *testing.T) {
			want{main: "123.456 m3", values: "volume 123.456 m3 $", detail: "record 2"}.check(t, r)
		})
	}
}

var profileExamples = []example{
	{"increments", clearFrame(water, "84046D 00001F3C 8B0415 003012 8D04951F 05 6901 030211"), "", want{values: `
		date_time 2024-12-31T00:00:00 s8; volume 12300 m3 s8 @2024-12-31T00:00:00 $;
		volume 12300.3 m3 s8 profile @2024-12-31T01:00:00 $; volume 12300.5 m3 s8 profile @2024-12-31T02:00:00 $;
		volume 12301.6 m3 s8 profile @2024-12-31T03:00:00 $`}},
	{"inverse, by month ends, up to an empty slot", clearFrame(water, "8D049313 0A F2FE 0A00 FFFF 0080 0100 82046C 1F33 820413 6400"), "", want{values: `
		date 2024-03-31 s8; volume 0.1 m3 s8 @2024-03-31 $;
		volume 0.09 m3 s8 profile @2024-02-29 $; volume 0.091 m3 s8 profile @2024-01-31 $`}},
	{"with registers, absolute, over an empty slot", clearFrame("ABC 01 08", "82046C 0131 81046E 05 8D04EE1E 05 31FE 06 FF 08"), "", want{values: `
		date 2024-01-01 s8; heat_cost 5 hca s8 @2024-01-01 $;
		heat_cost 6 hca s9 profile @2024-02-01 $; heat_cost 8 hca s11 profile @2024-04-01 $`}},
	{"absolute, by half months, without a base", clearFrame(water, "82046C 0131 8D04961F 05 31FD 01 02 03"), "", want{values: `
		date 2024-01-01 s8; volume 1 m3 s8 profile @2024-01-01 $; volume 2 m3 s8 profile @2024-01-16 $; volume 3 m3 s8 profile @2024-02-01 $`}},
	{"decrements", clearFrame(sensor, "82046C 0131 810416 09 8D04961F 04 B102 01 02"), "", want{values: `
		date 2024-01-01 s8; volume 9 m3 s8 @2024-01-01; volume 8 m3 s8 profile @2024-01-03; volume 6 m3 s8 profile @2024-01-05`}},
	{"differences without a base", clearFrame(water, "82046C 0133 8D049613 04 71FE 01 02"), "", want{values: `
		date 2024-03-01 s8; volume 1 m3 s8 profile delta @2024-03-01; volume 2 m3 s8 profile delta @2024-02-01`}},
	{"totals that may have no sign", clearFrame("ABC 01 08", "82046C 0133 82046E 0090 8D04EE13 06 32FE 0088 0070"), "", want{values: `
		date 2024-03-01 s8; heat_cost -28672 hca s8 sign_uncertain @2024-03-01;
		heat_cost -30720 hca s8 profile sign_uncertain @2024-02-01; heat_cost 28672 hca s8 profile @2024-01-01 $`}},
	{"a broken profile", clearFrame(water, volume+"8D04931F 03 72FE 01"), "", want{main: "123.456 m3", detail: "profile"}},
}

func TestProfiles(t *testing.T) { run(t, profileExamples) }

const electricity = "ABC 01 02"

var billingExamples = []example{
	{"heat is billed by energy", clearFrame("ABC 01 04", volume+"0106 07"), "", want{main: "7 kWh"}},
	{"a heat meter's volume is no register", clearFrame("ABC 01 04", volume), "", want{}},
	{"heat is forward", clearFrame("ABC 01 0D", "01863C 01 01863B 02"), "", want{main: "2 kWh"}},
	{"cooling is backward", clearFrame("ABC 01 0A", "01863C 01"), "", want{main: "1 kWh"}},
	{"a cooling meter's forward energy is heat", clearFrame("ABC 01 0B", "01863B 00 01863C 07"), "", want{main: "7 kWh"}},
	{"export is not consumption", clearFrame(electricity, "01863C 01"), "", want{}},
	{"gas at base conditions", clearFrame("ABC 01 03", "01963A 01 01963E 02"), "", want{main: "2 m3"}},
	{"an unknown medium goes by its content", clearFrame("ABC 01 37", volume), "", readsClear},
	{"a sensor has none", clearFrame(sensor, volume), "", want{}},
	{"the first of two", clearFrame(water, "0116 01 0116 02"), "", want{main: "1 m3", values: "volume 1 m3 $; volume 2 m3"}},
	{"no stand-in for a missing value", clearFrame(water, "0116 FF 0116 02 01963B 03"), "", want{}},
	{"an unknown VIFE", clearFrame(water, "019644 01"), "", want{values: "volume 1 m3 vife_44"}},
	{"a vendor's VIFE", clearFrame(water, "01967F 01"), "", want{values: "volume 1 m3 vendor"}},
	{"other places", clearFrame(water, "1116 01 3116 02 814016 03 811016 04"), "", want{}},
	{"only history", clearFrame(water, "4116 01 426C 1F3C"), "", want{values: "volume 1 m3 s1 @2024-12-31 $; date 2024-12-31 s1"}},
	{"history of other registers", clearFrame(water, "0116 09 426C 1F3C 41963C 01 5116 02 C11016 03"), "", want{main: "9 m3", values: `
		volume 9 m3 $; date 2024-12-31 s1; volume 1 m3 s1 backward @2024-12-31; volume 2 m3 s1 maximum @2024-12-31; volume 3 m3 s1 t1 @2024-12-31`}},
	{"the next due date dates nothing", clearFrame(water, "4116 01 42EC7E 1F3C"), "", want{values: "volume 1 m3 s1; date 2024-12-31 s1 future"}},
	{"a date after the meter's clock", clearFrame(water, "026C 0131 4116 01 426C 1F3C"), "", want{
		values: "date 2024-01-01; volume 1 m3 s1 @2024-12-31; date 2024-12-31 s1",
	}},
	{"two dates for one storage", clearFrame(water, "4116 01 426C 1F3C 426C 0131"), "", want{
		values: "volume 1 m3 s1; date 2024-12-31 s1; date 2024-01-01 s1",
	}},
	{"the factory's date", clearFrame(water, "4116 01 426C 0101"), "", want{values: "volume 1 m3 s1 @2000-01-01; date 2000-01-01 s1"}},
	{"two readings for one date", clearFrame(water, "4116 00 426C 1F3C 810116 05 82016C 1F3C C10116 04 C2016C 1E3B"), "", want{values: `
		volume 0 m3 s1 @2024-12-31; date 2024-12-31 s1; volume 5 m3 s2 @2024-12-31; date 2024-12-31 s2;
		volume 4 m3 s3 @2024-11-30 $; date 2024-11-30 s3`}},
	{"an allocator's due value, and its restart", clearFrame("ABC 01 08", "416E 66 426C 0137 82046C 0136 81046E 60 8D04EE1E 03 31FE 00"), "", want{values: `
		heat_cost 102 hca s1 @2024-07-01 $; date 2024-07-01 s1; date 2024-06-01 s8; heat_cost 96 hca s8 @2024-06-01 $;
		heat_cost 0 hca s9 profile @2024-07-01`}},
	{"one reading at two scales", clearFrame(water, "4115 3B 426C 1F3C 810116 05 82016C 1F3C"), "", want{
		values: "volume 5.9 m3 s1 @2024-12-31 $; date 2024-12-31 s1; volume 5 m3 s2 @2024-12-31 $; date 2024-12-31 s2",
	}},
	{"a yearly due date", clearFrame(water, "026C 0133 4116 01 426C E1F7"), "", want{
		values: "date 2024-03-01; volume 1 m3 s1 @2023-07-01 $; date --07-01 s1 recurring",
	}},
	{"tariffs are added up", clearFrame(electricity, "811006 01 812005 19 8110863C 07 426C 1F3C C11006 01 C12006 01"), "", want{main: "3.5 kWh", values: `
		energy 1 kWh t1; energy 2.5 kWh t2; energy 7 kWh t1 backward; date 2024-12-31 s1;
		energy 1 kWh s1 t1 @2024-12-31; energy 1 kWh s1 t2 @2024-12-31;
		energy 3.5 kWh sum_of_tariffs $; energy 2 kWh s1 sum_of_tariffs @2024-12-31 $`}},
	{"not beside a total", clearFrame(electricity, "811006 01 812006 02 0106 04"), "", want{main: "4 kWh"}},
	{"not over a gap", clearFrame(electricity, "811006 01 813006 02"), "", want{}},
	{"not with one missing", clearFrame(electricity, "811006 01 812006 FF"), "", want{}},
	{"not if more follows", clearFrame(electricity, "811006 01 812006 02 1F"), "", want{}},
	{"not before a bad record", clearFrame(electricity, "811006 01 812006 02 8430"), "", want{detail: "record 3"}},
	{"not for heat", clearFrame("ABC 01 04", "811006 01 812006 02"), "", want{}},
	{"not with one in error", clearFrame(electricity, "811006 01 812006 02 B13006 04"), "", want{}},
	{"one tariff is not the total in error", clearFrame(electricity, "3106 03 811006 01"), "", want{}},
	{"nor a stored one", clearFrame(electricity, "4106 03 811006 01"), "", want{}},
	{"nor is the first of two, with the second in error", clearFrame(electricity, "811006 01 B12006 02"), "", want{}},
	{"a second register does not stand in for one in error", clearFrame(water, "3116 09 0116 01"), "", want{}},
	{"nor for one that has overflowed", clearFrame(water, "019616 09 0116 01"), "", want{}},
	{"nor an uncorrected volume for the corrected", clearFrame("ABC 01 03", "01963A 01 31963E 02"), "", want{}},
	{"a value during error after the register", clearFrame(water, "0116 09 3116 01"), "", want{main: "9 m3"}},
	{"history beside a register in error", clearFrame(water, "3116 09 426C 1F3C 4116 05"), "", want{
		values: "volume 9 m3 error; date 2024-12-31 s1; volume 5 m3 s1 @2024-12-31 $",
	}},
	{"an allocator does not run backward", clearFrame("ABC 01 08", "026E 10FF"), "", want{}},
	{"a profile's base in error holds its place", clearFrame(water, "B40413 FEFEFEFE 82046C 0133 8D049313 06 32FE 581B 7017"), "", want{
		values: "date 2024-03-01 s8; volume 7 m3 s8 profile @2024-02-01 $; volume 6 m3 s8 profile @2024-01-01 $",
	}},
	{"empty slots at a profile's end are no differences", clearFrame(water, "840413 20030000 82046C 0133 8D049313 08 F2FE 6400 FFFF FFFF"), "", want{
		values: "volume 0.8 m3 s8 @2024-03-01 $; date 2024-03-01 s8; volume 0.7 m3 s8 profile @2024-02-01 $",
	}},
	{"the only tariff", clearFrame(electricity, "811006 01"), "", want{main: "1 kWh", values: "energy 1 kWh t1 $"}},
}

func TestBilling(t *testing.T) { run(t, billingExamples) }
