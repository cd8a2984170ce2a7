// Package filekeys joins the store to the rules for an Adeunis gateway's encrypted files. It fetches the keys and IVs
// to try, and stores what a file says for or against an IV.
package filekeys

import (
	"context"
	"slices"

	"amrftp/internal/db"
	"amrftp/internal/source"
	"amrftp/internal/source/adeunis"
	"amrftp/internal/store/keydb"
	"amrftp/internal/store/meterdb"
	"amrftp/meters"
)

// Load returns what there is to try on a gateway's files.
func Load(ctx context.Context, store *db.DB, gateway int64) (source.Secrets, error) {
	stored, err := keydb.FileSecretsOf(ctx, store, gateway)
	secrets := source.Secrets{Keys: stored.Keys}
	for _, iv := range stored.IVs {
		secrets.IVs = append(secrets.IVs, ivOf(iv))
	}
	return secrets, err
}

func ivOf(iv keydb.FileIV) source.IV {
	return source.IV{ID: iv.ID, Value: iv.IV, Confirmed: iv.Confirmed, Witnesses: iv.Witnesses}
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
	return keydb.SaveIVEvidence(ctx, store, stored)
}
