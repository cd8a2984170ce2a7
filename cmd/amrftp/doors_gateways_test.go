package main

import (
	"context"
	"encoding/base64"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"

	"amrftp/gatewaycfg"
	"amrftp/internal/app"
	"amrftp/internal/db"
	"amrftp/internal/store/gatewaydb"
	"amrftp/internal/store/keydb"
	"amrftp/internal/store/rolloutdb"
	"amrftp/internal/store/uploaddb"
	"amrftp/internal/testkit/fleettest"
	"amrftp/internal/testkit/webtest"
)

const (
	// theGateway is the first of a fleettest.Rig, at the same path on the pages and in the API.
	theSerial  = "02100001"
	theGateway = "/gateways/" + theSerial
	anAddress  = "460638020500E708"
	aFirmware  = "amrgateway_3.1.0.tar"
)

// withGateway has a gateway call once, and goes on with some steps.
func withGateway(steps ...func(*fleettest.Rig)) func(*webtest.Site) {
	return func(s *webtest.Site) {
		r := fleettest.New(s.T, s.Store, 1)
		r.Call(r.Gateways...)
		for _, step := range steps {
			step(r)
		}
	}
}

func itsCall(r *fleettest.Rig) { r.Call(r.Gateways...) }

func itsConfig(settings fleettest.Settings) func(*fleettest.Rig) {
	return func(r *fleettest.Rig) { r.Publish(r.Gateways[0], fleettest.Config(settings)) }
}

func itsNewList(r *fleettest.Rig) {
	g := r.Gateways[0]
	r.Must(app.PublishMeters(context.Background(), r.Store, r.Health(g).Gateway, []gatewaycfg.LinkAddress{g.Meters[0].Address()}, true))
}

func itsFirmware(r *fleettest.Rig) {
	_, err := app.StageFirmware(context.Background(), r.Store, []string{theSerial}, "", &app.FirmwareFile{Name: aFirmware, Content: []byte("old")})
	r.Must(err)
}

// storedGateway counts the default IV too.
func storedGateway(serial string) func(*webtest.Site) string {
	return func(s *webtest.Site) string {
		g, err := gatewaydb.BySerial(s.T.Context(), s.Store, serial)
		s.Check(err)
		secrets, err := keydb.FileSecretsOf(s.T.Context(), s.Store, g.ID)
		s.Check(err)
		return fmt.Sprintf("%s, %s, %s, %s, keys %d, IVs %d", g.Name, g.Site, g.Account, g.ControlAccount, len(secrets.Keys), len(secrets.IVs))
	}
}

// storedRollouts lists the gateway's, oldest first, each config with its meter limit.
func storedRollouts(s *webtest.Site) string {
	g, err := gatewaydb.BySerial(s.T.Context(), s.Store, theSerial)
	s.Check(err)
	rollouts, err := rolloutdb.OfGateway(s.T.Context(), s.Store, g.ID)
	s.Check(err)
	var all []string
	for _, r := range slices.Backward(rollouts) {
		line := r.String() + " " + string(r.State)
		if r.Kind == rolloutdb.KindConfig {
			config, err := rolloutdb.ConfigOf(s.T.Context(), s.Store, r.ID)
			s.Check(err)
			line += strings.TrimRight(" for "+config.Get(gatewaycfg.MaxMeters)+" "+r.Note, " ")
		}
		all = append(all, line)
	}
	return strings.Join(all, "; ")
}

