package settingdb

import (
	"context"
	"encoding/hex"
	"errors"

	"amrftp/internal/db"
	"amrftp/internal/refusal"
)

const (
	secretCheckSetting            = "secret_check"
	checkPurpose       db.Purpose = "check"
)

// ErrWrongSecret is returned when the database was made with another secret.
var ErrWrongSecret = errors.New("the secret key is not the one that this database was made with")

// BindSecret ties a new database to the secret that it was opened with, and holds an existing one against it.
func BindSecret(ctx context.Context, d *db.DB) error {
	if err := CheckSecret(ctx, d); !errors.Is(err, refusal.ErrNotFound) {
		return err
	}
	return d.Write(ctx, func(ctx context.Context, tx db.Tx) error {
		// Another process may be doing the same; the first one wins.
		tx.Exec("INSERT INTO settings (name, value) VALUES (?, ?) ON CONFLICT DO NOTHING",
			secretCheckSetting, hex.EncodeToString(tx.Encrypt(checkPurpose, nil)))
		return CheckSecret(ctx, tx)
	})
}

// CheckSecret returns ErrWrongSecret unless the database was made with the secret that it was opened with.
func CheckSecret(ctx context.Context, d db.Reader) error {
	check, err := Get(ctx, d, secretCheckSetting)
	if err != nil {
		return err
	}
	stored, _ := hex.DecodeString(check) // what is damaged does not decrypt
	if _, err := d.Decrypt(checkPurpose, stored); err != nil {
		return ErrWrongSecret
	}
	return nil
}
