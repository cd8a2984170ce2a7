// Package filekeys joins the store to the rules for an Adeunis gateway's encrypted files. It keeps the keys and IVs
// to try, and stores what a file says for or against an IV.
package filekeys

import (
	"context"
	"slices"

	"amrftp/gp2"
	"amrftp/internal/db"
	"amrftp/internal/source"
	"amrftp/internal/source/adeunis"
	"amrftp/internal/store/keydb"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/uploaddb"
	"amrftp/meters"
)

// Load returns what there is to try on a gateway's files.
func Load(ctx context.Context, store db.Reader, gateway int64) (source.Secrets, error) {
	stored, err := keydb.FileSecretsOf(ctx, store, gateway)
	secrets := source.Secrets{Keys: stored.Keys}
	for _, iv := range stored.IVs {
		secrets.IVs = append(secrets.IVs, ivOf(iv))
	}
	return secrets, err
}

func ivOf(iv keydb.FileIV) source.IV {
	return source.IV{ID: iv.ID, Gateway: keydb.GatewayOf(iv), Value: iv.IV, Confirmed: iv.Confirmed, Witnesses: iv.Witnesses}
}

// AddKey puts a gateway's file key first, and queues the uploads that wait for one.
func AddKey(ctx context.Context, tx db.Tx, gateway int64, key gp2.Key) error {
	known, err := Load(ctx, tx, gateway)
	if err != nil || len(known.Keys) > 0 && known.Keys[0] == key {
		return err
	}
	keydb.AddFileKey(tx, gateway, key)
	uploaddb.Wake(tx, uploaddb.AwaitsFileKey, gateway)
	return nil
}

// AddIV puts an IV first, for a gateway or with 0 among the defaults, and queues the uploads that it may change.
func AddIV(ctx context.Context, tx db.Tx, gateway int64, value gp2.IV) error {
	known, err := Load(ctx, tx, gateway)
	if err != nil {
		return err
	}
	if iv, changed := adeunis.EnterIV(known.IVs, gateway, value); changed {
		keydb.AddFileIV(tx, gateway, keydb.FileIV{ID: iv.ID, IV: value, Confirmed: iv.Confirmed, Witnesses: iv.Witnesses})
		followIV(tx, known.IVs, iv)
	}
	return nil
}

// SaveEvidence stores an IV's witnesses and whether it is confirmed, which queues the uploads that wait for that.
func SaveEvidence(ctx context.Context, store *db.DB, iv keydb.FileIV) error {
	return store.Write(ctx, func(ctx context.Context, tx db.Tx) error {
		if changed, err := keydb.SetIVEvidence(ctx, tx, iv); err != nil || !changed || !iv.Confirmed {
			return err
		}
		known, err := Load(ctx, tx, keydb.GatewayOf(iv))
		if err == nil {
			followIV(tx, known.IVs, ivOf(iv))
		}
		return err
	})
}

// followIV queues what a new or newly confirmed IV may change: the uploads that wait for one, and those whose first
// records were read under another.
func followIV(tx db.Tx, known []source.IV, iv source.IV) {
	uploaddb.Wake(tx, uploaddb.AwaitsIV, iv.Gateway)
	if adeunis.AnotherIVIsConfirmed(known, iv.Value) {
		uploaddb.RequeueWrapped(tx, iv.Gateway, gp2.AES.String(), gp2.AESThenGzip.String())
	}
}

// Weigh stores what a file says about an IV, if anything. Confirming one has this and other waiting uploads read again.
func Weigh(ctx context.Context, store *db.DB, gateway int64, file *source.Contents,
	decode func(source.Frame) []meters.Result, sharedKey func(meters.ID, meters.Key) bool,
) error {
	evidence := file.IV
	if evidence == nil {
		return nil
	}
	// Other files of this batch may have added to the evidence since this one was opened.
	secrets, err := keydb.FileSecretsOf(ctx, store, gateway)
	if err != nil {
		return err
	}
	if wrong := adeunis.NewestIVIsWrong(evidence); wrong != (secrets.IVStatus() == keydb.IVWrong) {
		if err := keydb.MarkIVWrong(ctx, store, gateway, keydb.FileIV{ID: evidence.Newest.ID}, wrong); err != nil {
			return err
		}
	}
	i := slices.IndexFunc(secrets.IVs, func(iv keydb.FileIV) bool { return evidence.Fitting != nil && iv.ID == evidence.Fitting.ID })
	if i < 0 || secrets.IVs[i].Confirmed {
		return nil
	}

	stored := secrets.IVs[i]
	support := adeunis.SupportFor(file, adeunis.Decoder{Decode: decode, SharedKey: sharedKey})
	if support.Strength == adeunis.WitnessIfHeard {
		hearings, err := meterdb.Hearings(ctx, store, gateway)
		heard := func(h meterdb.Hearing) bool { return h.Link == support.Link && h.Length == evidence.First.Length }
		if err != nil || !slices.ContainsFunc(hearings, heard) {
			return err
		}
		support.Strength = adeunis.Witness
	}
	iv, changed := support.AddTo(ivOf(stored))
	if !changed {
		return nil
	}
	stored.Confirmed, stored.Witnesses = iv.Confirmed, iv.Witnesses
	return SaveEvidence(ctx, store, stored)
}
