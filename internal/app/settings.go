package app

import (
	"cmp"
	"context"
	"fmt"
	"strconv"

	"amrftp/internal/db"
	"amrftp/internal/filekeys"
	"amrftp/internal/refusal"
	"amrftp/internal/settings"
	"amrftp/internal/store/auditdb"
	"amrftp/internal/store/keydb"
	"amrftp/internal/store/settingdb"
)

// Settings gathers the site's settings.
func Settings(ctx context.Context, d db.Reader) (settings.Values, error) {
	zone, zoneErr := settingdb.TimeZone(ctx, d)
	secrets, secretsErr := keydb.FileSecretsOf(ctx, d, 0)
	retention, retentionErr := settingdb.RetentionDays(ctx, d)
	silence, silenceErr := settingdb.SilentDays(ctx, d)
	return settings.Values{TimeZone: zone.String(), DefaultIV: secrets.IVStatus(), RetentionDays: retention, SilentDays: silence},
		cmp.Or(zoneErr, secretsErr, retentionErr, silenceErr)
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
			auditdb.Record(ctx, tx, "set time zone", "", *zone)
		}
		if change.DefaultIV != nil {
			if err := filekeys.AddIV(ctx, tx, 0, iv); err != nil {
				return err
			}
			auditdb.Record(ctx, tx, "set default IV", "", "")
		}
		if days := change.RetentionDays; days != nil {
			settingdb.Set(tx, settingdb.RetentionSetting, strconv.Itoa(*days))
			auditdb.Record(ctx, tx, "set retention", "", fmt.Sprintf("%d days", *days))
		}
		if days := change.SilentDays; days != nil {
			settingdb.Set(tx, settingdb.SilentDaysSetting, strconv.Itoa(*days))
			auditdb.Record(ctx, tx, "set days until silent", "", strconv.Itoa(*days))
		}
		return nil
	})
}
