package gatewaycfg

import (
	"bytes"
	"encoding/xml"
	"fmt"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

func TestGuideExampleComesBackByteForByte(t *testing.T) {
	c := guide(t)
	equal(t, string(must(c.Bytes())), string(sample("guide.xml")))
	equal(t, fmt.Sprint(must(c.Manufacturers())), "[ARF SAP DHL]")
	equal(t, must(c.Calendar()), Calendar{{EveryDay, 1, true}, {EveryDay, 2, true}})
	equal(t, c.Version(), 1)
	equal(t, c.others(), map[string][]string{})
}

func TestNewFilledInIsTheGuideExample(t *testing.T) {
	example, c := guide(t), New()
	for _, p := range Params() {
		c = with(t, c, values{p.Name: example.Get(p.Name)})
	}
	c.SetCalendar(must(example.Calendar()))
	c.SetManufacturers(must(ParseManufacturers("arf, SAP;0c11 ARF")))
	equal(t, string(must(c.Bytes())), string(sample("guide.xml")))
}

func TestNewInventsNothing(t *testing.T) {
	c := New()
	golden(t, "testdata/new.golden.xml", string(c.write()))
	equal(t, problemFields(c.Validate()), []Field{APN, DataAddress, DataLogin, ControlAddress, ControlLogin})
	for _, name := range []Field{BackupAPN, OperatorLogin, OperatorPassword, DataPassword, ControlPassword, timeServer, "address"} {
		equal(t, c.Get(name), "")
	}
}

func TestImportKeepsWhatItFinds(t *testing.T) {
	c := must(Parse(sample("imported.xml")))
	equal(t, c.Get(DataPassword), `s3cret&<"'>`)
	equal(t, c.Get(APN), "m2m.example")
	equal(t, fmt.Sprint(must(c.Manufacturers())), "[KAM QPF]")
	equal(t, []int{c.Int(ListenSeconds), c.Int(MaxMeters)}, []int{240, 100})
	golden(t, "testdata/imported.golden.xml", string(must(c.Bytes())))
	golden(t, "testdata/redacted.golden.xml", c.String())

	c = with(t, c, values{DataPath: "/out", InstallPeriod: "5", ListenSeconds: "60", MaxMeters: "9"})
	c.SetCalendar(Calendar{{0x10204081, 10, true}})
	contains(t, string(must(c.Bytes())), `ftp-path="/out"`, `indt_p="5"`, `<wmb wmbus_tmo="60" gain=`, `<cust max_meter="9"/>`,
		`<cal dd="10204081" hh="10" tx="1" note="s3cret-note"/>`+"\n</config>")
}

func TestSavingAnUntouchedFormChangesNothing(t *testing.T) {
	for _, name := range []string{"guide.xml", "imported.xml"} {
		original := must(Parse(sample(name)))
		c := original
		for _, p := range Params() {
			c = with(t, c, values{p.Name: c.Get(p.Name)})
		}
		c.SetCalendar(must(must(c.Calendar()).Grid().Calendar()))
		c.SetManufacturers(must(c.Manufacturers()))
		equal(t, string(must(c.Bytes())), string(must(original.Bytes())))
	}
}

func TestClearing(t *testing.T) {
	c := with(t, guide(t), values{timeServer: "", OperatorLogin: ""})
	c.SetManufacturers(nil)
	text := string(must(c.Bytes()))
	contains(t, text, ` login=""`)
	if strings.Contains(text, "ntp_addr") || strings.Contains(text, "manuf") || strings.Contains(text, "<syst/>") {
		t.Errorf("something cleared remains:\n%s", text)
	}
	wantError(t, c.Set("colour", "red"), `"colour"`)
}

func TestWindowsFiles(t *testing.T) {
	want := string(must(must(Parse(sample("imported.xml"))).Bytes()))
	crlf := bytes.ReplaceAll(sample("imported.xml"), []byte("\n"), []byte("\r\n"))
	for name, e := range map[string]encoding.Encoding{
		"UTF-8 with mark": unicode.UTF8BOM,
		"UTF-16LE":        unicode.UTF16(unicode.LittleEndian, unicode.UseBOM),
		"UTF-16BE bare":   unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		"Latin-1":         charmap.ISO8859_1,
	} {
		t.Run(name, func(t *testing.T) {
			equal(t, string(must(must(Parse(must(e.NewEncoder().Bytes(crlf)))).Bytes())), want)
		})
	}
}

func TestParseRefuses(t *testing.T) {
	for _, tt := range []struct{ text, want string }{
		{"", "the file is empty"},
		{"<settings/>", "expected one <config>"},
		{"<config/><config/>", "expected one <config>"},
		{`<config version="1" file="config_1.xml"/><firmware/>`, "upgrade file"},
		{"<config>\n<syst password=\"a&s3cret\"/></config>", "line 2 is not well-formed XML: write & as &amp;"},
		{`<config><syst password="a<s3cret"/></config>`, "&lt;"},
		{`<config><syst password="a"s3cret"/></config>`, "straight quotes"},
		{`<config><cal dd=»7FFFFFFF»/></config>`, "straight quotes"},
		{`<config><wakeup/>syst password="s3cret"/></config>`, "stray text after a <wakeup>"},
		{"<config><syst></config>", "not closed"},
		{`<!DOCTYPE config [<!ENTITY a "b">]><config/>`, "DOCTYPE"},
		{"<?xml version='1.0' encoding='ISO-8859-2'?><config><syst password='\xb3'/></config>", `"ISO-8859-2" is not supported`},
		{"<config>" + strings.Repeat("<a>", maxDepth+1), "nested more than 8"},
		{"<config>" + strings.Repeat("<a/>", maxNodes), "more than 2000 tags"},
		{strings.Repeat(" ", MaxFileSize+1), "the limit is"},
	} {
		_, err := Parse([]byte(tt.text))
		wantError(t, err, tt.want)
	}
}

func TestCutConfigIsRefused(t *testing.T) {
	whole := bytes.TrimSpace(sample("guide.xml"))
	for n := range len(whole) {
		_, err := Parse(whole[:n])
		wantError(t, err, "config file: ")
	}
}

// The standard decoder, and not our parser alone, has to find the password.
func TestAnyPrintablePasswordStaysText(t *testing.T) {
	pieces := []string{"&", "<", ">", `"`, "'", " ", "é", "€", "a", "&amp;", "]]>", "-->", `"/><syst state="1`, `\`}
	random, base := seeded(), guide(t)
	for range 200 {
		password := ""
		for range 1 + random.IntN(6) {
			password += pieces[random.IntN(len(pieces))]
		}
		data := must(with(t, base, values{DataPassword: password}).Bytes())
		var file struct {
			Syst []struct {
				Password string `xml:"ftp_pwd,attr"`
			} `xml:"syst"`
		}
		if err := xml.Unmarshal(data, &file); err != nil {
			t.Fatalf("%q: %v", password, err)
		}
		equal(t, file.Syst[6].Password, password)
		equal(t, Diff(base, must(Parse(data))), Changes{{DataPassword, "Data FTP password", Changed, "s3cret-data", password, true}})
	}
}

func TestRedacted(t *testing.T) {
	for _, c := range []*Config{
		guide(t),
		must(Parse(sample("imported.xml"))),
		guide(t, "ftp.example.net", "me:s3cret@ftp.example.net"),
	} {
		before := string(c.write())
		noSecret(t, fmt.Sprintf("%v %+v %s", c, c, c.Redacted().write()))
		noSecret(t, fmt.Sprintf("%#v %v %v", Diff(nil, c).Masked(), Diff(nil, c), Assess(nil, c, Site{})))
		equal(t, string(c.write()), before)

		_, err := must(Parse([]byte(c.String()))).Bytes()
		wantError(t, err, "(ftp_pwd) is hidden")
	}
	wantError(t, guide(t, "<wakeup", `<wakeup token="`+Mask+`"`).Validate(), "<wakeup token> is hidden")
	equal(t, New().Redacted().Get(DataPassword), "")
}

func TestVersion(t *testing.T) {
	c := guide(t, `<syst version="1"/>`, "")
	_, err := c.Bytes()
	wantError(t, err, "(version) is missing")
	c.SetVersion(1)
	equal(t, string(must(c.Bytes())), string(sample("guide.xml")))
	c.SetVersion(1_000_000_000)
	wantError(t, c.Validate(), "from 1 to 999999999")

	equal(t, []int{must(NextVersion()), must(NextVersion(0)), must(NextVersion(3, 41, 7))}, []int{2, 2, 42})
	_, err = NextVersion(999_999_999)
	wantError(t, err, "nine digits")
}
