package access

import (
	"encoding/hex"
	"strings"

	"amrftp/internal/refusal"
)

const thingParkKeySize = 16

// ParseThingParkKey returns a key in lower-case hex. It may be typed with spaces or hyphens.
func ParseThingParkKey(typed string) (string, error) {
	key := strings.ToLower(strings.Join(strings.Fields(strings.ReplaceAll(typed, "-", " ")), ""))
	if raw, err := hex.DecodeString(key); err != nil || len(raw) != thingParkKeySize {
		return "", refusal.Errorf(refusal.ErrInvalid, "a ThingPark key has %d hex digits", 2*thingParkKeySize)
	}
	return key, nil
}

// WithThingParkKey returns the valid keys once a new one is set, the newest first. The one that ThingPark is known to
// use, which is the oldest, stays valid: an uplink that is refused is lost.
func WithThingParkKey(valid []string, key string) []string {
	if len(valid) == 0 || valid[len(valid)-1] == key {
		return []string{key}
	}
	return []string{key, valid[len(valid)-1]}
}
