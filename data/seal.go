package data

import (
	"context"
	"crypto/aes"
	"crypto/cipher"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
)

// ErrWrongSecret is returned by Open when the database was made with another secret.
var ErrWrongSecret = errors.New("the secret key is not the one that this database was made with")

// Secret is the AES-256 key under which keys and passwords are stored.
type Secret [32]byte

// Format hides the secret from logs and messages.
func (Secret) Format(f fmt.State, _ rune) { _, _ = io.WriteString(f, "[secret]") }

// purpose is bound to what it seals, so that a sealed value cannot be moved to a column of another meaning.
type purpose string

const (
	sealedCheck    purpose = "check"
	sealedPassword purpose = "ftp password"
	sealedFileKey  purpose = "file key"
	sealedFileIV   purpose = "file iv"
	sealedMeterKey purpose = "meter key"
)

type sealer struct{ aead cipher.AEAD }

func newSealer(secret Secret) sealer {
	// Neither call can fail with a 32-byte key.
	block, _ := aes.NewCipher(secret[:])
	aead, _ := cipher.NewGCMWithRandomNonce(block)
	return sealer{aead}
}

func (s sealer) seal(p purpose, plain []byte) []byte { return s.aead.Seal(nil, nil, plain, []byte(p)) }

func (s sealer) open(p purpose, sealed []byte) ([]byte, error) {
	plain, err := s.aead.Open(nil, nil, sealed, []byte(p))
	if err != nil {
		return nil, fmt.Errorf("a stored %s is damaged: %w", p, err)
	}
	return plain, nil
}

// checkSecret ties a new database to the secret, and holds an existing one against it.
func (s *Store) checkSecret(ctx context.Context) error {
	check, err := setting(ctx, s.reader, secretCheckSetting)
	if errors.Is(err, ErrNotFound) {
		err = s.write(ctx, func(ctx context.Context, tx db) error {
			// Another process may be doing the same; the first one wins.
			return tx.row(ctx, `INSERT INTO settings (name, value) VALUES (?, ?)
				ON CONFLICT (name) DO UPDATE SET name = excluded.name RETURNING value`,
				secretCheckSetting, hex.EncodeToString(s.sealer.seal(sealedCheck, nil))).Scan(&check)
		})
	}
	if err != nil {
		return err
	}
	return s.sealer.verify(check)
}

// verify holds the secret against a database's secretCheckSetting.
func (s sealer) verify(check string) error {
	sealed, err := hex.DecodeString(check)
	if err == nil {
		_, err = s.open(sealedCheck, sealed)
	}
	if err != nil {
		return ErrWrongSecret
	}
	return nil
}
