// Package keydb stores what is needed to read frames and files: keys and IVs, which it encrypts, and compact formats.
package keydb

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"amrftp/internal/db"
	"amrftp/internal/store/uploaddb"
	"amrftp/meters"
)

const meterKeyPurpose db.Purpose = "meter key"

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

// MeterKeys returns the keys of the given meters, each meter's in the order in which to try them:
// those that have fitted first, and the newest first.
func MeterKeys(ctx context.Context, d db.Reader, numbers []meters.ID) (map[meters.ID][]MeterKey, error) {
	keys := make(map[meters.ID][]MeterKey)
	err := d.Each(ctx, func(r db.Row) error {
		var key MeterKey
		var number string
		var encrypted []byte
		if err := r.Scan(&key.ID, &number, &key.Index, &encrypted, &key.Fitted); err != nil {
			return err
		}
		plain, err := d.Decrypt(meterKeyPurpose, encrypted)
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

// InsertMeterKeys stores the keys that are new, has the frames that wait for them read again, and returns how many were new.
func InsertMeterKeys(ctx context.Context, tx db.Tx, keys []MeterKey) (int, error) {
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
		if slices.ContainsFunc(known[key.Number], func(k MeterKey) bool { return k.Index == key.Index && k.Key == key.Key }) {
			continue
		}
		known[key.Number] = append(known[key.Number], key)
		rows.Add(string(key.Number), key.Index, tx.Encrypt(meterKeyPurpose, key.Key.Bytes()), now, key.Fitted)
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
