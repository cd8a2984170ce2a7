package api_test

import (
	"strings"
	"testing"

	"amrftp/internal/store/uploaddb"
)

func testAPIWebhooks(t *testing.T, c apiClient) {
	const device = `{"deviceInfo":{"devEui":"0011223344556677"},"time":"2026-03-01T02:00:00Z"`
	for range 2 {
		c.call("POST /lorawan?event=up", device, `,"fCnt":7,"fPort":16,"data":"AQIDBA=="}`).Expect(204)
		c.call("POST /lorawan?event=up", device, `,"fCnt":8}`).Expect(204)
		c.call("POST /lorawan?event=log", device, `,"fCnt":9,"fPort":16,"data":"AQIDBQ=="}`).Expect(204)
		c.call("POST /lorawan?event=up", device, `,"fCnt":10,"fPort":16,"data":"!"}`).Expect(400, "payload is unreadable")
		c.call("POST /lorawan", `{"hello":1}`).Expect(400, "no webhook of The Things Stack")
		c.call("POST /lorawan").Expect(400, "empty")
	}
	c.Site.Decode()
	c.call("GET /status").Expect(200, `"uploads":5,"frames":0,"readings":0,"pending":0`)
	troubled, err := uploaddb.List(t.Context(), c.Site.Store, uploaddb.Filter{Troubled: true}, 10)
	c.Site.Check(err)
	if len(troubled) != 3 || !strings.Contains(troubled[0].Detail, "no webhook of") || !strings.Contains(troubled[1].Detail, "payload is unreadable") {
		t.Errorf("the troubled uploads are %+v", troubled)
	}
	c.call("GET /devices").Expect(200, `"dev_eui":"0011223344556677","kind":"","kind_from":"","needs_kind":true`)
	c.call("PATCH /devices/0011223344556677", `{}`).Expect(400, "give the kind")
	c.call("PATCH /devices/0011223344556677", `{"kind":"ignored"}`).Expect(200, `"kind":"ignored","kind_from":"setting","needs_kind":false`)

	const status = `{"deviceInfo":{"devEui":"00112233445566AA"},"time":"2026-03-01T02:00:00Z","fPort":1,"data":"AgYBEA7IAA==","fCnt":`
	c.call("POST /lorawan?device=lobarro", status, "1}").Expect(400, "choose one of", "is stored")
	c.call("POST /lorawan?device=lobaro&event=up", status, "2}").Expect(204)
	c.Site.Decode()
	c.call("GET /devices").Expect(200, `"kind":"lobaro","kind_from":"webhook","needs_kind":true`, `"firmware":"2.6.1","battery_millivolts":3600`)
	c.call("GET /gateways?kind=lorawan").Expect(200, `"serial":"chirpstack"`).Lacks("unknown")
	c.call("POST /gateways/chirpstack/configs", `{"base":0}`).Expect(400, "not a gateway")
}
