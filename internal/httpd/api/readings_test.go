package api_test

import (
	"encoding/json"
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"amrftp/internal/app"
	"amrftp/internal/settings"
	"amrftp/internal/testkit/importtest"
)

func (c apiClient) importFile(name, content string, stated time.Time) {
	c.Site.T.Helper()
	_, err := importtest.Store(c.Site.T.Context(), c.Site.Store, []importtest.File{{Name: name, Content: []byte(content)}}, stated)
	c.Site.Check(err)
	c.Site.Decode()
}

func (c apiClient) sample(name string) string {
	content, err := os.ReadFile("../../../samples/" + name)
	c.Site.Check(err)
	return string(content)
}

// importSample brings the telegrams of samples/README.md, without their keys.
func (c apiClient) importSample() {
	const name = "0999208001A_131107_154700.GP2"
	c.importFile(name, c.sample(name), time.Time{})
}

// volumeLine is a log's line for a water meter of SEN, with one record.
func volumeLine(at, number, record string) string {
	var reversed string
	for i := 0; i < len(number); i += 2 {
		reversed = number[i:i+2] + reversed
	}
	return fmt.Sprintf("[%s] telegram=|%02X44AE4C%s68077A01000000%s|\n", at, 14+len(record)/2, reversed, record)
}

func testAPICursor(t *testing.T, c apiClient) {
	type reading struct {
		Meter string
		Value json.Number
		Flags []string
	}
	cursor := ""
	wantNew := func(want ...string) {
		t.Helper()
		var items []reading
		items, cursor = allPages[reading](c, "GET /readings?limit=2", cursor)
		got := map[string]bool{}
		for _, r := range items {
			got[fmt.Sprint(r.Meter, " ", r.Value, " ", r.Flags)] = true
		}
		for _, line := range want {
			if !got[line] {
				t.Errorf("%s is missing from %v", line, items)
			}
		}
		if len(items) != len(want) {
			t.Errorf("new are %v, want %q", items, want)
		}
	}
	wantNew()
	c.importSample()
	wantNew("SAP-00000007 7.011 []")
	wantNew()

	const undated = "1444AE4C0100000068077A010000000413CC070000\n"
	c.importFile("a.log", undated, time.Time{})
	wantNew("SEN-00000001 1.996 [suspect_time]")

	// Keys that come late open readings that are older than the last one fetched.
	c.call("POST /keys", c.sample("keys.csv")).Expect(200)
	c.Site.Decode()
	wantNew("KAM-32666857 2.06 []", "KAM-32666857 2.15 []", "ELS-12345678 28504.27 []")

	c.importFile("a.log", undated, time.Date(2022, 10, 1, 12, 0, 0, 0, time.UTC))
	wantNew("SEN-00000001 1.996 []")
	c.Site.Check(app.Replay(t.Context(), c.Site.Store))
	c.Site.Decode()
	wantNew()

	c.call("GET /readings?meter=32666857&meter=7&from=2013-11-07T15:43:00Z&to=2013-11-07T15:43:18Z&gateway=K08001A").Expect(200,
		`{"items":[{"time":"2013-11-07T15:43:02Z","meter":"KAM-32666857","name":"","medium":"electricity","quantity":"energy",`+
			`"value":2.06,"unit":"kWh","alarms":[],"gateway":"0208001A","rssi_dbm":-81,"flags":[],"telegram":"`)
	c.call("GET /readings.csv?meter=7").Expect(200, "\n2013-11-07T15:42:56Z,SAP-00000007,,water,volume,7.011,m3,")
	c.Get(apiRoot+"/readings.csv?meter=7&preset=de").Expect(200, "\uFEFFtime;meter;", "07.11.2013 15:42:56;SAP-00000007;", ";7,011;m3;")
}

