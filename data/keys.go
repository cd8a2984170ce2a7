package data

import (
	"context"
	"time"

	"amrftp/gp2"
	"amrftp/internal/app"
	"amrftp/internal/filekeys"
	"amrftp/internal/settings"
	"amrftp/internal/store/keydb"
	"amrftp/meters"
)

type (
	// FileSecrets are the keys and IVs to try on a gateway's encrypted files, newest first, the gateway's own IVs before the server's defaults.
	FileSecrets = keydb.FileSecrets
	// FileIV is an IV and what speaks for it.
	FileIV = keydb.FileIV
	// IVStatus says how far a gateway's IV can be trusted.
	IVStatus = keydb.IVStatus
	// HeldFile is a file of keys between its preview and its import.
	HeldFile = keydb.HeldFile
	// MeterKey is a key for the meters of one number.
	MeterKey = keydb.MeterKey
)

// The states of an IV. The first record of an encrypted file counts only under a confirmed one.
const (
	IVMissing     = keydb.IVMissing
	IVUnconfirmed = keydb.IVUnconfirmed
	IVConfirmed   = keydb.IVConfirmed
	IVWrong       = keydb.IVWrong
)

// FileSecrets returns what there is to try on a gateway's files. Gateway 0 gives the server's defaults alone.
func (s *Store) FileSecrets(ctx context.Context, gateway int64) (FileSecrets, error) {
	return keydb.FileSecretsOf(ctx, s.db(), gateway)
}

// SetDefaultIV sets the IV for all gateways, tried after a gateway's own, and queues the uploads that wait for one.
func (s *Store) SetDefaultIV(ctx context.Context, iv gp2.IV) error {
	return app.ChangeSettings(ctx, s.db(), settings.ChangeIV(iv))
}

// SaveIVEvidence stores an IV's witnesses and whether it is confirmed, which queues the uploads that wait for that.
func (s *Store) SaveIVEvidence(ctx context.Context, iv FileIV) error {
	return filekeys.SaveEvidence(ctx, s.db(), iv)
}

// MarkIVWrong records whether the IV that was entered last failed on a gateway's file.
func (s *Store) MarkIVWrong(ctx context.Context, gateway int64, iv FileIV, wrong bool) error {
	return keydb.MarkIVWrong(ctx, s.db(), gateway, iv, wrong)
}

// Formats returns the compact formats that have been learnt.
func (s *Store) Formats(ctx context.Context) ([]meters.Format, error) {
	return keydb.Formats(ctx, s.db())
}

// AddFormats stores learnt formats and has the frames that wait for them read again.
func (s *Store) AddFormats(ctx context.Context, formats []meters.Format) error {
	return keydb.AddFormats(ctx, s.db(), formats)
}

// HoldFile keeps a file for an hour, for the context's actor alone, and returns its token. It deletes expired ones.
func (s *Store) HoldFile(ctx context.Context, file HeldFile) (token string, err error) {
	return app.HoldFile(ctx, s.db(), file)
}

// HeldFile returns a file that the context's actor had held.
func (s *Store) HeldFile(ctx context.Context, token string) (file HeldFile, err error) {
	return app.HeldFile(ctx, s.db(), token)
}

// DropHeldFile deletes a file that the context's actor had held.
func (s *Store) DropHeldFile(ctx context.Context, token string) error {
	return app.DropHeldFile(ctx, s.db(), token)
}

// DropExpiredHeldFiles deletes the files whose hour is over at the given time.
func (s *Store) DropExpiredHeldFiles(ctx context.Context, now time.Time) error {
	return app.DropExpiredHeldFiles(ctx, s.db(), now)
}

// MeterKeys returns the keys of the given meters, each meter's in the order in which to try them:
// those that have fitted first, and the newest first.
func (s *Store) MeterKeys(ctx context.Context, numbers []meters.ID) (map[meters.ID][]MeterKey, error) {
	return keydb.MeterKeys(ctx, s.db(), numbers)
}

// AddMeterKeys stores the keys that are new, has the frames that wait for them read again,
// and returns how many were new. If it fails, some may be stored; adding them again does no harm.
func (s *Store) AddMeterKeys(ctx context.Context, keys []MeterKey) (added int, err error) {
	return app.AddMeterKeys(ctx, s.db(), keys)
}
