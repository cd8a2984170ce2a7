package data

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"time"
)

const (
	// A session ends when it has not been used for sessionIdle, and at the latest after sessionLife.
	sessionIdle = 24 * time.Hour
	sessionLife = 14 * 24 * time.Hour
	// sessionUseStep is how often a session's use is written down.
	sessionUseStep = 10 * time.Minute
	// usePatience is how long a request waits for that write.
	usePatience = time.Second
)

// secretDigest is what is stored of a random secret. Having 128 bits, that needs no slow hash.
func secretDigest(secret string) []byte {
	digest := sha256.Sum256([]byte(secret))
	return digest[:]
}

// StartSession logs a user in, and returns the session's secret.
// It gives ErrWrongLogin if the user's password has changed since they were read.
func (s *Store) StartSession(ctx context.Context, user User, now time.Time) (string, error) {
	secret := rand.Text()
	return secret, s.write(ctx, func(ctx context.Context, tx db) error {
		found, err := tx.change(ctx, "UPDATE users SET login_at = ? WHERE id = ? AND password_hash = ?", now.Unix(), user.ID, user.PasswordHash)
		if err != nil {
			return err
		}
		if found == 0 {
			return ErrWrongLogin
		}
		if err := tx.exec(ctx, "DELETE FROM sessions WHERE used_at < ?", now.Add(-sessionIdle).Unix()); err != nil {
			return err
		}
		return tx.exec(ctx, "INSERT INTO sessions (digest, user_id, started_at, used_at) VALUES (?, ?, ?, ?)",
			secretDigest(secret), user.ID, now.Unix(), now.Unix())
	})
}

// UseSession returns whose session a secret belongs to, and keeps it alive. One that has ended is not found.
func (s *Store) UseSession(ctx context.Context, secret string, now time.Time) (user User, err error) {
	var used time.Time
	digest := secretDigest(secret)
	err = s.reader.row(ctx, "SELECT "+userColumns+`, s.used_at FROM sessions s JOIN users u ON u.id = s.user_id
		WHERE s.digest = ? AND s.used_at >= ? AND s.started_at >= ?`, digest, now.Add(-sessionIdle).Unix(), now.Add(-sessionLife).Unix(),
	).Scan(append(user.fields(), unixTime{&used})...)
	if err == nil && now.Sub(used) >= sessionUseStep {
		s.noteUse(ctx, "sessions", digest, now)
	}
	return user, err
}

// EndSession logs out.
func (s *Store) EndSession(ctx context.Context, secret string) error {
	return s.write(ctx, func(ctx context.Context, tx db) error {
		return tx.exec(ctx, "DELETE FROM sessions WHERE digest = ?", secretDigest(secret))
	})
}

// noteUse records a use if it can. Reading must go on while the database is full or locked,
// so a failure is dropped, and a slow write is left for Close to wait for.
func (s *Store) noteUse(ctx context.Context, table string, digest []byte, now time.Time) {
	done := make(chan struct{})
	s.health.probes.Go(func() {
		defer close(done)
		_ = s.write(ctx, func(ctx context.Context, tx db) error {
			return tx.exec(ctx, "UPDATE "+table+" SET used_at = ? WHERE digest = ?", now.Unix(), digest)
		})
	})
	select {
	case <-done:
	case <-time.After(usePatience):
	}
}
