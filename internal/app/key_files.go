package app

import (
	"context"
	"crypto/rand"
	"errors"
	"strings"
	"time"

	"amrftp/internal/db"
	"amrftp/internal/keyfile"
	"amrftp/internal/refusal"
	"amrftp/internal/store/auditdb"
	"amrftp/internal/store/keydb"
)

// The pages hold a key file between its preview and its import. Only the context's actor gets it back.
func holding(ctx context.Context, token string) keydb.Holding {
	return keydb.Holding{Token: token, Owner: auditdb.Actor(ctx)}
}

// HoldFile keeps a file for an hour, and returns its token. It deletes expired ones.
func HoldFile(ctx context.Context, d *db.DB, file keydb.HeldFile) (token string, err error) {
	token, now := rand.Text(), time.Now()
	step, err := keydb.HoldFile(holding(ctx, token), file, now.Add(time.Hour))
	if err != nil {
		return "", err
	}
	if err := DropExpiredHeldFiles(ctx, d, now); err != nil {
		return "", err
	}
	return token, d.WriteInSteps(ctx, step)
}

// HoldKeyFile is HoldFile for a file that can be read, or could be with a password or other columns.
func HoldKeyFile(ctx context.Context, d *db.DB, file keydb.HeldFile) (token string, err error) {
	if _, err := keyfile.Parse(file.Name, file.Content, keyfile.Options{}); err != nil &&
		!errors.Is(err, keyfile.ErrColumns) && !errors.Is(err, keyfile.ErrPasswordNeeded) {
		return "", refusal.Field("file", "%s", strings.TrimPrefix(err.Error(), file.Name+": "))
	}
	return HoldFile(ctx, d, file)
}

// UnlockKeyFile adds to a held file the password that opens it. The file gets a new token.
func UnlockKeyFile(ctx context.Context, d *db.DB, token string, file keydb.HeldFile, password string) (string, error) {
	file.Password = password
	if _, err := keyfile.Parse(file.Name, file.Content, keyfile.Options{Password: password}); err != nil && !errors.Is(err, keyfile.ErrColumns) {
		return "", refusal.Field("password", "%s", strings.TrimPrefix(err.Error(), file.Name+": "))
	}
	unlocked, err := HoldFile(ctx, d, file)
	if err != nil {
		return "", err
	}
	return unlocked, DropHeldFile(ctx, d, token)
}

// HeldFile returns a file that the context's actor had held.
func HeldFile(ctx context.Context, r db.Reader, token string) (keydb.HeldFile, error) {
	return keydb.Held(ctx, r, holding(ctx, token), time.Now())
}

// DropHeldFile deletes a file that the context's actor had held.
func DropHeldFile(ctx context.Context, d *db.DB, token string) error {
	return d.WriteInSteps(ctx, db.OneStep(func(ctx context.Context, tx db.Tx) error {
		keydb.DeleteHeldFile(tx, holding(ctx, token))
		return nil
	}))
}

// DropExpiredHeldFiles deletes the files whose hour is over at the given time.
func DropExpiredHeldFiles(ctx context.Context, d *db.DB, now time.Time) error {
	return d.WriteInSteps(ctx, db.OneStep(func(_ context.Context, tx db.Tx) error {
		keydb.DeleteExpiredHeldFiles(tx, now)
		return nil
	}))
}
