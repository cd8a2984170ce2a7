package data

import (
	"context"
	"time"

	"amrftp/internal/app"
	"amrftp/internal/settings"
	"amrftp/internal/store/auditdb"
	"amrftp/internal/store/settingdb"
)

type (
	// AuditEntry records one change that a person or program asked for.
	AuditEntry = auditdb.Entry
)

// ErrWrongSecret is returned by Open when the database was made with another secret.
var ErrWrongSecret = settingdb.ErrWrongSecret

// SilentDays returns after how many days without a frame a meter counts as silent.
func (s *Store) SilentDays(ctx context.Context) (int, error) {
	return settingdb.SilentDays(ctx, s.db())
}

// SetSilentDays sets what SilentDays returns.
func (s *Store) SetSilentDays(ctx context.Context, days int) error {
	return app.ChangeSettings(ctx, s.db(), settings.Change{SilentDays: &days})
}

// WithActor names who is behind the changes made with the returned context.
func WithActor(ctx context.Context, actor string) context.Context {
	return auditdb.WithActor(ctx, actor)
}

// AuditTrail returns up to limit entries that hold each of the given words, newest first, from before the given id
// (0: from the newest).
func (s *Store) AuditTrail(ctx context.Context, words string, before int64, limit int) ([]AuditEntry, error) {
	return auditdb.Trail(ctx, s.db(), words, before, limit)
}

// AuditImport records that someone brought in files by hand, by the name of the first.
func (s *Store) AuditImport(ctx context.Context, first string, files int) error {
	return app.AuditImport(ctx, s.db(), first, files)
}

// Health returns nil if an upload could be stored now. It finds out by writing, at most once in two seconds.
func (s *Store) Health(ctx context.Context) error {
	return settingdb.Health(ctx, s.db())
}

// RetentionDays returns for how many days uploads and their frames are kept, or 0 if for ever.
func (s *Store) RetentionDays(ctx context.Context) (int, error) {
	return settingdb.RetentionDays(ctx, s.db())
}

// SetRetentionDays sets what RetentionDays returns. Nothing is dropped until DropExpired runs.
func (s *Store) SetRetentionDays(ctx context.Context, days int) error {
	return app.ChangeSettings(ctx, s.db(), settings.Change{RetentionDays: &days})
}

// TimeZone returns the site's time zone, which is UTC until set.
func (s *Store) TimeZone(ctx context.Context) (*time.Location, error) {
	return settingdb.TimeZone(ctx, s.db())
}

// SetTimeZone sets the site's time zone by its IANA name.
func (s *Store) SetTimeZone(ctx context.Context, name string) error {
	return app.ChangeSettings(ctx, s.db(), settings.Change{TimeZone: &name})
}

// ThingParkKeys returns the keys with which ThingPark may sign its webhooks, in lower-case hex: none, the one that
// was set last, or that and its predecessor.
func (s *Store) ThingParkKeys(ctx context.Context) ([]string, error) {
	return settingdb.ThingParkKeys(ctx, s.db())
}

// SetThingParkKey sets the key, given in hex. The one in use stays valid until ConfirmThingParkKey,
// since an uplink that is refused is lost.
func (s *Store) SetThingParkKey(ctx context.Context, key string) error {
	return app.SetThingParkKey(ctx, s.db(), key)
}

// ConfirmThingParkKey notes that ThingPark has signed with a key. If that is the newest, its predecessor ends.
func (s *Store) ConfirmThingParkKey(ctx context.Context, key string) error {
	return app.ConfirmThingParkKey(ctx, s.db(), key)
}

// RemoveThingParkKeys ends all keys at once.
func (s *Store) RemoveThingParkKeys(ctx context.Context) error {
	return app.RemoveThingParkKeys(ctx, s.db())
}
