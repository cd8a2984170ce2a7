package api_test

import (
	"context"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"amrftp/internal/db"
	"amrftp/internal/store/userdb"
	"amrftp/internal/testkit/webtest"
)

func testAPIMeters(t *testing.T, c apiClient) {
	c.importSample()
	names := func(query string) string {
		all, _ := allPages[struct{ Meter string }](c, "GET /meters?limit=1&"+query, "")
		slices.SortFunc(all, func(a, b struct{ Meter string }) int { return strings.Compare(a.Meter, b.Meter) })
		return fmt.Sprint(all)
	}
	c.call("GET /meters/7").Expect(200, `"meter":"SAP-00000007"`, `"rssi_dbm":-75`, `"value":7.011,"unit":"m3","value_at":"2013-11-07T15:42:56Z"`)
	c.call("GET /meters/KAM-32666857%2Felectricity").Expect(200, `"state":"no_key"`).Lacks(`"value"`, "last_read")
	c.call("PATCH /meters/7", `{"name":"Cellar"}`).Expect(200, `"name":"Cellar"`, `"ignored":false`)
	c.call("PATCH /meters/ELS-12345678", `{"ignored":true}`).Expect(200, `"ignored":true`)
	c.call("PATCH /meters", `{"meters":["7","8"],"ignored":true}`).Expect(400, "has been heard")
	c.call("PATCH /meters", `{"meters":["7"]}`).Expect(400, "whether")
	for query, want := range map[string]string{
		"": "[{KAM-32666857} {SAP-00000007}]", "q=cell": "[{SAP-00000007}]", "ignored=only": "[{ELS-12345678}]",
		"state=needs_key&ignored=include": "[{ELS-12345678} {KAM-32666857}]", "maker=kam&gateway=K08001A": "[{KAM-32666857}]",
	} {
		if got := names(query); got != want {
			t.Errorf("?%s gives %s, want %s", query, got, want)
		}
	}
	c.call("PATCH /meters", `{"meters":["7","12345678"],"ignored":true}`).Expect(200, `{"changed":1}`)
	c.call("GET /readings").Expect(200, `"items":[]`)
}

func testAPIKeys(_ *testing.T, c apiClient) {
	const omniPowerKey, otherKey = "9A25139E3244CC2E391A8EF6B915B697", "F00102030405060708090A0B0C0D0E0F"
	c.importSample()
	list := "id;key\n32666857;" + omniPowerKey + "\n12345678;" + otherKey + "\n55555555;" + otherKey + "\n66666666;" + otherKey[1:] + "\n"
	c.call("POST /keys?dry_run=true", list).Expect(200, `"dry_run":true,"new":3,"fit":1,"do_not_fit":1,"untried":1`)
	c.call("POST /keys", list).Expect(200, `"new":3`, `{"row":2,"meter":"32666857","new":true,"verdict":"fits"}`, `"problems":[{"row":5`).
		Lacks(omniPowerKey, otherKey[1:])
	c.call("POST /keys", list).Expect(200, `"new":0`)

	twoNumbers := "11111111,22222222," + otherKey + "\n"
	c.call("POST /keys", twoNumbers).Expect(400, "?columns=").Lacks(otherKey)
	c.call("POST /keys?columns=ignore,id,key", twoNumbers).Expect(200, `"meter":"22222222"`)
	c.call("POST /keys").Expect(400, "lists no meters")

	kem, err := os.ReadFile("../../keyfile/testdata/order.kem")
	c.Site.Check(err)
	post := func(field string, pairs ...string) webtest.Reply {
		return c.conforming(c.PostFiles(apiRoot+"/keys", field, []webtest.File{{Name: "order.kem", Content: kem}}, pairs...))
	}
	c.call("POST /keys", string(kem)).Expect(400, "needs its password", "multipart")
	post("file", "password", "guess").Expect(400, "does not open").Lacks("guess")
	post("keys").Expect(400, "in the field file")
	post("file", "dry_run", "true").Expect(400, "dry_run")
	post("file", "password", "Secret12").Expect(200, `"meter":"02345678"`)
}

// A meter whose frames have all gone to others has no status.
func TestMeterWithoutFramesDoesNotEndTheList(t *testing.T) {
	t.Parallel()
	site := webtest.New(t)
	for _, number := range []string{"1", "2", "3"} {
		site.Meters().Hear(number, "m3", "01-01 1")
	}
	site.Check(site.Store.Write(t.Context(), func(_ context.Context, tx db.Tx) error {
		tx.Exec("DELETE FROM meter_status WHERE meter_id = 2")
		return nil
	}))
	site.WithToken(userdb.ScopeRead).Get(apiRoot+"/meters?limit=1").Expect(200, `"meter":"SEN-00000001"`, `"more":true`)
}
