package api_test

import (
	"strings"
	"testing"

	"amrftp/internal/app"
	"amrftp/internal/report"
)

func testAPIEntries(t *testing.T, c apiClient) {
	c.Site.Meters().Hear("1", "m3", "01-01 10", "01-10 12", "01-20T06:30 14 01-15=13")
	const reading = `{"meter": "1", "date": "2025-02-01", "value": 9, "note": "caretaker"}`
	c.call("POST /readings?dry_run=true", reading).Expect(200, "the radio said 14 m3 on 2025-01-20 06:30").Lacks(`"id"`)
	c.call("GET /entries").Expect(200, `"items":[]`)
	c.call("POST /readings", reading).Expect(201, `"id":1`, `"field":"value"`, `"entered_by":"write (API token)"`)
	c.call("POST /readings", reading).Expect(200, `"unchanged":true`)
	const corrected = `{"meter": "1", "date": "2025-02-01", "value": 16.5}`
	c.call("POST /readings", corrected).Expect(409, "has the reading 9 of 2025-02-01 already")
	c.call("POST /readings?replace=true", corrected).Expect(201, `"replaced":1`, `"doubts":[]`)

	const due = `{"meter": "1", "time": "2025-01-15"}`
	c.call("POST /readings/reject", due).Expect(201, `"kind":"rejected_due_value"`, `"time":"2025-01-15"`)
	c.call("POST /readings/reject", due).Expect(200, `"unchanged":true`)
	c.call("POST /entries/3/undo").Expect(200, `"undone":true`)
	c.call("GET /entries?meter=SEN-1&limit=1").Expect(200, `"note":"caretaker"`, `"undone_by":"write (API token)"`, `"more":true`)
	c.call("GET /entries?to=2025-02-01").Expect(200, `"id":3`).Lacks(`"id":2`)
	c.call("GET /entries?meter=no").Expect(400, "not a meter's number")

	c.call("POST /readings/reject", `{"meter": "1", "time": "2025-01-20T06:30:00Z"}`).Expect(201)
	c.call("GET /readings?from=2025-01-20").Expect(200, `"flags":["rejected"]`)
	c.call("GET /readings?to=2025-01-20").Expect(200, `"flags":[]`).Lacks("rejected")

	list := func(query, content string) {
		c.conforming(c.Send("POST", apiRoot+"/readings/import"+query, "text/csv", strings.NewReader(content))).
			Expect(200, `"added":1,"unchanged":0,"refused":1,"without_value":1`, `"line":3,"problem":"no meter`)
	}
	list("?date=2025-02-10&dry_run=true", "meter,value\n1,18\n2,5\n3,\n")
	list("?date=2025-02-10", "meter,value\n1,18\n2,5\n3,\n")

	c.call("POST /points", `{"name": "A", "meter": "7"}`).Expect(201)
	c.call("POST /readings", `{"meter": "7", "date": "2025-01-01", "value": 1, "unit": "m3"}`).Expect(201)
	_, err := app.ClosePeriod(t.Context(), c.Site.Store, report.PeriodQuery{From: "2025-01-01", To: "2025-02-01"}, true)
	c.Site.Check(err)
	c.call("POST /readings", `{"meter": "7", "date": "2025-02-01", "value": 3.5}`).Expect(201, `"completed":[{"point":"A"`, `"consumption":2.5,"unit":"m3"`)
	c.call("POST /readings/reject", `{"meter": "1", "time": "2025-01-10"}`).Expect(409, "closed period")
	c.call("POST /entries/2/undo").Expect(409, "closed period")

	c.Site.Meters().Hear("5", "m3", "03-01 10", "03-10 12", "03-20 14")
	c.call("POST /points?dry_run=true", `{"name": "B", "meter": "5", "date": "2025-03-05", "reading": 110}`).Expect(200, "the radio said 10 m3 on 2025-03-01")
	c.call("POST /points", `{"name": "B", "meter": "5"}`).Expect(201, `"id":2`, `"doubts":[]`)
	const swap = `{"date": "2025-03-21", "old_reading": 1.4, "new_meter": "6"}`
	c.call("POST /points/2/swap?dry_run=true", swap).Expect(200, "the radio said 14 m3 on 2025-03-20")
	c.call("POST /points/2/swap", swap).Expect(200, "the radio said 14 m3", `"last_reading":1.4`)
}
