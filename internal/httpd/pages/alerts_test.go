package pages_test

import (
	"context"
	"fmt"
	"net/http"
	"net/http/httptest"
	"sync/atomic"
	"testing"
	"time"

	"amrftp/internal/alert"
	"amrftp/internal/app"
	"amrftp/internal/db"
	"amrftp/internal/message"
	"amrftp/internal/store/alertdb"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/settingdb"
	"amrftp/internal/store/userdb"
	"amrftp/internal/testkit/webtest"
)

func TestAnAlertIsFollowedAndAcknowledged(t *testing.T) {
	t.Parallel()
	site := webtest.New(t)
	_, trouble := site.AddFleet(2, 20, 2)
	leaking, err := meterdb.Find(t.Context(), site.Store, trouble.Leak.String())
	site.Check(err)
	site.Check(app.ChangeMeter(t.Context(), site.Store, leaking.ID, app.MeterChange{Name: new(webtest.HostileText)}))
	site.Check(app.ReviewAlerts(t.Context(), site.Store, time.Now()))

	operator := site.As(userdb.RoleOperator)
	operator.Get("/").Expect(200, "Meter alarm", "Leak: the flow never stops", webtest.HostileText, fmt.Sprintf(`href="/meters/%d"`, leaking.ID))
	site.As(userdb.RoleViewer).Get("/alerts").Expect(200, webtest.HostileText).Lacks(`name="alert"`, `name="up_to"`)
	operator.Get("/alerts?kind=flood").Expect(400, "meter_silent")
	operator.Post("/alerts").Expect(400)

	tab := site.Browse(userdb.RoleOperator)
	tab.Visit("/")
	tab.Inspect("overview")
	tab.Follow(`.attention-kind[href$="meter_alarm"]`)
	tab.Inspect("alerts")
	tab.Follow(`button[name="alert"]`)
	tab.Expect("Acknowledged 1 alert.", "No new alerts of this kind")

	operator.Get("/").Expect(200, "1 acknowledged and still open", "Gateway battery low").Lacks("Meter alarm")
	operator.Get("/alerts?state=acknowledged").Expect(200, "Seen by operator")
	operator.Post("/alerts?kind=meter_silent", "up_to", "99").Follow().Expect(200, "Acknowledged 0 alerts")
	operator.Post("/alerts", "up_to", "99").Follow().Expect(200, "Acknowledged 1 alert.")
}

func TestChannelsAreSetUpInSettings(t *testing.T) {
	t.Parallel()
	site := webtest.New(t)
	var status atomic.Int32
	receiver := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(int(status.Load())) }))
	defer receiver.Close()

	admin := site.As(userdb.RoleAdmin)
	admin.Post("/settings/alerts/webhook", "name", webtest.HostileText, "url", "tickets").Expect(422, "begins with https://", `value="tickets"`)
	admin.Post("/settings/alerts/webhook", "name", webtest.HostileText, "url", receiver.URL+"/path-token").Expect(200, "whsec_")
	status.Store(http.StatusGone)
	admin.Post("/settings/alerts/test", "channel", webtest.HostileText).Expect(200, "did not go out", "410 Gone")
	status.Store(http.StatusNoContent)
	admin.Post("/settings/alerts/test", "channel", webtest.HostileText).Follow().Expect(200, "Sent a test").Lacks("whsec_", "path-token")

	email := []string{"name", "On call", "to", "a@example.org; b@example.org", "from", "amr@example.org",
		"server", "mail.example:587", "security", "starttls", "login", "amr", "password", "smtp-secret"}
	admin.Post("/settings/alerts/email", email...).Follow().Expect(200, "a@example.org, b@example.org").Lacks("smtp-secret")
	admin.Post("/settings/alerts/email", email...).Expect(422, "already a channel").Lacks("smtp-secret")
	admin.Post("/settings/alerts/silence", "days", "0").Expect(422, "1 to 366")
	admin.Post("/settings/alerts/silence", "days", "10").Follow().Expect(200, `value="10"`)

	tab := site.Browse(userdb.RoleAdmin)
	tab.Visit("/settings/alerts")
	tab.Inspect("settings-alerts")
	tab.Confirm(`button.danger[value="On call"]`)
	tab.Expect("Removed the channel On call.")
}

func TestAlertsTellTheSiteTime(t *testing.T) {
	t.Parallel()
	site := webtest.New(t)
	const released = "It was last heard on 2026-03-09 at 12:00 UTC."
	site.Check(site.Store.Write(t.Context(), func(ctx context.Context, tx db.Tx) error {
		tx.Exec("INSERT INTO settings (name, value) VALUES (?, 'Europe/Paris') ON CONFLICT (name) DO UPDATE SET value = excluded.value", settingdb.TimeZoneSetting)
		return alertdb.Apply(ctx, tx, []alertdb.Change{
			{AlertKey: alertdb.AlertKey{Kind: alert.MeterSilent, MeterID: 1}, Detail: message.AlertMeterSilent(time.Date(2026, 12, 31, 23, 30, 0, 0, time.UTC))},
			{AlertKey: alertdb.AlertKey{Kind: alert.MeterSilent, MeterID: 2}, Detail: message.FromStored(released)},
		}, time.Now())
	}))
	site.As(userdb.RoleViewer).Get("/alerts").Expect(200, "heard on 1 Jan 2027 at 00:30,", released)
	site.WithToken(userdb.ScopeRead).Get("/api/v1/alerts").Expect(200, "heard on 2026-12-31 at 23:30 UTC,", released)
}
