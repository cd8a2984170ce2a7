// Package offer serves Adeunis gateways their control files, and notes which of them they take.
package offer

import (
	"bytes"
	"cmp"
	"context"
	"io"
	"slices"
	"time"

	"amrftp/gatewaycfg"
	"amrftp/gp2"
	"amrftp/internal/db"
	"amrftp/internal/fleet"
	"amrftp/internal/refusal"
	"amrftp/internal/store/rolloutdb"
)

// File is a file on offer to a gateway.
type File struct {
	Name     string
	Size     int64
	Modified time.Time

	rollout  rolloutdb.Rollout // zero for an upgrade file, and for firmware whose gateway is not known
	content  []byte
	firmware *rolloutdb.Firmware
}

// Files returns what is on offer to a gateway. It returns nothing unless the account controls that gateway.
func Files(ctx context.Context, d *db.DB, account int64, serial gp2.Serial) ([]File, error) {
	gateway, err := rolloutdb.ControlledBy(ctx, d, account, serial)
	if err != nil {
		return nil, db.IgnoreNotFound(err)
	}
	candidates, err := offerable(ctx, d, gateway)
	if err != nil {
		return nil, err
	}

	var files []File
	var upgraded time.Time
	upgrade := gatewaycfg.Upgrade{FirmwareVersion: gateway.Firmware}
	for _, r := range fleet.Offered(candidates, gateway.Config) {
		file, err := fileOf(ctx, d, serial, r)
		if err != nil {
			return nil, err
		}
		files = append(files, file)
		switch r.Kind {
		case rolloutdb.KindConfig:
			upgrade.ConfigVersion, upgrade.ConfigFile = r.Version, file.Name
		case rolloutdb.KindFirmware:
			upgrade.FirmwareVersion, upgrade.FirmwareFile = r.Firmware, file.Name
		default:
			continue
		}
		if r.Published.After(upgraded) {
			upgraded = r.Published
		}
	}
	if upgraded.IsZero() {
		return files, nil
	}
	content, err := upgrade.Bytes()
	name := gatewaycfg.FileName{Kind: gatewaycfg.FileUpgrade, Serial: serial}.String()
	return append(files, File{Name: name, Size: int64(len(content)), Modified: upgraded, content: content}), err
}

// offerable returns the rollouts to choose from. Before a meter list is among them, the gateway's waiting
// logs are read: in this very call it may have reported the failure of a list that this one adds to.
func offerable(ctx context.Context, d *db.DB, gateway rolloutdb.Controlled) ([]rolloutdb.Rollout, error) {
	found, err := rolloutdb.Offerable(ctx, d, gateway)
	if err != nil || !slices.ContainsFunc(fleet.OfKind(found, rolloutdb.KindMeters), fleet.OnOffer) {
		return found, err
	}
	logs, err := unreadLogsOf(ctx, d, gateway.ID)
	if err != nil || len(logs) == 0 {
		return found, err
	}
	if err := d.Write(ctx, logs.follow); err != nil {
		return nil, err
	}
	return rolloutdb.Offerable(ctx, d, gateway)
}

func fileOf(ctx context.Context, d db.Reader, serial gp2.Serial, r rolloutdb.Rollout) (File, error) {
	name := gatewaycfg.FileName{Kind: gatewaycfg.FileConfig, Serial: serial, Version: r.Version}
	switch r.Kind {
	case rolloutdb.KindFirmware:
		f, err := rolloutdb.FirmwareByVersion(ctx, d, r.Firmware)
		return firmwareFile(f, r), err
	case rolloutdb.KindMeters:
		name.Kind = gatewaycfg.FileMeters
	case rolloutdb.KindClear:
		name.Kind = gatewaycfg.FileCommand
	}
	content, err := rolloutdb.Content(ctx, d, r.ID)
	return File{Name: name.String(), Size: int64(len(content)), Modified: r.Published, rollout: r, content: content}, err
}

func firmwareFile(f rolloutdb.Firmware, r rolloutdb.Rollout) File {
	return File{Name: f.Name, Size: f.Size, Modified: f.Added, rollout: r, firmware: &f}
}

// Firmware returns the firmware file of a name, if it is on offer to a gateway that the account controls.
// The name holds no serial number, so the download is put down to the last of the callers that it is staged for,
// or else to the account's only such gateway.
func Firmware(ctx context.Context, d db.Reader, account int64, name string, callers []gp2.Serial) (File, error) {
	f, err := rolloutdb.FirmwareByName(ctx, d, name)
	if err != nil {
		return File{}, err
	}
	for _, serial := range slices.Backward(callers) {
		offers, err := rolloutdb.FirmwareOffers(ctx, d, account, f.Version, serial.String())
		if err != nil {
			return File{}, err
		}
		if len(offers) > 0 {
			return firmwareFile(f, offers[0]), nil
		}
	}
	switch offers, err := rolloutdb.FirmwareOffers(ctx, d, account, f.Version); len(offers) {
	case 0:
		return File{}, cmp.Or(err, refusal.ErrNotFound)
	case 1:
		return firmwareFile(f, offers[0]), nil
	}
	return firmwareFile(f, rolloutdb.Rollout{}), nil
}

// Open returns a file's content, for one goroutine.
func Open(d db.Reader, file File) io.ReadSeeker {
	if file.firmware != nil {
		return rolloutdb.OpenFirmware(d, *file.firmware)
	}
	return bytes.NewReader(file.content)
}
