package pages_test

import (
	"bytes"
	"encoding/json"
	"slices"
	"strings"
	"testing"

	"github.com/chromedp/chromedp/kb"

	"amrftp/gatewaycfg"
	"amrftp/internal/access"
	"amrftp/internal/app"
	"amrftp/internal/fleet"
	"amrftp/internal/settings"
	"amrftp/internal/store/rolloutdb"
	"amrftp/internal/store/userdb"
	"amrftp/internal/testkit/fleettest"
	"amrftp/internal/testkit/webtest"
)

func (s gatewaySite) config(version int) *gatewaycfg.Config {
	s.T.Helper()
	config, err := rolloutdb.Config(s.T.Context(), s.Store, s.rig.Health(s.first).Gateway, version)
	s.Check(err)
	return config
}

func TestConfigFormHasEveryParameterAndKeepsWhatWasTyped(t *testing.T) {
	t.Parallel()
	site := newGatewaySite(t, 1)
	path := site.path + "/config/edit"
	form := site.As(userdb.RoleOperator).Get(path).Expect(200, "first config")
	for _, p := range gatewaycfg.Params() {
		form.Expect(200, `name="`+string(p.Name)+`"`, p.Label)
	}
	form.Submit(path, "max_meter", "many", "manuf", "K4", "ftp_pwd", webtest.HostileText, "cal", strings.Repeat("1", 31)).
		Expect(422, `value="many"`, "from 1 to 5000", `value="K4"`, webtest.HostileText, "APN (apn) is missing", "never connect")
	form.Submit(path, "cal", strings.Repeat("12", 372)).Expect(422, "needs 48 rules")
	form.Submit(path, "source", "!").Expect(400)
	site.rig.WantHistory(site.first)
}

func TestImportedConfigKeepsWhatTheFormDoesNotKnow(t *testing.T) {
	t.Parallel()
	site := newGatewaySite(t, 1)
	operator, path := site.As(userdb.RoleOperator), site.path+"/config/"
	file := strings.NewReplacer("<wakeup", `<extra knob="7"/><wakeup`, "\n", "\r\n", `wmbus_mode="7"`, `wmbus_mode="77"`).Replace(string(fleettest.Config(nil).Draft()))
	operator.PostFiles(path+"import", "file", []webtest.File{{Name: "x.xml", Content: []byte("no XML")}}).Expect(422, `aria-invalid="true"`)
	review := operator.PostFiles(path+"import", "file", []webtest.File{{Name: "x.xml", Content: []byte("\ufeff" + file)}}).Expect(422, `<option value="77" selected>`).
		Submit(path+"edit", "wmbus_mode", "3", "preset", "weekly").Expect(200, "What can go wrong", `<extra knob="7"/>`)
	review.Submit(path+"edit", "action", "edit").Expect(200, `<option value="3" selected>`)
	review.Submit(path+"edit", "action", "publish").Expect(422, "tick this")
	review.Submit(path+"edit", "action", "publish", "confirmed", "on", "note", webtest.HostileText).Follow().Expect(200, "Published config 2", webtest.HostileText)
	// The 1st, 8th, 15th, 22nd and 29th, as in the guide.
	operator.Get(path+"2/download").Expect(200, `<extra knob="7"/>`, `wmbus_mode="3"`, `dd="10204081"`)
}

func TestTwoEditorsDoNotOverwriteEachOther(t *testing.T) {
	t.Parallel()
	site := newGatewaySite(t, 1)
	site.rig.Publish(site.first, fleettest.Config(nil))
	path := site.path + "/config/edit"
	slow := site.As(userdb.RoleOperator).Get(path).Submit(path, "max_meter", "200", "pincode", "1234").Expect(200)
	site.As(userdb.RoleAdmin).Get(path).Submit(path, "wmbus_tmo", "190").Submit(path, "action", "publish").Follow()

	merged := slow.Submit(path, "action", "publish", "confirmed", "on").Expect(409, "Someone else", "Listening time", "Meter limit")
	site.rig.WantHistory(site.first, "config 2 replaced", "config 3 published")
	merged.Submit(path, "action", "publish", "confirmed", "on").Follow()
	c := site.config(4)
	if got := []string{c.Get(gatewaycfg.MaxMeters), c.Get(gatewaycfg.PIN), c.Get(gatewaycfg.ListenSeconds)}; !slices.Equal(got, []string{"200", "1234", "190"}) {
		t.Errorf("the config has %q, want both edits", got)
	}
}

func TestChangeOfManyIsReviewedAgainIfOneMoved(t *testing.T) {
	t.Parallel()
	site := newGatewaySite(t, 2)
	for _, g := range site.rig.Gateways {
		site.rig.Publish(g, fleettest.Config(nil))
	}
	const path = "/gateways/change"
	form := site.As(userdb.RoleOperator).Get(path).Expect(200, "Change 2 gateways").Lacks(`name="ftp_pwd"`)
	form.Submit(path).Expect(422, "No setting was chosen")
	form.Submit(path, "max_meter", "0").Expect(422, "from 1 to 5000")
	form.Submit(path, "ftp_pwd", "shared").Expect(422)
	review := form.Submit(path, "max_meter", "300").Expect(200, "2 gateways to change")
	site.rig.Publish(site.first, fleettest.Config(fleettest.Settings{gatewaycfg.Compress: "1"}))
	review.Submit(path, "action", "publish").Expect(422, "meanwhile").
		Submit(path, "action", "publish").Follow().Expect(200, "for 2 gateways")
	if c := site.config(4); c.Get(gatewaycfg.MaxMeters) != "300" || c.Get(gatewaycfg.Compress) != "1" {
		t.Errorf("the config is %s", c)
	}
}

