package settings

import (
	"encoding/json"
	"errors"
	"strings"
	"testing"

	"amrftp/internal/refusal"
)

func TestCheck(t *testing.T) {
	for _, c := range []struct {
		change  Change
		refused string // the field
	}{
		{Change{}, ""},
		{Change{TimeZone: new("Europe/Paris"), DefaultIV: new(strings.Repeat("0A ", 16)), RetentionDays: new(7), SilentDays: new(1)}, ""},
		{Change{RetentionDays: new(0)}, ""},
		{Change{RetentionDays: new(36500), SilentDays: new(366)}, ""},
		{Change{TimeZone: new("")}, "time_zone"},
		{Change{TimeZone: new("Local")}, "time_zone"},
		{Change{TimeZone: new("Paris")}, "time_zone"},
		{Change{DefaultIV: new("0A")}, "default_iv"},
		{Change{TimeZone: new("UTC"), RetentionDays: new(6)}, "retention_days"},
		{Change{RetentionDays: new(-7)}, "retention_days"},
		{Change{RetentionDays: new(36501)}, "retention_days"},
		{Change{SilentDays: new(0)}, "silent_days"},
		{Change{SilentDays: new(367)}, "silent_days"},
	} {
		_, err := c.change.Check()
		var about interface{ Field() string }
		if c.refused == "" && err != nil || c.refused != "" && (!errors.Is(err, refusal.ErrInvalid) || !errors.As(err, &about) || about.Field() != c.refused) {
			shown, _ := json.Marshal(c.change)
			t.Errorf("%s gave %v, want a refusal of %q", shown, err, c.refused)
		}
	}
}
