package settingdb

import (
	"context"
	"errors"
	"time"

	"amrftp/internal/db"
	"amrftp/internal/refusal"
)

// The names under which the site's settings are stored.
const (
	TimeZoneSetting    = "time_zone"
	RetentionSetting   = "retention_days"
	SilentDaysSetting  = "meter_silent_days"
	StoppedDaysSetting = "meter_stopped_days"
	BalanceGapSetting  = "balance_gap_percent"
)

const (
	defaultSilentDays        = 3
	defaultStoppedDays       = 45
	defaultBalanceGapPercent = 15
)

// SilentDays returns after how many days without a frame a meter counts as silent.
func SilentDays(ctx context.Context, d db.Reader) (int, error) {
	return Int(ctx, d, SilentDaysSetting, defaultSilentDays)
}

// StoppedDays returns after how many days without counting a meter counts as stopped.
func StoppedDays(ctx context.Context, d db.Reader) (int, error) {
	return Int(ctx, d, StoppedDaysSetting, defaultStoppedDays)
}

// BalanceGapPercent returns the share of its count by which a main meter may exceed its submeters.
func BalanceGapPercent(ctx context.Context, d db.Reader) (int, error) {
	return Int(ctx, d, BalanceGapSetting, defaultBalanceGapPercent)
}

// RetentionDays returns for how many days uploads and their frames are kept, or 0 if for ever.
func RetentionDays(ctx context.Context, d db.Reader) (int, error) {
	return Int(ctx, d, RetentionSetting, 0)
}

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
