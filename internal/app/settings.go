package app

import (
	"cmp"
	"context"
	"strconv"

	"amrftp/internal/db"
	"amrftp/internal/filekeys"
	"amrftp/internal/refusal"
	"amrftp/internal/settings"
	"amrftp/internal/store/auditdb"
	"amrftp/internal/store/gatewaydb"
	"amrftp/internal/store/keydb"
	"amrftp/internal/store/settingdb"
)

// Settings gathers the site's settings.
func Settings(ctx context.Context, d db.Reader) (settings.Values, error) {
	zone, zoneErr := settingdb.TimeZone(ctx, d)
	secrets, secretsErr := keydb.FileSecretsOf(ctx, d, 0)
	retention, retentionErr := settingdb.RetentionDays(ctx, d)
	silence, silenceErr := settingdb.SilentDays(ctx, d)
	stopped, stoppedErr := settingdb.StoppedDays(ctx, d)
	gap, gapErr := settingdb.BalanceGapPercent(ctx, d)
	return settings.Values{
		TimeZone: zone.String(), DefaultIV: secrets.IVStatus(), RetentionDays: retention, SilentDays: silence, StoppedDays: stopped, BalanceGapPercent: gap,
	}, cmp.Or(zoneErr, secretsErr, retentionErr, silenceErr, stoppedErr, gapErr)
}

// ChangeSettings changes any of the site's settings. A new IV queues the uploads that wait for one.
// A shorter retention drops nothing here: the server's own job does that.
func ChangeSettings(ctx context.Context, d *db.DB, change settings.Change) error {
	iv, err := change.Check()
	if err != nil || change == (settings.Change{}) {
		return err
	}
	return d.Write(ctx, func(ctx context.Context, tx db.Tx) error {
		if zone := change.TimeZone; zone != nil {
			if err := checkZoneChange(ctx, tx, *zone); err != nil {
				return refusal.InField("time_zone", err)
			}
			settingdb.Set(tx, settingdb.TimeZoneSetting, *zone)
			if err := gatewaydb.FollowSiteZone(ctx, tx, *zone); err != nil {
				return err
			}
			auditdb.Record(ctx, tx, "set time zone", "", *zone)
		}
		if change.DefaultIV != nil {
			if err := filekeys.AddIV(ctx, tx, 0, iv); err != nil {
				return err
			}
			auditdb.Record(ctx, tx, "set default IV", "", "")
		}
		setNumber := func(name string, number *int, action, unit string) {
			if number != nil {
				settingdb.Set(tx, name, strconv.Itoa(*number))
				auditdb.Record(ctx, tx, action, "", strconv.Itoa(*number)+unit)
			}
		}
		setNumber(settingdb.RetentionSetting, change.RetentionDays, "set retention", " days")
		setNumber(settingdb.SilentDaysSetting, change.SilentDays, "set days until silent", "")
		setNumber(settingdb.StoppedDaysSetting, change.StoppedDays, "set days until stopped", "")
		setNumber(settingdb.BalanceGapSetting, change.BalanceGapPercent, "set balance gap", " %")
		return nil
	})
}
