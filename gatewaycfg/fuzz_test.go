package gatewaycfg

import (
	"bytes"
	"fmt"
	"strings"
	"testing"
)

func FuzzParse(f *testing.F) {
	f.Add(sample("guide.xml"))
	f.Add(sample("imported.xml"))
	f.Add([]byte(`<config a:b="&#10;"><x><![CDATA[<]]>&#13;</x><cal tx="1"/></config><!-- -->`))
	f.Fuzz(func(t *testing.T, data []byte) {
		c, err := Parse(data)
		if err != nil {
			return
		}
		again, err := Parse(c.write())
		if err != nil {
			t.Fatalf("%v in\n%s", err, c.write())
		}
		equal(t, Diff(c, again), nil)
		equal(t, again.Validate(), c.Validate())
		if !Assess(nil, c, Site{}).NeedConfirmation() {
			t.Error("a first config needs no confirmation")
		}
		if password := c.Redacted().Get(DataPassword); password != Mask && strings.TrimSpace(password) != "" {
			t.Errorf("the password %q shows", password)
		}
	})
}

func FuzzParseUpgrade(f *testing.F) {
	f.Add([]byte(guideUpgrade))
	f.Fuzz(func(t *testing.T, data []byte) {
		if u, err := ParseUpgrade(data); err == nil {
			equal(t, must(ParseUpgrade(must(u.Bytes()))), u)
		}
	})
}

func FuzzParseCommand(f *testing.F) {
	f.Add([]byte(ClearMetersCommand))
	f.Fuzz(func(t *testing.T, data []byte) {
		if ParseCommand(data) == nil {
			contains(t, must(decodeText(data)), "<prov", "clearmeter")
		}
	})
}

func FuzzParseFileName(f *testing.F) {
	f.Add("/CONTROL/0208001a_UPGRADE.xml")
	f.Add("K08001A_12.xml")
	f.Fuzz(func(t *testing.T, path string) {
		if name, ok := ParseFileName(path); ok {
			again, _ := ParseFileName(name.String())
			equal(t, again, name)
		}
	})
}

func FuzzParseManufacturers(f *testing.F) {
	f.Add("ARF, 304c;dhl")
	f.Fuzz(func(t *testing.T, text string) {
		if makers, err := ParseManufacturers(text); err == nil {
			c := New()
			c.SetManufacturers(makers)
			equal(t, must(must(Parse(c.write())).Manufacturers()), makers)
			equal(t, must(ParseManufacturers(strings.Trim(fmt.Sprint(makers), "[]"))), makers)
		}
	})
}

func FuzzParseMeterList(f *testing.F) {
	f.Add(sample("meters.txt"))
	f.Add([]byte("name;address\r\ncellar;=\"4606 38020500 e7 08\" # new"))
	f.Fuzz(func(t *testing.T, data []byte) {
		if list, err := ParseMeterList(data); err == nil {
			equal(t, must(ParseMeterList(FormatMeterList(list))), list)
		}
	})
}

func FuzzParseLog(f *testing.F) {
	f.Add([]byte(guideLog + "junk\n[1;2;3;4][14498"))
	f.Fuzz(func(t *testing.T, data []byte) {
		log := ParseLog(data)
		equal(t, ParseLog(FormatLog(log.Entries...)), Log{Entries: log.Entries})
		equal(t, bytes.HasSuffix(data, []byte(log.Partial)), true)
	})
}

func FuzzParseCalendar(f *testing.F) {
	f.Add("listen on the 11th to 13th at 8:00 and 10:00, send daily")
	f.Fuzz(func(t *testing.T, words string) {
		if calendar, err := ParseCalendar(words); err == nil {
			equal(t, must(ParseCalendar(calendar.String())), calendar)
		}
	})
}