func TestDoorsToGateways(t *testing.T) {
	const hex = "00112233445566778899AABBCCDDEEFF"
	// set changes some fields of a new gateway, each given as its flag, form field, JSON field and value.
	set := func(row doorRow, serial string, fields ...[4]string) doorRow {
		args, form, body := []string{"gateway", "set", serial}, []string{"serial", serial, "name_shown", "", "site_shown", ""}, []string{}
		for _, f := range fields {
			args, form, body = append(args, f[0], f[3]), append(form, f[1], f[3]), append(body, fmt.Sprintf("%q: %q", f[2], f[3]))
		}
		row.command, row.page = typed(args...), posted("/gateways/new", form...)
		row.api = called("PATCH", "/gateways/"+serial, "{"+strings.Join(body, ",")+"}")
		return row
	}
	name := func(v string) [4]string { return [4]string{"--name", "name", "name", v} }
	account := func(v string) [4]string { return [4]string{"--account", "account", "account", v} }
	control := func(v string) [4]string {
		return [4]string{"--control-account", "control_account", "control_account", v}
	}
	key := func(v string) [4]string { return [4]string{"--aes-key", "file_key", "aes_key", v} }
	testDoors(t, []doorRow{
		set(doorRow{
			name: "register", prepare: withGateway(), observe: storedGateway("K08001A"), want: "Roof, , fleet, fleet, keys 1, IVs 2",
			audit: []string{`set gateway | 0208001A | name "Roof", account "fleet", control account "fleet", file key, IV`},
		}, "K08001A", name("Roof"), account("fleet"), control("fleet"), key(hex), [4]string{"--aes-iv", "file_iv", "aes_iv", hex}),
		set(doorRow{name: "no serial number", refused: 400, words: "not a gateway serial number"}, "roof"),
		set(doorRow{name: "a slip", prepare: withGateway(), refused: 409, words: "there is no gateway 03100001: did you mean 02100001?"}, "03100001"),
		set(doorRow{name: "a long name", refused: 400, words: "a name is one line"}, "K08001A", name(strings.Repeat("n", 201))),
		set(doorRow{name: "a short key", refused: 400, words: "the file key must be 32 hex digits, but has 31"}, "K08001A", name("Roof"), key(hex[1:])),
		set(doorRow{name: "an unknown account", refused: 400, words: `"nobody"`}, "K08001A", name("Roof"), account("nobody")),
		set(doorRow{name: "a control account alone", prepare: withGateway(), refused: 400, words: "needs an account for its data"}, "K08001A", control("fleet")),
		{
			name: "change", prepare: withGateway(),
			command: typed("gateway", "set", theSerial, "--site", "Mill Lane"),
			page: func(c *webtest.Client) webtest.Reply {
				return c.Get(theGateway+"/edit").Submit(theGateway+"/edit", "site", "Mill Lane", "account", "fleet")
			},
			api:     called("PATCH", theGateway, `{"site": "Mill Lane"}`),
			observe: storedGateway(theSerial), want: ", Mill Lane, fleet, fleet, keys 0, IVs 1",
			audit: []string{`set gateway | 02100001 | site "Mill Lane"`},
		},
		{
			name: "take out of service", command: typed("gateway", "set", theSerial, "--out-of-service"),
			page: posted(theGateway+"/edit", "service", "out"), api: called("PATCH", theGateway, `{"out_of_service": true}`),
			prepare: func(s *webtest.Site) {
				withGateway()(s)
				_, err := app.SetGateway(s.T.Context(), s.Store, app.GatewaySetting{Serial: theSerial, Name: new("Roof"), Site: new("Mill Lane")})
				s.Check(err)
			},
			observe: storedGateway(theSerial), want: "Roof, Mill Lane, fleet, fleet, keys 0, IVs 1",
			audit: []string{"set gateway | 02100001 | out of service true"},
		},
	})
}

// confirmation is how each door is told to accept risks, or not.
func confirmation(given bool) (flag, box, field string) {
	if given {
		box = "on"
	}
	return fmt.Sprintf("--yes=%t", given), box, fmt.Sprintf(`"confirm": %t`, given)
}

// publishing gives a row the doors that publish a config from a base.
func publishing(row doorRow, settings fleettest.Settings, base, note string, confirmed bool) doorRow {
	xml := fleettest.Config(settings).Draft()
	flag, box, field := confirmation(confirmed)
	row.command = func(c terminal) commandResult {
		return c.reading(string(xml)).run("gateway", "config", theSerial, "-", "--note", note, flag)
	}
	row.page = posted(theGateway+"/config/edit", "source", base64.RawURLEncoding.EncodeToString(xml), "base", base, "note", note, "confirmed", box, "action", "publish")
	row.api = called("POST", theGateway+"/configs", fmt.Sprintf(`{"xml": %q, "base": %s, "note": %q, %s}`, xml, base, note, field))
	return row
}

