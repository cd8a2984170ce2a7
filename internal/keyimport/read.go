package keyimport

import (
	"context"

	"amrftp/internal/db"
	"amrftp/internal/ingest"
	"amrftp/internal/keyfile"
	"amrftp/internal/store/keydb"
	"amrftp/internal/store/meterdb"
	"amrftp/meters"
)

// Read is keyfile.Parse with the store's meters and frames to tell which column holds the ids, and which meter an
// address means. A failure of the store matches keyfile.ErrLookup.
func Read(ctx context.Context, store *db.DB, name string, content []byte, options keyfile.Options) (*keyfile.List, error) {
	options.Site = site{ctx, store}
	return keyfile.Parse(name, content, options)
}

// site is the keyfile.Site of one call.
type site struct {
	ctx   context.Context
	store *db.DB
}

// Meters leaves open what the meters behind an id differ in.
func (s site) Meters(ids []meters.ID) ([]meters.Identity, error) {
	names := make([]string, len(ids))
	for i, id := range ids {
		names[i] = string(id)
	}
	heard, seen := make([]meters.Identity, len(ids)), make([]bool, len(ids))
	return heard, meterdb.FindEach(s.ctx, s.store, names, func(i int, m meterdb.Meter) {
		switch {
		case !seen[i]:
			heard[i], seen[i] = m.Identity, true
		case heard[i].ID != m.Identity.ID:
			heard[i] = meters.Identity{}
		case heard[i].Manufacturer != m.Identity.Manufacturer:
			heard[i].Manufacturer = 0
		}
	})
}

func (s site) Fitting(entries []keyfile.Entry) (count int, err error) {
	keys := make([]keydb.MeterKey, len(entries))
	for i, e := range entries {
		keys[i] = keydb.MeterKey{Number: e.ID, Index: e.Index, Key: e.Key}
	}
	fits, err := ingest.TryKeys(s.ctx, s.store, keys)
	for _, fit := range fits {
		if fit == ingest.Fits {
			count++
		}
	}
	return count, err
}
