package ingest

import (
	"context"
	"maps"
	"slices"

	"amrftp/internal/db"
	"amrftp/internal/store/keydb"
	"amrftp/meters"
)

// keyring is a meters.KeySource that remembers which meters it was asked about, and then loads their keys at once.
type keyring struct {
	stored map[meters.ID][]keydb.MeterKey // has an entry, perhaps empty, for each meter asked about
	asked  []meters.ID                    // and not loaded yet
	fitted []int64
}

func (k *keyring) reset() {
	k.stored, k.asked, k.fitted = make(map[meters.ID][]keydb.MeterKey, len(k.stored)), nil, nil
}

// Keys implements meters.KeySource.
func (k *keyring) Keys(id meters.ID, index int) []meters.Key {
	stored, known := k.stored[id]
	if !known {
		k.stored[id], k.asked = nil, append(k.asked, id)
	}
	var keys []meters.Key
	for _, key := range stored {
		if key.Index == index {
			keys = append(keys, key.Key)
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
	maps.Copy(k.stored, found)
	k.asked = nil
	return len(found) > 0, err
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

// shared reports whether another meter that was asked about has the same key.
func (k *keyring) shared(id meters.ID, key meters.Key) bool {
	for other, keys := range k.stored {
		if other != id && slices.ContainsFunc(keys, func(stored keydb.MeterKey) bool { return stored.Key == key }) {
			return true
		}
	}
	return false
}