func rollingBack(row doorRow, version string) doorRow {
	row.command = typed("gateway", "rollback", theSerial, version)
	row.page = func(c *webtest.Client) webtest.Reply {
		review := c.Get(theGateway + "/config/" + version + "/rollback")
		if review.Status != http.StatusOK {
			return review
		}
		return review.Submit(theGateway+"/config/edit", "action", "publish", "note", review.Matches(`name="note"[^>]* value="([^"]*)"`)[0])
	}
	row.api = called("POST", theGateway+"/configs/"+version+"/rollback", `{"base": 3}`)
	return row
}

func changingAll(row doorRow, parameter, value string) doorRow {
	row.command = typed("gateway", "change", "--all", "--set", parameter+"="+value)
	row.page = func(c *webtest.Client) webtest.Reply {
		review := c.Get("/gateways/change").Submit("/gateways/change", parameter, value, "action", "review")
		if review.Status != http.StatusOK {
			return review
		}
		return review.Submit("/gateways/change", "action", "publish")
	}
	return row
}

func TestDoorsToConfigs(t *testing.T) {
	limit := func(meters string) fleettest.Settings { return fleettest.Settings{gatewaycfg.MaxMeters: meters} }
	one, two := withGateway(itsConfig(limit("100"))), withGateway(itsConfig(limit("100")), itsConfig(limit("200")))
	stale := publishing(doorRow{name: "overtaken", prepare: two, refused: 409, words: "someone else"}, limit("300"), "2", "", true)
	stale.command = nil // it has no base
	testDoors(t, []doorRow{
		publishing(doorRow{
			name: "publish", prepare: withGateway(), observe: storedRollouts, want: "config 2 published for 100 As delivered",
			audit: []string{"publish | 02100001 | config 2"},
		}, limit("100"), "0", "As delivered", true),
		publishing(doorRow{name: "unconfirmed", prepare: withGateway(), refused: 422, words: "read the risks"}, nil, "0", "", false),
		publishing(doorRow{name: "unchanged", prepare: one, observe: storedRollouts, want: "config 2 published for 100"}, limit("100"), "2", "", false),
		publishing(doorRow{name: "a wrong value", prepare: one, refused: 400, words: "from 1 to 5000"}, limit("0"), "2", "", true),
		publishing(doorRow{name: "a note of two lines", prepare: one, refused: 400, words: "a note is one line"}, limit("200"), "2", "a\nb", true),
		publishing(doorRow{name: "an unknown gateway", refused: 404, words: `there is no gateway "02100001"`}, nil, "0", "", true),
		stale,
		rollingBack(doorRow{
			name: "roll back", prepare: two, audit: []string{"publish | 02100001 | config 4"},
			observe: storedRollouts, want: "config 2 replaced for 100; config 3 replaced for 200; config 4 published for 100 Rollback to version 2",
		}, "2"),
		rollingBack(doorRow{name: "roll back to nothing", prepare: two, refused: 404, words: "gateway 02100001 has no config"}, "9"),
		changingAll(doorRow{
			name: "change all", prepare: one, audit: []string{"publish | 02100001 | config 3"},
			observe: storedRollouts, want: "config 2 replaced for 100; config 3 published for 250",
		}, "max_meter", "250"),
		changingAll(doorRow{name: "change all, unconfirmed", prepare: one, refused: 422, words: "read the risks"}, "apn", "other"),
		changingAll(doorRow{name: "change all, wrongly", prepare: one, refused: 400, words: "from 1 to 5000"}, "max_meter", "0"),
	})
}

