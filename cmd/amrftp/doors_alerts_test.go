package main

import (
	"cmp"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"amrftp/internal/app"
	"amrftp/internal/dispatch"
	"amrftp/internal/store/alertdb"
	"amrftp/internal/store/userdb"
	"amrftp/internal/testkit/webtest"
)

func TestDoorsOfAlerts(t *testing.T) {
	open := func(s *webtest.Site) { // with the ids 1 and 2
		s.Check(app.ReviewSentences(s.T.Context(), s.Store, time.Now(), func() (map[alertdb.AlertKey]string, error) {
			return map[alertdb.AlertKey]string{{Kind: "meter_silent"}: "Silent.", {Kind: "wrong_key"}: "Wrong."}, nil
		}))
	}
	states := func(s *webtest.Site) string {
		all, err := alertdb.List(s.T.Context(), s.Store, alertdb.Filter{}, 9)
		s.Check(err)
		return fmt.Sprint(all[1].State(), " ", all[0].State())
	}
	byID := func(id string, row doorRow) doorRow {
		row.command, row.page, row.api = typed("alert", "ack", id), posted("/alerts", "alert", id), called("POST", "/alerts/"+id+"/acknowledge", "")
		return row
	}
	listed := func(field, value string, row doorRow) doorRow {
		query := "/alerts?" + field + "=" + value
		row.command, row.api = typed("alert", "list", "--"+field, value), called("GET", query, "")
		row.page = func(c *webtest.Client) webtest.Reply { return c.Get(query) }
		return row
	}
	testDoors(t, []doorRow{
		byID("2", doorRow{name: "acknowledge", prepare: open, observe: states, want: "new acknowledged", audit: []string{"acknowledge alerts |  | 1 in all"}}),
		{
			// The command does the same, and tells of it by its exit status.
			name: "acknowledge again", observe: states, want: "acknowledged acknowledged",
			page: posted("/alerts", "alert", "2"), api: called("POST", "/alerts/2/acknowledge", ""),
			prepare: func(s *webtest.Site) {
				open(s)
				_, err := app.AcknowledgeAlerts(s.T.Context(), s.Store, app.AlertChoice{All: true})
				s.Check(err)
			},
		},
		byID("3", doorRow{name: "acknowledge no alert", prepare: open, refused: 404, words: "there is no alert 3"}),
		{
			name: "acknowledge a kind", prepare: open, observe: states, want: "acknowledged new", audit: []string{"acknowledge alerts | meter_silent | 1 in all"},
			command: typed("alert", "ack", "--kind", "meter_silent"), page: posted("/alerts?kind=meter_silent", "up_to", "2"),
		},
		{
			name: "acknowledge no kind", prepare: open, refused: 400, words: "not a kind of alert",
			command: typed("alert", "ack", "--kind", "fire"), page: posted("/alerts?kind=fire", "up_to", "2"),
		},
		{name: "acknowledge nothing", prepare: open, refused: 400, words: "name the alerts", command: typed("alert", "ack"), page: posted("/alerts")},
		listed("state", "all", doorRow{name: "list all"}),
		listed("state", "shut", doorRow{name: "list no state", prepare: open, refused: 400, words: `"shut"`}),
		listed("kind", "fire", doorRow{name: "list no kind", prepare: open, refused: 400, words: "not a kind of alert"}),
	})
}

