// Package access checks people's passwords: it hashes them, and throttles guessing.
package access

import (
	"context"
	"crypto/rand"
	"crypto/subtle"
	"encoding/base64"
	"errors"
	"fmt"
	"strings"
	"time"
	"unicode/utf8"

	"golang.org/x/crypto/argon2"
	"golang.org/x/text/unicode/norm"
)

// The lengths of a password, in characters.
const (
	MinPasswordLength = 8
	maxPasswordLength = 256
)

// The argon2id parameters of new hashes. Each hash names its own, so these can be raised.
const (
	hashKiB    = 19 * 1024
	hashPasses = 2
	saltBytes  = 16
	hashBytes  = 32
	costFormat = "m=%d,t=%d,p=%d"
	hashPrefix = "$argon2id$v=19$"
)

// hashPatience is how long a password waits for its turn.
const hashPatience = 15 * time.Second

var (
	// ErrPasswordLength refuses a new password.
	ErrPasswordLength = fmt.Errorf("a password has %d to %d characters", MinPasswordLength, maxPasswordLength)
	// ErrBusy is returned when too many passwords wait to be hashed.
	ErrBusy = errors.New("too many people are logging in at once: try again in a moment")
)

// hashing holds a token for each hash under way. It bounds their memory, and their share of the processors,
// for the whole process.
var hashing = make(chan struct{}, 2)

type hashCost struct {
	kib, passes uint32
	threads     uint8
}

func (c hashCost) derive(ctx context.Context, password string, salt []byte, length int) ([]byte, error) {
	select {
	case hashing <- struct{}{}:
		defer func() { <-hashing }()
	case <-time.After(hashPatience):
		return nil, ErrBusy
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	// Keyboards differ in how they spell an accented letter.
	return argon2.IDKey([]byte(norm.NFKC.String(password)), salt, c.passes, c.kib, c.threads, uint32(length)), nil
}

func encodeHash(salt, hash []byte) string {
	encode := base64.RawStdEncoding.EncodeToString
	return hashPrefix + fmt.Sprintf(costFormat, hashKiB, hashPasses, 1) + "$" + encode(salt) + "$" + encode(hash)
}

// NewPassword returns 80 random bits as 16 letters and digits, which any modem's settings can hold.
func NewPassword() string { return rand.Text()[:16] }

// HashPassword checks a new password, and returns its argon2id hash in the PHC string format.
func HashPassword(ctx context.Context, password string) (string, error) {
	if length := utf8.RuneCountInString(password); length < MinPasswordLength || length > maxPasswordLength {
		return "", ErrPasswordLength
	}
	salt := make([]byte, saltBytes)
	_, _ = rand.Read(salt) // never fails
	hash, err := hashCost{hashKiB, hashPasses, 1}.derive(ctx, password, salt, hashBytes)
	if err != nil {
		return "", err
	}
	return encodeHash(salt, hash), nil
}

func passwordMatches(ctx context.Context, password, encoded string) (bool, error) {
	damaged := errors.New("the stored password hash is damaged: set a new password")
	parts := strings.Split(strings.TrimPrefix(encoded, hashPrefix), "$")
	if len(parts) != 3 {
		return false, damaged
	}
	var cost hashCost
	_, costErr := fmt.Sscanf(parts[0], costFormat, &cost.kib, &cost.passes, &cost.threads)
	salt, saltErr := base64.RawStdEncoding.DecodeString(parts[1])
	wanted, hashErr := base64.RawStdEncoding.DecodeString(parts[2])
	if errors.Join(costErr, saltErr, hashErr) != nil || cost.passes == 0 || cost.threads == 0 || len(wanted) == 0 {
		return false, damaged
	}
	hash, err := cost.derive(ctx, password, salt, len(wanted))
	return subtle.ConstantTimeCompare(hash, wanted) == 1, err
}