func TestDoorsToWithdrawal(t *testing.T) {
	withdrawing := func(row doorRow, kind, id string) doorRow {
		row.command, row.page = typed("gateway", "withdraw", theSerial, kind), posted(theGateway+"/withdraw/"+id)
		row.api, row.observe = called("POST", theGateway+"/rollouts/"+id+"/withdraw", ""), storedRollouts
		return row
	}
	config := itsConfig(fleettest.Settings{gatewaycfg.MaxMeters: "100"})
	unknown := withdrawing(doorRow{name: "unknown", prepare: withGateway(), refused: 404, words: "gateway 02100001 has no such change"}, "", "9")
	unknown.command = nil // it takes no id
	testDoors(t, []doorRow{
		withdrawing(doorRow{
			name: "a config", prepare: withGateway(config, itsFirmware), want: "config 2 withdrawn for 100; firmware 3.1.0 published",
			audit: []string{"withdraw | 02100001 | config 2"},
		}, "config", "1"),
		withdrawing(doorRow{
			name: "a list with its clear command", prepare: withGateway(itsNewList), want: "clear command withdrawn; list of 1 meter withdrawn",
			audit: []string{"withdraw | 02100001 | list of 1 meter"},
		}, "meters", "2"),
		withdrawing(doorRow{
			name: "firmware", prepare: withGateway(itsFirmware), want: "firmware 3.1.0 withdrawn", audit: []string{"withdraw | 02100001 | firmware 3.1.0"},
		}, "firmware", "1"),
		withdrawing(doorRow{name: "too late", prepare: withGateway(config, itsCall), refused: 409, words: "pending", want: "config 2 installed for 100"}, "config", "1"),
		unknown,
	})
}

func TestDoorsToMeterLists(t *testing.T) {
	listing := func(row doorRow, meter, mode string, confirmed bool) doorRow {
		flag, box, field := confirmation(confirmed)
		replace := fmt.Sprint(mode == "replace")
		row.command = func(c terminal) commandResult {
			return c.reading(meter).run("gateway", "meters", theSerial, "-", "--replace="+replace, flag)
		}
		row.page = posted(theGateway+"/meter-list", "meters", meter, "mode", mode, "confirmed", box, "action", "publish")
		row.api = called("POST", theGateway+"/meter-list", fmt.Sprintf(`{"meters": [%q], "replace": %s, %s}`, meter, replace, field))
		return row
	}
	heard := func(row doorRow) doorRow {
		row.command, row.api = typed("gateway", "meters", theSerial, "--heard"), called("POST", theGateway+"/meter-list", `{"heard": true}`)
		row.page = func(c *webtest.Client) webtest.Reply {
			filled := c.Get(theGateway + "/meter-list?heard=1")
			if filled.Status != http.StatusOK {
				return filled
			}
			return c.Post(theGateway+"/meter-list", "meters", filled.Matches(`<textarea[^>]*>([^<]*)`)[0], "mode", "add", "action", "publish")
		}
		return row
	}
	testDoors(t, []doorRow{
		listing(doorRow{
			name: "add", prepare: withGateway(itsNewList), audit: []string{"publish | 02100001 | list of 2 meters"},
			observe: storedRollouts, want: "clear command published; list of 1 meter replaced; list of 2 meters published",
		}, anAddress, "add", false),
		listing(doorRow{
			name: "replace", prepare: withGateway(), audit: []string{"publish | 02100001 | clear command", "publish | 02100001 | list of 1 meter"},
			observe: storedRollouts, want: "clear command published; list of 1 meter published",
		}, anAddress, "replace", true),
		listing(doorRow{name: "unconfirmed", prepare: withGateway(), refused: 422, words: "read the risks"}, anAddress, "replace", false),
		listing(doorRow{name: "never heard", prepare: withGateway(), refused: 400, words: `"KAM-32666857" is no link address`}, "KAM-32666857", "add", true),
		heard(doorRow{
			name: "all that it hears", prepare: withGateway(), audit: []string{"publish | 02100001 | list of 6 meters"},
			observe: storedRollouts, want: "list of 6 meters published",
		}),
		heard(doorRow{name: "it hears nothing", refused: 400, words: "gateway 02100001 has heard no meter of yours yet", prepare: func(s *webtest.Site) {
			_, err := app.SetGateway(s.T.Context(), s.Store, app.GatewaySetting{Serial: theSerial})
			s.Check(err)
		}}),
		{
			name: "replace with nothing", prepare: withGateway(), refused: 400, words: "to let every meter through, clear the gateway's list",
			command: typed("gateway", "meters", theSerial, "--replace", "--yes"),
			page:    posted(theGateway+"/meter-list", "mode", "replace", "confirmed", "on", "action", "publish"),
			api:     called("POST", theGateway+"/meter-list", `{"meters": [], "replace": true, "confirm": true}`),
		}, {
			name: "clear", prepare: withGateway(), audit: []string{"publish | 02100001 | clear command"},
			command: typed("gateway", "clear-meters", theSerial),
			page:    posted(theGateway + "/meter-list/clear"),
			api:     called("DELETE", theGateway+"/meter-list", ""),
			observe: storedRollouts, want: "clear command published",
		},
	})
}

