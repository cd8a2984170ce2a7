// Package uploaddb stores the files that arrive, and the queue of those to be read.
package uploaddb

import (
	"context"
	"errors"
	"strings"
	"time"

	"amrftp/internal/db"
	"amrftp/internal/message"
	"amrftp/internal/refusal"
)

// Kind says how an upload is read.
type Kind string

// The kinds of upload.
const (
	KindGP2         Kind = "gp2"
	KindTelegramLog Kind = "telegram_log"
	KindGatewayLog  Kind = "gateway_log"
	KindUplink      Kind = "uplink"  // a LoRaWAN network server's webhook
	KindUnknown     Kind = "unknown" // kept, not read
)

// State says how far an upload has been read. Its Detail gives the reason.
type State string

// The states of an upload.
const (
	Queued     State = "queued"
	Read       State = "read"
	PartlyRead State = "partly_read"
	Waiting    State = "waiting" // nothing can be read without a file key or an IV
	Unreadable State = "unreadable"
	SetAside   State = "set_aside" // made in the name of another account's gateway
	Kept       State = "kept"      // of KindUnknown
)

// Awaits names what would let more of an upload be read.
type Awaits string

// What an upload can wait for.
const (
	AwaitsFileKey    Awaits = "file_key"
	AwaitsIV         Awaits = "iv"
	AwaitsIVProof    Awaits = "iv_proof"    // an IV fits, and is not confirmed yet
	AwaitsPieces     Awaits = "pieces"      // of a frame that a LoRaWAN bridge sends in several
	AwaitsDeviceKind Awaits = "device_kind" // of a LoRaWAN device that does not look like an ArrowWAN
	AwaitsSource     Awaits = "source"      // a release that reads this gateway's files
	AwaitsRoom       Awaits = "room"        // in its account's limit of meters or of gateways
)

// Upload describes a stored file.
type Upload struct {
	ID   int64
	Kind Kind
	Name string
	// AccountID is 0 unless it came over FTP, and GatewayID if it is of KindUnknown.
	AccountID, GatewayID int64
	// Received is when its first bytes were stored, Modified when its last ones were.
	Received, Modified time.Time
	Size               int64
	// BrokenOff is set if the transfer is known to have been cut.
	BrokenOff bool
	// Zone is that of its local times: its gateway's if that is of another make, or else the site's when it arrived.
	Zone string
	// Stated is the time to give to frames that have none, or zero.
	Stated time.Time
	// DatedBefore counts the bytes at its start that an earlier upload holds too, and has stated the time of.
	DatedBefore int64
	Outcome
	// message is what Detail was worded from.
	message message.Message
}

// MessageOf returns an upload's Detail as a message. If a program has put its own words there, they count.
func MessageOf(u Upload) message.Message {
	if u.message.String() != u.Detail {
		return message.Verbatim(u.Detail)
	}
	return u.message
}

// SetMessage sets an upload's Detail.
func SetMessage(u *Upload, m message.Message) { u.message, u.Detail = m, m.String() }

// Outcome is what came of reading an upload.
type Outcome struct {
	State State
	// Detail gives the reason for the State, in English.
	Detail   string
	Wrapping string
	Awaits   Awaits
	// Frames counts its records, and TruncatedFrames those that the gateway cut short.
	Frames, TruncatedFrames int
}

// Select starts a query for the rows that Scan reads.
const Select = `SELECT id, kind, name, COALESCE(account_id, 0), COALESCE(gateway_id, 0), received_at, modified_at,
	size, broken_off, zone, stated_at, dated_before, state, detail, wrapping, awaits, frames, truncated_frames FROM uploads`

// Scan reads a row of Select.
func Scan(r db.Row) (u Upload, err error) {
	err = r.Scan(&u.ID, &u.Kind, &u.Name, &u.AccountID, &u.GatewayID, db.Time(&u.Received), db.Time(&u.Modified),
		&u.Size, &u.BrokenOff, &u.Zone, db.Time(&u.Stated), &u.DatedBefore, &u.State, &u.message, &u.Wrapping, &u.Awaits,
		&u.Frames, &u.TruncatedFrames)
	u.Detail = u.message.String()
	return u, err
}

// ByID returns an upload by its id.
func ByID(ctx context.Context, d db.Reader, id int64) (Upload, error) {
	upload, err := Scan(d.Row(ctx, Select+" WHERE id = ?", id))
	if errors.Is(err, refusal.ErrNotFound) {
		err = refusal.Errorf(refusal.ErrNotFound, "there is no upload %d", id)
	}
	return upload, err
}

// Content returns an upload's bytes as they arrived.
func Content(ctx context.Context, d db.Reader, id int64) ([]byte, error) {
	return db.ScanValue[[]byte](d.Row(ctx, "SELECT content FROM upload_contents WHERE upload_id = ?", id))
}

// Filter selects uploads. A zero field selects all.
type Filter struct {
	GatewayID int64
	// Troubled selects those that were not read whole.
	Troubled bool
	// State is one of the troubled ones.
	State State
	// Before is an upload's id, for paging.
	Before int64
	// BuildingID selects those of the sources that have heard one of a building's meters.
	BuildingID int64
}

// List returns up to limit uploads, newest first.
func List(ctx context.Context, d db.Reader, filter Filter, limit int) ([]Upload, error) {
	var c db.Conditions
	if filter.GatewayID != 0 {
		c.And("gateway_id = ?", filter.GatewayID)
	}
	if filter.BuildingID != 0 {
		c.And("gateway_id IN (SELECT gateway_id FROM building_gateways WHERE building_id = ?)", filter.BuildingID)
	}
	if filter.Troubled || filter.State != "" {
		c.And("state NOT IN ('read', 'queued')") // spelt as in its index
	}
	if filter.State != "" {
		c.And("state = ?", filter.State)
	}
	if filter.Before != 0 {
		c.And("id < ?", filter.Before)
	}
	return db.Collect(ctx, d, Scan, Select+c.Where()+" ORDER BY id DESC LIMIT ?", c.With(limit)...)
}

// foldName gives the form in which names are compared.
func foldName(name string) string { return strings.ToLower(db.Storable(name)) }

// Listed returns the upload that an account sees under a name, in any letter case.
func Listed(ctx context.Context, d db.Reader, account int64, name string) (Upload, error) {
	return Scan(d.Row(ctx, Select+" WHERE folded_name = ? AND "+ofAccount+" AND listed", foldName(name), account))
}

// ofAccount takes 0 for no account. Being an expression, it also keeps the planner on the index of names or digests.
const ofAccount = "COALESCE(account_id, 0) = ?"

// AllListed returns the newest of the uploads that an account sees, newest first.
func AllListed(ctx context.Context, d db.Reader, account int64, limit int) ([]Upload, error) {
	return db.Collect(ctx, d, Scan, Select+" WHERE account_id = ? AND listed ORDER BY id DESC LIMIT ?", account, limit)
}

// UnlistName takes an upload out of its account's sight. It stays stored.
func UnlistName(ctx context.Context, d *db.DB, account int64, name string) error {
	return d.Write(ctx, func(ctx context.Context, tx db.Tx) error {
		upload, err := Listed(ctx, tx, account, name)
		if err != nil {
			return err
		}
		Unlist(tx, upload.ID)
		return nil
	})
}

// Unlist takes an upload, if any, out of its account's sight.
func Unlist(tx db.Tx, upload int64) {
	if upload == 0 {
		return
	}
	tx.Exec("UPDATE uploads SET listed = FALSE WHERE id = ?", upload)
}
