package gp2

import (
	"encoding/hex"
	"fmt"
	"io"
	"strings"
	"unicode"
)

const redacted = "[redacted]"

// Key is the AES-128 key of a gateway's files, aes_key in its configuration.
// It prints and marshals as "[redacted]"; key[:] gives the bytes.
type Key [16]byte

// IV is the initial vector of a gateway's files, which the vendor gives on
// request. It prints and marshals as "[redacted]"; iv[:] gives the bytes.
type IV [16]byte

// Secrets are the candidates that Read tries on an encrypted file, best first.
// The factory key is always tried last.
type Secrets struct {
	Keys []Key
	IVs  []IV
}

// FactoryKey returns the key that a gateway uses until another is set.
func FactoryKey() Key {
	return Key{0x01, 0x02, 0x03, 0x04, 0x05, 0x06, 0x07, 0x08, 0x09, 0x10, 0x11, 0x12, 0x13, 0x14, 0x15, 0x16}
}

// ParseKey reads 32 hex digits in either case. Spaces, colons, dashes, commas,
// quotes and 0x prefixes are skipped. An error never repeats the text.
func ParseKey(text string) (Key, error) { return parseSecret("file key", text) }

// ParseIV reads 32 hex digits as ParseKey does.
func ParseIV(text string) (IV, error) { return parseSecret("IV", text) }

func parseSecret(what, text string) ([16]byte, error) {
	var digits strings.Builder
	for group := range strings.FieldsFuncSeq(strings.ToLower(text), isSeparator) {
		digits.WriteString(strings.TrimPrefix(group, "0x"))
	}
	if i := strings.IndexFunc(digits.String(), func(r rune) bool { return !unicode.Is(unicode.ASCII_Hex_Digit, r) }); i >= 0 {
		return [16]byte{}, fmt.Errorf("the %s must be 32 hex digits (0-9, A-F), but digit %d is another character", what, i+1)
	}
	secret, err := hex.DecodeString(digits.String())
	if err != nil || len(secret) != 16 {
		return [16]byte{}, fmt.Errorf("the %s must be 32 hex digits, but has %d", what, digits.Len())
	}
	return [16]byte(secret), nil
}

// isSeparator also takes the invisible characters that come with pasted text.
func isSeparator(r rune) bool {
	return unicode.In(r, unicode.White_Space, unicode.Cf, unicode.Dash, unicode.Quotation_Mark) || r == ':' || r == ','
}

// String hides the key.
func (Key) String() string { return redacted }

// Format hides the key from every verb of package fmt.
func (Key) Format(f fmt.State, _ rune) { _, _ = io.WriteString(f, redacted) }

// MarshalText hides the key from JSON and from structured logs.
func (Key) MarshalText() ([]byte, error) { return []byte(redacted), nil }

// String hides the IV.
func (IV) String() string { return redacted }

// Format hides the IV from every verb of package fmt.
func (IV) Format(f fmt.State, _ rune) { _, _ = io.WriteString(f, redacted) }

// MarshalText hides the IV from JSON and from structured logs.
func (IV) MarshalText() ([]byte, error) { return []byte(redacted), nil }
