package ingest

import (
	"context"

	"amrftp/internal/db"
	"amrftp/internal/source"
	"amrftp/internal/store/keydb"
	"amrftp/meters"
)

// decoder is a meters.Decoder with the store's keys and formats.
type decoder struct {
	store  *db.DB
	meters *meters.Decoder
	keys   keyring
	// secretsVersion is the Batch.Knowledge of when the formats were loaded.
	secretsVersion int64
	learnt         []meters.Format
}

func newBareDecoder(store *db.DB) *decoder {
	d := &decoder{store: store}
	d.keys.reset()
	d.meters = meters.NewDecoder(&d.keys)
	return d
}

func newDecoder(ctx context.Context, store *db.DB, secretsVersion int64) (*decoder, error) {
	d := newBareDecoder(store)
	d.secretsVersion = secretsVersion
	return d, d.loadFormats(ctx)
}

func (d *decoder) loadFormats(ctx context.Context) error {
	formats, err := keydb.Formats(ctx, d.store)
	for _, format := range formats {
		d.meters.AddFormat(format)
	}
	return err
}

// decode returns results that are valid until the next call.
func (d *decoder) decode(f source.Frame) []meters.Result {
	results := f.Decode(d.meters)
	for i := range results {
		if format := results[i].Learnt; format != nil {
			d.learnt = append(d.learnt, *format)
		}
	}
	return results
}

// loadKeysOf fetches, in a query or two, the keys that the frames need. Only decoding tells which those are,
// and a frame that one key opens can turn out to need another: an adapter's, and then its meter's.
func (d *decoder) loadKeysOf(ctx context.Context, undecided ...source.Frame) error {
	d.keys.reset()
	for len(undecided) > 0 {
		var locked []source.Frame
		for _, f := range undecided {
			if d.decode(f)[0].State == meters.NoKey {
				locked = append(locked, f)
			}
		}
		found, err := d.keys.loadAsked(ctx, d.store)
		if err != nil || !found {
			return err
		}
		undecided = locked
	}
	return nil
}

func (d *decoder) saveFormats(ctx context.Context) error {
	if len(d.learnt) == 0 {
		return nil
	}
	learnt := d.learnt
	d.learnt = nil
	return keydb.AddFormats(ctx, d.store, learnt)
}
