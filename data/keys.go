package data

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"amrftp/meters"
)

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
func (s *Store) MeterKeys(ctx context.Context, numbers []meters.ID) (map[meters.ID][]MeterKey, error) {
	return s.meterKeys(ctx, s.reader, numbers)
}

func (s *Store) meterKeys(ctx context.Context, d db, numbers []meters.ID) (map[meters.ID][]MeterKey, error) {
	keys := make(map[meters.ID][]MeterKey)
	err := d.each(ctx, func(r row) error {
		var key MeterKey
		var number string
		var sealed []byte
		if err := r.Scan(&key.ID, &number, &key.Index, &sealed, &key.Fitted); err != nil {
			return err
		}
		plain, err := s.sealer.open(sealedMeterKey, sealed)
		if err != nil {
			return fmt.Errorf("meter %s: %w", number, err)
		}
		key.Number = meters.ID(number)
		key.Key, err = meters.NewKey(plain)
		keys[key.Number] = append(keys[key.Number], key)
		return err
	}, "SELECT id, number, key_index, sealed, fitted FROM meter_keys WHERE number "+inList, slices.Sorted(slices.Values(texts(numbers))))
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
func (s *Store) AddMeterKeys(ctx context.Context, keys []MeterKey) (added int, err error) {
	err = writeInSteps(ctx, s, keys, 4000, func(ctx context.Context, tx db, part []MeterKey) error {
		fresh, err := s.addMeterKeys(ctx, tx, part)
		added += fresh
		return err
	})
	if added == 0 {
		return 0, err
	}
	return added, errors.Join(err, s.write(context.WithoutCancel(ctx), func(ctx context.Context, tx db) error {
		if len(keys) == 1 {
			return audit(ctx, tx, "add meter key", string(keys[0].Number), "")
		}
		return audit(ctx, tx, "add meter keys", "", fmt.Sprintf("%d new", added))
	}))
}

func (s *Store) addMeterKeys(ctx context.Context, tx db, keys []MeterKey) (int, error) {
	numbers := make([]meters.ID, len(keys))
	for i, key := range keys {
		numbers[i] = key.Number
	}
	known, err := s.meterKeys(ctx, tx, numbers)
	if err != nil {
		return 0, err
	}
	rows := bulk{table: "meter_keys", columns: "number, key_index, sealed, added_at, fitted"}
	var woken []string
	now := time.Now().Unix()
	for _, key := range keys {
		if key.Key.IsZero() || key.Number == "" {
			return 0, refuse(ErrInvalid, "a meter key needs a meter number and a key")
		}
		if slices.ContainsFunc(known[key.Number], func(k MeterKey) bool { return k.Index == key.Index && k.Key == key.Key }) {
			continue
		}
		known[key.Number] = append(known[key.Number], key)
		rows.add(string(key.Number), key.Index, s.sealer.seal(sealedMeterKey, key.Key.Bytes()), now, key.Fitted)
		woken = append(woken, string(key.Number))
	}
	if len(woken) == 0 {
		return 0, nil
	}
	if err := rows.insert(ctx, tx); err != nil {
		return 0, err
	}
	return len(woken), wakeMeters(ctx, tx, forKey, woken)
}

func texts[T ~string](names []T) []string {
	plain := make([]string, len(names))
	for i, name := range names {
		plain[i] = string(name)
	}
	return plain
}
