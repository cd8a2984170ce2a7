package api_test

import "testing"

func testAPIMQTT(_ *testing.T, writer apiClient) {
	c := writer.asAdmin()
	writer.call("GET /mqtt").Expect(403)
	c.call("GET /mqtt").Expect(404)
	c.call("PATCH /mqtt", `{"broker":"tcp://127.0.0.1:1","username":"amr","password":"s3cret"}`).Expect(200, `"topic":"amrftp/{meter}"`)
	c.call("GET /mqtt").Expect(200, `"broker":"mqtt://127.0.0.1:1"`, `"has_password":true`, `"state":"waiting"`)
	c.call("DELETE /mqtt").Expect(200, `"sensors_left":false`)
}
