// Package settingdb stores named values: the site's settings, and a few that the program keeps for itself.
package settingdb

import (
	"context"
	"encoding/hex"
	"errors"
	"strconv"

	"amrftp/internal/db"
	"amrftp/internal/refusal"
)

// Get returns a value, or refusal.ErrNotFound if it was never set.
func Get(ctx context.Context, d db.Reader, name string) (string, error) {
	return db.ScanValue[string](d.Row(ctx, "SELECT value FROM settings WHERE name = ?", name))
}

// Int returns a value that is a number, or unset if it was never set.
func Int(ctx context.Context, d db.Reader, name string, unset int) (int, error) {
	value, err := Get(ctx, d, name)
	if errors.Is(err, refusal.ErrNotFound) {
		return unset, nil
	}
	if err != nil {
		return 0, err
	}
	return strconv.Atoi(value)
}

// Set stores a value.
func Set(tx db.Tx, name, value string) {
	tx.Exec("INSERT INTO settings (name, value) VALUES (?, ?) "+db.Replacing("name", "value"), name, value)
}

// GetSecret is Get for a value that SetSecret has stored.
func GetSecret(ctx context.Context, d db.Reader, name string, purpose db.Purpose) (string, error) {
	stored, err := Get(ctx, d, name)
	if err != nil {
		return "", err
	}
	encrypted, _ := hex.DecodeString(stored) // what is damaged does not decrypt
	plain, err := d.Decrypt(purpose, encrypted)
	return string(plain), err
}

// SetSecret stores a value encrypted.
func SetSecret(tx db.Tx, name string, purpose db.Purpose, value string) {
	Set(tx, name, hex.EncodeToString(tx.Encrypt(purpose, []byte(value))))
}

// Health returns nil if an upload could be stored now. It finds out by writing, at most once in two seconds.
func Health(ctx context.Context, d *db.DB) error {
	return d.Health(ctx, func(tx db.Tx, filler string) { Set(tx, "health_probe", filler) })
}
