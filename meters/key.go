package meters

import (
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"log/slog"
)

// Key is a meter's secret: 16 bytes for AES, or 8 for DES and Diehl's scrambler.
// Keys compare with ==. The zero Key is no key, which differs from a key of zeros.
// A Key prints as "[redacted]" in fmt, slog and JSON.
type Key struct {
	bytes [16]byte
	size  uint8
}

// KeySource gives a Decoder the keys of a meter.
type KeySource interface {
	// Keys returns the candidates, which are tried in order. The index is 0 for
	// wM-Bus and 1 to 15 for ArrowWAN. Keys is also asked about meters that send
	// in the clear, so it should be quick. The slice is neither kept nor changed.
	Keys(id ID, index int) []Key
}

const redacted = "[redacted]"

// NewKey makes a Key of 8 or 16 bytes.
func NewKey(b []byte) (Key, error) {
	if len(b) != 8 && len(b) != 16 {
		return Key{}, fmt.Errorf("a key has 16 bytes (8 for older meters), not %d", len(b))
	}
	k := Key{size: uint8(len(b))}
	copy(k.bytes[:], b)
	return k, nil
}

// ParseKey reads 32 or 16 hex digits, which spaces, dashes or colons may group. Its errors never quote the input.
func ParseKey(s string) (Key, error) {
	b, err := parseGroupedHex(s)
	digits := 2 * len(b)
	if errors.Is(err, hex.ErrLength) {
		digits++
	} else if err != nil {
		return Key{}, errors.New("a key has only the hex digits 0-9 and A-F")
	}
	if digits != 16 && digits != 32 {
		return Key{}, fmt.Errorf("a key has 32 hex digits (16 for older meters), not %d", digits)
	}
	return NewKey(b)
}

// Bytes returns a copy of the secret.
func (k Key) Bytes() []byte { return k.bytes[:k.size] }

// IsZero reports whether k is no key.
func (k Key) IsZero() bool { return k.size == 0 }

// String hides the secret.
func (Key) String() string { return redacted }

// Format hides the secret from every verb of package fmt.
func (Key) Format(f fmt.State, _ rune) { _, _ = io.WriteString(f, redacted) }

// LogValue hides the secret from package slog.
func (Key) LogValue() slog.Value { return slog.StringValue(redacted) }

// MarshalText hides the secret from JSON and other encodings.
func (Key) MarshalText() ([]byte, error) { return []byte(redacted), nil }
