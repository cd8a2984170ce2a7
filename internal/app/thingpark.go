package app

import (
	"context"

	"amrftp/internal/access"
	"amrftp/internal/db"
	"amrftp/internal/store/auditdb"
	"amrftp/internal/store/settingdb"
)

// SetThingParkKey sets the key that signs ThingPark's webhooks. The one in use stays valid until ConfirmThingParkKey.
func SetThingParkKey(ctx context.Context, d *db.DB, typed string) error {
	key, err := access.ParseThingParkKey(typed)
	if err != nil {
		return err
	}
	return d.Write(ctx, func(ctx context.Context, tx db.Tx) error {
		valid, err := settingdb.ThingParkKeys(ctx, tx)
		if err != nil {
			return err
		}
		settingdb.SetThingParkKeys(tx, access.WithThingParkKey(valid, key)...)
		auditdb.Record(ctx, tx, "set ThingPark key", "", "")
		return nil
	})
}

// ConfirmThingParkKey notes that ThingPark has signed with a key. If that is the newest, its predecessor ends.
func ConfirmThingParkKey(ctx context.Context, d *db.DB, key string) error {
	return d.Write(ctx, func(ctx context.Context, tx db.Tx) error {
		valid, err := settingdb.ThingParkKeys(ctx, tx)
		if len(valid) > 1 && valid[0] == key {
			settingdb.SetThingParkKeys(tx, key)
		}
		return err
	})
}

// RemoveThingParkKeys ends all keys at once.
func RemoveThingParkKeys(ctx context.Context, d *db.DB) error {
	return d.Write(ctx, func(ctx context.Context, tx db.Tx) error {
		auditdb.Record(ctx, tx, "remove ThingPark key", "", "")
		return settingdb.DeleteThingParkKeys(ctx, tx)
	})
}
