package e2e

import (
	"encoding/base64"
	"encoding/hex"
	"fmt"
	"os/exec"
	"strconv"
	"strings"
	"testing"

	"amrftp/internal/testkit/testenv"
)

// apiCaller is curl with a token.
type apiCaller struct {
	t           testing.TB
	root, token string
}

func (s *site) apiCaller(server *server, scope string) apiCaller {
	return apiCaller{s.t, server.url() + "/api/v1", strings.TrimSpace(s.run("token", "add", scope, "--scope", scope))}
}

// call runs curl on a path, expects a status, and returns the body.
func (c apiCaller) call(status int, path string, args ...string) string {
	c.t.Helper()
	args = append(args, "--silent", "--noproxy", "*", "--write-out", "%{http_code}", c.root+path)
	if c.token != "" {
		args = append(args, "--header", "Authorization: Bearer "+c.token)
	}
	output, err := exec.CommandContext(c.t.Context(), testenv.Program(c.t, "curl", "curl"), args...).Output()
	body, found := strings.CutSuffix(string(output), strconv.Itoa(status))
	if err != nil || !found {
		c.t.Fatalf("%s: %s, %v; want the status %d", path, output, err, status)
	}
	return body
}

func TestAPISaysWhatTheCommandLineSays(t *testing.T) {
	t.Parallel()
	site := newSite(t)
	site.run("import", samples)
	api := site.apiCaller(site.serve(), "write")
	dryRun := site.run("key", "import", samples+"/keys.csv", "--dry-run", "--format", "json")
	if got := api.call(200, "/keys?dry_run=true", "--data-binary", "@"+samples+"/keys.csv"); got != dryRun {
		t.Errorf("the API says\n%sand the command\n%s", got, dryRun)
	}
	api.call(200, "/keys", "--form", "file=@"+samples+"/keys.csv")
	api.call(201, "/points", "--data", `{"name":"=Flat","meter":"7","date":"2013-11-01","reading":6.5}`)
	site.settle()
	site.wantReadings(sampleReadings)
	for path, command := range map[string]string{
		"/status":           "status --format json",
		"/gateways/K08001A": "gateway show K08001A --format json",
		"/points/1":         "point show id:1 --format json",
		"/readings.csv":     "export readings",
		"/readings.csv?all_values=true&preset=fr&meter=7&meter=32666857": "export readings --all-values --preset fr --meter 7,32666857",
		"/consumption.csv?from=2013-11-01&to=2013-11-08&every=day":       "export consumption --from 2013-11-01 --to 2013-11-08 --every day",
	} {
		if got, want := api.call(200, path), site.run(strings.Fields(command)...); got != want {
			t.Errorf("%s says\n%sand %q\n%s", path, got, command, want)
		}
	}
}

// An ArrowWAN, from its protocol reference. The profiles go to the clear port, and their steps are four hours.
const (
	arrowEUI = "78D800B018863021"
	arrowKey = "d9e4e19e5a4aeb410bdf36ba1448ad75"
	// 0.871 m³, under key 2.
	arrowInstallation = "520011007afc4b5d054ff10a6f196653807e56a3ede329213c9fb0ec9c5983d59f21e5cf5d39378f"
	// 54.289 m³ on 30 January 2015 at 00:00, and 53.851 m³ a day before.
	arrowProfile = "575200000020FE1111D400000EE20421004600910078001600300000"
	// Eight hours and 10 + 20 litres later.
	arrowLaterProfile = "575200000028FE112FD400000EE20414000A00210046009100780000"
	// A low battery, with 3652 days left.
	arrowStatus = "E8F400000A000000FE1101000705013202440E5D14026D54026D54DB5D010000"
)

type uplink struct {
	at            string
	port, counter int
	payload       string
}

func (u uplink) base64() string {
	payload, _ := hex.DecodeString(u.payload)
	return base64.StdEncoding.EncodeToString(payload)
}

func (u uplink) ofThingsStack() string {
	return fmt.Sprintf(`{"end_device_ids":{"dev_eui":%q},"uplink_message":{"received_at":%q,"f_port":%d,"f_cnt":%d,"frm_payload":%q,"rx_metadata":[{"rssi":-97}]}}`,
		arrowEUI, u.at, u.port, u.counter, u.base64())
}

