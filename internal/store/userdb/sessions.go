package userdb

import (
	"context"
	"crypto/sha256"
	"time"

	"amrftp/internal/db"
	"amrftp/internal/refusal"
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

// InsertSession stores a session by its secret's digest, and drops those that have been idle for too long.
// It gives refusal.ErrWrongLogin if the user's password has changed since they were read.
func InsertSession(ctx context.Context, tx db.Tx, user User, secret string, now time.Time) error {
	found, err := tx.Affected(ctx, "UPDATE users SET login_at = ? WHERE id = ? AND password_hash = ?", now.Unix(), user.ID, user.PasswordHash)
	if err != nil {
		return err
	}
	if found == 0 {
		return refusal.ErrWrongLogin
	}
	tx.Exec("DELETE FROM sessions WHERE used_at < ?", now.Add(-sessionIdle).Unix())
	tx.Exec("INSERT INTO sessions (digest, user_id, started_at, used_at) VALUES (?, ?, ?, ?)",
		secretDigest(secret), user.ID, now.Unix(), now.Unix())
	return nil
}

// UseSession returns whose session a secret belongs to, and keeps it alive. One that has ended is not found.
func UseSession(ctx context.Context, d *db.DB, secret string, now time.Time) (user User, err error) {
	var used time.Time
	digest := secretDigest(secret)
	err = d.Row(ctx, "SELECT "+userColumns+`, s.used_at FROM sessions s JOIN users u ON u.id = s.user_id
		WHERE s.digest = ? AND s.used_at >= ? AND s.started_at >= ?`, digest, now.Add(-sessionIdle).Unix(), now.Add(-sessionLife).Unix(),
	).Scan(append(user.fields(), db.Time(&used))...)
	if err == nil && now.Sub(used) >= sessionUseStep {
		noteUse(ctx, d, "sessions", digest, now)
	}
	return user, err
}

// DeleteSession ends a session.
func DeleteSession(tx db.Tx, secret string) {
	tx.Exec("DELETE FROM sessions WHERE digest = ?", secretDigest(secret))
}

// noteUse records a use if it can. Reading must go on while the database is full or locked,
// so a failure is dropped, and a slow write is left for Close to wait for.
func noteUse(ctx context.Context, d *db.DB, table string, digest []byte, now time.Time) {
	done := make(chan struct{})
	d.Go(func() {
		defer close(done)
		_ = d.Write(ctx, func(_ context.Context, tx db.Tx) error {
			tx.Exec("UPDATE "+table+" SET used_at = ? WHERE digest = ?", now.Unix(), digest)
			return nil
		})
	})
	select {
	case <-done:
	case <-time.After(usePatience):
	}
}
