package settingdb

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"time"

	"amrftp/internal/db"
	"amrftp/internal/refusal"
	"amrftp/internal/store/auditdb"
)

const (
	silentDaysSetting = "meter_silent_days"
	defaultSilentDays = 3
	maxSilentDays     = 366
)

// SilentDays returns after how many days without a frame a meter counts as silent.
func SilentDays(ctx context.Context, d db.Reader) (int, error) {
	return Int(ctx, d, silentDaysSetting, defaultSilentDays)
}

// SetSilentDays sets what SilentDays returns.
func SetSilentDays(ctx context.Context, d *db.DB, days int) error {
	if days < 1 || days > maxSilentDays {
		return refusal.Errorf(refusal.ErrInvalid, "a meter can count as silent after 1 to %d days", maxSilentDays)
	}
	return d.Write(ctx, func(ctx context.Context, tx db.Tx) error {
		Set(tx, silentDaysSetting, strconv.Itoa(days))
		auditdb.Record(ctx, tx, "set days until silent", "", strconv.Itoa(days))
		return nil
	})
}

const (
	retentionSetting = "retention_days"
	// minRetentionDays keeps a slip of the finger from dropping what nobody has looked at yet.
	minRetentionDays = 7
	maxRetentionDays = 36500
)

func RetentionDays(ctx context.Context, d db.Reader) (int, error) {
	return Int(ctx, d, retentionSetting, 0)
}

// SetRetentionDays sets what RetentionDays returns. Nothing is dropped until DropExpired runs.
func SetRetentionDays(ctx context.Context, d *db.DB, days int) error {
	if days != 0 && (days < minRetentionDays || days > maxRetentionDays) {
		return refusal.Errorf(refusal.ErrInvalid, "a retention period is %d to %d days, or 0 to keep uploads for ever", minRetentionDays, maxRetentionDays)
	}
	return d.Write(ctx, func(ctx context.Context, tx db.Tx) error {
		Set(tx, retentionSetting, strconv.Itoa(days))
		auditdb.Record(ctx, tx, "set retention", "", fmt.Sprintf("%d days", days))
		return nil
	})
}

const (
	TimeZoneSetting = "time_zone"
)

// TimeZone returns the site's time zone, which is UTC until set.
func TimeZone(ctx context.Context, d db.Reader) (*time.Location, error) {
	name, err := Get(ctx, d, TimeZoneSetting)
	if errors.Is(err, refusal.ErrNotFound) {
		return time.UTC, nil
	}
	if err != nil {
		return nil, err
	}
	return time.LoadLocation(name)
}

// SetTimeZone sets the site's time zone by its IANA name.
func SetTimeZone(ctx context.Context, d *db.DB, name string) error {
	// "Local" would mean something else on each machine.
	if _, err := time.LoadLocation(name); err != nil || name == "" || name == "Local" {
		return refusal.Errorf(refusal.ErrInvalid, "%q is not a time zone: give a name such as Europe/Paris or UTC", name)
	}
	return d.Write(ctx, func(ctx context.Context, tx db.Tx) error {
		Set(tx, TimeZoneSetting, name)
		auditdb.Record(ctx, tx, "set time zone", "", name)
		return nil
	})
}
