package lorawan_test

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"amrftp/internal/source/lorawan"
	"amrftp/meters"
)

const (
	thingsStack = `{"end_device_ids":{"device_id":"m1","dev_eui":"0011223344556677"},"received_at":"2026-03-01T02:00:00.223456789Z",
		"uplink_message":{"f_port":16,"f_cnt":7,"frm_payload":"AQIDBA==","received_at":"2026-03-01T02:00:00.123Z",
		"rx_metadata":[{"rssi":-110,"snr":9},{"rssi":-97,"snr":4.5},{"snr":1}]}}`
	chirpStack = `{"time":"2026-03-01T02:00:00.123+00:00","deviceInfo":{"devEui":"0011223344556677"},"fCnt":7,"fPort":16,
		"data":"AQIDBA==","rxInfo":[{"rssi":-97,"snr":4.5}]}`
	thingPark = `{"DevEUI_uplink":{"Time":"2026-03-01T03:00:00.123+01:00","DevEUI":"0011223344556677","FPort":16,"FCntUp":7,
		"payload_hex":"01020304","LrrRSSI":-97,"LrrSNR":4.5,"CustomerID":"100"}}`

	token       = "b96e74f5779d8d5d4f0f85d3923385093c8d2fd8f481ff871d8370e011bc2053"
	query       = "LrnDevEui=0011223344556677&LrnFPort=16&LrnInfos=X-1&AS_ID=amr&Time=2026-03-01T03%3A00%3A01.000%2B01%3A00"
	signedQuery = query + "&Token=" + token
	sharedKey   = "000102030405060708090a0b0c0d0e0f"
)

func edit(text string, pairs ...string) string { return strings.NewReplacer(pairs...).Replace(text) }

func TestParse(t *testing.T) {
	eui := meters.DevEUI{0x00, 0x11, 0x22, 0x33, 0x44, 0x55, 0x66, 0x77}
	at := time.Date(2026, 3, 1, 2, 0, 0, 123e6, time.UTC)
	whole := &lorawan.Uplink{DevEUI: eui, Port: 16, Counter: 7, Payload: []byte{1, 2, 3, 4}, Time: at, RSSI: new(-97.0), SNR: new(4.5)}
	for _, c := range []struct {
		name, body, query string
		server            lorawan.Server
		want              *lorawan.Uplink
	}{
		{"Things Stack", thingsStack, "", lorawan.ThingsStack, whole},
		{"Things Stack leaves out zeros", `{"end_device_ids":{"dev_eui":"0011223344556677"},"simulated":true,
			"received_at":"2026-03-01T02:00:00.123Z","uplink_message":{}}`, "", lorawan.ThingsStack,
			&lorawan.Uplink{DevEUI: eui, Time: at, Simulated: true}},
		{"Things Stack join", `{"end_device_ids":{"device_id":"m1"},"join_accept":{}}`, "", lorawan.ThingsStack, nil},
		{"ChirpStack", chirpStack, "event=up", lorawan.ChirpStack, whole},
		{"ChirpStack without its query", "\uFEFF" + chirpStack, "", lorawan.ChirpStack, whole},
		{"ChirpStack with odd levels", `{"deviceInfo":{"devEui":"0011223344556677"},"fCnt":4294967295,"data":"-_8",
			"rxInfo":[{"rssi":"NaN"}]}`, "event=up", lorawan.ChirpStack, &lorawan.Uplink{DevEUI: eui, Counter: 1<<32 - 1, Payload: []byte{0xFB, 0xFF}}},
		{"ChirpStack log", chirpStack, "a=b&event=log", lorawan.ChirpStack, nil},
		{"ChirpStack ack without its query", `{"deviceInfo":{"devEui":"0011223344556677"},"fCntDown":3}`, "", lorawan.ChirpStack, nil},
		{"ThingPark", thingPark, signedQuery, lorawan.ThingPark, whole},
		{"ThingPark with numbers as strings", edit(thingPark, ":16,", `:"16",`, ":7,", `:"7",`, "-97", `"-97.000000"`), "", lorawan.ThingPark, whole},
		{"ThingPark downlink", `{"DevEUI_downlink_Sent":{"DevEUI":"0011223344556677"}}`, "", lorawan.ThingPark, nil},
		{"ThingPark rejection", `{"DevEUI_downlink_Rejected":{"DevEUI":"0011223344556677","DownlinkRejectionCause":"Queue full"}}`, "", lorawan.ThingPark, nil},
		{"ThingPark report of a new kind", `{"DevEUI_alarm":{"DevEUI":7,"Time":1772330400,"payload_hex":[]}}`, "", lorawan.ThingPark, nil},
		{"ThingPark report that is no object", `{"deveui_list":[1]}`, "", lorawan.ThingPark, nil},
		{"ThingPark uplink beside another report", edit(thingPark, `{"DevEUI_uplink"`, `{"DevEUI_a":{},"DevEUI_uplink"`), "", lorawan.ThingPark, whole},
	} {
		t.Run(c.name, func(t *testing.T) {
			got, err := lorawan.Parse([]byte(c.body), c.query)
			if err != nil || got.Server != c.server {
				t.Fatalf("got %q, %v", got.Server, err)
			}
			if diff := cmp.Diff(c.want, got.Uplink, cmpopts.EquateEmpty()); diff != "" {
				t.Errorf("-want +got:\n%s", diff)
			}
		})
	}
}

