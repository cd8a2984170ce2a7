// Package settings has the rules for the settings of the whole site.
package settings

import (
	"encoding/hex"
	"time"

	"amrftp/gp2"
	"amrftp/internal/leak"
	"amrftp/internal/refusal"
	"amrftp/internal/store/keydb"
)

const (
	// minRetentionDays keeps a slip of the finger from dropping what nobody has looked at yet.
	minRetentionDays = 7
	maxRetentionDays = 36500
	maxSilentDays    = 366
	// minStoppedDays is the length of a short holiday.
	minStoppedDays = leak.ShortestStandstill
	maxStoppedDays = 366
)

// Values are the settings as they may be shown. Of the IV, which is a secret, that is only its state.
type Values struct {
	TimeZone          string         `json:"time_zone"`
	DefaultIV         keydb.IVStatus `json:"default_iv"`
	RetentionDays     int            `json:"retention_days"`
	SilentDays        int            `json:"silent_days"`
	StoppedDays       int            `json:"stopped_days"`
	BalanceGapPercent int            `json:"balance_gap_percent"`
}

// Change says which settings to change. A nil field stays as it is.
type Change struct {
	// TimeZone is an IANA name.
	TimeZone *string `json:"time_zone"`
	// DefaultIV is in hex. It is for all gateways, and is tried after a gateway's own.
	DefaultIV *string `json:"default_iv"`
	// RetentionDays is for how long uploads and their frames are kept, or 0 for ever.
	RetentionDays *int `json:"retention_days"`
	// SilentDays is after how long without a frame a meter counts as silent.
	SilentDays *int `json:"silent_days"`
	// StoppedDays is after how long without counting a meter counts as stopped.
	StoppedDays *int `json:"stopped_days"`
	// BalanceGapPercent is the share of its count by which a main meter may exceed its submeters.
	BalanceGapPercent *int `json:"balance_gap_percent"`
}

// ChangeIV returns the change that sets only the default IV.
func ChangeIV(iv gp2.IV) Change { return Change{DefaultIV: new(hex.EncodeToString(iv[:]))} }

// Check refuses the first value that is not allowed, naming its field as in JSON. It returns the IV, if there is one.
func (c Change) Check() (iv gp2.IV, err error) {
	if c.TimeZone != nil && !isTimeZone(*c.TimeZone) {
		return iv, refusal.Field("time_zone", "%q is not a time zone: give a name such as Europe/Paris or UTC", *c.TimeZone)
	}
	if c.DefaultIV != nil {
		if iv, err = gp2.ParseIV(*c.DefaultIV); err != nil {
			return iv, refusal.Field("default_iv", "%v", err)
		}
	}
	if days := c.RetentionDays; days != nil && *days != 0 && (*days < minRetentionDays || *days > maxRetentionDays) {
		return iv, refusal.Field("retention_days", "a retention period is %d to %d days, or 0 to keep uploads for ever", minRetentionDays, maxRetentionDays)
	}
	if days := c.SilentDays; days != nil && (*days < 1 || *days > maxSilentDays) {
		return iv, refusal.Field("silent_days", "a meter can count as silent after 1 to %d days", maxSilentDays)
	}
	if days := c.StoppedDays; days != nil && (*days < minStoppedDays || *days > maxStoppedDays) {
		return iv, refusal.Field("stopped_days", "a meter can count as stopped after %d to %d days", minStoppedDays, maxStoppedDays)
	}
	if percent := c.BalanceGapPercent; percent != nil && (*percent < 1 || *percent > 100) {
		return iv, refusal.Field("balance_gap_percent", "a gap in the balance can raise an alert from 1 to 100 %%")
	}
	return iv, nil
}

func isTimeZone(name string) bool {
	_, err := time.LoadLocation(name)
	return err == nil && name != "" && name != "Local" // "Local" would mean something else on each machine
}
