package db

import (
	"crypto/aes"
	"crypto/cipher"
	"fmt"
	"io"
)

// Secret is the AES-256 key under which keys and passwords are stored.
type Secret [32]byte

// Format hides the secret from logs and messages.
func (Secret) Format(f fmt.State, _ rune) { _, _ = io.WriteString(f, "[secret]") }

// Purpose is bound to what it encrypts, so that a stored secret cannot be moved to a column of another meaning.
type Purpose string

type sealer struct{ aead cipher.AEAD }

func newSealer(secret Secret) sealer {
	// Neither call can fail with a 32-byte key.
	block, _ := aes.NewCipher(secret[:])
	aead, _ := cipher.NewGCMWithRandomNonce(block)
	return sealer{aead}
}

// Encrypt returns a secret in the form in which it may be stored.
func (tx Tx) Encrypt(p Purpose, plain []byte) []byte {
	return tx.sealer.aead.Seal(nil, nil, plain, []byte(p))
}

func (d session) Decrypt(p Purpose, stored []byte) ([]byte, error) {
	plain, err := d.sealer.aead.Open(nil, nil, stored, []byte(p))
	if err != nil {
		return nil, fmt.Errorf("a stored %s is damaged: %w", p, err)
	}
	return plain, nil
}