func TestDoorsOfChannels(t *testing.T) {
	receiver := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/gone" {
			w.WriteHeader(http.StatusGone)
		}
	}))
	t.Cleanup(receiver.Close)
	existing := func(name, path string) func(*webtest.Site) {
		return func(s *webtest.Site) {
			_, err := app.AddChannel(s.T.Context(), s.Store, name, dispatch.Settings{Webhook: dispatch.NewWebhook(receiver.URL + path)})
			s.Check(err)
		}
	}
	tickets, other := existing("tickets", ""), existing("other", "")
	webhook := func(name, url string, row doorRow) doorRow {
		row.command, row.page = typed("alert", "channel", "webhook", name, url), posted("/settings/alerts/webhook", "name", name, "url", url)
		row.api = called("POST", "/alert-channels", fmt.Sprintf(`{"name": %q, "webhook": {"url": %q, "secret": "whsec_%s"}}`, name, url, strings.Repeat("A", 32)))
		return row
	}
	// changed makes the channel "tickets" one of e-mail.
	changed := func(to, security string, row doorRow) doorRow {
		const server, from = " 127.0.0.1:587", "amr@example.org"
		row.command = typed("alert", "channel", "email", " tickets", "--replace", "--smtp", server, "--smtp-security", cmp.Or(security, "starttls"), "--sender", from, "--recipient", to)
		row.page = posted("/settings/alerts/email", "name", " tickets", "replace", "on", "server", server, "security", security, "from", from, "to", to)
		row.api = called("PUT", "/alert-channels/%20tickets", fmt.Sprintf(`{"email": {"server": %q, "security": %q, "from": %q, "to": [%q]}}`, server, security, from, to))
		return row
	}
	named := func(action, method, path string, row doorRow) doorRow {
		row.command, row.page = typed("alert", "channel", action, "tickets"), posted("/settings/alerts/"+action, "channel", "tickets")
		row.api = called(method, "/alert-channels/tickets"+path, "")
		return row
	}
	rows := []doorRow{
		webhook(" chat ", " "+receiver.URL, doorRow{name: "add", want: "chat " + receiver.URL, audit: []string{"add alert channel | chat"}}),
		webhook("tickets", receiver.URL, doorRow{name: "add twice", prepare: tickets, refused: 409, words: "already a channel"}),
		webhook("..", receiver.URL, doorRow{name: "add without a name", prepare: tickets, refused: 400, words: "needs a name"}),
		webhook("chat", "chat", doorRow{name: "add without a URL", prepare: tickets, refused: 400, words: "begins with https://"}),
		changed("Ann Lee <ann@example.org>, bob@example.org; cy@example.org di@example.org", "", doorRow{
			name: "change", prepare: tickets, audit: []string{"change alert channel | tickets"},
			want: `tickets 127.0.0.1:587 starttls ["Ann Lee <ann@example.org>" "bob@example.org" "cy@example.org" "di@example.org"]`,
		}),
		changed("ann", "tls", doorRow{name: "change to no address", prepare: tickets, refused: 400, words: `"ann" is not an e-mail address`}),
		changed("ann@example.org", "ssl", doorRow{name: "change to no security", prepare: tickets, refused: 400, words: `"ssl"`}),
		changed("ann@example.org", "tls", doorRow{name: "change no channel", prepare: other, refused: 404, words: "there is no channel"}),
		named("test", "POST", "/test", doorRow{name: "test", prepare: tickets, want: "tickets " + receiver.URL}),
		named("test", "POST", "/test", doorRow{name: "test no channel", prepare: other, refused: 404, words: "there is no channel"}),
		{
			name: "test in vain", prepare: existing("tickets", "/gone"), refused: 502, words: "webhook to " + receiver.URL + ": the receiver answered 410",
			command: typed("alert", "channel", "test", "tickets"), api: called("POST", "/alert-channels/tickets/test", ""),
		},
		named("remove", "DELETE", "", doorRow{name: "remove", prepare: tickets, audit: []string{"remove alert channel | tickets"}}),
		named("remove", "DELETE", "", doorRow{name: "remove no channel", prepare: other, refused: 404, words: "there is no channel"}),
	}
	for i := range rows {
		if rows[i].role = userdb.RoleAdmin; rows[i].refused == 0 {
			rows[i].observe = storedChannels
		}
	}
	testDoors(t, rows)
}

func storedChannels(s *webtest.Site) (text string) {
	channels, err := dispatch.Channels(s.T.Context(), s.Store)
	s.Check(err)
	for _, c := range channels {
		if e := c.Settings.Email; e != nil {
			text += fmt.Sprintf("%s %s %s %q", c.Name, e.Server, e.Security, e.To)
		} else {
			text += c.Name + " " + c.Settings.Webhook.URL
		}
	}
	return text
}
