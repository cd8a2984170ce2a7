package data

import (
	"context"
	"encoding/hex"
	"errors"
	"strings"
)

const (
	thingParkSetting           = "thingpark_keys"
	sealedThingParkKey purpose = "ThingPark key"
	thingParkKeySize           = 16
)

// ThingParkKeys returns the keys with which ThingPark may sign its webhooks, in lower-case hex: none, the one that
// was set last, or that and its predecessor.
func (s *Store) ThingParkKeys(ctx context.Context) ([]string, error) {
	return s.thingParkKeys(ctx, s.reader)
}

func (s *Store) thingParkKeys(ctx context.Context, d db) ([]string, error) {
	stored, err := setting(ctx, d, thingParkSetting)
	if errors.Is(err, ErrNotFound) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	sealed, _ := hex.DecodeString(stored) // what is damaged does not open
	plain, err := s.sealer.open(sealedThingParkKey, sealed)
	return strings.Fields(string(plain)), err
}

func (s *Store) setThingParkKeys(ctx context.Context, tx db, keys ...string) error {
	return setSetting(ctx, tx, thingParkSetting, hex.EncodeToString(s.sealer.seal(sealedThingParkKey, []byte(strings.Join(keys, " ")))))
}

// SetThingParkKey sets the key, given in hex. The one in use stays valid until ConfirmThingParkKey,
// since an uplink that is refused is lost.
func (s *Store) SetThingParkKey(ctx context.Context, key string) error {
	key = strings.ToLower(strings.Join(strings.Fields(strings.ReplaceAll(key, "-", " ")), ""))
	if raw, err := hex.DecodeString(key); err != nil || len(raw) != thingParkKeySize {
		return refuse(ErrInvalid, "a ThingPark key has %d hex digits", 2*thingParkKeySize)
	}
	return s.write(ctx, func(ctx context.Context, tx db) error {
		before, err := s.thingParkKeys(ctx, tx)
		if err != nil {
			return err
		}
		keys := []string{key}
		if len(before) > 0 && before[len(before)-1] != key {
			keys = append(keys, before[len(before)-1])
		}
		if err := s.setThingParkKeys(ctx, tx, keys...); err != nil {
			return err
		}
		return audit(ctx, tx, "set ThingPark key", "", "")
	})
}

// ConfirmThingParkKey notes that ThingPark has signed with a key. If that is the newest, its predecessor ends.
func (s *Store) ConfirmThingParkKey(ctx context.Context, key string) error {
	return s.write(ctx, func(ctx context.Context, tx db) error {
		keys, err := s.thingParkKeys(ctx, tx)
		if err != nil || len(keys) < 2 || keys[0] != key {
			return err
		}
		return s.setThingParkKeys(ctx, tx, key)
	})
}

// RemoveThingParkKeys ends all keys at once.
func (s *Store) RemoveThingParkKeys(ctx context.Context) error {
	return s.write(ctx, func(ctx context.Context, tx db) error {
		removed, err := tx.change(ctx, "DELETE FROM settings WHERE name = ?", thingParkSetting)
		if err != nil {
			return err
		}
		if removed == 0 {
			return refuse(ErrNotFound, "no ThingPark key is set")
		}
		return audit(ctx, tx, "remove ThingPark key", "", "")
	})
}
