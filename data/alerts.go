package data

import (
	"context"
	"time"

	"amrftp/internal/app"
	"amrftp/internal/store/alertdb"
)

type (
	// AlertChannel is a way by which alerts go out.
	AlertChannel = alertdb.Channel
	// AlertEvent is the opening or the closing of an alert.
	AlertEvent = alertdb.Event
	// AlertDelivery is a node's turn to send a channel's oldest events.
	AlertDelivery = alertdb.Delivery
	// AlertKind names what an alert is about.
	AlertKind = alertdb.Kind
	// AlertKey is what makes two alerts the same one.
	AlertKey = alertdb.AlertKey
	// Alert is something that needed attention from Opened until Closed, which is zero while it still does.
	Alert = alertdb.Alert
	// AlertState selects alerts by how far they have got.
	AlertState = alertdb.State
	// AlertFilter selects alerts.
	AlertFilter = alertdb.Filter
	// AlertCount counts the open alerts of a kind, and those of them that nobody has acknowledged.
	AlertCount = alertdb.Count
)

// The states. An open alert is new or acknowledged.
const (
	AlertOpen         = alertdb.Open
	AlertNew          = alertdb.New
	AlertAcknowledged = alertdb.Acknowledged
	AlertClosed       = alertdb.Closed
)

// AddAlertChannel adds a channel. It gets what opens and closes from now on.
func (s *Store) AddAlertChannel(ctx context.Context, name string, settings []byte) error {
	return app.AddEncodedChannel(ctx, s.db(), name, settings)
}

// ReplaceAlertChannel gives a channel other settings. What waits for it is kept, and tried again at once.
func (s *Store) ReplaceAlertChannel(ctx context.Context, name string, settings []byte) error {
	return app.ChangeEncodedChannel(ctx, s.db(), name, settings)
}

// RemoveAlertChannel removes a channel, and with it what waits to be sent there.
func (s *Store) RemoveAlertChannel(ctx context.Context, name string) error {
	return app.RemoveChannel(ctx, s.db(), name)
}

// AlertChannels returns the channels by name.
func (s *Store) AlertChannels(ctx context.Context) ([]AlertChannel, error) {
	return alertdb.Channels(ctx, s.db())
}

// ClaimAlertDelivery takes up to limit of a channel's waiting events, and keeps other nodes off the channel until
// the given time. It gives ErrNotFound if nothing is due now.
func (s *Store) ClaimAlertDelivery(ctx context.Context, name string, now, until time.Time, limit int) (*AlertDelivery, error) {
	return alertdb.ClaimDelivery(ctx, s.db(), name, now, until, limit)
}

// SettleAlertDelivery ends a turn in which the first sent events went out. The rest, and the backlogs, are due at next;
// failure says why they did not go, or is empty.
func (s *Store) SettleAlertDelivery(ctx context.Context, d *AlertDelivery, sent int, failure string, next time.Time) error {
	return alertdb.SettleDelivery(ctx, s.db(), d, sent, failure, next)
}

// ReviewAlerts makes the open alerts match what find returns: the details of all that need attention now.
// Each opening and closing is queued for the channels. If another node changes the alerts meanwhile, it prevails.
func (s *Store) ReviewAlerts(ctx context.Context, now time.Time, find func() (map[AlertKey]string, error)) error {
	return app.ReviewSentences(ctx, s.db(), now, find)
}

// Alerts returns up to limit of the selected alerts, newest first.
func (s *Store) Alerts(ctx context.Context, filter AlertFilter, limit int) ([]Alert, error) {
	return app.ListAlerts(ctx, s.db(), filter, limit)
}

// AlertCounts counts the open alerts.
func (s *Store) AlertCounts(ctx context.Context) (map[AlertKind]AlertCount, error) {
	return alertdb.Counts(ctx, s.db())
}

// AcknowledgeAlerts marks the new ones among the selected alerts as seen, and returns how many they were.
// They stay open until their cause is gone.
func (s *Store) AcknowledgeAlerts(ctx context.Context, filter AlertFilter) (acknowledged int64, err error) {
	return app.AcknowledgeSelected(ctx, s.db(), filter)
}
