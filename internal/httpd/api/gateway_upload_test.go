package api_test

import (
	"bytes"
	"encoding/base64"
	"io"
	"strings"
	"testing"
	"testing/iotest"
	"time"

	"amrftp/internal/app"
	"amrftp/internal/store/uploaddb"
)

func testAPIGatewayUpload(t *testing.T, c apiClient) {
	const (
		name   = "0000004711_valuereport_20260301100000_3115.csv"
		report = "#serial-number;device-position;device-identification;created;value-data-count;manufacturer;device-type;volume,m3,inst-value,0,0,0\n" +
			"4711;S\xFCd;12345678;2026-03-01 10:00:00;00;ABC;water;1,250\n"
		later = "4711;S\xFCd;12345678;2026-03-01 11:00:00;00;ABC;water;1,375\n"
	)
	for _, login := range []string{"north", "south"} {
		_, err := app.AddAccount(t.Context(), c.Site.Store, login, login+"-password")
		c.Site.Check(err)
	}
	send := func(login, name string, body io.Reader, status int, words ...string) {
		t.Helper()
		gateway := c.Site.Anonymous()
		gateway.Header.Set("Authorization", "Basic "+base64.StdEncoding.EncodeToString([]byte(login)))
		gateway.Header.Set("filename", name)
		// A reader of no known length is sent in chunks.
		c.conforming(gateway.Send("POST", apiRoot+"/upload", "application/octet-stream", io.MultiReader(body))).Expect(status, words...)
	}
	const north = "north:north-password"
	text := strings.NewReader
	c.call("POST /upload", report).Expect(401, "Basic")
	send(north, "a/..", text(report), 400, "filename")
	send(north, "0208001A_upgrade.xml", text(report), 403, "control files")
	send(north, name, bytes.NewReader(make([]byte, uploaddb.MaxSize+1)), 413)
	c.call("GET /status").Expect(200, `"uploads":0`)

	send(north, name, text(report), 200)
	stored, err := uploaddb.Content(t.Context(), c.Site.Store, 1)
	if err != nil || string(stored) != report {
		t.Errorf("stored %q: %v", stored, err)
	}
	send(north, "reports/"+name, text(report), 200)
	send(north, "cut.csv", io.MultiReader(text(report+later[:len(later)-3]), iotest.ErrReader(io.ErrUnexpectedEOF)), 400)
	send("south:south-password", "b.csv", text(strings.Replace(report, "1,250", "9,999", 1)), 200)
	c.Site.Decode()
	c.call("GET /status").Expect(200, `"uploads":3`, `"readings":1`)
	c.call("GET /uploads?state=set_aside").Expect(200, "b.csv")

	send(north, "", text(report+later), 200)
	c.Site.Decode()
	c.call("GET /status").Expect(200, `"readings":2`)
	c.call("GET /gateways/elvaco-0000004711").Expect(200, `"north"`)

	// Gateways share an address and a login, so one with a wrong password must not shut out the others.
	done := make(chan time.Duration)
	for range 8 {
		go func() {
			start := time.Now()
			defer func() { done <- time.Since(start) }()
			send("north:wrong", name, text(report), 401)
		}()
	}
	for range 8 {
		if took := <-done; took < time.Second {
			t.Errorf("a wrong password was answered after %v", took)
		}
	}
	send(north, name, text(report), 200)
}
