// Package filekeys joins the store to the rules for an Adeunis gateway's encrypted files. It fetches the keys and IVs
// to try, and stores what a file says for or against an IV.
package filekeys

import (
	"context"
	"slices"

	"amrftp/data"
	"amrftp/internal/source"
	"amrftp/internal/source/adeunis"
	"amrftp/meters"
)

// Load returns what there is to try on a gateway's files.
func Load(ctx context.Context, store *data.Store, gateway int64) (source.Secrets, error) {
	stored, err := store.FileSecrets(ctx, gateway)
	secrets := source.Secrets{Keys: stored.Keys}
	for _, iv := range stored.IVs {
		secrets.IVs = append(secrets.IVs, ivOf(iv))
	}
	return secrets, err
}

func ivOf(iv data.FileIV) source.IV {
	return source.IV{ID: iv.ID, Value: iv.IV, Confirmed: iv.Confirmed, Witnesses: iv.Witnesses}
}

// Weigh stores what a file says about an IV, if anything. Confirming one has this and other waiting uploads read again.
func Weigh(ctx context.Context, store *data.Store, gateway int64, file *source.Contents,
	decode func(source.Frame) []meters.Result, sharedKey func(meters.ID, meters.Key) bool,
) error {
	evidence := file.IV
	if evidence == nil {
		return nil
	}
	// Other files of this batch may have added to the evidence since this one was opened.
	secrets, err := store.FileSecrets(ctx, gateway)
	if err != nil {
		return err
	}
	if wrong := adeunis.NewestIVIsWrong(evidence); wrong != (secrets.IVStatus() == data.IVWrong) {
		if err := store.MarkIVWrong(ctx, gateway, data.FileIV{ID: evidence.Newest.ID}, wrong); err != nil {
			return err
		}
	}
	i := slices.IndexFunc(secrets.IVs, func(iv data.FileIV) bool { return evidence.Fitting != nil && iv.ID == evidence.Fitting.ID })
	if i < 0 || secrets.IVs[i].Confirmed {
		return nil
	}

	stored := secrets.IVs[i]
	support := adeunis.SupportFor(file, adeunis.Decoder{Decode: decode, SharedKey: sharedKey})
	if support.Strength == adeunis.WitnessIfHeard {
		hearings, err := store.Hearings(ctx, gateway)
		heard := func(h data.Hearing) bool { return h.Link == support.Link && h.Length == evidence.First.Length }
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
	return store.SaveIVEvidence(ctx, stored)
}
