package ingest

import (
	"context"
	"slices"

	"amrftp/internal/db"
	"amrftp/internal/store/keydb"
	"amrftp/internal/store/readingdb"
	"amrftp/meters"
)

// keyring is a meters.KeySource that remembers which meters it was asked about, and then loads their keys at once.
type keyring struct {
	stored map[meters.ID][]keydb.MeterKey // has an entry, perhaps empty, for each meter that is loaded
	// asked are those that were asked about before they were loaded, as often as they were.
	asked  []meters.ID
	fitted []int64
}

func (k *keyring) reset() {
	if k.stored == nil {
		k.stored = make(map[meters.ID][]keydb.MeterKey)
	}
	clear(k.stored)
	k.asked, k.fitted = nil, nil
}

// Keys implements meters.KeySource.
func (k *keyring) Keys(id meters.ID, index int) []meters.Key {
	stored, loaded := k.stored[id]
	if !loaded {
		k.asked = append(k.asked, id)
	}
	var keys []meters.Key
	for i := range stored {
		if stored[i].Index == index {
			keys = append(keys, stored[i].Key)
		}
	}
	return keys
}

// loadAsked reports whether it found any key.
func (k *keyring) loadAsked(ctx context.Context, store *db.DB) (bool, error) {
	if len(k.asked) == 0 {
		return false, nil
	}
	found, err := keydb.MeterKeys(ctx, store, k.asked)
	for _, id := range k.asked {
		k.stored[id] = found[id]
	}
	k.asked = nil
	return len(found) > 0, err
}

// expect starts anew with the meters that are likely to be asked about.
func (k *keyring) expect(ctx context.Context, store *db.DB, regulars []readingdb.Regular) error {
	k.reset()
	for _, meter := range regulars {
		if meter.HasKey {
			k.asked = append(k.asked, meter.Number)
		} else {
			k.stored[meter.Number] = nil
		}
	}
	_, err := k.loadAsked(ctx, store)
	return err
}

func (k *keyring) noteFit(result *meters.Result) {
	if result.Key.IsZero() {
		return
	}
	stored := k.stored[result.KeyID]
	for i := range stored {
		if key := &stored[i]; !key.Fitted && key.Key == result.Key && key.Index == result.KeyIndex {
			key.Fitted, k.fitted = true, append(k.fitted, key.ID)
		}
	}
}

func (k *keyring) newlyFitted() []int64 { return k.fitted }

// shared reports whether another meter whose keys are loaded has the same key.
func (k *keyring) shared(id meters.ID, key meters.Key) bool {
	for other, keys := range k.stored {
		if other != id && slices.ContainsFunc(keys, func(stored keydb.MeterKey) bool { return stored.Key == key }) {
			return true
		}
	}
	return false
}
