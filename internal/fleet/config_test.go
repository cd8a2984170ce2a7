package fleet_test

import (
	"errors"
	"strings"
	"testing"
	"time"

	"amrftp/gatewaycfg"
	"amrftp/internal/fleet"
	. "amrftp/internal/testkit/fleettest" //nolint:revive // the tests' own vocabulary
)

func TestConfigsAreRefusedOrNeedConfirmation(t *testing.T) {
	runs, mute := Config(nil), Config(nil)
	mute.SetCalendar(gatewaycfg.Calendar{{Days: gatewaycfg.EveryDay, Hour: 10}})
	base := fleet.Baseline{Version: 1, Config: runs, Judged: runs, Site: gatewaycfg.Site{Zone: time.UTC}}
	for _, c := range []struct {
		name      string
		config    *gatewaycfg.Config
		data      fleet.LoginAnswer
		refused   gatewaycfg.Field
		confirm   string
		unchanged bool
	}{
		{name: "no APN", config: Config(Settings{gatewaycfg.APN: ""}), refused: gatewaycfg.APN},
		{name: "never sends", config: mute, refused: gatewaycfg.FieldCalendar},
		{name: "no password", config: Config(Settings{gatewaycfg.ControlPassword: ""}), refused: gatewaycfg.ControlPassword},
		{name: "masked", config: Config(nil).Redacted(), refused: gatewaycfg.DataPassword},
		{name: "same", config: Config(nil), unchanged: true},
		{name: "APN", config: Config(Settings{gatewaycfg.APN: "other"}), confirm: "site visit"},
		{name: "unknown login", config: Config(Settings{gatewaycfg.DataLogin: "typo"}), data: fleet.LoginAnswer{NoAccount: true}, confirm: `no FTP account "typo"`},
		{name: "revoked password", config: Config(Settings{gatewaycfg.Compress: "1"}), data: fleet.LoginAnswer{WrongPassword: true}, confirm: "revoked"},
		{name: "new password", config: Config(Settings{gatewaycfg.DataPassword: "second"}), data: fleet.LoginAnswer{WrongPassword: true}, confirm: "site visit"},
		{name: "harmless", config: Config(Settings{gatewaycfg.Compress: "1"})},
	} {
		p, err := fleet.Review(base, c.config, c.data, fleet.LoginAnswer{})
		switch problems, _ := errors.AsType[gatewaycfg.Problems](err); {
		case (err != nil) != (c.refused != ""), err != nil && problems.For(c.refused) == nil:
			t.Errorf("%s: got %v, want a problem with %q", c.name, err, c.refused)
		case p.Unchanged != c.unchanged, p.Risks.NeedConfirmation() != (c.confirm != ""), c.confirm != "" && !strings.Contains(p.Risks[0].Message, c.confirm):
			t.Errorf("%s: unchanged is %t, and the risks are %v", c.name, p.Unchanged, p.Risks)
		}
	}
}

func TestMergeKeepsBothEditsAndLetsTheLaterWin(t *testing.T) {
	mine := Config(Settings{gatewaycfg.MaxMeters: "200", gatewaycfg.PIN: "1234"})
	theirs := Config(Settings{gatewaycfg.MaxMeters: "300", gatewaycfg.APN: "theirs"})
	merged, err := fleet.Merge(Config(nil), mine, theirs)
	want := Config(Settings{gatewaycfg.MaxMeters: "200", gatewaycfg.PIN: "1234", gatewaycfg.APN: "theirs"})
	if err != nil || len(gatewaycfg.Diff(want, merged)) > 0 {
		t.Errorf("it differs by %v, %v", gatewaycfg.Diff(want, merged), err)
	}
}
