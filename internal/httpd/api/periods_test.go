package api_test

import (
	"testing"

	"amrftp/internal/store/userdb"
)

func testAPIPeriods(_ *testing.T, c apiClient) {
	const march, dates = "?from=2025-03-01&to=2025-04-01", `{"from": "2025-03-01", "to": "2025-04-01"`
	c.call("GET /periods/status"+march).Expect(200, `"rows":0`, `"open":[]`, `"closings":[]`)
	c.Site.Meters().AddMarch()
	c.call("GET /periods").Expect(200, `{"items":[]}`)
	c.call("GET /periods/status"+march).Expect(200, `"rows":4,"billable":2`, `"point":"Elm 2"`, `"meter":"00000003"`, `"cause":"never_heard"`, `"closed":false,"closings"`)
	c.call("GET /periods/status"+march+"&building=oak").Expect(200, `"rows":1,"billable":1,"open":[]`)
	c.call("GET /periods/status"+march+"&building=oak&tolerance_days=1").Expect(200, `"rows":1,"billable":0`)
	c.call("GET /periods/status"+march+"&building=Ash").Expect(400, "no building")
	c.call("GET /periods/status?from=2025-03-01").Expect(400, "both its start and its end")
	c.call("GET /periods/visits"+march).Expect(200, `"items":[{"point":"Elm 2"`, `"point":"Elm 11"`)
	c.call("GET /periods/visits.csv"+march+"&preset=de").Expect(200, "1 Elm Street;Elm;Flat 2;Elm 2;Cy;00000003;;;never_heard;;;\n1 Elm Street;Elm;Flat 11;")
	c.call("GET /periods/visits.csv"+march+"&preset=pdf").Expect(400, "not a preset")
	c.call("GET /periods/changes"+march).Expect(404, "no closed period")
	c.call("POST /periods/complete", dates+"}").Expect(404, "not closed")

	c.call("POST /periods/close", dates+"}").Expect(409, "2 of the 4 rows", "confirm")
	c.call("POST /periods/close", dates+`, "confirm": true, "tolerance_days": 0}`).Expect(400, "from 1 to 16")
	c.call("POST /periods/close", dates+`, "confirm": true}`).Expect(201, `"state":"closed","version":1`, `"rows":4,"billable":2,"without_figure":2`)
	c.call("GET /periods/status"+march+"&building=Oak").Expect(200, `"closed":true`, `"closed_by":"write (API token)"`)
	c.call("GET /periods/changes"+march).Expect(200, `{"items":[]}`)
	c.Site.Meters().HearLateMarch()
	c.call("GET /periods/changes"+march).Expect(200, `"billed":null,"now":9`, `"billed":10.8`, `"now":12.4`)
	c.call("POST /periods/complete", dates+"}").Expect(200, `"point":"Elm 11"`, `"consumption":9`).Lacks("Oak")

	c.call("POST /periods/close", `{"from": "2025-04-02", "to": "2025-05-01", "confirm": true}`).Expect(201, `"warnings":["This leaves 1 day in no bill`)

	c.call("POST /periods/reopen", dates+"}").Expect(403)
	c.Client = c.Site.WithToken(userdb.ScopeAdmin)
	c.call("POST /periods/reopen", dates+`, "building": "Oak"}`).Expect(404, "leave out the building")
	c.call("POST /periods/reopen", dates+`, "reason": "A late file"}`).Expect(200, `"state":"reopened"`, `"reason":"A late file"`)
	c.call("GET /periods?building=Elm").Expect(200, `"from":"2025-03-01","to":"2025-04-01","state":"reopened"`)
}
