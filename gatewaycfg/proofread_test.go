package gatewaycfg

import (
	"fmt"
	"testing"

	"amrftp/meters"
)

func TestUnknownSettingsGetAWarning(t *testing.T) {
	equal(t, guide(t).Proofread(Site{}), nil)
	equal(t, guide(t, "ftp_path=", "ftp-path=", "inst_p=", "indt_p=", "<wakeup", "<!-- note --><syst/><wakeup").Proofread(Site{}), nil)
	for _, c := range []struct{ old, new, says string }{
		{"max_meter=", "Max_Meter=", "<cust Max_Meter> is no known setting, so the gateway may ignore it. Did you mean <cust max_meter>?"},
		{"max_meter=", "max-meter=", "<cust max_meter>?"},
		{"max_meter=", "maxMeters=", "<cust max_meter>?"},
		{"wmbus_tmo=", "wmbus_tom=", "<cust wmbus_tmo>?"},
		{"ftp_pwd=", "FTP_PWD=", "<syst ftp_pwd>?"},
		{"<wakeup", "<WakeUp", "<WakeUp uart> is no known setting, so the gateway may ignore it. Did you mean <wakeup uart>?"},
		{"<wakeup", `<syst max_meter="9"/><wakeup`, "<syst max_meter> is no known setting, so the gateway may ignore it. Did you mean <cust max_meter>?"},
		{"<wakeup", `<max_meter>9</max_meter><wakeup`, "<cust max_meter>?"},
		{"<wakeup", `<cust><cust max_meter="9"/></cust><wakeup`, "<cust max_meter>, directly inside <config>?"},
		{"<manuf", "<Manuf", "<manuf id>?"},
		{"<cal ", `<cal TX="0" `, "<cal tx>?"},
		{"<wakeup", `<wakeup token="s3cret"`, "<wakeup token> is no known setting. It is sent as it stands"},
		{"<wakeup", `<wakeup id="1"`, "<wakeup id> is no known setting. It is sent as it stands"},
		{"<wakeup", `<led/><wakeup`, "<led> is no known setting. It is sent as it stands"},
	} {
		config := guide(t, c.old, c.new)
		equal(t, summary(config.Proofread(Site{})), "other")
		for _, previous := range []*Config{nil, guide(t), config} {
			said := fmt.Sprint(Assess(previous, config, Site{}))
			contains(t, said, c.says)
			noSecret(t, said)
		}
	}
}

func TestARefusalNamesTheMisspeltSetting(t *testing.T) {
	wantError(t, guide(t, " apn=", " APN=").Validate(), "APN (apn) is missing", "<syst APN> is no known setting")
	wantError(t, guide(t, "<cal", "<Cal", "<cal", "<Cal").Validate(), "never sends", "Did you mean <cal tx>?")
	wantError(t, guide(t, `"4606"`, `"11a5"`).Validate(), "If you mean DME, write a511")
	wantError(t, New().Set("Max_Meter", "5"), "did you mean max_meter?")
}

func TestSwappedManufacturerCodes(t *testing.T) {
	// KAM is 11<<10 | 1<<5 | 13 = 0x2c2d, which is sent as 2d 2c.
	kamstrup := Site{Meters: heard("KAM", 1, 40)}
	for _, c := range []struct {
		code string
		site Site
		says string
	}{
		{"0646", Site{}, "has 0646, which in radio order is QPF, and no such meter has been heard. If you mean ARF, write 4606."},
		{"0646", Site{Meters: heard("QPF", 1, 40)}, ""},
		{"2C2D", kamstrup, "If you mean KAM, write 2d2c."},
		{"2c2d", Site{Makers: []meters.Manufacturer{0x2c2d}}, "If you mean KAM, write 2d2c."},
		{"2c2d", Site{}, ""},
		{"2d2c", kamstrup, ""},
		{"KAM", kamstrup, ""},
	} {
		risks := guide(t, `"4606"`, `"`+c.code+`"`).Proofread(c.site)
		equal(t, len(risks) > 0, c.says != "")
		contains(t, fmt.Sprint(risks), c.says)
	}
}
