package app

import (
	"cmp"
	"context"
	"crypto/sha256"
	"fmt"
	"slices"
	"strings"
	"time"

	"amrftp/internal/db"
	"amrftp/internal/fleet"
	"amrftp/internal/refusal"
	"amrftp/internal/store/auditdb"
	"amrftp/internal/store/gatewaydb"
	"amrftp/internal/store/rolloutdb"
)

// AddFirmware stores a firmware file and returns its version, which if not given is taken from the file's base name.
// A name or version is refused with gatewaycfg.Problems.
func AddFirmware(ctx context.Context, d *db.DB, name, version string, content []byte) (string, error) {
	name, version, err := fleet.NameFirmware(name, version)
	if err != nil {
		return "", err
	}
	return version, StoreFirmware(ctx, d, version, name, content)
}

// StoreFirmware stores a file as it is named, unless it is stored already. It replaces another file of the same version
// or name, but not while a gateway may be in the middle of that one.
func StoreFirmware(ctx context.Context, d *db.DB, version, name string, content []byte) error {
	if len(content) == 0 || len(content) > fleet.MaxFirmwareSize {
		return refusal.Errorf(refusal.ErrInvalid, "a firmware file has 1 byte to %d MiB", fleet.MaxFirmwareSize>>20)
	}
	file := rolloutdb.Firmware{Version: version, Name: name, SHA256: fmt.Sprintf("%x", sha256.Sum256(content))}
	return d.Write(ctx, func(ctx context.Context, tx db.Tx) error {
		stored, err := rolloutdb.FirmwareFiles(ctx, tx)
		if err != nil || slices.ContainsFunc(stored, func(f rolloutdb.Firmware) bool { return f.Version == version && f.SHA256 == file.SHA256 }) {
			return err
		}
		for _, other := range stored {
			if other.Version != version && !strings.EqualFold(other.Name, name) {
				continue
			}
			if dropped, err := rolloutdb.DropFirmware(ctx, tx, other); !dropped {
				return cmp.Or(err, refusal.Errorf(refusal.ErrExists,
					"another file is staged as firmware %s (%s): withdraw it from its gateways first", other.Version, other.Name))
			}
		}
		auditdb.Record(ctx, tx, "add firmware", version, name+", SHA-256 "+file.SHA256)
		return rolloutdb.AddFirmware(ctx, tx, file, content)
	})
}

// StageFirmware offers stored firmware to gateways. It returns for how many, and those that run it already.
func StageFirmware(ctx context.Context, d *db.DB, serials []string, version string) (int, []fleet.Skipped, error) {
	gateways := make([]gatewaydb.Gateway, len(serials))
	for i, serial := range serials {
		var err error
		if gateways[i], err = gatewaydb.BySerial(ctx, d, serial); err != nil {
			return 0, nil, err
		}
	}
	return forEach(ctx, serials, refusal.ErrExists, func(ctx context.Context, i int) error {
		return OfferFirmware(ctx, d, gateways[i], version)
	})
}

// OfferFirmware offers stored firmware to one gateway, in place of any that is pending.
func OfferFirmware(ctx context.Context, d *db.DB, gateway gatewaydb.Gateway, version string) error {
	return d.Write(ctx, func(ctx context.Context, tx db.Tx) error {
		if _, err := rolloutdb.FirmwareByVersion(ctx, tx, version); err != nil {
			return err
		}
		runs, err := gatewaydb.ReportedBy(ctx, tx, gateway.ID)
		if err != nil {
			return err
		}
		if runs.Firmware == version {
			return refusal.Errorf(refusal.ErrExists, "gateway %s already runs firmware %s", gateway.Serial, version)
		}
		pending, err := rolloutdb.Pending(ctx, tx, time.Now(), gateway.ID)
		pending = fleet.OfKind(pending, rolloutdb.KindFirmware)
		if err != nil || slices.ContainsFunc(pending, func(r rolloutdb.Rollout) bool { return r.Firmware == version && fleet.OnOffer(r) }) {
			return err
		}
		rolloutdb.End(ctx, tx, rolloutdb.Replaced, pending...)
		_, err = publish(ctx, tx, gateway, rolloutdb.Rollout{Kind: rolloutdb.KindFirmware, Firmware: version}, nil)
		return err
	})
}
