// Package dispatch sends what is queued in the database to other systems. It gives the turns for every kind of outlet,
// and itself sends alerts, by webhook and e-mail.
//
// A node claims an outlet for one turn, sends what is oldest, and stores how far it got.
// So any number of nodes may [Run] on one database, and a receiver that is away loses nothing.
package dispatch

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"amrftp/internal/db"
	"amrftp/internal/refusal"
	"amrftp/internal/store/alertdb"
)

// Settings say where a channel sends. One field is set. Their JSON is a storage format.
type Settings struct {
	Webhook *Webhook `json:"webhook,omitempty"`
	Email   *Email   `json:"email,omitempty"`
}

// sender is a kind of channel.
type sender interface {
	// clean trims what a person typed, fills in the defaults, and refuses what cannot work.
	clean() error
	// target describes it without a secret.
	target() string
	// send sends a delivery's events in their order, and returns how many went out. It keeps the backlogs up to date.
	send(ctx context.Context, delivery *alertdb.Delivery, zone *time.Location) (sent int, err error)
	sendTest(ctx context.Context) error
}

func (s Settings) sender() sender {
	if s.Webhook != nil {
		return s.Webhook
	}
	return s.Email
}

// Target describes where the channel sends, without a secret.
func (s Settings) Target() string { return s.sender().target() }

func parseSettings(stored []byte) (s Settings, err error) {
	if err = json.Unmarshal(stored, &s); err == nil && s == (Settings{}) {
		err = errors.New("the channel is of a kind that this release does not know")
	}
	return s, err
}

// Encode cleans the settings in place, checks them, and returns them in the form that is stored.
func (s Settings) Encode() ([]byte, error) {
	if (s.Webhook == nil) == (s.Email == nil) {
		return nil, invalid("give either webhook or email")
	}
	if err := s.sender().clean(); err != nil {
		return nil, err
	}
	return json.Marshal(s)
}

// Channel is a stored channel and how it is doing.
type Channel struct {
	alertdb.Channel
	Settings Settings
}

// Channels returns all channels by name.
func Channels(ctx context.Context, d db.Reader) ([]Channel, error) {
	stored, err := alertdb.Channels(ctx, d)
	channels := make([]Channel, len(stored))
	for i := 0; i < len(stored) && err == nil; i++ {
		channels[i], err = parseChannel(stored[i])
	}
	return channels, err
}

// FindChannel returns a channel by its name, which may have spaces around it.
func FindChannel(ctx context.Context, d db.Reader, name string) (Channel, error) {
	name = strings.TrimSpace(name)
	stored, err := alertdb.Channels(ctx, d)
	if i := slices.IndexFunc(stored, func(c alertdb.Channel) bool { return c.Name == name }); i >= 0 {
		return parseChannel(stored[i])
	}
	return Channel{}, cmp.Or(err, NoChannel(name))
}

func parseChannel(stored alertdb.Channel) (Channel, error) {
	settings, err := parseSettings(stored.Settings)
	if err != nil {
		err = fmt.Errorf("channel %q: %w", stored.Name, err)
	}
	return Channel{stored, settings}, err
}

// NoChannel is the refusal of a name that no channel has.
func NoChannel(name string) error {
	return refusal.Errorf(refusal.ErrNotFound, "there is no channel %q", name)
}

// Test sends a test message now, past the queue.
func (c Channel) Test(ctx context.Context) error { return c.Settings.sender().sendTest(ctx) }

// ChannelDocument is a channel as JSON, the same in the API and on the command line. It holds no secret.
type ChannelDocument struct {
	Name     string    `json:"name"`
	Target   string    `json:"target"`
	Waiting  int64     `json:"waiting"`
	LastSent time.Time `json:"last_sent,omitzero"`
	Failure  string    `json:"failure,omitempty"`
}

// Document returns the channel's document.
func (c Channel) Document() ChannelDocument {
	return ChannelDocument{Name: c.Name, Target: c.Settings.Target(), Waiting: c.Waiting, LastSent: c.Sent, Failure: c.Failure}
}

// ChannelDocuments returns each channel's document, and never nil.
func ChannelDocuments(channels []Channel) []ChannelDocument {
	documents := make([]ChannelDocument, len(channels))
	for i, channel := range channels {
		documents[i] = channel.Document()
	}
	return documents
}

func invalid(format string, args ...any) error {
	return refusal.Errorf(refusal.ErrInvalid, format, args...)
}
