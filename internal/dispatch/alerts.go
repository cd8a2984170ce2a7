package dispatch

import (
	"context"
	"errors"
	"time"

	"amrftp/internal/db"
	"amrftp/internal/store/alertdb"
	"amrftp/internal/store/outletdb"
	"amrftp/internal/store/settingdb"
)

const (
	eventsPerTurn = 500
	// replyTimeout bounds one request, and sendingTime how long a channel's turn starts new ones.
	replyTimeout = 15 * time.Second
	sendingTime  = 30 * time.Second
)

// Alerts sends each channel the oldest of its waiting events, in their order.
func Alerts() Sender {
	return Sender{Kind: outletdb.AlertChannel, Waits: alertdb.ChannelWaits, Send: sendAlerts}
}

func sendAlerts(ctx context.Context, store *db.DB, turn *outletdb.Turn, _ time.Time) error {
	settings, err := parseSettings(turn.Settings)
	if err != nil {
		return err
	}
	zone, err := settingdb.TimeZone(ctx, store)
	if err != nil {
		return err
	}
	delivery, err := alertdb.ReadDelivery(ctx, store, turn, eventsPerTurn)
	if err != nil {
		return err
	}
	sent, err := settings.sender().send(ctx, delivery, zone)
	if _, some := errors.AsType[refusals](err); some && sent > 0 {
		delivery.Failures = 0 // the channel works, so one bad address must not lengthen its pauses
	}
	alertdb.NoteSent(delivery, sent)
	if len(delivery.Events) == 0 && delivery.Missed != "" { // a turn at the backlogs alone must not hide whom the latest message missed
		err = errors.Join(errors.New(delivery.Missed), err)
	}
	return err
}
