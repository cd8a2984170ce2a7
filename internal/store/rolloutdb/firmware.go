package rolloutdb

import (
	"context"
	"errors"
	"io"
	"strings"
	"time"

	"amrftp/internal/db"
	"amrftp/internal/refusal"
)

const (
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

func scanFirmware(r db.Row) (f Firmware, err error) {
	err = r.Scan(&f.id, &f.Version, &f.Name, &f.Size, &f.SHA256, db.Time(&f.Added))
	return f, err
}

// FirmwareFiles returns the stored firmware, newest first.
func FirmwareFiles(ctx context.Context, d db.Reader) ([]Firmware, error) {
	return db.Collect(ctx, d, scanFirmware, selectFirmware+" ORDER BY id DESC")
}

// FirmwareByVersion finds a file by its version.
func FirmwareByVersion(ctx context.Context, d db.Reader, version string) (Firmware, error) {
	file, err := scanFirmware(d.Row(ctx, selectFirmware+" WHERE version = ?", version))
	if errors.Is(err, refusal.ErrNotFound) {
		err = refusal.Errorf(refusal.ErrNotFound, "no firmware %q is stored", version)
	}
	return file, err
}

// firmwareOnOffer is a condition on rollout r. It takes a version.
const firmwareOnOffer = "r.pending AND r.kind = 'firmware' AND r.state <> 'failed' AND r.firmware = ?"

// FirmwareByName finds a file by its name in any letter case.
func FirmwareByName(ctx context.Context, d db.Reader, name string) (Firmware, error) {
	return scanFirmware(d.Row(ctx, selectFirmware+" WHERE LOWER(name) = ?", strings.ToLower(db.Storable(name))))
}

// DropFirmware deletes a file unless it is on offer to a gateway, and reports whether it did.
func DropFirmware(ctx context.Context, tx db.Tx, f Firmware) (bool, error) {
	dropped, err := tx.Affected(ctx, "DELETE FROM firmware WHERE id = ? AND NOT EXISTS (SELECT 1 FROM rollouts r WHERE "+
		firmwareOnOffer+")", f.id, f.Version)
	return dropped > 0, err
}

// AddFirmware stores a file under the version, name and digest of f.
func AddFirmware(ctx context.Context, tx db.Tx, f Firmware, content []byte) error {
	id, err := db.ScanValue[int64](tx.Row(ctx, "INSERT INTO firmware (version, name, size, digest, added_at) VALUES (?, ?, ?, ?, ?) RETURNING id",
		f.Version, f.Name, len(content), f.SHA256, time.Now().Unix()))
	if err != nil {
		return err
	}
	pieces := db.Bulk{Table: "firmware_pieces", Columns: "firmware_id, piece, content"}
	for start := 0; start < len(content); start += firmwarePiece {
		pieces.Add(id, start/firmwarePiece, content[start:min(start+firmwarePiece, len(content))])
	}
	return pieces.Insert(ctx, tx)
}

// OpenFirmware returns a stored file's content, for one goroutine.
func OpenFirmware(d db.Reader, f Firmware) io.ReadSeeker {
	return io.NewSectionReader(&firmwareReader{reader: d, firmware: f.id}, 0, f.Size)
}

// firmwareReader reads a file piece by piece, and keeps the last. It is not safe for concurrent use.
type firmwareReader struct {
	reader   db.Reader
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
			f.content, err = db.ScanValue[[]byte](f.reader.Row(ctx,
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
