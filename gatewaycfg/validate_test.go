package gatewaycfg

import (
	"errors"
	"strings"
	"testing"
)

func TestValues(t *testing.T) {
	base := guide(t)
	for _, tt := range []struct {
		name      Field
		allowed   string
		good, bad []string
	}{
		{ListenSeconds, "from 1 to 3000 s", []string{"1", "3000"}, []string{"", "0", "3001", "-5", "+5", "18O", "1.5", "1,000", " 180", "1e3", "١٨٠", "18446744073709551796"}},
		{MaxMeters, "from 1 to 5000", []string{"1", "5000"}, []string{"0", "5001"}},
		{MaxFrameLength, "from 1 to 255", []string{"1", "255"}, []string{"0", "256"}},
		{InstallDuration, "from 0 to 65535", []string{"0", "65535"}, []string{"65536"}},
		{InstallPeriod, "from 0 to 1440", []string{"0", "1440"}, []string{"1441"}},
		{RadioMode, "7 (T and C)", []string{"0", "8"}, []string{"9", "T1", ""}},
		{State, "1 (parked) or 2 (running)", []string{"1", "2"}, []string{"0", "3"}},
		{PIN, "4 digits", []string{"0000", "9999"}, []string{"", "123", "73911", "12a4"}},
		{FileKey, "32 hex digits", []string{strings.Repeat("aF", 16)}, []string{"", factoryKey[1:], factoryKey + "0", "g" + factoryKey[1:], "0g" + factoryKey[2:]}},
		{APN, "letters, digits", []string{"m2minternet", "a-b.c_d"}, []string{"", " ", "m2m internet", "m2m.", "m2m\n"}},
		{DataAddress, "port from 1 to 65535", []string{"192.0.2.1", "127.0.0.1:65535", "ftp", "3g.example.net:21"},
			[]string{"", "192.0.2", "192.0.2.256", "192.0.2.01", "0.0.0.0", "example.net:", "example.net:0", "example.net:65536", ":21",
				"ftp://example.net", "example.net/DATA", "a..b", "me:s3cret@example.net", "[2001:db8::1]:21"}},
		{DataLogin, "printable", []string{"a b"}, []string{"", "  "}},
		{DataPassword, "printable", []string{"", "é &"}, []string{"s3cret\n", "s3cret\x00", "s3cret\xe9", "s3cret\ufffd", "s3cret\u200b", "s3cret\u00a0", strings.Repeat("x", 129)}},
	} {
		t.Run(string(tt.name), func(t *testing.T) {
			for _, value := range tt.good {
				equal(t, must(Parse(must(with(t, base, values{tt.name: value}).Bytes()))).Get(tt.name), value)
			}
			for _, value := range tt.bad {
				c := with(t, base, values{tt.name: value})
				equal(t, c.Get(tt.name), value)
				data, err := c.Bytes()
				if data != nil {
					t.Errorf("%q was written", value)
				}
				wantError(t, err, "("+string(tt.name)+")", tt.allowed)
				equal(t, problemFields(err), []Field{tt.name})
			}
		})
	}
}

func TestFaultyFiles(t *testing.T) {
	const rule = `<cal tx="1" hh="2" dd="7fffffff"/>`
	for _, tt := range []struct {
		edits []string
		want  string
	}{
		{[]string{`tx="1"`, `tx="0"`, `tx="1"`, `tx="0"`}, "never sends"},
		{[]string{`tx="1"`, `tx="0"`, rule, `<cal tx="1" hh="2" dd="80000000"/>`}, "never sends"},
		{[]string{`7fffffff`, `00000000`, rule, ""}, "never sends"},
		{[]string{`<syst apn="m2m.example"`, "<syst"}, "APN (apn) is missing"},
		{[]string{`ftp_maint_addr=`, "FTP_MAINT_ADDR="}, "(ftp_maint_addr) is missing"},
		{[]string{rule, strings.Repeat(rule, 24)}, "has 25 rules"},
		{[]string{`hh="2"`, `hh="24"`}, `rule 2: hh is "24": it must be an hour from 0 to 23`},
		{[]string{`7fffffff`, `7fffff`}, "rule 1: dd is"},
		{[]string{`tx="1" `, ""}, `rule 1: tx is ""`},
		{[]string{`hh="2"`, `hh="2" hh="3"`}, "hh is given twice"},
		{[]string{rule, `<wmb wmbus_tmo="20"/>`}, "(wmbus_tmo) is given 2 times"},
		{[]string{`id="4606"`, `id="460"`}, `has "460"`},
		{[]string{`id="4606"`, `id="0000"`}, `has "0000"`},
		{[]string{`id="4606"`, `id="4686"`}, `has "4686"`},
		{[]string{`id="4606"`, strings.Repeat(`id="ARF" `, 9)}, "has 11 codes"},
		{[]string{` id="4606" id="304c" id="0c11"`, ""}, "has no id"},
		{[]string{"<wakeup", "<wakeup site=\"Orl\ufffdans\""}, "<wakeup site> has a character that was damaged"},
	} {
		wantError(t, guide(t, tt.edits...).Validate(), tt.want)
	}
}

func TestAllProblemsAtOnce(t *testing.T) {
	err := guide(t, `"7391"`, `"739"`, `max_meter="500"`, `max_meter="0"`, `"304c"`, `"S"`, `hh="1"`, `hh="x"`).Validate()
	equal(t, problemFields(err), []Field{PIN, MaxMeters, FieldManufacturers, FieldCalendar})
	problems, _ := errors.AsType[Problems](err)
	equal(t, problems.For(MaxMeters), []string{`Meter limit (max_meter) is "0": it must be a whole number from 1 to 5000`})
}

func TestSettersMendAFaultyFile(t *testing.T) {
	c := guide(t, "<manuf", `<wmb wmbus_tmo="20"/><cal tx="2"/><manuf id="?"`)
	calendar, err := c.Calendar()
	wantError(t, err, "rule 1")
	makers, err := c.Manufacturers()
	wantError(t, err, `"?"`)
	c.SetCalendar(calendar)
	c.SetManufacturers(makers)
	equal(t, with(t, c, values{ListenSeconds: "30"}).Validate(), nil)

	c.SetCalendar(append(calendar, Rule{EveryDay, 24, false}))
	wantError(t, c.Validate(), `hh is "24"`)
}

func TestParseManufacturersRefuses(t *testing.T) {
	_, err := ParseManufacturers("KA, Kamstrup ARF 12345")
	wantError(t, err, `"KA"`, `"Kamstrup"`, `"12345"`)
	_, err = ParseManufacturers("AAA AAB AAC AAD AAE AAF AAG AAH AAI AAJ AAK")
	wantError(t, err, "at most 10")
}
