package uploaddb

import (
	"bytes"
	"context"
	"crypto/sha256"
	"errors"
	"time"

	"amrftp/internal/db"
	"amrftp/internal/message"
	"amrftp/internal/store/counterdb"
	"amrftp/internal/store/settingdb"
)

// MaxSize is the most bytes in one upload.
const MaxSize = 8 << 20

var (
	// ErrTooLarge is returned for an upload past MaxUploadSize.
	ErrTooLarge = errors.New("the file is larger than 8 MiB")
	// ErrOffset is returned when an upload continues a file beyond its end.
	ErrOffset = errors.New("the offset is beyond the end of the file")
	// ErrTooManyGateways is returned when an upload would register a gateway past its account's limit.
	ErrTooManyGateways = errors.New("too many gateways")
)

// Label is a file's name and what the name says about it.
type Label struct {
	Name string
	Kind Kind
	// Source is zero for KindUnknown.
	Source Source
}

// Arrival is a file, or the rest of one, to be stored.
type Arrival struct {
	Label
	// AccountID is the FTP account, or 0 for a file that an operator or another source brings.
	AccountID int64
	Content   []byte
	// Offset places Content in the file that the account sees under this name, and Append at its end.
	Offset    int64
	Append    bool
	BrokenOff bool
	// Stated is the time to give to frames that have none, or zero.
	Stated time.Time
}

// Receipt says what became of an arrival.
type Receipt struct {
	UploadID int64
	// Repeated is set if the same file was stored already.
	Repeated bool
	SetAside bool
}

// datedBefore returns how many bytes at the start of a log were given their time by an earlier upload of its name.
// That need not be the latest: logs in different folders may share a name.
func datedBefore(ctx context.Context, tx db.Tx, a Arrival, content []byte) (dated int64, err error) {
	const namesakes = 100
	if a.Kind != KindTelegramLog || a.AccountID != 0 { // only an operator states times
		return 0, nil
	}
	err = tx.Each(ctx, func(r db.Row) error {
		var size, datedThen int64
		var digest []byte
		if err := r.Scan(&size, &digest, &datedThen); err != nil || datedThen <= dated {
			return err
		}
		if start := sha256.Sum256(content[:size]); bytes.Equal(start[:], digest) {
			dated = datedThen
		}
		return nil
	}, `SELECT size, digest, CASE WHEN stated_at IS NULL THEN dated_before ELSE size END FROM uploads
		WHERE folded_name = ? AND kind = ? AND size < ? ORDER BY id DESC LIMIT ?`, foldName(a.Name), a.Kind, len(content), namesakes)
	return dated, err
}

// Placement is where a file belongs, going by its name and account.
type Placement struct {
	Gateway int64
	State   State
	Detail  message.Message
	Awaits  Awaits
	// Zone is that of a gateway of another make. Any other upload keeps the site's zone as of its arrival.
	Zone string
}

// FindRepeat looks for an upload of the same bytes. Over FTP it must have the same account and name too,
// since the client expects to find its file afterwards. An uplink is known by its name, whatever the bytes around it.
func FindRepeat(ctx context.Context, tx db.Tx, a Arrival, place Placement, digest []byte) (int64, error) {
	if a.Kind == KindUplink {
		return db.ScanValue[int64](tx.Row(ctx, "SELECT id FROM uploads WHERE folded_name = ? AND kind = ? LIMIT 1", foldName(a.Name), a.Kind))
	}
	var c db.Conditions
	c.And("digest = ? AND kind = ? AND COALESCE(gateway_id, 0) = ?", digest, a.Kind, place.Gateway)
	if a.AccountID != 0 {
		c.And(ofAccount+" AND folded_name = ?", a.AccountID, foldName(a.Name))
	} else {
		c.And("state <> ?", SetAside)
	}
	if !a.Stated.IsZero() {
		// Another file with another time is another reception.
		c.And("stated_at IS NULL OR stated_at = ? OR folded_name = ?", a.Stated.Unix(), foldName(a.Name))
	}
	return db.ScanValue[int64](tx.Row(ctx, "SELECT id FROM uploads"+c.Where()+" ORDER BY folded_name = ? DESC LIMIT 1", c.With(foldName(a.Name))...))
}

