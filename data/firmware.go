package data

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"
)

const (
	// MaxFirmwareSize is the most bytes in a firmware file: about an hour of GPRS at its best.
	MaxFirmwareSize = 16 << 20

	firmwarePiece = 64 << 10
	pieceTimeout  = 45 * time.Second
)

// Firmware describes a stored firmware file.
type Firmware struct {
	Version, Name string
	Size          int64
	// SHA256 is in hex.
	SHA256 string
	Added  time.Time
	id     int64
}

const selectFirmware = "SELECT id, version, name, size, digest, added_at FROM firmware"

func scanFirmware(r row) (f Firmware, err error) {
	err = r.Scan(&f.id, &f.Version, &f.Name, &f.Size, &f.SHA256, unixTime{&f.Added})
	return f, err
}

// FirmwareFiles returns the stored firmware, newest first.
func (s *Store) FirmwareFiles(ctx context.Context) ([]Firmware, error) {
	return collect(ctx, s.reader, scanFirmware, selectFirmware+" ORDER BY id DESC")
}

func firmwareByVersion(ctx context.Context, d db, version string) (Firmware, error) {
	file, err := scanFirmware(d.row(ctx, selectFirmware+" WHERE version = ?", version))
	if errors.Is(err, ErrNotFound) {
		err = refuse(ErrNotFound, "no firmware %q is stored", version)
	}
	return file, err
}

// firmwareOnOffer is a condition on rollout r. It takes a version.
const firmwareOnOffer = "r.pending AND r.kind = 'firmware' AND r.state <> 'failed' AND r.firmware = ?"

// AddFirmware stores a file, unless it is stored already. It replaces another file of the same version or name,
// but not while a gateway may be in the middle of that one.
func (s *Store) AddFirmware(ctx context.Context, version, name string, content []byte) error {
	if len(content) == 0 || len(content) > MaxFirmwareSize {
		return refuse(ErrInvalid, "a firmware file has 1 byte to %d MiB", MaxFirmwareSize>>20)
	}
	digest := fmt.Sprintf("%x", sha256.Sum256(content))
	return s.writeBatch(ctx, func(ctx context.Context, tx db) error {
		rivals, err := collect(ctx, tx, scanFirmware, selectFirmware+" WHERE version = ? OR LOWER(name) = ?", version, strings.ToLower(name))
		if err != nil || slices.ContainsFunc(rivals, func(f Firmware) bool { return f.Version == version && f.SHA256 == digest }) {
			return err
		}
		for _, rival := range rivals {
			dropped, err := tx.change(ctx, "DELETE FROM firmware WHERE id = ? AND NOT EXISTS (SELECT 1 FROM rollouts r WHERE "+
				firmwareOnOffer+")", rival.id, rival.Version)
			if err != nil {
				return err
			}
			if dropped == 0 {
				return refuse(ErrExists, "another file is staged as firmware %s (%s): withdraw it from its gateways first", rival.Version, rival.Name)
			}
		}
		id, err := scanValue[int64](tx.row(ctx, "INSERT INTO firmware (version, name, size, digest, added_at) VALUES (?, ?, ?, ?, ?) RETURNING id",
			version, name, len(content), digest, time.Now().Unix()))
		if err != nil {
			return err
		}
		pieces := bulk{table: "firmware_pieces", columns: "firmware_id, piece, content"}
		for start := 0; start < len(content); start += firmwarePiece {
			pieces.add(id, start/firmwarePiece, content[start:min(start+firmwarePiece, len(content))])
		}
		if err := pieces.insert(ctx, tx); err != nil {
			return err
		}
		return audit(ctx, tx, "add firmware", version, name+", SHA-256 "+digest)
	})
}

// StageFirmware offers stored firmware to a gateway, in place of any that is pending.
func (s *Store) StageFirmware(ctx context.Context, gateway Gateway, version string) error {
	return s.write(ctx, func(ctx context.Context, tx db) error {
		if _, err := firmwareByVersion(ctx, tx, version); err != nil {
			return err
		}
		runs, err := scanValue[string](tx.row(ctx, "SELECT firmware FROM gateways WHERE id = ?", gateway.ID))
		if err != nil {
			return err
		}
		if runs == version {
			return refuse(ErrExists, "gateway %s already runs firmware %s", gateway.Serial, version)
		}
		if staged, err := newestRollout(ctx, tx, "r.gateway_id = ? AND "+firmwareOnOffer, gateway.ID, version); err != nil || staged.ID != 0 {
			return err
		}
		if err := endRollouts(ctx, tx, RolloutReplaced, "gateway_id = ? AND kind = 'firmware'", gateway.ID); err != nil {
			return err
		}
		_, err = s.publish(ctx, tx, gateway, Rollout{Kind: RolloutFirmware, Firmware: version}, nil)
		return err
	})
}

// firmwareReader reads a file piece by piece, and keeps the last. It is not safe for concurrent use.
type firmwareReader struct {
	reader   db
	firmware int64
	piece    int64
	content  []byte
}

func (f *firmwareReader) ReadAt(p []byte, offset int64) (n int, err error) {
	for n < len(p) {
		piece, within := (offset+int64(n))/firmwarePiece, (offset+int64(n))%firmwarePiece
		if f.content == nil || f.piece != piece {
			ctx, cancel := context.WithTimeout(context.Background(), pieceTimeout)
			f.piece = piece
			f.content, err = scanValue[[]byte](f.reader.row(ctx,
				"SELECT content FROM firmware_pieces WHERE firmware_id = ? AND piece = ?", f.firmware, piece))
			cancel()
			if err != nil {
				return n, err
			}
		}
		if within >= int64(len(f.content)) {
			return n, io.EOF
		}
		n += copy(p[n:], f.content[within:])
	}
	return n, nil
}
