package adeunis

import (
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"time"

	"amrftp/gp2"
	"amrftp/internal/source"
	"amrftp/meters"
)

// witnessesNeeded is how many different meters' first records confirm an IV.
const witnessesNeeded = 3

// evidenceOf returns nil if the result of gp2.Read says nothing about any IV.
//
// The IV decides the first 16 plain bytes, whose last four are the first record's meter number. A mistyped digit
// there makes a sound-looking record of another meter, which is why an IV needs confirming.
func evidenceOf(ivs []source.IV, upload source.Upload, file *gp2.File, err error) *source.IVEvidence {
	encrypted := errors.Is(err, gp2.ErrNeedsIV) || err == nil && file.IVFit != gp2.IVUnused
	if !encrypted || len(ivs) == 0 {
		return nil
	}
	evidence := &source.IVEvidence{Newest: ivs[0]}
	if err != nil || !ivFits(file) {
		return evidence
	}
	evidence.Fitting = &ivs[slices.IndexFunc(ivs, func(iv source.IV) bool { return iv.Value == file.IV })]
	evidence.Proven = file.IVFit == gp2.IVProven
	if file.First != nil {
		evidence.First = new(frameOf(upload, *file.First, file.Trailer))
		if len(file.Records) > 0 {
			evidence.Second = new(frameOf(upload, file.Records[0], file.Trailer))
			evidence.Second.Bytes = slices.Clone(evidence.Second.Bytes) // or it would keep the whole unpacked file
		}
	}
	return evidence
}

// NewestIVIsWrong reports whether the IV that was entered last failed on a file.
func NewestIVIsWrong(e *source.IVEvidence) bool {
	return e.Fitting == nil || e.Fitting.Value != e.Newest.Value
}

// EnterIV returns the IV to put first when one is entered for a gateway, or with 0 as the default, and false if it is
// first already. One that is known keeps what spoke for it. If it is that gateway's own it keeps its ID too, and so moves.
func EnterIV(known []source.IV, gateway int64, value gp2.IV) (_ source.IV, changed bool) {
	i := slices.IndexFunc(known, func(iv source.IV) bool { return iv.Value == value })
	if i < 0 {
		return source.IV{Gateway: gateway, Value: value}, true
	}
	iv := known[i]
	if iv.Gateway != gateway {
		iv.ID, iv.Gateway = 0, gateway
		return iv, true
	}
	return iv, i > 0
}

// AnotherIVIsConfirmed reports whether first records may have been read under another IV than this one.
func AnotherIVIsConfirmed(known []source.IV, value gp2.IV) bool {
	return slices.ContainsFunc(known, func(other source.IV) bool { return other.Confirmed && other.Value != value })
}

// Decoder decodes frames with the meters' keys.
type Decoder struct {
	// Decode returns at least one result. They are valid until the next call.
	Decode func(source.Frame) []meters.Result
	// SharedKey reports whether another meter has the same key.
	SharedKey func(meters.ID, meters.Key) bool
}

// Strength says how strongly a file speaks for the IV that fits it.
type Strength uint8

// The strengths, from none up.
const (
	NoSupport Strength = iota
	// WitnessIfHeard becomes Witness if the gateway has heard frames of the first record's address and length before.
	WitnessIfHeard
	Witness
	Proof
)

// Support is what one file adds to the case for an IV.
type Support struct {
	Strength Strength
	// Link is a witness's address.
	Link [8]byte
}

// SupportFor weighs the evidence of a file that has some.
func SupportFor(file *source.Contents, d Decoder) Support {
	switch e := file.IV; {
	case e.Proven:
		return Support{Strength: Proof}
	case e.First == nil || !d.timely(*e.First, e.Second):
		return Support{}
	case d.opensWithOwnKey(*e.First):
		return Support{Strength: Proof}
	default:
		return d.witness(*e.First, file.Frames)
	}
}

// AddTo returns an IV with this support counted, and whether that is news. Each meter is a witness only once.
func (s Support) AddTo(iv source.IV) (_ source.IV, changed bool) {
	switch name := fmt.Sprintf("%X", s.Link); {
	case s.Strength == Proof:
		iv.Confirmed = true
	case s.Strength == Witness && !slices.Contains(iv.Witnesses, name):
		iv.Witnesses = append(slices.Clip(iv.Witnesses), name)
		iv.Confirmed = len(iv.Witnesses) >= witnessesNeeded
	default:
		return iv, false
	}
	return iv, true
}

// timely reports whether a first record was heard shortly before the next meter. A mistyped digit can move it by a day,
// and leave it plausible.
func (d Decoder) timely(first source.Frame, second *source.Frame) bool {
	return second == nil || second.At.Sub(first.At).Abs() <= time.Hour || d.claimOf(*second).link == d.claimOf(first).link
}

// opensWithOwnKey reports whether a frame proves the number in its link address. A key that several meters share
// proves nothing, and neither does one for another number than that, as behind an adapter.
func (d Decoder) opensWithOwnKey(f source.Frame) bool {
	r := &d.Decode(f)[0]
	linkNumber := meters.ID(fmt.Sprintf("%08X", binary.LittleEndian.Uint32(r.Link[2:])))
	return r.State == meters.OK && r.Detail == "" && r.Security == meters.Decrypted &&
		r.KeyID == linkNumber && !d.SharedKey(r.KeyID, r.Key)
}

// witness holds the first record against the rest of its file.
//
// Meters in one building often have consecutive numbers, so a mistyped IV can well name one that the gateway hears.
// But that meter is then nearly always in the same file under its own name, with another value.
func (d Decoder) witness(first source.Frame, others []source.Frame) Support {
	claim := d.claimOf(first)
	for _, other := range others {
		if own := d.claimOf(other); own.link == claim.link {
			if own.agreesWith(claim) {
				return Support{Witness, claim.link}
			}
			return Support{}
		}
	}
	return Support{WitnessIfHeard, claim.link}
}

// claim is who a frame says it is from, and its main value (0 if it has none).
type claim struct {
	link  [8]byte
	value meters.Decimal
}

func (d Decoder) claimOf(f source.Frame) claim {
	r := &d.Decode(f)[0]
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