// Repeat notes that an upload has come again. previous is what its name held before, or 0.
// It reports whether the upload had no stated time, and has got the arrival's.
func Repeat(ctx context.Context, tx db.Tx, upload, previous int64, a Arrival) (bool, error) {
	if a.AccountID != 0 {
		Unlist(tx, previous)
		if a.Kind == KindTelegramLog && !a.BrokenOff { // its last line is now known to be whole
			Requeue(tx, "id = ? AND broken_off", upload)
		}
		tx.Exec("UPDATE uploads SET listed = TRUE, broken_off = (broken_off AND ?) WHERE id = ?", a.BrokenOff, upload)
		return false, nil
	}
	if a.Stated.IsZero() {
		return false, nil
	}
	dated, err := tx.Affected(ctx, "UPDATE uploads SET stated_at = ? WHERE id = ? AND stated_at IS NULL", a.Stated.Unix(), upload)
	if err != nil || dated == 0 {
		return false, err
	}
	Requeue(tx, "id = ?", upload)
	return true, nil
}

// Extend gives an upload its longer content.
func Extend(ctx context.Context, tx db.Tx, upload int64, a Arrival, place Placement, content, digest []byte) {
	tx.Exec(`UPDATE uploads SET kind = ?, gateway_id = ?, modified_at = ?, size = ?, digest = ?, broken_off = ?,
		state = ?, detail = ?, zone = COALESCE(NULLIF(?, ''), zone), awaits = CASE kind WHEN ? THEN ? ELSE awaits END WHERE id = ?`, a.Kind, db.OptionalID(place.Gateway),
		db.Now(ctx).Unix(), len(content), digest, a.BrokenOff, place.State, place.Detail.Stored(), place.Zone, KindUnknown, place.Awaits, upload)
	tx.Exec("UPDATE upload_contents SET content = ? WHERE upload_id = ?", content, upload)
}

// Add stores a new upload, and returns its id.
func Add(ctx context.Context, tx db.Tx, a Arrival, place Placement, content, digest []byte) (int64, error) {
	dated, err := datedBefore(ctx, tx, a, content)
	if err != nil {
		return 0, err
	}
	now := db.Now(ctx).Unix()
	id, err := db.ScanValue[int64](tx.Row(ctx, `INSERT INTO uploads (kind, account_id, gateway_id, name, folded_name,
		received_at, modified_at, size, digest, listed, broken_off, zone, stated_at, dated_before, state, detail, awaits)
		VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, TRUE, ?, COALESCE(NULLIF(?, ''), (SELECT value FROM settings WHERE name = ?), 'UTC'), ?, ?, ?, ?, ?)
		RETURNING id`,
		a.Kind, db.OptionalID(a.AccountID), db.OptionalID(place.Gateway), db.Storable(a.Name), foldName(a.Name),
		now, now, len(content), digest, a.BrokenOff, place.Zone, settingdb.TimeZoneSetting,
		db.OptionalTime(a.Stated), dated, place.State, place.Detail.Stored(), place.Awaits))
	if err != nil {
		return 0, err
	}
	tx.Exec("INSERT INTO upload_contents (upload_id, content) VALUES (?, ?)", id, content)
	countUpload(tx, now)
	return id, nil
}

// SecondsPerHour is the step by which uploads are counted.
const SecondsPerHour = 60 * 60

func countUpload(tx db.Tx, at int64) {
	counterdb.Uploads.Add(tx, 1)
	// An upsert would lock the row, and PostgreSQL would list all the changes of a group among those that hold the lock.
	tx.Exec("INSERT INTO upload_hours (hour, uploads) VALUES (?, 0) ON CONFLICT DO NOTHING", at/SecondsPerHour)
	tx.Exec("UPDATE upload_hours SET uploads = uploads + 1 WHERE hour = ?", at/SecondsPerHour)
}

// SetName renames an upload, and lets its account see it.
func SetName(tx db.Tx, upload int64, name string) {
	tx.Exec("UPDATE uploads SET name = ?, folded_name = ?, listed = TRUE WHERE id = ?", db.Storable(name), foldName(name), upload)
}

// SetKind says what an upload is, and whose.
func SetKind(tx db.Tx, upload int64, kind Kind, place Placement) {
	tx.Exec("UPDATE uploads SET kind = ?, gateway_id = ?, state = ?, detail = ?, awaits = ?, zone = COALESCE(NULLIF(?, ''), zone) WHERE id = ?",
		kind, db.OptionalID(place.Gateway), place.State, place.Detail.Stored(), place.Awaits, place.Zone, upload)
}
