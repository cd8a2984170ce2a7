package pages

import (
	"net/http"
	"strconv"
	"strings"

	"amrftp/internal/alert"
	"amrftp/internal/store/alertdb"
	"amrftp/internal/store/settingdb"
)

type channelsPage struct {
	view
	// Each form has its own, so that an error stands where it was made.
	Silence, Webhook, Email form
	Channels                []alert.Channel
	Added                   newSecret
	// Failure says why a test message did not go out.
	Failure string
}

func (s *server) listChannels(w http.ResponseWriter, r *http.Request) error {
	return s.renderChannels(w, r, channelsPage{})
}

func (s *server) renderChannels(w http.ResponseWriter, r *http.Request, page channelsPage) (err error) {
	if page.Channels, err = alert.Channels(r.Context(), s.store); err != nil {
		return err
	}
	if !page.Silence.Refused() {
		days, err := settingdb.SilentDays(r.Context(), s.store)
		if err != nil {
			return err
		}
		page.Silence.Set("days", strconv.Itoa(days))
	}
	return s.renderStatus(w, r, max(page.Silence.status(), page.Webhook.status(), page.Email.status()), "settings_alerts", &page)
}

func (s *server) setSilence(w http.ResponseWriter, r *http.Request) error {
	f := postedForm(r)
	days, _ := strconv.Atoi(f.Get("days")) // the store refuses 0
	if err := f.blame("days", settingdb.SetSilentDays(r.Context(), s.store, days)); err != nil {
		return err
	}
	if f.Refused() {
		return s.renderChannels(w, r, channelsPage{Silence: f})
	}
	return s.done(w, r, "/settings/alerts", "A meter now counts as silent after "+formatCounted(days, "day")+".")
}

func (s *server) saveChannel(r *http.Request, f *form, settings alert.Settings) error {
	return f.blame("", alert.SaveChannel(r.Context(), s.store, f.Get("name"), settings, f.checked("replace")))
}

func (s *server) saveWebhook(w http.ResponseWriter, r *http.Request) error {
	f := postedForm(r)
	webhook := alert.NewWebhook(f.Get("url"))
	if err := s.saveChannel(r, &f, alert.Settings{Webhook: webhook}); err != nil {
		return err
	}
	if f.Refused() {
		return s.renderChannels(w, r, channelsPage{Webhook: f})
	}
	return s.renderChannels(w, r, channelsPage{Added: newSecret{f.Get("name"), webhook.Secret()}})
}

func (s *server) saveEmail(w http.ResponseWriter, r *http.Request) error {
	f := postedForm(r)
	email := alert.Email{
		Server: f.Get("server"), Security: alert.Security(f.Get("security")),
		Login: f.Get("login"), Password: r.PostFormValue("password"), From: f.Get("from"),
		To: strings.FieldsFunc(f.Get("to"), func(c rune) bool { return strings.ContainsRune(",; ", c) }),
	}
	if err := s.saveChannel(r, &f, alert.Settings{Email: &email}); err != nil {
		return err
	}
	if f.Refused() {
		return s.renderChannels(w, r, channelsPage{Email: f})
	}
	return s.done(w, r, "/settings/alerts", "Alerts now go out by "+alert.Settings{Email: &email}.Target()+". Send a test to be sure.")
}

func (s *server) testChannel(w http.ResponseWriter, r *http.Request) error {
	channel, err := alert.FindChannel(r.Context(), s.store, r.PostFormValue("channel"))
	if err != nil {
		return err
	}
	if err := channel.Test(r.Context()); err != nil {
		return s.renderChannels(w, r, channelsPage{Failure: err.Error()})
	}
	return s.done(w, r, "/settings/alerts", "Sent a test by "+channel.Settings.Target()+".")
}

func (s *server) removeChannel(w http.ResponseWriter, r *http.Request) error {
	name := r.PostFormValue("channel")
	if err := alertdb.RemoveChannel(r.Context(), s.store, name); err != nil {
		return err
	}
	return s.done(w, r, "/settings/alerts", "Removed the channel "+name+".")
}
