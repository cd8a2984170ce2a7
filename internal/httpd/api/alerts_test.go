package api_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"amrftp/internal/alert"
	"amrftp/internal/app"
)

func testAPIAlerts(t *testing.T, c apiClient) {
	c.importSample()
	c.call("POST /keys", "id,key\n32666857,"+strings.Repeat("AB", 16)+"\n12345678,"+strings.Repeat("CD", 16)).Expect(200)
	c.call("POST /lorawan", "not a webhook").Expect(400)
	c.Site.Decode()
	review := func() { c.Site.Check(app.ReviewAlerts(t.Context(), c.Site.Store, time.Now())) }
	review()
	wrong, _ := allPages[alert.Document](c, "GET /alerts?limit=1&kind=wrong_key&state=new", "")
	if len(wrong) != 2 || wrong[0].ID < wrong[1].ID {
		t.Fatalf("the alerts are %+v", wrong)
	}
	for range 2 {
		c.call(fmt.Sprintf("POST /alerts/%d/acknowledge", wrong[0].ID)).Expect(200, `"state":"acknowledged"`, `"acknowledged_by":"write (API token)"`)
	}
	c.Get("/metrics").Expect(200, `amrftp_alerts_open{kind="wrong_key"} 2`, `amrftp_alerts_new{kind="wrong_key"} 1`, `amrftp_alerts_open{kind="rollout_stuck"} 0`)
	c.call("GET /alerts?gateway=unknown-webhooks").Expect(200, `"kind":"upload_unreadable"`).Lacks("wrong_key")
	c.call("POST /keys", c.sample("keys.csv")).Expect(200)
	c.Site.Decode()
	review()
	c.call("GET /alerts?meter=32666857&state=closed").Expect(200, `"kind":"wrong_key"`, `"closed":`).Lacks("ELS-12345678")
	c.call("POST /alerts/999/acknowledge").Expect(404)
	c.call("GET /alerts?kind=fire").Expect(400, "kind:")
	c.call("GET /alerts?meter=8").Expect(400)
}
