package app

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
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

// FirmwareFile is a manufacturer's file, under its base name.
type FirmwareFile struct {
	Name    string
	Content []byte
}

// StagedFirmware says what StageFirmware did. Skipped are the gateways that run the version already.
type StagedFirmware struct {
	Version string
	Staged  int
	Skipped []fleet.Skipped
}

// StageFirmware offers a version to gateways: one that is stored, or with a file one that is added as by AddFirmware.
// All is checked first, and the file is stored together with the first gateway's offer. Each further gateway has its
// own write, so that uploads need not wait: after a failure midway, doing it all again finishes the rest.
func StageFirmware(ctx context.Context, d *db.DB, serials []string, version string, file *FirmwareFile) (result StagedFirmware, err error) {
	var name string
	if file != nil {
		name, version, err = fleet.NameFirmware(file.Name, version)
	} else if version == "" {
		err = refusal.Field("file", "choose a file, or firmware that is stored")
	}
	gateways, chosenErr := chosenGateways(ctx, d, serials)
	for _, gateway := range gateways {
		chosenErr = cmp.Or(chosenErr, fleet.CheckFetches(gateway))
	}
	if err := cmp.Or(err, chosenErr); err != nil {
		return result, err
	}
	leftOut := func(i int) bool { return len(gateways) > 1 && gateways[i].OutOfService }
	if file != nil {
		add := firmwareToStore(version, name, file.Content)
		err = d.WriteInSteps(ctx, db.OneStep(func(ctx context.Context, tx db.Tx) error {
			if err := add(ctx, tx); err != nil {
				return refusal.InField("file", err)
			}
			if leftOut(0) {
				return nil
			}
			if err := offerFirmware(ctx, tx, gateways[0], version); !errors.Is(err, refusal.ErrExists) {
				return err
			}
			return nil // it is skipped below
		}))
	} else {
		_, err = rolloutdb.FirmwareByVersion(ctx, d, version)
	}
	if err != nil {
		return result, err
	}
	result.Version = version
	result.Staged, result.Skipped, err = forEachGateway(ctx, gateways, refusal.ErrExists, func(ctx context.Context, i int) error {
		if leftOut(i) {
			return refusal.Errorf(refusal.ErrExists, "it is out of service")
		}
		return OfferFirmware(ctx, d, gateways[i], version)
	})
	return result, err
}

// AddFirmware stores a file and returns its version, which if not given is taken from the file's name.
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
	return d.WriteInSteps(ctx, db.OneStep(firmwareToStore(version, name, content)))
}

// firmwareToStore takes the file's digest now, so that the write need not.
func firmwareToStore(version, name string, content []byte) func(context.Context, db.Tx) error {
	file := rolloutdb.Firmware{Version: version, Name: name, SHA256: fmt.Sprintf("%x", sha256.Sum256(content))}
	return func(ctx context.Context, tx db.Tx) error {
		if len(content) == 0 || len(content) > fleet.MaxFirmwareSize {
			return refusal.Errorf(refusal.ErrInvalid, "a firmware file has 1 byte to %d MiB", fleet.MaxFirmwareSize>>20)
		}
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
	}
}

// OfferFirmware offers stored firmware to one gateway, in place of any that is pending. If it is on offer already,
// nothing changes.
func OfferFirmware(ctx context.Context, d *db.DB, gateway gatewaydb.Gateway, version string) error {
	return d.Write(ctx, func(ctx context.Context, tx db.Tx) error { return offerFirmware(ctx, tx, gateway, version) })
}

func offerFirmware(ctx context.Context, tx db.Tx, gateway gatewaydb.Gateway, version string) error {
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
}
