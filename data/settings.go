package data

import (
	"context"
	"errors"
	"strconv"
	"time"
)

const (
	secretCheckSetting     = "secret_check"
	timeZoneSetting        = "time_zone"
	decoderRevisionSetting = "decoder_revision"
)

func setting(ctx context.Context, d db, name string) (string, error) {
	return scanValue[string](d.row(ctx, "SELECT value FROM settings WHERE name = ?", name))
}

func intSetting(ctx context.Context, d db, name string, unset int) (int, error) {
	value, err := setting(ctx, d, name)
	if errors.Is(err, ErrNotFound) {
		return unset, nil
	}
	if err != nil {
		return 0, err
	}
	return strconv.Atoi(value)
}

func setSetting(ctx context.Context, tx db, name, value string) error {
	return tx.exec(ctx, "INSERT INTO settings (name, value) VALUES (?, ?) "+replacing("name", "value"), name, value)
}

// TimeZone returns the site's time zone, which is UTC until set.
func (s *Store) TimeZone(ctx context.Context) (*time.Location, error) {
	name, err := setting(ctx, s.reader, timeZoneSetting)
	if errors.Is(err, ErrNotFound) {
		return time.UTC, nil
	}
	if err != nil {
		return nil, err
	}
	return time.LoadLocation(name)
}

// SetTimeZone sets the site's time zone by its IANA name.
func (s *Store) SetTimeZone(ctx context.Context, name string) error {
	// "Local" would mean something else on each machine.
	if _, err := time.LoadLocation(name); err != nil || name == "" || name == "Local" {
		return refuse(ErrInvalid, "%q is not a time zone: give a name such as Europe/Paris or UTC", name)
	}
	return s.write(ctx, func(ctx context.Context, tx db) error {
		if err := setSetting(ctx, tx, timeZoneSetting, name); err != nil {
			return err
		}
		return audit(ctx, tx, "set time zone", "", name)
	})
}
