package ingest

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"amrftp/internal/db"
	"amrftp/internal/refusal"
	"amrftp/internal/source"
	"amrftp/internal/store/keydb"
	"amrftp/internal/store/readingdb"
	"amrftp/internal/store/uploaddb"
	"amrftp/meters"
)

// Explanation is a stored frame, decoded with today's keys and formats.
type Explanation struct {
	Bytes []byte
	// Results has one entry for each meter in the frame.
	Results []meters.Result
	Spans   []meters.Span
}

// ResultOf returns what the frame says of the meter with a number, or else of its first.
func (e Explanation) ResultOf(number meters.ID) meters.Result {
	return e.Results[max(slices.IndexFunc(e.Results, func(r meters.Result) bool { return r.Meter.ID == number }), 0)]
}

// Explain finds a frame in its upload and explains it. The error matches data.ErrNotFound if it is no longer there.
func Explain(ctx context.Context, store *db.DB, stored readingdb.Frame) (Explanation, error) {
	frames, err := newOpener(store).framesByRecord(ctx, stored.UploadID)
	if err != nil {
		return Explanation{}, err
	}
	f, found := frames[stored.Record]
	if !found {
		return Explanation{}, fmt.Errorf("record %d of upload %d: %w", stored.Record, stored.UploadID, refusal.ErrNotFound)
	}
	d, err := newDecoder(ctx, store, 0)
	if err != nil {
		return Explanation{}, err
	}
	return d.explain(ctx, f)
}

func (d *decoder) explain(ctx context.Context, f source.Frame) (Explanation, error) {
	if err := d.loadKeysOf(ctx, f); err != nil {
		return Explanation{}, err
	}
	spans := f.Explain(d.meters) // first, since it would overwrite the results
	return Explanation{Bytes: f.Bytes, Spans: spans, Results: f.Decode(d.meters)}, nil
}

func (o *opener) framesByRecord(ctx context.Context, id int64) (map[int]source.Frame, error) {
	upload, err := uploaddb.ByID(ctx, o.store, id)
	if err != nil {
		return nil, err
	}
	content, err := uploaddb.Content(ctx, o.store, id)
	if err != nil {
		return nil, err
	}
	return o.framesOf(ctx, upload, content)
}

func (o *opener) framesOf(ctx context.Context, upload uploaddb.Upload, content []byte) (map[int]source.Frame, error) {
	c, err := o.open(ctx, upload, content)
	if err != nil {
		return nil, err
	}
	frames := make(map[int]source.Frame, len(c.Frames))
	for _, f := range slices.Concat(c.Frames, c.Refused) {
		frames[f.Record] = f
	}
	return frames, nil
}

// Fit says what came of trying a key.
type Fit uint8

// The outcomes of TryKeys.
const (
	Untried Fit = iota // no stored frame asks for this key
	DoesNotFit
	Fits
)

// TryKeys tries each key on the latest encrypted frame of its meter. It stores nothing.
// A key that has fitted earlier frames still fits, even if the meter has another by now.
func TryKeys(ctx context.Context, store *db.DB, keys []keydb.MeterKey) ([]Fit, error) {
	const atOnce = 100_000
	fits := make([]Fit, len(keys))
	for start := 0; start < len(keys); start += atOnce {
		end := min(start+atOnce, len(keys))
		if err := tryKeys(ctx, store, keys[start:end], fits[start:end]); err != nil {
			return nil, err
		}
	}
	return fits, nil
}

func tryKeys(ctx context.Context, store *db.DB, keys []keydb.MeterKey, fits []Fit) error {
	byNumber := make(map[meters.ID][]int, len(keys))
	for i, key := range keys {
		byNumber[key.Number] = append(byNumber[key.Number], i)
	}
	numbers := slices.Sorted(maps.Keys(byNumber))
	stored, err := keydb.MeterKeys(ctx, store, numbers)
	if err != nil {
		return err
	}
	for i, key := range keys {
		if slices.ContainsFunc(stored[key.Number], func(k keydb.MeterKey) bool { return k.Fitted && k.Index == key.Index && k.Key == key.Key }) {
			fits[i] = Fits
		}
	}

	probes, err := readingdb.KeyProbes(ctx, store, numbers)
	if err != nil {
		return err
	}
	byUpload := make(map[int64][]readingdb.KeyProbe)
	for _, probe := range probes {
		byUpload[probe.UploadID] = append(byUpload[probe.UploadID], probe)
	}
	var trial keyTrial
	decoder, opener := meters.NewDecoder(&trial), newOpener(store)
	for upload, probes := range byUpload {
		frames, err := opener.framesByRecord(ctx, upload)
		if err != nil && !errors.Is(err, refusal.ErrNotFound) {
			return err
		}
		for _, probe := range probes {
			f, found := frames[probe.Record]
			for _, i := range byNumber[probe.Number] {
				if found && fits[i] != Fits {
					fits[i] = max(fits[i], trial.try(decoder, keys[i], f))
				}
			}
		}
	}
	return nil
}

// keyTrial is a meters.KeySource of one key.
type keyTrial struct {
	key     keydb.MeterKey
	offered bool
}

// Keys implements meters.KeySource.
func (t *keyTrial) Keys(id meters.ID, index int) []meters.Key {
	if id != t.key.Number || index != t.key.Index {
		return nil
	}
	t.offered = true
	return []meters.Key{t.key.Key}
}

func (t *keyTrial) try(decoder *meters.Decoder, key keydb.MeterKey, f source.Frame) Fit {
	*t = keyTrial{key: key}
	switch result := &f.Decode(decoder)[0]; {
	case result.Key == key.Key:
		return Fits
	case t.offered && result.State == meters.WrongKey:
		return DoesNotFit
	}
	return Untried
}

// Preview decodes frames for show, as they arrive. It stores nothing.
type Preview struct{ decoder *decoder }

// NewPreview returns a preview with the keys and formats of a store, or without any if store is nil.
func NewPreview(store *db.DB) *Preview { return &Preview{newBareDecoder(store)} }

// Decode returns results that are valid until the next call. While the store does not answer, it goes without keys.
func (p *Preview) Decode(ctx context.Context, telegram []byte) []meters.Result {
	d, f := p.decoder, source.Frame{Bytes: telegram}
	d.keys.reset()
	d.learnt = nil
	if d.store != nil {
		ctx, cancel := context.WithTimeout(ctx, time.Second)
		defer cancel()
		_ = d.loadKeysOf(ctx, f)
		if d.decode(f)[0].State == meters.NoFormat {
			_ = d.loadFormats(ctx)
		}
	}
	return d.decode(f)
}
