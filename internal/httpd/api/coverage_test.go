package api_test

import (
	"slices"
	"testing"

	"amrftp/internal/testkit/metertest"
)

func testAPILosses(_ *testing.T, c apiClient) {
	site, noon := c.Site.Meters(), metertest.Time("03-01T12:00")
	site.Hear("1", "m3", slices.Concat(metertest.Steady(noon, 10, 1000, 500), metertest.Steady(metertest.Time("03-01T02:00"), 10, 900, 500))...)
	site.Hear("2", "m3", slices.Concat(metertest.Steady(noon.AddDate(-1, 0, 0), 10, 1000, 100), metertest.Steady(noon, 10, 40_000, 300))...)
	site.Hear("3", "m3", metertest.Steady(noon, 10, 1000, 500)...)
	site.Hear("4", "m3", metertest.Steady(noon, 10, 1000, 400)...)
	site.PutInBuilding("Mill", "main", "3")
	site.PutInBuilding("Mill", "Flat 1", "4")
	site.PutInBuilding("Mill", "Flat 2", "2")

	const week = "?from=2025-03-02&to=2025-03-09"
	c.call("GET /balance"+week).Expect(200, `"main":3.5,"submeters":4.9,"difference":-1.4,"share":-0.4,"quality":"ok"`)
	c.call("GET /balance?from=2025-03&to=2025-04&every=month").Expect(200, `"quality":"incomplete","cause":"main_missing","missing_point_ids":[1,2,3]`)
	c.call("GET /balance?from=2025-03").Expect(400, "both its start and its end")
	c.call("GET /balance.csv"+week).Expect(200, "Mill,water,m3,2025-03-02,2025-03-09,3.5,4.9,-1.4,-0.4,ok")
	c.Get(apiRoot+"/balance.csv"+week+"&preset=fr").Expect(200, "Mill;water;m3;02/03/2025;09/03/2025;3,5;4,9;-1,4;-0,4;ok")
	c.call("GET /periods/doubled"+week).Expect(200, `"consumption":2.1,"average":0.7,"years":1`, `"compared":1,"without_history":3`)

	c.call("GET /coverage").Expect(200, `"meters":4,"only_here":4`, `{"building":"Mill","points":3}`)
	c.call("GET /gateways/K08001A/coverage?building=mill").Expect(200, `"listening_hours":[2,12]`, `"quiet_hours":[2],"sending_hours":[12]`, "miss 3 meters")
	c.call("GET /gateways/K08001A/coverage.csv").Expect(200, "0208001A,SEN-00000001,water,,,yes")
	c.call("GET /gateways/K08001B/coverage").Expect(404, "there is no gateway")
	c.call("GET /gateways/K08001A/coverage?building=x").Expect(400, "There is no building")
}