func TestDoorsToFirmware(t *testing.T) {
	staging := func(row doorRow, name, content, also string) doorRow {
		row.command = func(c terminal) commandResult {
			return c.run("gateway", "firmware", also, c.file(name, []byte(content)), "--also", theSerial)
		}
		row.page = func(c *webtest.Client) webtest.Reply {
			return c.PostFiles("/gateways/firmware", "file", []webtest.File{{Name: name, Content: []byte(content)}}, "gateways", theSerial+" "+also)
		}
		row.api = called("POST", "/firmware?name="+name+"&gateway="+theSerial+"&gateway="+also, content)
		return row
	}
	withImports := func(s *webtest.Site) {
		withGateway()(s)
		s.Check(s.Store.Write(s.T.Context(), func(ctx context.Context, tx db.Tx) error {
			_, err := gatewaydb.Register(ctx, tx, uploaddb.Source{Kind: uploaddb.SourceImport, Serial: "import"})
			return err
		}))
	}
	testDoors(t, []doorRow{
		staging(doorRow{name: "add and stage", prepare: withGateway(), observe: storedRollouts, want: "firmware 3.1.0 published", audit: []string{
			"add firmware | 3.1.0 | amrgateway_3.1.0.tar, SHA-256 ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad",
			"publish | 02100001 | firmware 3.1.0",
		}}, aFirmware, "abc", "K100001"),
		staging(doorRow{name: "it runs already", prepare: withGateway(itsFirmware, itsCall), observe: storedRollouts, want: "firmware 3.1.0 installed"}, aFirmware, "old", theSerial),
		staging(doorRow{name: "no version", prepare: withGateway(), refused: 400, words: "does not tell the firmware's version"}, "firmware.tar", "abc", theSerial),
		staging(doorRow{name: "an empty file", prepare: withGateway(), refused: 400, words: "a firmware file has 1 byte to 16 MiB"}, aFirmware, "", theSerial),
		staging(doorRow{name: "another is staged", prepare: withGateway(itsFirmware), refused: 409, words: "another file is staged"}, aFirmware, "abc", theSerial),
		staging(doorRow{name: "one is no gateway", prepare: withImports, refused: 400, words: "import is not a gateway"}, aFirmware, "abc", "import"),
		staging(doorRow{name: "one is unknown", prepare: withGateway(), refused: 400, words: `there is no gateway "K999999"`}, aFirmware, "abc", "K999999"),
		{
			name: "stage what is stored", observe: storedRollouts, want: "firmware 3.1.0 withdrawn; firmware 3.1.0 published",
			prepare: withGateway(itsFirmware, func(r *fleettest.Rig) { r.Withdraw(r.Gateways[0], r.Health(r.Gateways[0]).Pending[0]) }),
			page:    posted(theGateway+"/firmware", "stored", "3.1.0"),
			api:     called("POST", "/firmware/3.1.0/stage", `{"gateways": ["K100001"]}`),
			audit:   []string{"publish | 02100001 | firmware 3.1.0"},
		},
	})
}