func (u uplink) ofChirpStack() string {
	return fmt.Sprintf(`{"deviceInfo":{"devEui":%q},"time":%q,"fPort":%d,"fCnt":%d,"data":%q,"rxInfo":[{"rssi":-97}]}`,
		strings.ToLower(arrowEUI), u.at, u.port, u.counter, u.base64())
}

func (u uplink) ofThingPark() string {
	return fmt.Sprintf(`{"DevEUI_uplink":{"DevEUI":%q,"Time":%q,"FPort":"%d","FCntUp":"%d","payload_hex":%q,"LrrRSSI":"-97.0","CustomerID":"100"}}`,
		arrowEUI, u.at, u.port, u.counter, u.payload)
}

func TestLoRaWANFromWebhookToBill(t *testing.T) {
	t.Parallel()
	site := newSite(t)
	site.run("settings", "--time-zone", "Europe/Rome")
	server := site.serve()
	hook := site.apiCaller(server, "lorawan")
	hook.call(403, "/readings")
	apiCaller{t: t, root: hook.root}.call(401, "/lorawan", "--data", uplink{"2015-01-30T00:10:00Z", 116, 1, arrowProfile}.ofThingsStack())

	for _, u := range []uplink{
		{"2015-01-30T08:10:00Z", 116, 2, arrowLaterProfile},
		{"2015-01-30T00:10:00Z", 116, 1, arrowProfile},
		{"2019-01-29T11:34:30Z", 32, 3, arrowInstallation},
		{"2019-01-29T12:00:00Z", 32, 4, strings.TrimSuffix(arrowInstallation, "f") + "0"}, // a wrong MIC
		{"2019-01-30T12:00:00Z", 148, 5, arrowStatus},
	} {
		hook.call(204, "/lorawan", "--data", u.ofThingsStack())
		hook.call(204, "/lorawan?event=up", "--data", u.ofChirpStack())
		hook.call(204, "/lorawan", "--data", u.ofThingPark())
	}
	hook.call(204, "/lorawan", "--data", `{"end_device_ids":{"dev_eui":"`+arrowEUI+`"},"join_accept":{}}`)
	if said := hook.call(400, "/lorawan", "--data", "<DevEUI_uplink/>"); !strings.Contains(said, "XML") {
		t.Errorf("XML gets %s", said)
	}
	server.kill() // each answer came after its commit
	api := site.apiCaller(site.serve(), "read")
	if counts := site.settle(); counts.Uploads != 7 || counts.Frames != 5 || counts.Meters != 1 {
		t.Errorf("the counts are %+v", counts)
	}

	var want []string
	for _, point := range []string{
		"28T23 53.851", "29T03 53.899", "29T07 53.921", "29T11 54.041", "29T15 54.186", "29T19 54.256", "29T23 54.289", "30T03 54.299", "30T07 54.319",
	} {
		hour, volume, _ := strings.Cut(point, " ")
		want = append(want, "2015-01-"+hour+":00:00Z MAD-"+arrowEUI+" "+volume+" m3 -97")
	}
	site.wantReadings(want, "--to", "2019-01-30")
	if rows := site.table("export", "consumption", "--from", "2015-01-29", "--to", "2015-01-30"); len(rows) != 1 || rows[0][10] != "0.438" {
		t.Errorf("the consumption is %q, want 54.289 - 53.851", rows)
	}

	site.pipe("id,index,key\n"+arrowEUI+",2,"+arrowKey+"\n", "key", "import", "-")
	site.settle()
	site.wantReadings(append(want, "2019-01-29T11:34:30Z MAD-"+arrowEUI+" 0.871 m3 -97"), "--to", "2019-01-30")
	for path, text := range map[string]string{
		"/meters/" + arrowEUI:                       `"name":"MAD-18863021"`,
		"/meters?alarm=battery_low":                 arrowEUI,
		"/readings?from=2019-01-30&all_values=true": `{"quantity":"battery_life","value":3652,"unit":"d"}`,
	} {
		if said := api.call(200, path); !strings.Contains(said, text) {
			t.Errorf("%s lacks %s: %s", path, text, said)
		}
	}
}
