package pages

import (
	"errors"
	"net/http"
	"strconv"

	"amrftp/internal/app"
	"amrftp/internal/dispatch"
	"amrftp/internal/refusal"
	"amrftp/internal/settings"
)

type channelsPage struct {
	view
	// Each form has its own, so that an error stands where it was made.
	Silence, Use, Webhook, Email form
	Channels                     []dispatch.Channel
	Added                        newSecret
	// Failure says why a test message did not go out.
	Failure string
}

func (s *server) listChannels(w http.ResponseWriter, r *http.Request) error {
	return s.renderChannels(w, r, channelsPage{})
}

func (s *server) renderChannels(w http.ResponseWriter, r *http.Request, page channelsPage) (err error) {
	if page.Channels, err = dispatch.Channels(r.Context(), s.store); err != nil {
		return err
	}
	values, err := app.Settings(r.Context(), s.store)
	if err != nil {
		return err
	}
	if !page.Silence.Refused() {
		page.Silence.Set("days", strconv.Itoa(values.SilentDays))
	}
	if !page.Use.Refused() {
		page.Use.show("stopped_days", strconv.Itoa(values.StoppedDays))
		page.Use.show("balance_gap_percent", strconv.Itoa(values.BalanceGapPercent))
	}
	return s.renderStatus(w, r, max(page.Silence.status(), page.Use.status(), page.Webhook.status(), page.Email.status()), "settings_alerts", &page)
}

func (s *server) setSilence(w http.ResponseWriter, r *http.Request) error {
	f := postedForm(r)
	days, _ := strconv.Atoi(f.Get("days")) // the store refuses 0
	if err := f.blame("days", app.ChangeSettings(r.Context(), s.store, settings.Change{SilentDays: &days})); err != nil {
		return err
	}
	if f.Refused() {
		return s.renderChannels(w, r, channelsPage{Silence: f})
	}
	return s.done(w, r, "/settings/alerts", "A meter now counts as silent after "+formatCounted(days, "day")+".")
}

func (s *server) setUseLimits(w http.ResponseWriter, r *http.Request) error {
	f := postedForm(r)
	changed := func(name string) *int {
		if !f.Values.Has(name) || !f.touched(name) {
			return nil
		}
		number, _ := strconv.Atoi(f.Get(name)) // the store refuses 0
		return &number
	}
	change := settings.Change{StoppedDays: changed("stopped_days"), BalanceGapPercent: changed("balance_gap_percent")}
	if err := blameField(&f, app.ChangeSettings(r.Context(), s.store, change)); err != nil {
		return err
	}
	if f.Refused() {
		return s.renderChannels(w, r, channelsPage{Use: f})
	}
	return s.done(w, r, "/settings/alerts", "Saved the limits for stopped meters and lost water.")
}

// saveChannel leaves a refusal in the form.
func (s *server) saveChannel(r *http.Request, f *form, settings dispatch.Settings) (dispatch.Channel, error) {
	save := app.AddChannel
	if f.checked("replace") {
		save = app.ChangeChannel
	}
	channel, err := save(r.Context(), s.store, f.Get("name"), settings)
	if errors.Is(err, refusal.ErrNotFound) {
		f.Refuse("name", err.Error())
		return channel, nil
	}
	return channel, f.blame("", err)
}

func (s *server) saveWebhook(w http.ResponseWriter, r *http.Request) error {
	f := postedForm(r)
	webhook := dispatch.NewWebhook(f.Get("url"))
	channel, err := s.saveChannel(r, &f, dispatch.Settings{Webhook: webhook})
	if err != nil {
		return err
	}
	if f.Refused() {
		return s.renderChannels(w, r, channelsPage{Webhook: f})
	}
	return s.renderChannels(w, r, channelsPage{Added: newSecret{channel.Name, webhook.Secret()}})
}

func (s *server) saveEmail(w http.ResponseWriter, r *http.Request) error {
	f := postedForm(r)
	email := dispatch.Email{
		Server: f.Get("server"), Security: dispatch.Security(f.Get("security")),
		Login: f.Get("login"), Password: r.PostFormValue("password"), From: f.Get("from"), To: []string{f.Get("to")},
	}
	channel, err := s.saveChannel(r, &f, dispatch.Settings{Email: &email})
	if err != nil {
		return err
	}
	if f.Refused() {
		return s.renderChannels(w, r, channelsPage{Email: f})
	}
	return s.done(w, r, "/settings/alerts", "Alerts now go out by "+channel.Settings.Target()+". Send a test to be sure.")
}

func (s *server) testChannel(w http.ResponseWriter, r *http.Request) error {
	channel, err := app.TestChannel(r.Context(), s.store, r.PostFormValue("channel"))
	if errors.Is(err, app.ErrNotSent) {
		return s.renderChannels(w, r, channelsPage{Failure: err.Error()})
	}
	if err != nil {
		return err
	}
	return s.done(w, r, "/settings/alerts", "Sent a test by "+channel.Settings.Target()+".")
}

func (s *server) removeChannel(w http.ResponseWriter, r *http.Request) error {
	name := r.PostFormValue("channel")
	if err := app.RemoveChannel(r.Context(), s.store, name); err != nil {
		return err
	}
	return s.done(w, r, "/settings/alerts", "Removed the channel "+name+".")
}
