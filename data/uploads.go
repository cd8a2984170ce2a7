package data

import (
	"context"

	"amrftp/gp2"
	"amrftp/internal/app"
	"amrftp/internal/inbox"
	"amrftp/internal/store/uploaddb"
)

type (
	// Label is a file's name and what the name says about it.
	Label = uploaddb.Label
	// Arrival is a file, or the rest of one, to be stored.
	Arrival = uploaddb.Arrival
	// Receipt says what became of an arrival.
	Receipt = uploaddb.Receipt
	// SourceKind tells gateways from the other sources of frames.
	SourceKind = uploaddb.SourceKind
	// Source names where frames come from.
	Source = uploaddb.Source
	// UploadKind says how an upload is read.
	UploadKind = uploaddb.Kind
	// UploadState says how far an upload has been read.
	UploadState = uploaddb.State
	// Awaits names what would let more of an upload be read.
	Awaits = uploaddb.Awaits
	// Upload describes a stored file.
	Upload = uploaddb.Upload
	// Outcome is what came of reading an upload.
	Outcome = uploaddb.Outcome
	// UploadFilter selects uploads.
	UploadFilter = uploaddb.Filter
)

// MaxUploadSize is the most bytes in one upload.
const MaxUploadSize = uploaddb.MaxSize

var (
	// ErrTooLarge is returned for an upload past MaxUploadSize.
	ErrTooLarge = uploaddb.ErrTooLarge
	// ErrOffset is returned when an upload continues a file beyond its end.
	ErrOffset = uploaddb.ErrOffset
	// ErrTooManyGateways is returned when an upload would register a gateway past its account's limit.
	ErrTooManyGateways = uploaddb.ErrTooManyGateways
)

// The kinds of source.
const (
	SourceGateway = uploaddb.SourceGateway
	SourceImport  = uploaddb.SourceImport // files that name no gateway
	SourceLoRaWAN = uploaddb.SourceLoRaWAN
	SourceDongle  = uploaddb.SourceDongle
)

// The kinds of upload.
const (
	KindGP2         = uploaddb.KindGP2
	KindTelegramLog = uploaddb.KindTelegramLog
	KindGatewayLog  = uploaddb.KindGatewayLog
	KindUplink      = uploaddb.KindUplink  // a LoRaWAN network server's webhook
	KindUnknown     = uploaddb.KindUnknown // kept, not read
)

// The states of an upload.
const (
	UploadQueued     = uploaddb.Queued
	UploadRead       = uploaddb.Read
	UploadPartlyRead = uploaddb.PartlyRead
	UploadWaiting    = uploaddb.Waiting // nothing can be read without a file key or an IV
	UploadUnreadable = uploaddb.Unreadable
	UploadSetAside   = uploaddb.SetAside // made in the name of another account's gateway
	UploadKept       = uploaddb.Kept     // of KindUnknown
)

// What an upload can wait for.
const (
	AwaitsFileKey = uploaddb.AwaitsFileKey
	AwaitsIV      = uploaddb.AwaitsIV
	AwaitsIVProof = uploaddb.AwaitsIVProof // an IV fits, and is not confirmed yet
)

// Receive stores a file and queues it for reading. It returns after a synced commit.
//
// No stored byte is ever overwritten. A file that begins with the whole of the one under its name extends that
// upload; any other becomes an upload of its own and takes over the name.
func (s *Store) Receive(ctx context.Context, arrival Arrival) (Receipt, error) {
	return inbox.Receive(ctx, s.db(), arrival)
}

// ReceiveAll is Receive for several files, all or none, with one sync.
func (s *Store) ReceiveAll(ctx context.Context, arrivals []Arrival) ([]Receipt, error) {
	return inbox.ReceiveAll(ctx, s.db(), arrivals)
}

// RenameUpload gives another name to the upload that an account sees as from. If its old name said nothing,
// the new one decides what it is; otherwise it stays with its gateway. What had the new name stays stored.
func (s *Store) RenameUpload(ctx context.Context, account int64, from string, to Label) error {
	return inbox.Rename(ctx, s.db(), account, from, to)
}

// Pending returns Counts.Pending alone.
func (s *Store) Pending(ctx context.Context) (int64, error) {
	return uploaddb.Pending(ctx, s.db())
}

// Replay queues every upload to be read again.
func (s *Store) Replay(ctx context.Context) error {
	return app.Replay(ctx, s.db())
}

// GatewaySource returns the source for a gateway's serial number.
func GatewaySource(serial gp2.Serial) Source {
	return uploaddb.GatewaySource(serial)
}

// RecordSessions keeps the transcripts of sessions, and notes the contact and the password of each gateway that
// a session's account may speak for. A session with an unknown login is dropped.
func (s *Store) RecordSessions(ctx context.Context, sessions []FTPSession) error {
	return inbox.RecordSessions(ctx, s.db(), sessions)
}

// Upload returns an upload by its id.
func (s *Store) Upload(ctx context.Context, id int64) (Upload, error) {
	return uploaddb.ByID(ctx, s.db(), id)
}

// UploadContent returns an upload's bytes as they arrived.
func (s *Store) UploadContent(ctx context.Context, id int64) ([]byte, error) {
	return uploaddb.Content(ctx, s.db(), id)
}

// Uploads returns up to limit uploads, newest first.
func (s *Store) Uploads(ctx context.Context, filter UploadFilter, limit int) ([]Upload, error) {
	return uploaddb.List(ctx, s.db(), filter, limit)
}

// ListedUpload returns the upload that an account sees under a name, in any letter case.
func (s *Store) ListedUpload(ctx context.Context, account int64, name string) (Upload, error) {
	return uploaddb.Listed(ctx, s.db(), account, name)
}

// ListedUploads returns the newest of the uploads that an account sees, newest first.
func (s *Store) ListedUploads(ctx context.Context, account int64, limit int) ([]Upload, error) {
	return uploaddb.AllListed(ctx, s.db(), account, limit)
}

// UnlistUpload takes an upload out of its account's sight. It stays stored.
func (s *Store) UnlistUpload(ctx context.Context, account int64, name string) error {
	return uploaddb.UnlistName(ctx, s.db(), account, name)
}
