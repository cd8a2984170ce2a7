package data

import (
	"context"
	"errors"
	"strings"
	"time"
)

// UploadKind says how an upload is read.
type UploadKind string

// The kinds of upload.
const (
	KindGP2         UploadKind = "gp2"
	KindTelegramLog UploadKind = "telegram_log"
	KindGatewayLog  UploadKind = "gateway_log"
	KindUplink      UploadKind = "uplink"  // a LoRaWAN network server's webhook
	KindUnknown     UploadKind = "unknown" // kept, not read
)

// UploadState says how far an upload has been read. Its Detail gives the reason.
type UploadState string

// The states of an upload.
const (
	UploadQueued     UploadState = "queued"
	UploadRead       UploadState = "read"
	UploadPartlyRead UploadState = "partly_read"
	UploadWaiting    UploadState = "waiting" // nothing can be read without a file key or an IV
	UploadUnreadable UploadState = "unreadable"
	UploadSetAside   UploadState = "set_aside" // made in the name of another account's gateway
	UploadKept       UploadState = "kept"      // of KindUnknown
)

// Awaits names what would let more of an upload be read.
type Awaits string

// What an upload can wait for.
const (
	AwaitsFileKey Awaits = "file_key"
	AwaitsIV      Awaits = "iv"
	AwaitsIVProof Awaits = "iv_proof" // an IV fits, and is not confirmed yet
	awaitsRoom    Awaits = "room"     // in its account's limit of meters
)

// Upload describes a stored file.
type Upload struct {
	ID   int64
	Kind UploadKind
	Name string
	// AccountID is 0 unless it came over FTP, and GatewayID if it is of KindUnknown.
	AccountID, GatewayID int64
	// Received is when its first bytes were stored, Modified when its last ones were.
	Received, Modified time.Time
	Size               int64
	// BrokenOff is set if the transfer is known to have been cut.
	BrokenOff bool
	// Zone is the site's time zone when it arrived.
	Zone string
	// Stated is the time to give to frames that have none, or zero.
	Stated time.Time
	// DatedBefore counts the bytes at its start that an earlier upload holds too, and has stated the time of.
	DatedBefore int64
	Outcome
}

// Outcome is what came of reading an upload.
type Outcome struct {
	State    UploadState
	Detail   string
	Wrapping string
	Awaits   Awaits
	// Frames counts its records, and TruncatedFrames those that the gateway cut short.
	Frames, TruncatedFrames int
}

const selectUploads = `SELECT id, kind, name, COALESCE(account_id, 0), COALESCE(gateway_id, 0), received_at, modified_at,
	size, broken_off, zone, stated_at, dated_before, state, detail, wrapping, awaits, frames, truncated_frames FROM uploads`

func scanUpload(r row) (u Upload, err error) {
	err = r.Scan(&u.ID, &u.Kind, &u.Name, &u.AccountID, &u.GatewayID, unixTime{&u.Received}, unixTime{&u.Modified},
		&u.Size, &u.BrokenOff, &u.Zone, unixTime{&u.Stated}, &u.DatedBefore, &u.State, &u.Detail, &u.Wrapping, &u.Awaits,
		&u.Frames, &u.TruncatedFrames)
	return u, err
}

// Upload returns an upload by its id.
func (s *Store) Upload(ctx context.Context, id int64) (Upload, error) {
	upload, err := scanUpload(s.reader.row(ctx, selectUploads+" WHERE id = ?", id))
	if errors.Is(err, ErrNotFound) {
		err = refuse(ErrNotFound, "there is no upload %d", id)
	}
	return upload, err
}

// UploadContent returns an upload's bytes as they arrived.
func (s *Store) UploadContent(ctx context.Context, id int64) ([]byte, error) {
	return uploadContent(ctx, s.reader, id)
}

func uploadContent(ctx context.Context, d db, id int64) ([]byte, error) {
	return scanValue[[]byte](d.row(ctx, "SELECT content FROM upload_contents WHERE upload_id = ?", id))
}

// UploadFilter selects uploads. A zero field selects all.
type UploadFilter struct {
	GatewayID int64
	// Troubled selects those that were not read whole.
	Troubled bool
	// State is one of the troubled ones.
	State UploadState
	// Before is an upload's id, for paging.
	Before int64
}

// Uploads returns up to limit uploads, newest first.
func (s *Store) Uploads(ctx context.Context, filter UploadFilter, limit int) ([]Upload, error) {
	var c conditions
	if filter.GatewayID != 0 {
		c.and("gateway_id = ?", filter.GatewayID)
	}
	if filter.Troubled || filter.State != "" {
		c.and("state NOT IN ('read', 'queued')") // spelt as in its index
	}
	if filter.State != "" {
		c.and("state = ?", filter.State)
	}
	if filter.Before != 0 {
		c.and("id < ?", filter.Before)
	}
	return collect(ctx, s.reader, scanUpload, selectUploads+c.where()+" ORDER BY id DESC LIMIT ?", c.with(limit)...)
}

// foldName gives the form in which names are compared.
func foldName(name string) string { return strings.ToLower(storable(name)) }

// ListedUpload returns the upload that an account sees under a name, in any letter case.
func (s *Store) ListedUpload(ctx context.Context, account int64, name string) (Upload, error) {
	return listedUpload(ctx, s.reader, account, name)
}

func listedUpload(ctx context.Context, d db, account int64, name string) (Upload, error) {
	return scanUpload(d.row(ctx, selectUploads+" WHERE folded_name = ? AND "+ofAccount+" AND listed", foldName(name), account))
}

// ofAccount takes 0 for no account. Being an expression, it also keeps the planner on the index of names or digests.
const ofAccount = "COALESCE(account_id, 0) = ?"

// ListedUploads returns the newest of the uploads that an account sees, newest first.
func (s *Store) ListedUploads(ctx context.Context, account int64, limit int) ([]Upload, error) {
	return collect(ctx, s.reader, scanUpload, selectUploads+" WHERE account_id = ? AND listed ORDER BY id DESC LIMIT ?", account, limit)
}

// UnlistUpload takes an upload out of its account's sight. It stays stored.
func (s *Store) UnlistUpload(ctx context.Context, account int64, name string) error {
	return s.write(ctx, func(ctx context.Context, tx db) error {
		upload, err := listedUpload(ctx, tx, account, name)
		if err != nil {
			return err
		}
		return unlist(ctx, tx, upload.ID)
	})
}

func unlist(ctx context.Context, tx db, upload int64) error {
	if upload == 0 {
		return nil
	}
	return tx.exec(ctx, "UPDATE uploads SET listed = FALSE WHERE id = ?", upload)
}