func TestErrorsSayWhy(t *testing.T) {
	for _, c := range []struct{ body, want string }{
		{" ", "empty"},
		{"\n$3ac7e3c4\x12\x0b\x08\x01", "Protobuf"},
		{`<?xml version="1.0"?><DevEUI_uplink/>`, "XML"},
		{"[1]", "not a JSON object"},
		{thingPark[:40], "unexpected end"},
		{`{"hello":1,"deviceInfo":null}`, "no webhook of"},
		{`{"DevEUI_location":null}`, "no webhook of"},
		{`{"devEUI":"ABEiM0RVZnc=","data":"AQ=="}`, "ChirpStack v3"},
		{`{"DevEUI_uplink":7}`, "DevEUI_uplink cannot be a JSON number"},
		{`{"uplink_message":{"f_port":1}}`, "The Things Stack: the uplink has no DevEUI"},
		{edit(thingsStack, `"AQIDBA=="`, "[1]"), "uplink_message.frm_payload cannot be a JSON array"},
		{edit(thingsStack, "AQIDBA==", "A!"), "payload is unreadable"},
		{edit(chirpStack, "6677", "66"), `ChirpStack: the DevEUI "00112233445566" is not`},
		{edit(chirpStack, ":16,", ":256,"), `the port "256" is not a whole number from 0 to 255`},
		{edit(chirpStack, ":7,", ":-1,"), "frame counter"},
		{edit(thingPark, "+01:00", ""), "RFC 3339"},
		{edit(thingPark, "01020304", "010"), "ThingPark: the payload is unreadable"},
		{edit(thingPark, "01020304", strings.Repeat("00", 256)), "256 bytes"},
		{thingPark + strings.Repeat(" ", lorawan.MaxBodySize), "larger than 256 KiB"},
	} {
		if _, err := lorawan.Parse([]byte(c.body), ""); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%.60q: got %v, want %q", c.body, err, c.want)
		}
	}
}

func TestVerify(t *testing.T) {
	const rejection = `{"DevEUI_downlink_Rejected":{"CustomerID":"100","DevEUI":"AB","FPort":2,"FCntDn":9}}`
	sign := func(text string) string { return fmt.Sprintf("a=b&Token=%x", sha256.Sum256([]byte(text))) }
	for _, c := range []struct {
		name, body, query, key string
		want                   error
	}{
		{"signed", thingPark, signedQuery, sharedKey, nil},
		{"key in capitals", thingPark, signedQuery, strings.ToUpper(sharedKey), nil},
		{"token first, bare plus", thingPark, "Token=" + token + "&" + edit(query, "%2B", "+"), sharedKey, nil},
		{"numbers as strings", edit(thingPark, ":16,", `:"16",`), signedQuery, sharedKey, nil},
		{"downlink", `{"DevEUI_downlink_Sent":{"CustomerID":"100","DevEUI":"AB","FPort":2,"FCntDn":9}}`, sign("100AB29a=b" + sharedKey), sharedKey, nil},
		{"rejection", rejection, sign("100ABa=b" + sharedKey), sharedKey, nil},
		{"rejection signed with its port", rejection, sign("100AB2a=b" + sharedKey), sharedKey, nil},
		{"rejection signed like a downlink", rejection, sign("100AB29a=b" + sharedKey), sharedKey, nil},
		{"rejection under another key", rejection, sign("100ABa=b00"), sharedKey, lorawan.ErrBadSignature},
		{"uplink signed like an event", thingPark, sign("1000011223344556677a=b" + sharedKey), sharedKey, lorawan.ErrBadSignature},
		{"other key", thingPark, signedQuery, edit(sharedKey, "0f", "0e"), lorawan.ErrBadSignature},
		{"other payload", edit(thingPark, "0304", "0305"), signedQuery, sharedKey, lorawan.ErrBadSignature},
		{"other device", edit(thingPark, "6677", "6678"), signedQuery, sharedKey, lorawan.ErrBadSignature},
		{"other query", thingPark, "x=1&" + signedQuery, sharedKey, lorawan.ErrBadSignature},
		{"token cut short", thingPark, signedQuery[:len(signedQuery)-2], sharedKey, lorawan.ErrBadSignature},
		{"no key", thingPark, sign("100001122334455667716701020304a=b"), "", lorawan.ErrBadSignature},
		{"no token", thingPark, query, sharedKey, lorawan.ErrUnsigned},
		{"another server", chirpStack, signedQuery, sharedKey, lorawan.ErrUnsigned},
	} {
		w, err := lorawan.Parse([]byte(c.body), c.query)
		if err != nil {
			t.Fatalf("%s: %v", c.name, err)
		}
		if err := w.Verify(c.key); !errors.Is(err, c.want) {
			t.Errorf("%s: got %v, want %v", c.name, err, c.want)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add(thingsStack, "")
	f.Add(chirpStack, "event=up")
	f.Add(thingPark, signedQuery)
	f.Fuzz(func(t *testing.T, body, rawQuery string) {
		w, err := lorawan.Parse([]byte(body), rawQuery)
		if (err == nil) != (w.Server != "") || w.Uplink != nil && len(w.Uplink.Payload) > lorawan.MaxPayloadSize {
			t.Errorf("got %+v, %v", w, err)
		}
		if w.Verify("ffeeddccbbaa99887766554433221100") == nil {
			t.Error("verified under a key that signed nothing")
		}
	})
}

func ExampleParse() {
	w, err := lorawan.Parse([]byte(`{"deviceInfo":{"devEui":"0011223344556677"},"fPort":16,"data":"AQIDBA=="}`), "event=up")
	if err == nil && w.Uplink != nil {
		fmt.Printf("%s: %s sent %X on port %d\n", w.Server, w.Uplink.DevEUI, w.Uplink.Payload, w.Uplink.Port)
	}
	// Output: ChirpStack: 0011223344556677 sent 01020304 on port 16
}
