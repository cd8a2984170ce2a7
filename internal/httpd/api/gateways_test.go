package api_test

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"amrftp/internal/fleet"
	"amrftp/internal/store/userdb"
	"amrftp/internal/testkit/fleettest"
)

func testAPIGateways(t *testing.T, c apiClient) {
	const key = "00112233445566778899AABBCCDDEEFF"
	c.call("GET /gateways").Expect(200, `{"items":[],"cursor":"0","more":false}`)
	c.call("PATCH /gateways/K08001A", `{"name":"Roof","aes_key":"`+key+`","aes_iv":"`+key+`"}`).
		Expect(200, `"serial":"0208001A"`, `"iv":"unconfirmed"`).Lacks(key, strings.ToLower(key))
	c.call("PATCH /gateways/0208001A", "\uFEFF", `{"site":"Lyon"}`).Expect(200, `"name":"Roof","site":"Lyon"`)
	c.call("PATCH /gateways/K08001A", `{"aes_key":"`+key[1:]+`"}`).Expect(400, "aes_key").Lacks(key[1:])
	c.call("PATCH /gateways/K08001A", `{"account":"nobody"}`).Expect(400, "nobody")
	c.call("PATCH /gateways/roof").Expect(400, "serial")
	c.call("PATCH /gateways/K080002").Expect(200)
	c.call("PATCH /gateways/K080001").Expect(200)

	all, _ := allPages[struct{ Serial string }](c, "GET /gateways?limit=2&state=never_called", "")
	if got := fmt.Sprint(all); got != "[{0208001A} {02080002} {02080001}]" {
		t.Errorf("the pages hold %s", got)
	}
	c.call("GET /gateways?q=lyon").Expect(200, "0208001A").Lacks("02080001")
	c.call("GET /gateways?kind=dongle").Expect(200, `"items":[]`)
	c.Site.As(userdb.RoleAdmin).Get("/settings/audit").Expect(200, "write (API token)")
}

func testAPIConfigs(t *testing.T, c apiClient) {
	rig := fleettest.New(t, c.Site.Store, 1)
	gateway, secret := rig.Gateways[0], fleettest.Account.Password
	rig.Call(gateway)
	configs := "/gateways/" + gateway.Serial.String() + "/configs"
	xml, err := json.Marshal(string(fleettest.Config(nil).Draft()))
	c.Site.Check(err)
	first := `{"xml":` + string(xml)

	c.call("POST "+configs, first, `}`).Expect(400, "give as base")
	c.call("POST "+configs, first, `,"dry_run":true}`).Expect(200, `"base":0`, `"needs_confirmation":true`).Lacks(secret, `"version"`)
	c.call("POST "+configs, first, `,"base":0}`).Expect(422, "nothing was published", `"needs_confirmation":true`).Lacks(secret)
	rig.WantHistory(gateway)
	// The gateway came with a version 1.
	c.call("POST "+configs, first, `,"base":0,"confirm":true,"note":"First"}`).Expect(201, `"version":2`).Lacks(secret)
	c.call("POST "+configs, first, `,"base":0,"confirm":true}`).Expect(409, "is 2, and your base is 0")
	c.call("POST "+configs, first, `,"base":2}`).Expect(200, `"unchanged":true`)
	rig.Call(gateway)
	rig.Call(gateway)

	masked := decoded[struct{ XML json.RawMessage }](c.call("GET "+configs+"/2").Expect(200, "********", `"note":"First"`).Lacks(secret))
	c.call("POST "+configs, `{"base":2,"confirm":true,"xml":`, string(masked.XML), `}`).Expect(400, "refused")
	c.call("POST "+configs, `{"base":2}`).Expect(400, "xml, or the parameters")
	c.call("POST "+configs, `{"base":2,"xml":"<config"}`).Expect(400, "xml:")
	c.call("POST "+configs, `{"base":2,"parameters":{"colour":"red"}}`).Expect(400, "colour")
	c.call("POST "+configs, `{"base":2,"parameters":{"max_meter":"-1"}}`).Expect(400, "max_meter")
	c.call("POST "+configs, `{"base":2,"parameters":{"max_meter":"200"}}`).Expect(201, `"field":"max_meter"`, `"new":"200`, `"version":3`)
	c.call("POST "+configs+"/3/withdraw").Expect(200, `"state":"withdrawn"`)
	c.call("POST "+configs+"/3/withdraw").Expect(409, "not pending")

	c.call("POST "+configs, `{"base":2,"confirm":true,"parameters":{"apn":"other.example"}}`).Expect(201, `"version":4`)
	c.call("POST "+configs+"/2/rollback", `{"dry_run":true}`).Expect(200, `"old":"other.example","new":"apn.example"`)
	c.call("POST "+configs+"/2/rollback", `{"base":2}`).Expect(409)
	c.call("POST "+configs+"/2/rollback", `{"base":4}`).Expect(422)
	c.call("POST "+configs+"/9/rollback", `{"base":4}`).Expect(404, "has no config")
	c.call("POST "+configs+"/2/rollback", `{"base":4,"confirm":true}`).Expect(201, `"version":5`)
	rig.WantHistory(gateway, "config 2 installed", "config 3 withdrawn", "config 4 replaced", "config 5 published")
	listed := decoded[struct{ Items []fleet.Change }](c.call("GET " + configs)).Items
	if len(listed) != 4 || listed[3].Note != "Rollback to version 2" || listed[3].Author != "write (API token)" {
		t.Errorf("the versions are %+v", listed)
	}
	c.call("GET /gateways/"+gateway.Serial.String()).Expect(200, `"config_published":5,"config_installed":2`)
}

