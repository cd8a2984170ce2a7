package app

import (
	"cmp"
	"context"
	"strings"

	"amrftp/internal/db"
	"amrftp/internal/refusal"
	"amrftp/internal/report"
	"amrftp/internal/source"
	"amrftp/internal/store/auditdb"
	"amrftp/internal/store/devicedb"
	"amrftp/internal/store/readingdb"
	"amrftp/meters"
)

// SetDeviceKind says what kind of LoRaWAN device has a DevEUI, heard or not, or with no kind unsets that.
// It queues the device's uplinks to be read again, and does not wait for that.
func SetDeviceKind(ctx context.Context, d *db.DB, typedDevEUI, typedKind string) (device report.Device, err error) {
	eui, err := meters.ParseDevEUI(typedDevEUI)
	if err != nil {
		return device, refusal.Field("dev_eui", "the DevEUI %.30q is not 16 hex digits", typedDevEUI)
	}
	var kind source.DeviceKind
	if strings.TrimSpace(typedKind) != "" {
		if kind, err = source.ParseDeviceKind(typedKind); err != nil {
			return device, err
		}
	}
	defer d.AnnounceWork()
	err = d.Write(ctx, func(ctx context.Context, tx db.Tx) error {
		stored, err := devicedb.ByDevEUI(ctx, tx, eui)
		if err != nil {
			return err
		}
		if kind == "" && stored.Kind == "" {
			return refusal.Field("dev_eui", "the device %s has no kind set", eui)
		}
		devicedb.SetKind(tx, eui, string(kind))
		auditdb.Record(ctx, tx, "set device kind", eui.String(), string(cmp.Or(kind, "none")))
		stored.Kind = string(kind)
		device = report.DeviceOf(stored)
		// Reading again cannot take away a false meter whose uplinks retention has dropped.
		return readingdb.ForgetEmptyMeters(ctx, tx, meters.ID(eui.String()))
	})
	return device, err
}