func testAPIValues(t *testing.T, c apiClient) {
	c.importFile("a.log", volumeLine("2025-01-01_00:00:00", "00000001", "041001000000")+ // one millilitre
		volumeLine("2025-01-01_00:00:00", "00000002", "07130100000000002000")+ // 2^53 + 1 litres
		volumeLine("2025-01-01_00:00:00", "00000003", "041300000000"+"426C1F3C")+
		volumeLine("2025-01-01_00:00:00", "00000004", "026C1F3C"), time.Time{})
	c.call("GET /readings").Expect(200, `"value":0.000001,`, `"value":9007199254740.993,`, `"value":0,`).Lacks(`"values"`)
	c.call("GET /readings?meter=3&all_values=true").Expect(200, `"values":[{"quantity":"volume","value":0,"unit":"m3"},`, `"value":"2024-12-31","storage":1`)
	c.call("GET /readings?meter=4").Expect(200, "SEN-00000004").Lacks(`"value"`)

	// A second frame in the same second is no correction of the first.
	c.importFile("b.log", volumeLine("2025-01-01_00:00:00", "00000001", "026C1F3C"), time.Time{})
	both, _ := allPages[struct{ Time, Telegram string }](c, "GET /readings?meter=1", "")
	if len(both) != 2 || both[0].Time != both[1].Time || both[0].Telegram == both[1].Telegram {
		t.Errorf("the readings of one second are %+v, want two that can be told apart", both)
	}
}

func testAPIBilling(t *testing.T, c apiClient) {
	c.Site.Check(app.ChangeSettings(t.Context(), c.Site.Store, settings.Change{TimeZone: new("Europe/Paris")}))
	c.importFile("a.log", volumeLine("2025-01-01_00:00:00", "00000001", "0C1300000100")+ // 10 m³
		volumeLine("2025-02-01_01:00:00", "00000002", "0C1350220000"), time.Time{}) // 2.25 m³
	const january = "?from=2025-01-01&to=2025-02-01"
	c.call("GET /consumption"+january+"&meter=1").Expect(200, `"start_value":10,`, `"quality":["no_end"]`).Lacks(`"consumption"`, `"end_value"`, `"point"`)

	c.call("POST /points", `{"name":"Flat 1"}`).Expect(400, "meter")
	added := c.call("POST /points", `{"name":"Flat 1","customer":"C-7","meter":"SEN-00000001"}`).Expect(201, `"heard":true`)
	point := strings.TrimPrefix(added.Header.Get("Location"), apiRoot)
	c.call("POST /points", `{"name":"Flat 2","meter":"99","date":"2025-03-01","reading":0.5}`).Expect(201, `"heard":false`, `"first_reading":0.5`)
	c.call("PATCH "+point, `{"address":"1 Rue Haute"}`).Expect(200, `"name":"Flat 1","customer":"C-7","address":"1 Rue Haute"`)
	c.call("POST "+point+"/swap", `{"date":"2025-01-15"}`).Expect(400, "new_meter")
	c.call("POST "+point+"/swap", `{"new_meter":"2"}`).Expect(400, "date")
	c.call("POST "+point+"/swap", `{"date":"2025-01-15","new_meter":"2","old_reading":-1}`).Expect(400, "reading")
	c.call("POST "+point+"/swap", `{"date":"2025-01-15","new_meter":"2","old_reading":11.1,"new_reading":"0.05"}`).
		Expect(200, `"until":"2025-01-14T23:00:00Z","last_reading":11.1`)

	// 11.1 - 10 and 2.25 - 0.05
	c.call("GET /consumption"+january+"&point=Flat+1").Expect(200, `"point":"Flat 1"`, `"consumption":3.3,"carried":11.05,"days_covered":31,"quality":["swap"]`,
		`"start":"2025-01-01T00:00:00+01:00","start_value":10,"start_origin":"reading","start_at":"2024-12-31T23:00:00Z"`,
		`"end_value":11.1,"end_origin":"recorded"`)
	c.call("GET /consumption.csv"+january+"&point=Flat+1").Expect(200, "Flat 1,SEN-00000001 SEN-00000002,water,m3,2025-01-01,10,reading,2025-02-01,2.25,reading,3.3,swap,")
	if days := decoded[struct{ Items []json.RawMessage }](c.call("GET /consumption" + january + "&every=day&meter=1")).Items; len(days) != 31 {
		t.Errorf("January has %d rows", len(days))
	}
	c.call("GET /consumption"+january+"&point=Attic").Expect(400, "Attic")

	if all, _ := allPages[struct{ Name string }](c, "GET /points?limit=1", ""); fmt.Sprint(all) != "[{Flat 1} {Flat 2}]" {
		t.Errorf("the pages hold %v", all)
	}
	c.call("GET /points?meter=2").Expect(200, "Flat 1").Lacks("Flat 2")
	c.call("POST " + point + "/undo").Expect(200).Lacks("SEN-00000002")
	c.call("GET "+point).Expect(200, "SEN-00000001")
	c.call("DELETE " + point).Expect(204)
	c.call("GET " + point).Expect(404)
}
