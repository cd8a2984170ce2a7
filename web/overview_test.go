package web

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"sync/atomic"
	"testing"
	"time"

	"amrftp/data"
	"amrftp/internal/alert"
	"amrftp/internal/testkit/storetest"
)

func TestAnEmptyOverviewShowsHowToConnect(t *testing.T) {
	t.Parallel()
	site := newTestSite(t)
	_, err := site.store.AddAccount(t.Context(), "roofs", "their-password")
	site.check(err)
	site.as(data.RoleOperator).get("/").expect(200, "Connect your first gateway", "ftp.example.org:2121", "30000-30999", "roofs")
	site.as(data.RoleViewer).get("/").expect(200, "Ask an admin").lacks("roofs")
	site.check(site.store.SetGateway(t.Context(), 0x0208001A, data.GatewayChange{}))
	site.as(data.RoleOperator).get("/").expect(200, "Connect your first gateway", "1 registered gateway")
	tab := site.browse(data.RoleAdmin)
	tab.Visit("/")
	tab.Inspect("welcome")
}

func TestOverviewFiguresMatchTheirLists(t *testing.T) {
	t.Parallel()
	storetest.OnBoth(t, func(t *testing.T, store *data.Store) {
		site := newTestSiteOn(t, store)
		fleet, trouble := site.addFleet(1, 40, 2)
		viewer := site.as(data.RoleViewer)
		// The fleet last listened an hour ago, which may have been in the month before.
		first := startOfDay(time.Now().UTC().AddDate(0, 0, -3))
		coverage, err := store.Coverage(t.Context(), time.Now().Add(time.Hour), first)
		site.check(err)
		keyless := int64(len(trouble.Keyless))
		if want := (data.Coverage{Meters: 40, ReadThisMonth: 40 - keyless, NotReadThisMonth: keyless, NoKey: keyless}); coverage != want || keyless == 0 {
			t.Errorf("the coverage is %+v, want %+v", coverage, want)
		}
		if coverage, err := store.Coverage(t.Context(), first, first); coverage.ReadToday != 40-keyless || coverage.NoKey != keyless {
			t.Errorf("since %v the coverage is %+v, %v", first, coverage, err)
		}
		viewer.get("/keys").expect(200, fmt.Sprintf("need a key<strong>%d<", keyless), "wrong key<strong>0<")
		viewer.get("/meters?not_read_since="+first.Format(time.DateOnly)).expect(200, fmt.Sprintf("1–%d of %[1]d<", keyless))
		viewer.get("/").expect(200, "of 40 meters", fmt.Sprintf("<span>%d</span>Key missing", keyless))

		meter, err := store.FindMeter(t.Context(), fleet.Meters[0].String())
		site.check(err)
		_, err = store.IgnoreMeters(t.Context(), []int64{meter.ID}, true)
		site.check(err)
		viewer.get("/").expect(200, "of 39 meters")

		uploads, err := dailyChart(t.Context(), "", time.Now().Add(24*time.Hour), store.UploadsByHour)
		site.check(err)
		var total float64
		for _, day := range uploads.Points[overviewDays-3 : overviewDays-1] {
			total += day.Value
		}
		if total != 3 {
			t.Errorf("three files came today, and the chart is %+v", uploads.Points)
		}
	})
}

func TestAnAlertIsFollowedAndAcknowledged(t *testing.T) {
	t.Parallel()
	site := newTestSite(t)
	_, trouble := site.addFleet(2, 20, 2)
	leaking, err := site.store.FindMeter(t.Context(), trouble.Leak.String())
	site.check(err)
	site.check(site.store.RenameMeter(t.Context(), leaking.ID, hostileText))
	site.check(alert.Review(t.Context(), site.store, time.Now()))

	operator := site.as(data.RoleOperator)
	operator.get("/").expect(200, "Meter alarm", "Leak: the flow never stops", hostileText, fmt.Sprintf(`href="/meters/%d"`, leaking.ID))
	site.as(data.RoleViewer).get("/alerts").expect(200, hostileText).lacks(`name="alert"`, `name="up_to"`)
	operator.get("/alerts?kind=flood").expect(400, "meter_silent")
	operator.post("/alerts").expect(400)

	tab := site.browse(data.RoleOperator)
	tab.Visit("/")
	tab.Inspect("overview")
	tab.Follow(`.attention-kind[href$="meter_alarm"]`)
	tab.Inspect("alerts")
	tab.Follow(`button[name="alert"]`)
	tab.Expect("Acknowledged 1 alert.", "No new alerts of this kind")

	operator.get("/").expect(200, "1 acknowledged and still open", "Gateway battery low").lacks("Meter alarm")
	operator.get("/alerts?state=acknowledged").expect(200, "Seen by operator")
	operator.post("/alerts?kind=meter_silent", "up_to", "99").follow().expect(200, "Acknowledged 0 alerts")
	operator.post("/alerts", "up_to", "99").follow().expect(200, "Acknowledged 1 alert.")
}

func TestChannelsAreSetUpInSettings(t *testing.T) {
	t.Parallel()
	site := newTestSite(t)
	var status atomic.Int32
	receiver := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(int(status.Load())) }))
	defer receiver.Close()

	admin := site.as(data.RoleAdmin)
	admin.post("/settings/alerts/webhook", "name", hostileText, "url", "tickets").expect(422, "begins with https://", `value="tickets"`)
	admin.post("/settings/alerts/webhook", "name", hostileText, "url", receiver.URL+"/path-token").expect(200, "whsec_")
	status.Store(http.StatusGone)
	admin.post("/settings/alerts/test", "channel", hostileText).expect(200, "did not go out", "410 Gone")
	status.Store(http.StatusNoContent)
	admin.post("/settings/alerts/test", "channel", hostileText).follow().expect(200, "Sent a test").lacks("whsec_", "path-token")

	email := []string{"name", "On call", "to", "a@example.org; b@example.org", "from", "amr@example.org",
		"server", "mail.example:587", "security", "starttls", "login", "amr", "password", "smtp-secret"}
	admin.post("/settings/alerts/email", email...).follow().expect(200, "a@example.org, b@example.org").lacks("smtp-secret")
	admin.post("/settings/alerts/email", email...).expect(422, "already a channel").lacks("smtp-secret")
	admin.post("/settings/alerts/silence", "days", "0").expect(422, "1 to 366")
	admin.post("/settings/alerts/silence", "days", "10").follow().expect(200, `value="10"`)

	tab := site.browse(data.RoleAdmin)
	tab.Visit("/settings/alerts")
	tab.Inspect("settings-alerts")
	tab.Confirm(`button.danger[value="On call"]`)
	tab.Expect("Removed the channel On call.")
}

func TestRetentionIsSetInSettings(t *testing.T) {
	t.Parallel()
	site := newTestSite(t)
	admin := site.as(data.RoleAdmin)
	admin.post("/settings/retention", "retention", "3").expect(422, "7 to 36500")
	admin.post("/settings/retention", "retention", "soon").expect(422, `value="soon"`)
	admin.post("/settings/retention", "retention", "400").follow().expect(200, `value="400"`)
	admin.post("/settings/retention", "retention", "").follow().expect(200, "kept for ever")
}
