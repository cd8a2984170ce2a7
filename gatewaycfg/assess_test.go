package gatewaycfg

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"
)

// calm returns a config about which there is nothing to say.
func calm(t *testing.T) *Config {
	c := with(t, withCalendar(guide(t), Calendar{{EveryDay, 10, true}}), values{MaxFrameLength: "255", ListenSeconds: "180"})
	c.SetManufacturers(nil)
	return c
}

// summary lists the fields at risk, with ! for those that need confirmation.
func summary(risks Risks) string {
	var words []string
	for _, r := range risks {
		if r.Confirm {
			r.Field += "!"
		}
		words = append(words, string(r.Field))
	}
	return strings.Join(words, " ")
}

func TestConnectionChangesNeedConfirmation(t *testing.T) {
	base := calm(t)
	for _, name := range []Field{APN, BackupAPN, PIN, OperatorLogin, OperatorPassword, DataAddress, DataLogin, DataPassword,
		ControlAddress, ControlLogin, ControlPassword, ControlPath, "ftp_flag"} {
		without := base.Clone()
		without.remove(findParam(name))
		for _, risks := range []Risks{
			Assess(base, with(t, base, values{name: "x"}), Site{}),
			Assess(base, without, Site{}),
			Assess(without, base, Site{}),
		} {
			equal(t, summary(risks), string(name)+"!")
			equal(t, risks.NeedConfirmation(), true)
			noSecret(t, fmt.Sprint(risks))
		}
	}
}

