package gp2

import (
	"fmt"
	"slices"

	"amrftp/internal/gp2damage"
)

// File is all that could be read of a data file.
type File struct {
	Wrapping Wrapping
	// Records are in the file's order. They never depend on an unchecked IV,
	// except in a file that is GzipThenAES and also Cut.
	Records []Record
	// Trailer is the last one in the file, or nil.
	Trailer *Trailer
	// Damage lists what had to be left out, in the file's order.
	Damage []Damage
	// Cut says that the file ends in the middle of a record, a trailer or a
	// wrapping. A plain file that is cut between two records looks whole.
	Cut bool

	// Key is the key that fitted, unless IVFit is IVUnused.
	Key Key
	// IV is the IV that fitted, if IVFit is IVPlausible or IVProven.
	IV    IV
	IVFit IVFit
	// First is the first record of a file whose bare records were encrypted, if
	// one of the IVs makes it plausible. It is never in Records: an IV with one
	// wrong digit gives it another time or another meter's address, so it should
	// count only once the IV is confirmed.
	First *Record
}

// Damage is a stretch of the unwrapped bytes that gave no record.
type Damage struct {
	Offset int    `json:"offset"`
	Length int    `json:"length"`
	Reason string `json:"reason"` // in words, for the operator
}

// String returns the place and the reason, for the operator.
func (d Damage) String() string {
	return fmt.Sprintf("%d bytes at offset %d: %s", d.Length, d.Offset, d.Reason)
}

func appendDamage(list []Damage, start, end int, reason string) []Damage {
	if end <= start {
		return list
	}
	return append(list, Damage{Offset: start, Length: end - start, Reason: reason})
}

// IVFit says what a file tells about the IVs that Read was given.
type IVFit uint8

// The verdicts on an IV, from the weakest to the strongest.
const (
	// IVUnused means that nothing was decrypted.
	IVUnused IVFit = iota
	// IVMissing means that no IV was given.
	IVMissing
	// IVWrong means that none of those given fits.
	IVWrong
	// IVPlausible means that File.IV gives the file a sensible start, but nothing
	// checks its last bytes. If that start is a bare record, File.First is set.
	IVPlausible
	// IVProven means that a gzip checksum holds and covers the IV's last six
	// bytes. Gzip never checks bytes 4 to 9.
	IVProven
)

// String returns "unused", "missing", "wrong", "plausible" or "proven".
func (f IVFit) String() string {
	if f > IVProven {
		return fmt.Sprintf("IVFit(%d)", uint8(f))
	}
	return [...]string{"unused", "missing", "wrong", "plausible", "proven"}[f]
}

// found reports whether the file holds anything that chance does not produce.
func (f *File) found() bool { return len(f.Records) > 0 || f.Trailer != nil }

// damagedAt reports whether any damage reaches the offset or lies behind it.
func (f *File) damagedAt(offset int) bool {
	if len(f.Damage) == 0 {
		return false
	}
	last := f.Damage[len(f.Damage)-1]
	return last.Offset+last.Length > offset
}

// add appends a part that starts at the given offset of the unwrapped bytes.
func (f *File) add(part *File, offset int) {
	f.Records = slices.Grow(f.Records, len(part.Records))
	for _, r := range part.Records {
		r.Offset += offset
		f.Records = append(f.Records, r)
	}
	if part.First != nil && offset > 0 {
		f.Damage = appendDamage(f.Damage, offset, offset+frameAt+len(part.First.Frame), gp2damage.NoRecord)
	} else if part.First != nil {
		f.First = part.First
	}
	for _, d := range part.Damage {
		d.Offset += offset
		f.Damage = append(f.Damage, d)
	}
	if part.Trailer != nil {
		f.Trailer = part.Trailer
	}
	if f.IVFit == IVUnused {
		f.Key, f.IV, f.IVFit = part.Key, part.IV, part.IVFit
	}
	f.Cut = part.Cut
}
