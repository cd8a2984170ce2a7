package alert

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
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
	check() error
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

// SaveChannel adds a channel, or with replace changes one and keeps what waits for it.
func SaveChannel(ctx context.Context, store *db.DB, name string, settings Settings, replace bool) error {
	if err := settings.sender().check(); err != nil {
		return err
	}
	stored, err := json.Marshal(settings)
	if err != nil {
		return err
	}
	if replace {
		return alertdb.ReplaceChannel(ctx, store, name, stored)
	}
	return alertdb.AddChannel(ctx, store, name, stored)
}

// Channel is a stored channel and how it is doing.
type Channel struct {
	alertdb.Channel
	Settings Settings
}

// Channels returns all channels by name.
func Channels(ctx context.Context, store *db.DB) ([]Channel, error) {
	stored, err := alertdb.Channels(ctx, store)
	if err != nil {
		return nil, err
	}
	channels := make([]Channel, len(stored))
	for i, channel := range stored {
		settings, err := parseSettings(channel.Settings)
		if err != nil {
			return nil, fmt.Errorf("channel %q: %w", channel.Name, err)
		}
		channels[i] = Channel{channel, settings}
	}
	return channels, nil
}

// FindChannel returns a channel by its name.
func FindChannel(ctx context.Context, store *db.DB, name string) (Channel, error) {
	channels, err := Channels(ctx, store)
	if err != nil {
		return Channel{}, err
	}
	for _, channel := range channels {
		if channel.Name == name {
			return channel, nil
		}
	}
	return Channel{}, refusal.Errorf(refusal.ErrNotFound, "there is no channel %q", name)
}

// Test sends a test message now, past the queue.
func (c Channel) Test(ctx context.Context) error { return c.Settings.sender().sendTest(ctx) }

func invalid(format string, args ...any) error {
	return refusal.Errorf(refusal.ErrInvalid, format, args...)
}
