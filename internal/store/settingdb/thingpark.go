package settingdb

import (
	"context"
	"strings"

	"amrftp/internal/db"
	"amrftp/internal/refusal"
)

const (
	thingParkSetting            = "thingpark_keys"
	thingParkKey     db.Purpose = "ThingPark key"
)

// ThingParkKeys returns the keys with which ThingPark may sign its webhooks, the newest first.
func ThingParkKeys(ctx context.Context, d db.Reader) ([]string, error) {
	keys, err := GetSecret(ctx, d, thingParkSetting, thingParkKey)
	if err != nil {
		return nil, db.IgnoreNotFound(err)
	}
	return strings.Fields(keys), nil
}

// SetThingParkKeys replaces them.
func SetThingParkKeys(tx db.Tx, keys ...string) {
	SetSecret(tx, thingParkSetting, thingParkKey, strings.Join(keys, " "))
}

// DeleteThingParkKeys gives refusal.ErrNotFound if there are none.
func DeleteThingParkKeys(ctx context.Context, tx db.Tx) error {
	deleted, err := tx.Affected(ctx, "DELETE FROM settings WHERE name = ?", thingParkSetting)
	if err == nil && deleted == 0 {
		err = refusal.Errorf(refusal.ErrNotFound, "no ThingPark key is set")
	}
	return err
}
