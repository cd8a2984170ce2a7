package api_test

import (
	"strings"
	"testing"

	"amrftp/internal/app"
	"amrftp/internal/report"
	"amrftp/internal/testkit/metertest"
	"amrftp/internal/testkit/webtest"
)

func testAPITenants(t *testing.T, c apiClient) {
	send := func(query, list string) webtest.Reply {
		return c.conforming(c.Send("POST", apiRoot+"/points/import"+query, "application/octet-stream", strings.NewReader(list)))
	}
	c.Site.Meters().Hear("1", "m3", "01-01 10", "02-01 13", "03-01 16")
	const list = "id,building,flat,customer\n1,Mill,3,Ann\n2,,,Bob\nx1,Mill,4,Cy\n"
	send("?dry_run=true", list).Expect(200, `"added":2`, `"row":4`)
	c.call("GET /tenants").Expect(200, `"items":[]`)
	send("", list).Expect(200, `"added":2`)
	send("?columns=id,building,flat,key", list).Expect(400, "has no key")

	const move = `{"building": "mill", "flat": "3", "date": "2025-02-15", "customer": "Di", "readings": [{"value": 2}]}`
	c.call("POST /tenants/change?dry_run=true", move).Expect(200, `"doubts":[{`)
	c.call("GET /tenants?building=Mill").Expect(200, "Ann").Lacks("Di", "Bob")
	c.call("POST /tenants/change", `{"point": "2", "date": "2025-02-15"}`).Expect(400, "vacant")
	c.call("POST /tenants/change", move).Expect(200, `{"customer":"Di","from":"2025-02-15T00:00:00Z"}`, `"readings":1`)
	send("", list).Expect(200, `"unchanged":2`, "Ann has left")
	c.call("POST /tenants/undo", `{"point": "id:1", "date": "2025-02-01"}`).Expect(409, "2025-02-15")
	c.call("POST /tenants/undo", `{"point": "id:1"}`).Expect(200, `"readings":1`).Lacks("Di")

	c.call("POST /tenants/correct", `{"building": "Mill", "flat": "3", "customer": "Anne"}`).Expect(200, "Anne")
	send("", "id,point,building,flat,customer\n5,Hot,Mill,3,Eve\n").Expect(200, `"added":1`)
	c.call("POST /tenants/correct", `{"building": "Mill", "flat": "3", "customer": "Ann"}`).Expect(409, "one by one")
	metertest.Must(app.ClosePeriod(t.Context(), c.Site.Store, report.PeriodQuery{From: "2025-02", To: "2025-03"}, true))
	c.call("POST /tenants/change", move).Expect(409, "closed period")
	c.call("GET /tenants?building=Mill&flat=9").Expect(404, "has no flat")
}
