package app

import (
	"cmp"
	"context"
	"errors"
	"strings"

	"amrftp/internal/db"
	"amrftp/internal/dispatch"
	"amrftp/internal/oneline"
	"amrftp/internal/refusal"
	"amrftp/internal/store/alertdb"
	"amrftp/internal/store/auditdb"
	"amrftp/internal/store/outletdb"
)

// AddChannel adds a channel, which gets what opens and closes from now on.
func AddChannel(ctx context.Context, d *db.DB, name string, settings dispatch.Settings) (dispatch.Channel, error) {
	return saveChannel(ctx, d, name, settings, AddEncodedChannel)
}

// ChangeChannel gives a channel other settings. What waits for it is kept, and tried again at once.
func ChangeChannel(ctx context.Context, d *db.DB, name string, settings dispatch.Settings) (dispatch.Channel, error) {
	return saveChannel(ctx, d, name, settings, ChangeEncodedChannel)
}

func saveChannel(ctx context.Context, d *db.DB, name string, settings dispatch.Settings, save func(context.Context, *db.DB, string, []byte) error) (dispatch.Channel, error) {
	encoded, err := settings.Encode()
	if err == nil {
		err = save(ctx, d, name, encoded)
	}
	if err != nil {
		return dispatch.Channel{}, err
	}
	return dispatch.FindChannel(ctx, d, name)
}

// AddEncodedChannel is AddChannel for a program that sends by itself, with settings in a form of its own.
func AddEncodedChannel(ctx context.Context, d *db.DB, name string, settings []byte) error {
	name, err := oneline.Clean("name", name)
	if err != nil {
		return err
	}
	// The API has the name in a path, where "." and ".." mean something else.
	if strings.Trim(name, "./") == "" {
		return refusal.Errorf(refusal.ErrInvalid, "a channel needs a name, of more than dots and slashes")
	}
	return d.Write(ctx, func(ctx context.Context, tx db.Tx) error {
		if added, err := alertdb.AddChannel(ctx, tx, name, settings); !added {
			return cmp.Or(err, refusal.Errorf(refusal.ErrExists, "there is already a channel %q", name))
		}
		auditdb.Record(ctx, tx, "add alert channel", name, "")
		return nil
	})
}

// ChangeEncodedChannel is ChangeChannel for such a program.
func ChangeEncodedChannel(ctx context.Context, d *db.DB, name string, settings []byte) error {
	name = strings.TrimSpace(name)
	return d.Write(ctx, func(ctx context.Context, tx db.Tx) error {
		if found, err := alertdb.ChangeChannel(ctx, tx, name, settings); !found {
			return cmp.Or(err, dispatch.NoChannel(name))
		}
		auditdb.Record(ctx, tx, "change alert channel", name, "")
		return nil
	})
}

// RemoveChannel removes a channel, and with it what waits to be sent there.
func RemoveChannel(ctx context.Context, d *db.DB, name string) error {
	name = strings.TrimSpace(name)
	return d.Write(ctx, func(ctx context.Context, tx db.Tx) error {
		if err := checkChannelUnused(ctx, tx, name); err != nil {
			return err
		}
		if found, err := outletdb.Remove(ctx, tx, outletdb.AlertChannel, name); !found {
			return cmp.Or(err, dispatch.NoChannel(name))
		}
		auditdb.Record(ctx, tx, "remove alert channel", name, "")
		return nil
	})
}

// ErrNotSent marks a test message or a file that did not go out, or not to every recipient.
var ErrNotSent = errors.New("not sent")

// TestChannel sends a test message now, past the queue. It changes nothing, and so is not audited.
func TestChannel(ctx context.Context, d db.Reader, name string) (dispatch.Channel, error) {
	channel, err := dispatch.FindChannel(ctx, d, name)
	if err != nil {
		return channel, err
	}
	if err := channel.Test(ctx); err != nil {
		return channel, refusal.Errorf(ErrNotSent, "%s: %v", channel.Settings.Target(), err)
	}
	return channel, nil
}
