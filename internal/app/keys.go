package app

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"amrftp/internal/db"
	"amrftp/internal/ingest"
	"amrftp/internal/keyfile"
	"amrftp/internal/keyimport"
	"amrftp/internal/refusal"
	"amrftp/internal/store/devicedb"
	"amrftp/internal/store/keydb"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/readingdb"
	"amrftp/meters"
)

// ImportKeys takes a supplier's list in: it tries each key on the stored frames, stores it, and gives the meters their
// names and metering points. A dry run returns the same, and stores nothing.
//
// Every key is stored, also one that does not fit: it may open older frames, or those to come. The keys that have fitted
// are tried first, so it cannot displace one of them. A list may be too large for one transaction: after a failure a
// part may be stored, and importing it again completes it. The frames that the keys open are left to the pipeline.
func ImportKeys(ctx context.Context, d *db.DB, list *keyfile.List, dryRun bool) (keyimport.Result, error) {
	trials, fresh, err := keyimport.TryKeys(ctx, d, list.Entries)
	if err == nil && !dryRun {
		_, err = AddMeterKeys(ctx, d, fresh)
	}
	if err != nil {
		return keyimport.Result{}, err
	}
	labels, from := keyimport.Labels(list.Entries)
	labelled, err := LabelMeters(ctx, d, labels, dryRun)
	if err != nil {
		return keyimport.Result{}, err
	}
	return keyimport.Report(list, trials, labelled, from, dryRun), nil
}

// AddKey imports one key as a person typed it for a meter. The index chooses among a DevEUI's numbered keys; 0 is the
// one that its latest frame asks for. A refusal never quotes the key.
func AddKey(ctx context.Context, d *db.DB, meter meterdb.Meter, index int, typed string) (keyimport.Key, error) {
	number, wanted, err := wantedKey(ctx, d, meter)
	if err != nil {
		return keyimport.Key{}, err
	}
	entry, err := keyfile.ParseEntry(number, cmp.Or(index, wanted), typed)
	if err != nil {
		return keyimport.Key{}, refusal.Field("key", "%v", err)
	}
	result, err := ImportKeys(ctx, d, &keyfile.List{Entries: []keyfile.Entry{entry}}, false)
	if err != nil {
		return keyimport.Key{}, err
	}
	return result.Keys[0], nil
}

// AddMeterKeys stores the keys that are new without trying them, has the frames that wait for them read again,
// and returns how many were new. If it fails, some may be stored; adding them again does no harm.
func AddMeterKeys(ctx context.Context, d *db.DB, keys []keydb.MeterKey) (added int, err error) {
	if slices.ContainsFunc(keys, func(k keydb.MeterKey) bool { return k.Key.IsZero() || k.Number == "" }) {
		return 0, refusal.Errorf(refusal.ErrInvalid, "a meter key needs a meter number and a key")
	}
	err = d.WriteInSteps(ctx, db.Parts(keys, 4000, func(ctx context.Context, tx db.Tx, part []keydb.MeterKey) error {
		fresh, err := keydb.InsertMeterKeys(ctx, tx, part)
		if added += fresh; fresh > 0 {
			devicedb.RequeueKindless(tx, arrowWANsAmong(part))
		}
		return err
	}))
	switch {
	case added == 0:
		return 0, err
	case len(keys) == 1:
		return added, errors.Join(err, auditSteps(ctx, d, "add meter key", string(keys[0].Number), ""))
	}
	return added, errors.Join(err, auditSteps(ctx, d, "add meter keys", "", fmt.Sprintf("%d new", added)))
}

// arrowWANsAmong returns the DevEUIs of the numbered keys, which no other device has.
func arrowWANsAmong(keys []keydb.MeterKey) (devEUIs []string) {
	for _, key := range keys {
		if key.Index > 0 {
			devEUIs = append(devEUIs, string(key.Number))
		}
	}
	return slices.Compact(devEUIs)
}

// CountKeys returns how many keys are stored for a meter, and whether one of them has fitted.
func CountKeys(ctx context.Context, d *db.DB, meter meterdb.Meter) (count int, fitted bool, err error) {
	number, _, err := wantedKey(ctx, d, meter)
	if err != nil {
		return 0, false, err
	}
	keys, err := keydb.MeterKeys(ctx, d, []meters.ID{number})
	return len(keys[number]), slices.ContainsFunc(keys[number], func(k keydb.MeterKey) bool { return k.Fitted }), err
}

// wantedKey returns which key the meter's latest encrypted frame asks for. Behind an adapter, that has another number.
func wantedKey(ctx context.Context, d *db.DB, meter meterdb.Meter) (number meters.ID, index int, err error) {
	number = meter.Identity.ID
	probes, err := readingdb.KeyProbes(ctx, d, []meters.ID{number})
	if err != nil {
		return "", 0, err
	}
	for _, probe := range probes {
		frame, err := ingest.Explain(ctx, d, readingdb.Frame{UploadID: probe.UploadID, Record: probe.Record})
		if err != nil && !errors.Is(err, refusal.ErrNotFound) {
			return "", 0, err
		}
		for _, result := range frame.Results {
			if result.Meter.String() == meter.Identity.String() && result.KeyID != "" {
				return result.KeyID, result.KeyIndex, nil
			}
		}
	}
	return number, 0, nil
}
