package settingdb

import (
	"context"
	"encoding/hex"
	"errors"
	"strings"

	"amrftp/internal/db"
	"amrftp/internal/refusal"
	"amrftp/internal/store/auditdb"
)

const (
	thingParkSetting              = "thingpark_keys"
	sealedThingParkKey db.Purpose = "ThingPark key"
	thingParkKeySize              = 16
)

func ThingParkKeys(ctx context.Context, d db.Reader) ([]string, error) {
	stored, err := Get(ctx, d, thingParkSetting)
	if errors.Is(err, refusal.ErrNotFound) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	sealed, _ := hex.DecodeString(stored) // what is damaged does not open
	plain, err := d.Decrypt(sealedThingParkKey, sealed)
	return strings.Fields(string(plain)), err
}

func setThingParkKeys(tx db.Tx, keys ...string) {
	Set(tx, thingParkSetting, hex.EncodeToString(tx.Encrypt(sealedThingParkKey, []byte(strings.Join(keys, " ")))))
}

// SetThingParkKey sets the key, given in hex. The one in use stays valid until ConfirmThingParkKey,
// since an uplink that is refused is lost.
func SetThingParkKey(ctx context.Context, d *db.DB, key string) error {
	key = strings.ToLower(strings.Join(strings.Fields(strings.ReplaceAll(key, "-", " ")), ""))
	if raw, err := hex.DecodeString(key); err != nil || len(raw) != thingParkKeySize {
		return refusal.Errorf(refusal.ErrInvalid, "a ThingPark key has %d hex digits", 2*thingParkKeySize)
	}
	return d.Write(ctx, func(ctx context.Context, tx db.Tx) error {
		before, err := ThingParkKeys(ctx, tx)
		if err != nil {
			return err
		}
		keys := []string{key}
		if len(before) > 0 && before[len(before)-1] != key {
			keys = append(keys, before[len(before)-1])
		}
		setThingParkKeys(tx, keys...)
		auditdb.Record(ctx, tx, "set ThingPark key", "", "")
		return nil
	})
}

// ConfirmThingParkKey notes that ThingPark has signed with a key. If that is the newest, its predecessor ends.
func ConfirmThingParkKey(ctx context.Context, d *db.DB, key string) error {
	return d.Write(ctx, func(ctx context.Context, tx db.Tx) error {
		keys, err := ThingParkKeys(ctx, tx)
		if err != nil || len(keys) < 2 || keys[0] != key {
			return err
		}
		setThingParkKeys(tx, key)
		return nil
	})
}

// RemoveThingParkKeys ends all keys at once.
func RemoveThingParkKeys(ctx context.Context, d *db.DB) error {
	return d.Write(ctx, func(ctx context.Context, tx db.Tx) error {
		removed, err := tx.Affected(ctx, "DELETE FROM settings WHERE name = ?", thingParkSetting)
		if err != nil {
			return err
		}
		if removed == 0 {
			return refusal.Errorf(refusal.ErrNotFound, "no ThingPark key is set")
		}
		auditdb.Record(ctx, tx, "remove ThingPark key", "", "")
		return nil
	})
}
