package keydb

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"amrftp/internal/db"
	"amrftp/internal/refusal"
	"amrftp/internal/store/auditdb"
	"amrftp/internal/store/uploaddb"
	"amrftp/meters"
)

const sealedMeterKey db.Purpose = "meter key"

// MeterKey is a key for the meters of one number. No key is ever deleted: it may be all that opens an old frame.
type MeterKey struct {
	ID     int64
	Number meters.ID
	// Index is 0 for wM-Bus, and 1 to 15 for a device with numbered keys.
	Index int
	Key   meters.Key
	// Fitted is set once the key has decrypted a frame.
	Fitted bool
}

func MeterKeys(ctx context.Context, d db.Reader, numbers []meters.ID) (map[meters.ID][]MeterKey, error) {
	keys := make(map[meters.ID][]MeterKey)
	err := d.Each(ctx, func(r db.Row) error {
		var key MeterKey
		var number string
		var sealed []byte
		if err := r.Scan(&key.ID, &number, &key.Index, &sealed, &key.Fitted); err != nil {
			return err
		}
		plain, err := d.Decrypt(sealedMeterKey, sealed)
		if err != nil {
			return fmt.Errorf("meter %s: %w", number, err)
		}
		key.Number = meters.ID(number)
		key.Key, err = meters.NewKey(plain)
		keys[key.Number] = append(keys[key.Number], key)
		return err
	}, "SELECT id, number, key_index, sealed, fitted FROM meter_keys WHERE number "+db.InList, slices.Sorted(slices.Values(db.Texts(numbers))))
	for _, candidates := range keys {
		slices.SortFunc(candidates, func(a, b MeterKey) int {
			switch {
			case a.Fitted == b.Fitted:
				return cmp.Compare(b.ID, a.ID)
			case a.Fitted:
				return -1
			}
			return 1
		})
	}
	return keys, err
}

// AddMeterKeys stores the keys that are new, has the frames that wait for them read again,
// and returns how many were new. If it fails, some may be stored; adding them again does no harm.
func AddMeterKeys(ctx context.Context, d *db.DB, keys []MeterKey) (added int, err error) {
	err = d.WriteInSteps(ctx, db.Parts(keys, 4000, func(ctx context.Context, tx db.Tx, part []MeterKey) error {
		fresh, err := addMeterKeys(ctx, tx, part)
		added += fresh
		return err
	}))
	if added == 0 {
		return 0, err
	}
	return added, errors.Join(err, d.Write(context.WithoutCancel(ctx), func(ctx context.Context, tx db.Tx) error {
		if len(keys) == 1 {
			auditdb.Record(ctx, tx, "add meter key", string(keys[0].Number), "")
			return nil
		}
		auditdb.Record(ctx, tx, "add meter keys", "", fmt.Sprintf("%d new", added))
		return nil
	}))
}

func addMeterKeys(ctx context.Context, tx db.Tx, keys []MeterKey) (int, error) {
	numbers := make([]meters.ID, len(keys))
	for i, key := range keys {
		numbers[i] = key.Number
	}
	known, err := MeterKeys(ctx, tx, numbers)
	if err != nil {
		return 0, err
	}
	rows := db.Bulk{Table: "meter_keys", Columns: "number, key_index, sealed, added_at, fitted"}
	var woken []string
	now := time.Now().Unix()
	for _, key := range keys {
		if key.Key.IsZero() || key.Number == "" {
			return 0, refusal.Errorf(refusal.ErrInvalid, "a meter key needs a meter number and a key")
		}
		if slices.ContainsFunc(known[key.Number], func(k MeterKey) bool { return k.Index == key.Index && k.Key == key.Key }) {
			continue
		}
		known[key.Number] = append(known[key.Number], key)
		rows.Add(string(key.Number), key.Index, tx.Encrypt(sealedMeterKey, key.Key.Bytes()), now, key.Fitted)
		woken = append(woken, string(key.Number))
	}
	if len(woken) == 0 {
		return 0, nil
	}
	if err := rows.Insert(ctx, tx); err != nil {
		return 0, err
	}
	uploaddb.WakeMeters(tx, uploaddb.ForKey, woken)
	return len(woken), nil
}