func testAPIMeterLists(t *testing.T, c apiClient) {
	const key = "00112233445566778899AABBCCDDEEFF"
	rig := fleettest.New(t, c.Site.Store, 1)
	gateway := rig.Gateways[0]
	path, one := "/gateways/"+gateway.Serial.String(), gateway.Meters[0].Address()
	list := path + "/meter-list"
	rig.Call(gateway)

	c.call("GET "+list).Expect(200, `{"items":[]}`)
	c.call("POST "+list, `{"meters":["Flat one","`, one.String(), `"]}`).Expect(400, `entry 1: \"Flat one\" is no link address`)
	c.call("POST "+list, `{"meters":["`+key+`"]}`).Expect(400).Lacks(key)
	c.call("POST "+list, `{"heard":true,"dry_run":true}`).Expect(200, `"meters":6`)
	c.call("POST "+list, `{"meters":["`, one.Label(), `"]}`).Expect(422, "5 meters now being read", `"needs_confirmation":true`)
	c.call("POST "+list, `{"meters":["`, one.Label(), `","`, one.String(), `"],"confirm":true}`).Expect(201, `"meters":1`)
	rig.Call(gateway)
	if len(gateway.MeterList) != 1 || gateway.MeterList[0] != one {
		t.Errorf("the gateway holds %v", gateway.MeterList)
	}
	c.call("DELETE " + list).Expect(204)
	c.call("GET "+path+"/rollouts").Expect(200, `{"id":1,"kind":"meters","meters":1,"state":"installed"`, `{"id":2,"kind":"clear"`, `"pending":true`)
	c.call("POST "+path+"/rollouts/2/withdraw").Expect(200, `"state":"withdrawn"`, `"pending":false`)
	c.call("POST " + path + "/rollouts/1/withdraw").Expect(409)
	c.call("GET "+list).Expect(200, `[{"address":"`+one.String()+`","label":"`+one.Label()+`"}]`)
}

func testAPIFirmware(t *testing.T, c apiClient) {
	rig := fleettest.New(t, c.Site.Store, 1)
	gateway := rig.Gateways[0]
	chosen := `{"gateways":["` + gateway.Serial.String() + `"]}`
	rig.Call(gateway)

	c.Send("POST", apiRoot+"/firmware?version=3.1.0", "multipart/form-data; boundary=x", strings.NewReader("abc")).Expect(400, "not a form")
	c.call("POST /firmware?version=3.1.0", "abc").Expect(201, `"staged":0`)
	// The digest is FIPS 180's example.
	c.call("GET /firmware").Expect(200, `"name":"amrgateway_3.1.0.tar","size":3,"sha256":"ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad"`)
	c.call("POST /firmware/3.1.0/stage", chosen).Expect(200, `"staged":1,"already_running":[]`)
	c.call("POST /firmware?version=3.1.0", "abd").Expect(409)
	c.call("POST /firmware?version=3.2.0", strings.Repeat("a", 17_000_000)).Expect(413)
	if rig.Call(gateway); string(gateway.FirmwareImage) != "abc" {
		t.Errorf("the gateway has fetched %q", gateway.FirmwareImage)
	}
	c.call("POST /firmware/3.1.0/stage", chosen).Expect(200, `"staged":0,"already_running":["`+gateway.Serial.String())
}
