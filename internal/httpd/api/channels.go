package api

import (
	"net/http"
	"net/url"

	"amrftp/internal/app"
	"amrftp/internal/dispatch"
	"amrftp/internal/httpd/guard"
)

// channelRequest is kept apart from dispatch.Settings, whose JSON is a storage format.
type channelRequest struct {
	Webhook *struct {
		URL string `json:"url"`
		// Secret is the caller's, since no reply may carry one.
		Secret string `json:"secret"`
	} `json:"webhook"`
	Email *struct {
		Server   string            `json:"server"`
		Security dispatch.Security `json:"security"`
		Login    string            `json:"login"`
		Password string            `json:"password"`
		From     string            `json:"from"`
		To       []string          `json:"to"`
	} `json:"email"`
}

func (c channelRequest) settings() dispatch.Settings {
	settings := dispatch.Settings{Email: (*dispatch.Email)(c.Email)}
	if c.Webhook != nil {
		settings.Webhook = dispatch.WebhookWithSecret(c.Webhook.URL, c.Webhook.Secret)
	}
	return settings
}

func (s *server) listChannels(w http.ResponseWriter, r *http.Request) error {
	channels, err := dispatch.Channels(r.Context(), s.store)
	if err != nil {
		return err
	}
	return writeWhole(w, dispatch.ChannelDocuments(channels))
}

func (s *server) getChannel(w http.ResponseWriter, r *http.Request) error {
	channel, err := dispatch.FindChannel(r.Context(), s.store, r.PathValue("name"))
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
	channel, err := app.AddChannel(r.Context(), s.store, body.Name, body.settings())
	if err != nil {
		return err
	}
	w.Header().Set("Location", apiRoot+"/alert-channels/"+url.PathEscape(channel.Name))
	return guard.WriteJSON(w, http.StatusCreated, channel.Document())
}

func (s *server) replaceChannel(w http.ResponseWriter, r *http.Request) error {
	body, err := readJSON[channelRequest](r)
	if err != nil {
		return err
	}
	channel, err := app.ChangeChannel(r.Context(), s.store, r.PathValue("name"), body.settings())
	if err != nil {
		return err
	}
	return guard.WriteJSON(w, http.StatusOK, channel.Document())
}

func (s *server) testChannel(w http.ResponseWriter, r *http.Request) error {
	if _, err := readJSON[struct{}](r); err != nil {
		return err
	}
	_, err := app.TestChannel(r.Context(), s.store, r.PathValue("name"))
	if err == nil {
		w.WriteHeader(http.StatusNoContent)
	}
	return err
}

func (s *server) removeChannel(w http.ResponseWriter, r *http.Request) error {
	if err := app.RemoveChannel(r.Context(), s.store, r.PathValue("name")); err != nil {
		return err
	}
	w.WriteHeader(http.StatusNoContent)
	return nil
}
