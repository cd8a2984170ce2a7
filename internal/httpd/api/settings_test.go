package api_test

import (
	"testing"

	"amrftp/internal/store/userdb"
)

func testAPISettings(_ *testing.T, writer apiClient) {
	c := writer.asAdmin()
	c.call("GET /settings").Expect(200, `{"silent_days":3}`)
	c.call("PATCH /settings", `{"silent_days":7}`).Expect(200, `{"silent_days":7}`)
	c.call("PATCH /settings", `{"silent_days":0}`).Expect(400, "1 to 366")
	writer.call("PATCH /settings", `{"silent_days":9}`).Expect(403, "scope admin")
	c.call("PATCH /settings", `{}`).Expect(200, `{"silent_days":7}`)
	c.Site.As(userdb.RoleAdmin).Get("/settings/alerts").Expect(200, `value="7"`)
}
