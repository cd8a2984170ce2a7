// Package access has the rules for who gets in: users and their passwords, tokens, FTP accounts and ThingPark's key.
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

	"amrftp/internal/refusal"

	"golang.org/x/crypto/argon2"
	"golang.org/x/text/unicode/norm"
)

// The lengths of a password, in characters.
const (
	minPasswordLength = 8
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

// ErrBusy is returned when too many passwords wait to be hashed.
var ErrBusy = errors.New("too many people are logging in at once: try again in a moment")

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

// Password is a user's new password. It gives the hash to store, or the reason why it is refused.
type Password func(context.Context) (hash string, err error)

// Typed is a password as a person gave it.
func Typed(password string) Password {
	return func(ctx context.Context) (string, error) { return hashPassword(ctx, password) }
}

// Hashed is a password that a program has hashed already.
func Hashed(hash string) Password {
	return func(context.Context) (string, error) { return hash, nil }
}

// hashPassword checks a new password, and returns its argon2id hash in the PHC string format.
func hashPassword(ctx context.Context, password string) (string, error) {
	if length := utf8.RuneCountInString(password); length < minPasswordLength || length > maxPasswordLength {
		return "", refusal.Field("password", "a password has %d to %d characters", minPasswordLength, maxPasswordLength)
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