func TestAssess(t *testing.T) {
	base := calm(t)
	set := func(v values) *Config { return with(t, base, v) }
	on := func(rules ...Rule) *Config { return withCalendar(base, rules) }
	only := func(makers string) *Config {
		c := base.Clone()
		c.SetManufacturers(must(ParseManufacturers(makers)))
		return c
	}
	site := Site{Meters: slices.Concat(heard("ARF", 43, 92), heard("SAP", 7, 120))}
	neighbour := heard("TCH", 1, 50)
	neighbour[0].Read = false
	unknown := must(Parse([]byte(strings.Replace(string(base.write()), "<wakeup", `<!-- note --><wakeup token="s3cret"`, 1))))

	for _, tt := range []struct {
		name           string
		previous, next *Config
		site           Site
		want, says     string
	}{
		{"no change", base, base, site, "", ""},
		{"harmless", base, set(values{Compress: "1", MaxMeters: "51", MaxFrameLength: "120"}), site, "", ""},
		{"first config", nil, base, site, "apn! ftp_addr! ftp_maint_addr!", `Data FTP address "ftp.example.net:21"`},
		{"odd first config", nil, set(values{"ftp_flag": "0", timeServer: ""}), site, "apn! ftp_addr! ftp_maint_addr! ftp_flag! ntp_addr", "example has"},
		{"park", base, set(values{State: "1"}), site, "state!", "magnet"},
		{"park again", set(values{State: "1"}), set(values{State: "1"}), site, "state!", "magnet"},
		{"filter drops", base, only("ARF"), site, "manuf!", "leaves out SAP, and so 7 meters now being read: SAP-00000001"},
		{"filter dropped before", only("ARF"), only("ARF"), site, "manuf", "7 meters"},
		{"filter drops a neighbour", base, only("ARF SAP"), Site{Meters: slices.Concat(site.Meters, neighbour)}, "manuf", "Only meters of ARF and SAP"},
		{"filter in the wrong byte order", base, only("0646 SAP"), site, "manuf! manuf", "If you mean ARF, write 4606"},
		{"hourly", base, on(every(1)...), site, "cal!", "Battery life falls"},
		{"hourly as before", on(every(1)...), on(every(1)...), site, "cal", "Battery life is only"},
		{"twice a day", base, on(every(12)...), site, "cal", "Battery life falls"},
		{"short life cut again", on(every(4)...), on(every(3)...), site, "cal!", "Battery life falls"},
		{"long listening", base, set(values{ListenSeconds: "3000"}), site, "cal!", "Battery life falls"},
		{"short listening", base, set(values{ListenSeconds: "10"}), site, "wmbus_tmo", "from 180 s to 10 s"},
		{"brief installation", base, set(values{InstallDuration: "60", InstallPeriod: "10"}), site, "inst_d", "0.1 % of the battery"},
		{"long installation", base, set(values{InstallDuration: "65535", InstallPeriod: "5"}), site, "cal! inst_d cal", "The rest is lost"},
		{"half an installation", base, set(values{InstallDuration: "60"}), site, "inst_d", "Only one"},
		{"memory", base, on(Rule{EveryDay &^ 1, 10, false}, Rule{1, 10, true}), site, "cal", "up to 149 kB"},
		{"rare connections", base, on(Rule{1 << 30, 10, true}), site, "cal", "Up to 61 days"},
		{"overlap", base, on(Rule{EveryDay, 10, false}, sendWeekly[0]), site, "cal", "which wins"},
		{"night", base, on(Rule{EveryDay, 1, true}), site, "cal", "working hours"},
		{"day elsewhere", base, on(Rule{EveryDay, 1, true}), Site{Zone: time.FixedZone("east", 9*3600)}, "", ""},
		{"meter limit", base, set(values{MaxMeters: "49"}), site, "max_meter", "hears 50 meters"},
		{"frame limit", base, set(values{MaxFrameLength: "119"}), site, "max_data_len", "up to 120 come from 7 meters"},
		{"frame limit, unknown site", base, set(values{MaxFrameLength: "100"}), Site{}, "max_data_len", "more than 170"},
		{"longest frame", base, base, Site{Meters: heard("ARF", 1, 256)}, "", ""},
		{"Kamstrup", base, base, Site{Meters: heard("KAM", 1, 40)}, "multi_frame", "1 Kamstrup meter and"},
		{"Kamstrup, several frames", base, set(values{MultiFrame: "1"}), Site{Meters: heard("KAM", 1, 40)}, "", ""},
		{"radio mode", base, set(values{RadioMode: "3"}), site, "wmbus_mode", `"7 (T and C)" becomes "3 (T1)"`},
		{"encryption", base, set(values{Encrypt: "1"}), site, "file_aes aes_key", "public"},
		{"new key", base, set(values{FileKey: strings.Repeat("a", 32)}), site, "aes_key", "same key"},
		{"loopback", base, set(values{DataAddress: "127.0.0.1:21"}), site, "ftp_addr! ftp_addr", "loopback"},
		{"pasted space", base, set(values{DataPassword: "s3cret "}), site, "ftp_pwd! ftp_pwd", "with a space"},
		{"accent", base, set(values{DataPassword: "s3creté"}), site, "ftp_pwd! ftp_pwd", "not ASCII"},
		{"unknown attribute", base, unknown, site, "other", "<wakeup token> is no known setting"},
		{"unknown attribute dropped", unknown, base, site, "other", "<wakeup token>: removed"},
	} {
		t.Run(tt.name, func(t *testing.T) {
			risks := Assess(tt.previous, tt.next, tt.site)
			equal(t, summary(risks), tt.want)
			equal(t, risks.NeedConfirmation(), strings.Contains(tt.want, "!"))
			contains(t, fmt.Sprint(risks), tt.says)
			noSecret(t, fmt.Sprint(risks))
		})
	}
}

func TestAssessMeterList(t *testing.T) {
	site := Site{Meters: heard("ARF", 3, 50)}
	site.Meters[2].Read = false
	first, second := site.Meters[0].Address, site.Meters[1].Address
	otherVersion := second
	otherVersion[6]++

	equal(t, AssessMeterList(nil, site), nil)
	equal(t, AssessMeterList([]LinkAddress{first, second}, site), nil)
	risks := AssessMeterList([]LinkAddress{first, otherVersion}, site)
	equal(t, summary(risks), "meters! meters")
	contains(t, fmt.Sprint(risks), "leaves out 1 meter now being read: ARF-00000002.", "4606020000000207")
}
