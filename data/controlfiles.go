package data

import (
	"bytes"
	"context"
	"errors"
	"io"
	"slices"
	"strings"
	"time"

	"amrftp/gatewaycfg"
	"amrftp/gp2"
)

// ControlFile is a file on offer to a gateway.
type ControlFile struct {
	Name     string
	Size     int64
	Modified time.Time

	rollout  Rollout // zero for an upgrade file, and for firmware whose gateway is not known
	content  []byte
	firmware int64
}

// ControlFiles returns what is on offer to a gateway. It returns nothing unless the account controls that gateway.
func (s *Store) ControlFiles(ctx context.Context, account int64, serial gp2.Serial) ([]ControlFile, error) {
	var gateway int64
	var runsConfig int
	var upgrade gatewaycfg.Upgrade
	err := s.reader.row(ctx, "SELECT id, config_version, firmware FROM gateways g WHERE serial = ? AND "+controls,
		serial.String(), account, account).Scan(&gateway, &runsConfig, &upgrade.FirmwareVersion)
	if errors.Is(err, ErrNotFound) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	candidates, err := s.offerable(ctx, gateway, runsConfig)
	if err != nil {
		return nil, err
	}

	var files []ControlFile
	var upgraded time.Time
	for _, r := range offered(candidates, runsConfig) {
		file, err := s.controlFile(ctx, serial, r)
		if err != nil {
			return nil, err
		}
		files = append(files, file)
		switch r.Kind {
		case RolloutConfig:
			upgrade.ConfigVersion, upgrade.ConfigFile = r.Version, file.Name
		case RolloutFirmware:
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
	return append(files, ControlFile{Name: name, Size: int64(len(content)), Modified: upgraded, content: content}), err
}

// offerable returns the rollouts that offered chooses from. Before a meter list is among them, the gateway's waiting
// logs are read: in this very call it may have reported the failure of a list that this one adds to.
func (s *Store) offerable(ctx context.Context, gateway int64, runsConfig int) ([]Rollout, error) {
	const selection = "r.gateway_id = ? AND (r.pending OR r.kind = 'config' AND r.version >= ?) ORDER BY r.id"
	found, err := findRollouts(ctx, s.reader, selection, gateway, runsConfig)
	if err != nil || !slices.ContainsFunc(found, func(r Rollout) bool { return r.Kind == RolloutMeters && r.onOffer() }) {
		return found, err
	}
	logs, err := s.unreadLogs(ctx, gateway)
	if err != nil || len(logs) == 0 {
		return found, err
	}
	if err := s.write(ctx, func(ctx context.Context, tx db) error { return s.addLogs(ctx, tx, logs) }); err != nil {
		return nil, err
	}
	return findRollouts(ctx, s.reader, selection, gateway, runsConfig)
}

// offered picks what to serve, from rollouts in the order of their publishing.
func offered(rollouts []Rollout, runsConfig int) []Rollout {
	var config Rollout
	var chosen []Rollout
	clearing := false
	for _, r := range rollouts {
		switch {
		case r.Kind != RolloutConfig:
			if r.onOffer() && (r.Kind != RolloutMeters || !clearing) {
				chosen, clearing = append(chosen, r), clearing || r.Kind == RolloutClear
			}
		case r.onOffer(), r.State == RolloutInstalled && r.Version == runsConfig:
			config = r
		case !r.Fetched.IsZero() && r.State != RolloutFailed:
			// The gateway may run this one by now. Naming an older one would send it back unasked.
			config = Rollout{}
		}
	}
	if config.ID != 0 {
		chosen = append(chosen, config)
	}
	return chosen
}

func (s *Store) controlFile(ctx context.Context, serial gp2.Serial, r Rollout) (ControlFile, error) {
	name := gatewaycfg.FileName{Kind: gatewaycfg.FileConfig, Serial: serial, Version: r.Version}
	switch r.Kind {
	case RolloutFirmware:
		f, err := firmwareByVersion(ctx, s.reader, r.Firmware)
		return f.file(r), err
	case RolloutMeters:
		name.Kind = gatewaycfg.FileMeters
	case RolloutClear:
		name.Kind = gatewaycfg.FileCommand
	}
	content, err := s.rolloutContent(ctx, s.reader, r.ID)
	return ControlFile{Name: name.String(), Size: int64(len(content)), Modified: r.Published, rollout: r, content: content}, err
}

func (f Firmware) file(r Rollout) ControlFile {
	return ControlFile{Name: f.Name, Size: f.Size, Modified: f.Added, rollout: r, firmware: f.id}
}

// StagedFirmware returns the firmware file of a name, if it is on offer to a gateway that the account controls.
// The name holds no serial number, so the download is put down to the last of the callers that it is staged for,
// or else to the account's only such gateway.
func (s *Store) StagedFirmware(ctx context.Context, account int64, name string, callers []gp2.Serial) (ControlFile, error) {
	f, err := scanFirmware(s.reader.row(ctx, selectFirmware+" WHERE LOWER(name) = ?", strings.ToLower(storable(name))))
	if err != nil {
		return ControlFile{}, err
	}
	const staged = firmwareOnOffer + " AND " + controls
	for _, serial := range slices.Backward(callers) {
		r, err := newestRollout(ctx, s.reader, staged+" AND g.serial = ?", f.Version, account, account, serial.String())
		if err != nil || r.ID != 0 {
			return f.file(r), err
		}
	}
	rollouts, err := findRollouts(ctx, s.reader, staged+" LIMIT 2", f.Version, account, account)
	switch {
	case err != nil:
		return ControlFile{}, err
	case len(rollouts) == 0:
		return ControlFile{}, ErrNotFound
	case len(rollouts) == 1:
		return f.file(rollouts[0]), nil
	}
	return f.file(Rollout{}), nil
}

// ControlledGateways returns up to limit of an account's gateways that may have control files,
// those with something pending first.
func (s *Store) ControlledGateways(ctx context.Context, account int64, limit int) ([]gp2.Serial, error) {
	return collect(ctx, s.reader, func(r row) (gp2.Serial, error) {
		serial, err := scanValue[string](r)
		if err != nil {
			return 0, err
		}
		return gp2.ParseSerial(serial)
	}, `SELECT serial FROM gateways g WHERE `+controls+` AND EXISTS (SELECT 1 FROM rollouts WHERE gateway_id = g.id)
		ORDER BY EXISTS (SELECT 1 FROM rollouts WHERE gateway_id = g.id AND pending) DESC, serial LIMIT ?`, account, account, limit)
}

// OpenControlFile returns a file's content, for one goroutine.
func (s *Store) OpenControlFile(file ControlFile) io.ReadSeeker {
	if file.firmware != 0 {
		return io.NewSectionReader(&firmwareReader{reader: s.reader, firmware: file.firmware}, 0, file.Size)
	}
	return bytes.NewReader(file.content)
}

// NoteFetched records that a file was downloaded to its last byte.
func (s *Store) NoteFetched(ctx context.Context, file ControlFile) error {
	r := file.rollout
	if r.ID == 0 || !r.Fetched.IsZero() {
		return nil
	}
	logs, err := s.unreadLogs(ctx, r.GatewayID)
	if err != nil {
		return err
	}
	return s.write(ctx, func(ctx context.Context, tx db) error {
		// Lines that came before the download must not be taken for its outcome, however late they are read.
		if err := s.addLogs(ctx, tx, logs); err != nil {
			return err
		}
		// It may have been withdrawn during the download, and is in the gateway all the same.
		err := tx.exec(ctx, `UPDATE rollouts SET fetched_at = ?,
			state = CASE WHEN state = 'published' THEN 'fetched' ELSE state END
			WHERE id = ? AND fetched_at IS NULL`, timeOfChange(ctx).Unix(), r.ID)
		if err != nil || r.Kind != RolloutConfig {
			return err
		}
		if err := s.holdLoginsAgain(ctx, tx, r); err != nil {
			return err
		}
		return s.followConfigs(ctx, tx, r.GatewayID)
	})
}

// NoteDeleted takes a gateway's deletion of its meter file or command file as the receipt for the version that it
// fetched. That is the given one, or with a zero ControlFile the one fetched last. A newer version stays on offer.
// It returns ErrNotFound if the gateway has fetched none.
func (s *Store) NoteDeleted(ctx context.Context, account int64, name gatewaycfg.FileName, fetched ControlFile) error {
	kind := RolloutMeters
	if name.Kind == gatewaycfg.FileCommand {
		kind = RolloutClear
	}
	return s.write(ctx, func(ctx context.Context, tx db) error {
		var c conditions
		c.and("g.serial = ? AND r.kind = ? AND r.fetched_at IS NOT NULL", name.Serial.String(), kind)
		c.and(controls, account, account)
		if fetched.rollout.ID != 0 {
			c.and("r.id = ?", fetched.rollout.ID)
		}
		r, err := newestRollout(ctx, tx, strings.Join(c.parts, " AND "), c.args...)
		if err != nil {
			return err
		}
		if r.ID == 0 || !r.Deleted.IsZero() {
			return ErrNotFound
		}
		if err := tx.exec(ctx, "UPDATE rollouts SET deleted_at = ? WHERE id = ?", timeOfChange(ctx).Unix(), r.ID); err != nil || kind != RolloutClear {
			return err
		}
		return settleRollout(ctx, tx, r.ID, RolloutInstalled, "") // no log line tells of a command
	})
}
