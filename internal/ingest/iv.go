package ingest

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"time"

	"amrftp/data"
	"amrftp/gp2"
	"amrftp/meters"
)

// witnessesNeeded is how many different meters' first records confirm an IV.
const witnessesNeeded = 3

// ivTrial is what one encrypted file says about its gateway's IVs.
//
// The IV decides the first 16 plain bytes, whose last four are the first record's meter number. A mistyped digit
// there makes a sound-looking record of another meter, which is why an IV needs confirming.
type ivTrial struct {
	secrets data.FileSecrets
	// fitting is the newest IV that fits, or nil.
	fitting *data.FileIV
	proven  bool
	// first is the first record under that IV, if the records were encrypted bare.
	first *frame
	// second is the record after it, if there is one.
	second *frame
}

// newIVTrial returns nil if the result of gp2.Read says nothing about any IV.
func newIVTrial(secrets data.FileSecrets, upload data.Upload, file *gp2.File, err error) *ivTrial {
	encrypted := errors.Is(err, gp2.ErrNeedsIV) || err == nil && file.IVFit != gp2.IVUnused
	if !encrypted || len(secrets.IVs) == 0 {
		return nil
	}
	trial := &ivTrial{secrets: secrets}
	if err != nil || !ivFits(file) {
		return trial
	}
	fitting := secrets.IVs[slices.IndexFunc(secrets.IVs, func(iv data.FileIV) bool { return iv.IV == file.IV })]
	trial.fitting, trial.proven = &fitting, file.IVFit == gp2.IVProven
	if file.First != nil {
		first := frameOf(upload, *file.First, file.Trailer)
		trial.first = &first
		if len(file.Records) > 0 {
			second := frameOf(upload, file.Records[0], file.Trailer)
			second.bytes = slices.Clone(second.bytes) // or it would keep the whole unpacked file
			trial.second = &second
		}
	}
	return trial
}

func (t *ivTrial) confirmed() bool { return t != nil && t.fitting != nil && t.fitting.Confirmed }

// weighIV stores what a file says for or against an IV. Confirming one has this and other waiting uploads read again.
func (w *Worker) weighIV(ctx context.Context, gateway int64, c *contents) error {
	trial := c.iv
	if trial == nil {
		return nil
	}
	// Other files of this batch may have added to the evidence since this one was opened.
	secrets, err := w.store.FileSecrets(ctx, gateway)
	if err != nil {
		return err
	}
	newest := trial.secrets.IVs[0]
	wrong := trial.fitting == nil || trial.fitting.IV != newest.IV
	if wrong != (secrets.IVStatus() == data.IVWrong) {
		if err := w.store.MarkIVWrong(ctx, gateway, newest, wrong); err != nil {
			return err
		}
	}
	i := slices.IndexFunc(secrets.IVs, func(iv data.FileIV) bool { return trial.fitting != nil && iv.ID == trial.fitting.ID })
	if i < 0 || secrets.IVs[i].Confirmed {
		return nil
	}

	iv := secrets.IVs[i]
	switch {
	case trial.proven:
		iv.Confirmed = true
	case trial.first == nil || !w.timely(*trial.first, trial.second):
		return nil
	case w.opensWithOwnKey(*trial.first):
		iv.Confirmed = true
	default:
		witness, err := w.witness(ctx, gateway, *trial.first, c.frames)
		if err != nil || witness == "" || slices.Contains(iv.Witnesses, witness) {
			return err
		}
		iv.Witnesses = append(iv.Witnesses, witness)
		iv.Confirmed = len(iv.Witnesses) >= witnessesNeeded
	}
	return w.store.SaveIVEvidence(ctx, iv)
}

// timely reports whether a first record was heard shortly before the next meter. A mistyped digit can move it by a day,
// and leave it plausible.
func (w *Worker) timely(first frame, second *frame) bool {
	return second == nil || second.At.Sub(first.At).Abs() <= time.Hour || w.claimOf(*second).link == w.claimOf(first).link
}

// opensWithOwnKey reports whether a frame proves the number in its link address. A key that several meters share
// proves nothing, and neither does one for another number than that, as behind an adapter.
func (w *Worker) opensWithOwnKey(f frame) bool {
	r := &w.decoder.decode(f)[0]
	linkNumber := meters.ID(fmt.Sprintf("%08X", binary.LittleEndian.Uint32(r.Link[2:])))
	return r.State == meters.OK && r.Detail == "" && r.Security == meters.Decrypted &&
		r.KeyID == linkNumber && !w.decoder.keys.shared(r.KeyID, r.Key)
}

// witness returns the first record's address, in hex, if it fits what the gateway hears.
//
// Meters in one building often have consecutive numbers, so a mistyped IV can well name one that the gateway hears.
// But that meter is then nearly always in the same file under its own name, with another value.
func (w *Worker) witness(ctx context.Context, gateway int64, first frame, others []frame) (string, error) {
	claim := w.claimOf(first)
	name := fmt.Sprintf("%X", claim.link)
	for _, other := range others {
		if own := w.claimOf(other); own.link == claim.link {
			if own.agreesWith(claim) {
				return name, nil
			}
			return "", nil
		}
	}
	hearings, err := w.store.Hearings(ctx, gateway)
	if slices.ContainsFunc(hearings, func(h data.Hearing) bool { return h.Link == claim.link && h.Length == first.Length }) {
		return name, err
	}
	return "", err
}

// claim is who a frame says it is from, and its main value (0 if it has none).
type claim struct {
	link  [8]byte
	value meters.Decimal
}

func (w *Worker) claimOf(f frame) claim {
	r := &w.decoder.decode(f)[0]
	if r.Main == nil {
		return claim{link: r.Link}
	}
	return claim{r.Link, r.Main.Number}
}

// agreesWith reports whether two values are within a hundredth of each other, and not the zero of a new meter.
func (c claim) agreesWith(other claim) bool {
	a, b := c.value.Coefficient, other.value.Coefficient
	return a > 0 && b > 0 && c.value.Exponent == other.value.Exponent && max(a-b, b-a) <= a/100
}
