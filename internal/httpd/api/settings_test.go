package api_test

import (
	"testing"

	"amrftp/internal/store/userdb"
)

func testAPISettings(_ *testing.T, writer apiClient) {
	c := writer.asAdmin()
	const iv = "00112233445566778899aabbccddeeff"
	first := c.call("GET /settings").Expect(200, `{"time_zone":"UTC","default_iv":"missing","retention_days":0,"silent_days":3,"stopped_days":45,"balance_gap_percent":15}`).Body
	c.call("PATCH /settings", first).Expect(200, first)
	c.call("PATCH /settings", `{"time_zone":"Europe/Paris","default_iv":"`+iv+`","retention_days":30,"silent_days":0}`).Expect(400, "1 to 366")
	c.call("PATCH /settings", `{"default_iv":"`+iv[1:]+`"}`).Expect(400, "32 hex digits").Lacks(iv[1:])
	writer.call("PATCH /settings", `{"silent_days":9}`).Expect(403, "scope admin")
	c.call("PATCH /settings", `{}`).Expect(200, first)
	c.call("PATCH /settings", `{"silent_days":7}`).Expect(200, `"silent_days":7`)
	c.call("PATCH /settings", `{"time_zone":"Europe/Paris","default_iv":"`+iv+`","retention_days":30}`).
		Expect(200, `{"time_zone":"Europe/Paris","default_iv":"unconfirmed","retention_days":30,"silent_days":7,"stopped_days":45,"balance_gap_percent":15}`)
	c.Site.As(userdb.RoleAdmin).Get("/settings/alerts").Expect(200, `value="7"`)
}
