package api_test

import "testing"

func testAPIBuildings(_ *testing.T, c apiClient) {
	meters := c.Site.Meters()
	meters.Hear("1", "m3", "01-01 100", "02-01 110.5")
	meters.Hear("2", "m3", "01-01 1", "02-01 4")
	meters.Hear("3", "m3", "01-01 1", "02-01 2")
	c.call("POST /points", `{"name": "Inlet", "meter": "1", "building": "Écoles 10", "role": "main"}`).Expect(201, `"role":"main"`)
	c.call("POST /points", `{"name": "Bath", "meter": "2", "building": "ecoles 10", "flat": "2", "customer": "Zoë"}`).
		Expect(201, `"building":"Écoles 10","flat":"2","role":"","former_customers":[]`)
	c.call("POST /points", `{"name": "Shed", "meter": "9", "building": "Annex"}`).Expect(201)

	c.call("GET /buildings?q=ECOLES", "").Expect(200, `"items":[{"id":1,"name":"Écoles 10","flats":1,"points":2,"main_meters":1}]`)
	c.call("GET /buildings?limit=1&cursor=1", "").Expect(200, "Annex", `"more":false`).Lacks("coles")
	c.call("GET /buildings/1?month=2025-01", "").Expect(200, `"customers":["Zoë"]`, `"main":true,"consumption":10.5,`, `"main":false,"consumption":3,`)
	c.call("GET /buildings/2?month=2025-01", "").Expect(200, `"rows_without_figure":1`, `"cause":"never_heard"`).Lacks(`"consumption"`)
	c.call("GET /buildings/1?month=January", "").Expect(400, "2026-01")
	c.call("GET /meters?q=zoe", "").Expect(200, `"point":"Bath","building":"Écoles 10","flat":"2","customer":"Zoë"`).Lacks("00000001")
	for _, list := range []string{"meters", "points", "gateways", "alerts", "uploads", "readings"} {
		c.call("GET /"+list+"?building=annex", "").Expect(200).Lacks("00000001", "00000002", "import")
		c.call("GET /"+list+"?building=Nowhere", "").Expect(400, "no building")
	}

	c.call("PATCH /meters", `{"meters": ["1", "3"], "ignored": true}`).Expect(200, `"changed":2,"warning":"The consumption of 1 meter at`)
	c.call("PATCH /meters/2", `{"ignored": true}`).Expect(200, `"ignored":true`, "left out of exports")

	c.call("POST /points", `{"name": "Loft", "meter": "3", "building": "ecoles 10", "flat": "Top floor"}`).Expect(201)
	c.call("GET /buildings/1/numbers").Expect(200, `{"name":"Top floor","set":false,"problem":"name_does_not_fit"}`)
	c.call("PATCH /buildings/1/numbers", `{"number": "7", "flats": [{"name": "top floor", "number": "2"}]}`).Expect(409, "already the number")
	c.call("PATCH /buildings/1/numbers", `{"flats": [{"name": "2", "number": "3"}, {"name": "2", "number": "4"}]}`).Expect(400, "two numbers")
	c.call("PATCH /buildings/1/numbers", `{"flats": [{"name": "2"}]}`).Expect(400, "a name and a number")
	c.call("PATCH /buildings/1/numbers", `{"flats": [{"name": "top floor", "number": "2"}, {"name": "2", "number": "1"}]}`).
		Expect(200, `"number":"Écoles 10","set":false`, `{"name":"Top floor","number":"2","set":true}`)

	c.call("PATCH /buildings/2", `{"name": "ECOLES 10"}`).Expect(409, "already")
	c.call("PATCH /buildings/2", `{"name": "Yard"}`).Expect(200, `"name":"Yard"`)
	c.call("DELETE /buildings/2", "").Expect(409, "1 metering point")
	c.call("PATCH /points/3", `{"building": ""}`).Expect(200, `"building":""`)
	c.call("DELETE /buildings/2", "").Expect(204)
}
