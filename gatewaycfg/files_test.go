package gatewaycfg

import (
	"strings"
	"testing"
)

func TestFileNames(t *testing.T) {
	const serial = 0x0208001A
	for name, want := range map[string]FileName{
		"0208001A_upgrade.xml":   {FileUpgrade, serial, 0},
		"0208001A_command.xml":   {FileCommand, serial, 0},
		"0208001A_meters.txt":    {FileMeters, serial, 0},
		"0208001A_log.txt":       {FileLog, serial, 0},
		"0208001A_999999999.xml": {FileConfig, serial, 999999999},
	} {
		equal(t, want.String(), name)
		for _, spelling := range []string{name, strings.ToUpper(name), "/CONTROL/" + strings.ToLower(name), `a_b\` + name, "K" + name[2:]} {
			got, _ := ParseFileName(spelling)
			equal(t, got, want)
		}
	}
	for _, name := range []string{"", "config_1.xml", "0208001A", "0208001A_log.xml", "0208001A_log.txt.tmp", "0208001A_0.xml",
		"0208001A_config.xml", "0208001A_1000000000.xml", "0999208001A_131107_154700.GP2", "0208001A_log.txt/"} {
		if f, ok := ParseFileName(name); ok {
			t.Errorf("%q is taken for %v", name, f)
		}
	}
}

const guideUpgrade = `<config version="1" file="config_1.xml"/>
<firmware version="3.0.0" file="amrgateway_3.0.0.tar"/>
`

func TestUpgrade(t *testing.T) {
	config, firmware, _ := strings.Cut(guideUpgrade, "\n")
	for text, u := range map[string]Upgrade{
		guideUpgrade:  {1, "config_1.xml", "3.0.0", "amrgateway_3.0.0.tar"},
		config + "\n": {ConfigVersion: 1, ConfigFile: "config_1.xml"},
		firmware:      {FirmwareVersion: "3.0.0", FirmwareFile: "amrgateway_3.0.0.tar"},
	} {
		equal(t, string(must(u.Bytes())), text)
		equal(t, must(ParseUpgrade([]byte(text))), u)
	}
	equal(t, string(must(Upgrade{FirmwareVersion: "3.0.0"}.Bytes())), firmware)

	for want, u := range map[string]Upgrade{
		"neither":              {},
		"match the file name":  {ConfigVersion: 2, ConfigFile: "config_1.xml"},
		"up to 18":             {ConfigVersion: 1, ConfigFile: strings.Repeat("c", 19) + "_1.xml"},
		"firmware version is":  {FirmwareFile: "a.tar"},
		"the firmware file is": {FirmwareVersion: "3.1.0", FirmwareFile: "../a.tar"},
	} {
		_, err := u.Bytes()
		wantError(t, err, want)
	}
	for text, want := range map[string]string{
		config + config:                        "unexpected <config>",
		`<config version="1"/>`:                "needs a version and a file",
		`<config version="x" file="a_1.xml"/>`: `version is "x"`,
		guideUpgrade[:60]:                      "cut short",
	} {
		_, err := ParseUpgrade([]byte(text))
		wantError(t, err, want)
	}
}

func TestCommand(t *testing.T) {
	equal(t, ParseCommand([]byte(ClearMetersCommand)), nil)
	equal(t, ParseCommand([]byte("\ufeff<prov clearmeter=''/>\r\n")), nil)
	wantError(t, ParseCommand([]byte("<prov/>")), `expected <prov clearmeter="" />`)
	wantError(t, ParseCommand([]byte("<prov clear")), "cut short")
}
