package mqtt

import (
	"context"
	"encoding/json"
	"errors"
	"time"

	"amrftp/internal/db"
	"amrftp/internal/refusal"
	"amrftp/internal/store/alertdb"
	"amrftp/internal/store/counterdb"
	"amrftp/internal/store/mqttdb"
	"amrftp/internal/store/outletdb"
)

// OutletName is that of the one broker.
const OutletName = "broker"

// Broker is the outlet with its settings.
type Broker struct {
	Outlet outletdb.Outlet
	Settings
}

// Find returns the broker, or ErrNotFound.
func Find(ctx context.Context, d db.Reader) (b Broker, err error) {
	b.Outlet, err = outletdb.Find(ctx, d, outletdb.Broker, OutletName)
	if errors.Is(err, refusal.ErrNotFound) {
		return Broker{}, refusal.Errorf(refusal.ErrNotFound, "no MQTT broker is set")
	}
	if err != nil {
		return b, err
	}
	return b, json.Unmarshal(b.Outlet.Settings, &b.Settings)
}

// State says how a broker is doing.
type State string

// The states.
const (
	Waiting State = "waiting" // no server has taken it up
	Active  State = "active"
	Failing State = "failing"
)

// Document is the broker as JSON, the same in the API and on the command line. It holds no secret.
type Document struct {
	Broker        string `json:"broker"`
	Topic         Topic  `json:"topic"`
	Username      string `json:"username"`
	HasPassword   bool   `json:"has_password"`
	CA            string `json:"ca"`
	HomeAssistant bool   `json:"home_assistant"`
	State         State  `json:"state"`
	// ReadingsBehind is an upper bound: it counts ignored meters' readings too.
	ReadingsBehind int64     `json:"readings_behind"`
	AlertsBehind   int64     `json:"alerts_behind"`
	LastSent       time.Time `json:"last_sent,omitzero"`
	FailingSince   time.Time `json:"failing_since,omitzero"`
	Failure        string    `json:"failure,omitempty"`
}

// Described returns the broker's document, or ErrNotFound.
func Described(ctx context.Context, d db.Reader) (Document, error) {
	b, err := Find(ctx, d)
	if err != nil {
		return Document{}, err
	}
	o, state := b.Outlet, Active
	if o.Failure != "" {
		state = Failing
	} else if o.Free(time.Now()) {
		state = Waiting
	}
	readings, readingsErr := readingsBehind(ctx, d, o)
	sent, sentErr := mqttdb.AlertsSent(ctx, d, o.ID)
	latest, latestErr := alertdb.LatestEvent(ctx, d)
	return Document{
		Broker: b.Broker, Topic: b.Topic, Username: b.Username, HasPassword: b.Password != "", CA: b.CA, HomeAssistant: b.HomeAssistant,
		State: state, ReadingsBehind: readings, AlertsBehind: latest - sent, LastSent: o.Sent, FailingSince: o.FailingSince, Failure: o.Failure,
	}, errors.Join(readingsErr, sentErr, latestErr)
}

func readingsBehind(ctx context.Context, d db.Reader, o outletdb.Outlet) (int64, error) {
	newest, err := counterdb.Sequence.Read(ctx, d)
	return newest - o.SentUpTo, err
}
