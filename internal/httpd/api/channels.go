package api

import (
	"cmp"
	"net/http"
	"net/url"
	"strings"

	"amrftp/internal/alert"
	"amrftp/internal/httpd/guard"
	"amrftp/internal/store/alertdb"
)

// channelRequest is kept apart from alert.Settings, whose JSON is a storage format.
type channelRequest struct {
	Webhook *struct {
		URL string `json:"url"`
		// Secret is the caller's, since no reply may carry one.
		Secret string `json:"secret"`
	} `json:"webhook"`
	Email *struct {
		Server   string         `json:"server"`
		Security alert.Security `json:"security"`
		Login    string         `json:"login"`
		Password string         `json:"password"`
		From     string         `json:"from"`
		To       []string       `json:"to"`
	} `json:"email"`
}

func (c channelRequest) settings() (settings alert.Settings, err error) {
	switch {
	case (c.Webhook == nil) == (c.Email == nil):
		err = guard.BadRequest("give either webhook or email")
	case c.Webhook != nil:
		settings.Webhook, err = alert.WebhookWithSecret(c.Webhook.URL, c.Webhook.Secret)
	default:
		settings.Email = new(alert.Email(*c.Email))
		settings.Email.Security = cmp.Or(c.Email.Security, alert.StartTLS)
	}
	return settings, err
}

func (s *server) channelOf(r *http.Request) (alert.Channel, error) {
	return alert.FindChannel(r.Context(), s.store, r.PathValue("name"))
}

func (s *server) listChannels(w http.ResponseWriter, r *http.Request) error {
	channels, err := alert.Channels(r.Context(), s.store)
	if err != nil {
		return err
	}
	return guard.WriteJSON(w, http.StatusOK, struct {
		Items []alert.ChannelDocument `json:"items"`
	}{alert.ChannelDocuments(channels)})
}

func (s *server) getChannel(w http.ResponseWriter, r *http.Request) error {
	channel, err := s.channelOf(r)
	if err != nil {
		return err
	}
	return guard.WriteJSON(w, http.StatusOK, channel.Document())
}

func (s *server) addChannel(w http.ResponseWriter, r *http.Request) error {
	body, err := readJSON[struct {
		Name string `json:"name"`
		channelRequest
	}](r)
	if err != nil {
		return err
	}
	settings, err := body.settings()
	if err != nil {
		return err
	}
	name := strings.TrimSpace(body.Name) // as it is stored
	if err := alert.SaveChannel(r.Context(), s.store, name, settings, false); err != nil {
		return err
	}
	channel, err := alert.FindChannel(r.Context(), s.store, name)
	if err != nil {
		return err
	}
	w.Header().Set("Location", apiRoot+"/alert-channels/"+url.PathEscape(name))
	return guard.WriteJSON(w, http.StatusCreated, channel.Document())
}

func (s *server) replaceChannel(w http.ResponseWriter, r *http.Request) error {
	body, err := readJSON[channelRequest](r)
	if err != nil {
		return err
	}
	channel, err := s.channelOf(r)
	if err != nil {
		return err
	}
	settings, err := body.settings()
	if err != nil {
		return err
	}
	if err := alert.SaveChannel(r.Context(), s.store, channel.Name, settings, true); err != nil {
		return err
	}
	return s.getChannel(w, r)
}

func (s *server) testChannel(w http.ResponseWriter, r *http.Request) error {
	if _, err := readJSON[struct{}](r); err != nil {
		return err
	}
	channel, err := s.channelOf(r)
	if err != nil {
		return err
	}
	if err := channel.Test(r.Context()); err != nil {
		return guard.FailWith(http.StatusBadGateway, "%s: %v", channel.Settings.Target(), err)
	}
	w.WriteHeader(http.StatusNoContent)
	return nil
}

func (s *server) removeChannel(w http.ResponseWriter, r *http.Request) error {
	channel, err := s.channelOf(r)
	if err != nil {
		return err
	}
	if err := alertdb.RemoveChannel(r.Context(), s.store, channel.Name); err != nil {
		return err
	}
	w.WriteHeader(http.StatusNoContent)
	return nil
}
