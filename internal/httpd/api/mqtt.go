package api

import (
	"net/http"

	"amrftp/internal/app"
	"amrftp/internal/httpd/guard"
	"amrftp/internal/mqtt"
)

// mqttOperations are those on the MQTT broker.
func (s *server) mqttOperations() []operation {
	return []operation{
		{"GET /mqtt", guard.ForAdminTokens, guard.NoBody, s.getBroker, nil},
		{"PATCH /mqtt", guard.ForAdminTokens, guard.SmallBody, s.setBroker, nil},
		{"DELETE /mqtt", guard.ForAdminTokens, guard.NoBody, s.removeBroker, nil},
	}
}

func (s *server) getBroker(w http.ResponseWriter, r *http.Request) error {
	broker, err := mqtt.Described(r.Context(), s.store)
	return writeUnless(err, w, broker)
}

func (s *server) setBroker(w http.ResponseWriter, r *http.Request) error {
	body, err := readJSON[mqtt.Request](r)
	if err != nil {
		return err
	}
	broker, err := app.SetBroker(r.Context(), s.store, body)
	return writeUnless(err, w, broker)
}

func (s *server) removeBroker(w http.ResponseWriter, r *http.Request) error {
	sensorsLeft, err := app.RemoveBroker(r.Context(), s.store)
	return writeUnless(err, w, struct {
		SensorsLeft bool `json:"sensors_left"`
	}{sensorsLeft})
}
