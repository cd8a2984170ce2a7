package pages

import (
	"net/http"
	"net/url"

	"amrftp/internal/app"
	"amrftp/internal/db"
	"amrftp/internal/httpd/guard"
	"amrftp/internal/mqtt"
)

const mqttAddress = "/settings/mqtt"

// mqttRoutes are the page of the MQTT broker.
func (s *server) mqttRoutes() []guard.Route {
	return []guard.Route{
		guard.ForAdmins.Route("GET /settings/mqtt", guard.NoBody, s.showBroker),
		guard.ForAdmins.Route("POST /settings/mqtt", guard.SmallBody, s.setBroker),
		guard.ForAdmins.Route("POST /settings/mqtt/remove", guard.SmallBody, s.removeBroker),
	}
}

type mqttPage struct {
	view
	Form form
	// Saved is zero while no broker is set.
	Saved mqtt.Document
}

func (s *server) showBroker(w http.ResponseWriter, r *http.Request) error {
	return s.renderBroker(w, r, form{})
}

func (s *server) renderBroker(w http.ResponseWriter, r *http.Request, f form) error {
	saved, err := mqtt.Described(r.Context(), s.store)
	if db.IgnoreNotFound(err) != nil {
		return err
	}
	if !f.Refused() {
		f.Values = url.Values{"broker": {saved.Broker}, "topic": {string(saved.Topic)}, "username": {saved.Username}, "ca": {saved.CA}}
		f.setChecked("home_assistant", saved.HomeAssistant)
	}
	return s.renderStatus(w, r, f.status(), "settings_mqtt", &mqttPage{Form: f, Saved: saved})
}

func (s *server) setBroker(w http.ResponseWriter, r *http.Request) error {
	f := postedForm(r)
	request := mqtt.Request{
		Broker: new(f.Get("broker")), Topic: new(f.Get("topic")), Username: new(f.Get("username")), CA: new(f.Get("ca")),
		HomeAssistant: new(f.checked("home_assistant")),
	}
	if password := r.PostFormValue("password"); password != "" {
		request.Password = &password
	}
	_, err := app.SetBroker(r.Context(), s.store, request)
	if err := blameField(&f, err); err != nil {
		return err
	}
	if f.Refused() {
		return s.renderBroker(w, r, f)
	}
	return s.done(w, r, mqttAddress, "The broker is saved.")
}

func (s *server) removeBroker(w http.ResponseWriter, r *http.Request) error {
	sensorsLeft, err := app.RemoveBroker(r.Context(), s.store)
	if err != nil {
		return err
	}
	if sensorsLeft {
		return s.done(w, r, mqttAddress, "Removed the broker. It could not be reached, so delete the sensors in Home Assistant.")
	}
	return s.done(w, r, mqttAddress, "Removed the broker.")
}
