package api_test

import (
	"fmt"
	"testing"
	"time"

	"amrftp/internal/app"
	"amrftp/internal/leak"
	"amrftp/internal/points"
	"amrftp/internal/report"
	"amrftp/internal/store/pointdb"
	"amrftp/internal/testkit/metertest"
)

func testAPILeaks(t *testing.T, c apiClient) {
	c.call("GET /leaks").Expect(200, `"items":[]`)
	usual := metertest.Days{}.Then(30, 300)
	for i, days := range []metertest.Days{usual.Then(50, 0), usual.Then(10, 900), usual.Then(2, 30_000)} {
		c.Site.Meters().HearUse(fmt.Sprint(i+1), days)
		first := points.Swap{Meter: fmt.Sprint("SEN-0000000", i+1)}
		metertest.Must(app.AddPointIn(t.Context(), c.Site.Store, pointdb.PointDetails{Name: "Tap"}, points.TypedLocation{Building: fmt.Sprint("House ", i%2)}, first))
	}
	metertest.Must(app.LookAtUse(t.Context(), c.Site.Store))
	leaks, _ := allPages[report.LeakDocument](c, "GET /leaks?limit=1", "")
	var ranked string
	for _, l := range leaks {
		ranked += fmt.Sprintln(l.Meter, l.Kind, l.Excess)
	}
	if ranked != "SEN-00000003 unusual_use 59.4\nSEN-00000002 unusual_use 6\nSEN-00000001 meter_stopped 0\n" {
		t.Errorf("the leaks are\n%s", ranked)
	}
	c.call("GET /leaks?building=house+1").Expect(200, `"since":"2025-01-31T10:00:00Z"`, `"per_day":0.9,"usual_per_day":0.3`).Lacks("SEN-00000003")
	c.call("GET /leaks?building=Nowhere").Expect(400, "no building")
	c.call("GET /leaks?cursor=99").Expect(200, `"items":[]`)

	until := time.Now().AddDate(0, 2, 0).Format(time.DateOnly)
	for _, point := range []string{"1", "2"} {
		c.call("PUT /points/"+point+"/mute", `{"until":"`+until+`","note":"Garden"}`).Expect(200, until, `"note":"Garden"`)
	}
	c.call("GET /leaks").Expect(200, "SEN-00000002").Lacks("meter_stopped")
	if muted, _ := allPages[leak.MuteDocument](c, "GET /mutes?limit=1", ""); len(muted) != 2 || muted[1].Building != "House 1" {
		t.Errorf("the mutes are %+v", muted)
	}
	c.call("DELETE /points/1/mute").Expect(204)
	c.call("GET /mutes?building=House+0").Expect(200, `"items":[]`)
}