func TestOperatorRollsOutAConfigInABrowser(t *testing.T) {
	site := newGatewaySite(t, 1)
	g := site.first
	site.Check(app.ChangeGateway(t.Context(), site.Store, g.Serial, fleet.GatewayChange{Name: new("Town hall"), Site: new("Roof")}))
	site.Check(app.ChangeSettings(t.Context(), site.Store, settings.Change{TimeZone: new("Asia/Kolkata")}))
	site.rig.Publish(g, fleettest.Config(nil))
	site.rig.Call(g)
	const password = "correct horse battery"
	_, err := app.AddUser(t.Context(), site.Store, "anna", new(userdb.RoleOperator), access.Typed(password))
	site.Check(err)

	tab := site.Browse("")
	tab.Visit(site.path + "/config")
	tab.Fill("[name=name]", "anna")
	tab.Fill("[name=password]", password)
	tab.Enter()
	tab.Follow(`a[href$="/config/edit"]`)
	tab.Expect("15:30") // 10:00 UTC

	before := tab.Text("#config-estimate")
	tab.Click("[data-preset=hourly]")
	tab.Expect("Listens every day at every hour")
	if after := tab.Text("#config-estimate"); after == before {
		t.Errorf("the estimate stays %q", after)
	}
	tab.Click("[data-preset=daily]")
	tab.Click(".picker tbody tr:nth-child(15) th")
	tab.Press(kb.ArrowRight + kb.ArrowRight + " ")
	tab.Expect("14:00", "2nd")
	tab.Fill("[name=apn]", "new.example")
	tab.Fill("[name=max_meter]", "9999")
	tab.Follow("[value=review]")
	tab.Expect("from 1 to 5000")
	tab.Inspect("config-form")

	tab.Fill("[name=max_meter]", "250")
	tab.Enter()
	tab.Expect("What can go wrong", "new.example")
	tab.Inspect("config-review")
	tab.Click("[name=confirmed]")
	tab.Fill("[name=note]", "New SIM contract")
	tab.Follow("[value=publish]")
	tab.Expect("Published config 3", "Waiting for its call", "by anna")
	tab.Inspect("config-history")

	site.rig.Call(g)
	want := gatewaycfg.Calendar{
		{Days: gatewaycfg.EveryDay, Hour: 10, Send: true}, {Days: 1 << 1, Hour: 14, Send: true}, {Days: gatewaycfg.EveryDay &^ (1 << 1), Hour: 14},
	}
	if g.Settings.MaxMeters != 250 || !slices.Equal(g.Settings.Calendar, want) {
		t.Fatalf("the gateway runs %+v", g.Settings)
	}
	tab.Expect("Config 3 Installed") // without loading the page again

	tab.Follow(`a[href$="/config/3"]`)
	tab.Inspect("config-version")
	if file := string(tab.Download(`a[href$="/download"]`)); !strings.Contains(file, `apn="new.example"`) {
		t.Errorf("the download is %s", file)
	}
	tab.Visit(site.path + "/config")
	tab.Follow(`a[href$="/2/rollback"]`)
	tab.Click("[name=confirmed]")
	tab.Follow("[value=publish]")
	tab.Expect("Published config 4", "Rollback to version 2")
	tab.Confirm(`[action*="/withdraw/"] button`)
	tab.Expect("Withdrew config 4")
}

func TestAMisspeltConfigIsWarnedOfFromImportToPublishing(t *testing.T) {
	t.Parallel()
	site := newGatewaySite(t, 1)
	operator, path := site.As(userdb.RoleOperator), site.path+"/config/"
	file := strings.NewReplacer("max_meter", "Max_Meter", "<cal", `<manuf id="0646"/><cal`).Replace(string(fleettest.Config(nil).Draft()))
	warnings := []string{"Did you mean <cust max_meter>?", "If you mean ARF, write 4606"}
	review := func() webtest.Reply {
		return operator.PostFiles(path+"import", "file", []webtest.File{{Name: "x.xml", Content: []byte(file)}}).Expect(200, warnings...).
			Submit(path+"edit", "action", "review").Expect(200, warnings...)
	}
	review().Submit(path+"edit", "action", "publish", "confirmed", "on").Follow().Expect(200, "Published config 2")
	review().Expect(200, "Nothing changes")

	body, err := json.Marshal(map[string]any{"xml": file, "dry_run": true})
	site.Check(err)
	site.WithToken(userdb.ScopeWrite).Send("POST", "/api/v1"+site.path+"/configs", "application/json", bytes.NewReader(body)).
		Expect(200, `"unchanged":true`, "Max_Meter", warnings[1])
}
