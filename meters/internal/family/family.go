// Package family knows what meters do beyond or against the standard, one file a
// maker. A meter that keeps to the standard needs no entry here.
//
// Most of it is public reverse engineering and not vendor documentation.
// docs/meter-families.md says for each family what it was checked on.
package family

import (
	"slices"
	"strings"

	"amrftp/meters/internal/crypt"
	"amrftp/meters/internal/link"
	"amrftp/meters/internal/model"
)

// Family describes some meters of one make. Every hook is optional.
type Family struct {
	Name string
	// Makers is one or more three-letter codes, with spaces between. No Versions, or no Types, means any.
	// A layout that the frame can bear out lists no Versions: see knownVersion.
	Makers          string
	Versions, Types []byte

	// A family with a frame layout of its own is chosen by the link address and
	// OwnsFrame, which sees at least the first CI field. Identify, if set, replaces the
	// standard reading of the address. ReadFrame adds values, or calls SplitRecords.
	OwnsFrame func(frame []byte) bool
	Identify  func(*Frame) model.Identity
	ReadFrame func(*Frame) *model.Problem

	// The other hooks are for families without OwnsFrame. They go by the meter's
	// identity, and those of all matching families apply.

	// DefaultKeys are published keys to try in security mode 5, after the meter's own.
	DefaultKeys []crypt.Key
	// ReadData reads decrypted data that is not plain records, if OwnsData says so.
	OwnsData func(*Frame) bool
	ReadData func(*Frame) *model.Problem
	// Amend corrects or adds to the values of the standard records.
	Amend func(*Frame) *model.Problem
	// Flags and Status name the bits of flag records, and the maker's bits of the status byte.
	Flags  []Flags
	Status Bits
	// Formats are compact formats that need not be learnt: record headers in hex, with any spaces.
	Formats []string
}

var byMaker = func() map[model.Manufacturer][]*Family {
	index := map[model.Manufacturer][]*Family{}
	for _, family := range families {
		for code := range strings.FieldsSeq(family.Makers) {
			index[maker(code)] = append(index[maker(code)], family)
		}
	}
	return index
}()

// maker parses a code in this package's tables.
func maker(code string) model.Manufacturer {
	m, err := model.ParseManufacturer(code)
	if err != nil {
		panic(err)
	}
	return m
}

func (family *Family) covers(version, deviceType byte) bool {
	return (family.Versions == nil || slices.Contains(family.Versions, version)) &&
		(family.Types == nil || slices.Contains(family.Types, deviceType))
}

// knownVersion reports whether the meter has one of the versions that a layout was seen on. Makers keep
// their layouts from version to version, so any other is read too, if the frame's own dates and sums bear it out.
func (f *Frame) knownVersion(versions ...byte) bool {
	return slices.Contains(versions, f.Meter.Version)
}

// layoutMismatch is the problem of a frame of another version that fails that test.
func (f *Frame) layoutMismatch() *model.Problem {
	return model.Problemf(model.Unsupported, "version %02X is not known, and the frame does not bear out the layout of other versions", f.Meter.Version)
}

// Identify names the sender of a radio frame as the Meter. It returns the family whose own layout the frame has, or nil.
func (f *Frame) Identify() *Family {
	f.Sender = link.Address(f.Bytes[2:ciOffset])
	f.skipApatorPrefix()
	owner := f.owner()
	if owner != nil && owner.Identify != nil {
		f.Meter = owner.Identify(f)
	} else {
		f.Meter = f.Sender.Identity()
	}
	return owner
}

func (f *Frame) owner() *Family {
	if len(f.Bytes) <= ciOffset {
		return nil
	}
	for _, family := range byMaker[f.Sender.Manufacturer()] {
		if family.OwnsFrame != nil && family.covers(f.Sender.Version(), f.Sender.Type()) && family.OwnsFrame(f.Bytes) {
			return family
		}
	}
	return nil
}

// Choose selects the families that the Meter belongs to, and returns their default keys.
func (f *Frame) Choose() (defaults []crypt.Key) {
	for _, family := range byMaker[f.Meter.Manufacturer] {
		if family.OwnsFrame == nil && family.covers(f.Meter.Version, f.Meter.Type) {
			f.chosen = append(f.chosen, family)
			if family.DefaultKeys != nil {
				defaults = family.DefaultKeys
			}
		}
	}
	return defaults
}

// DataOwner returns the chosen family that reads Data by itself, or nil.
func (f *Frame) DataOwner() *Family {
	for _, family := range f.chosen {
		if family.OwnsData != nil && family.OwnsData(f) {
			return family
		}
	}
	return nil
}

// Amend lets the chosen families work on the values of the standard records, and raises the alarms of flag records.
func (f *Frame) Amend() *model.Problem {
	for _, family := range f.chosen {
		if family.Amend == nil {
			continue
		}
		if problem := family.Amend(f); problem != nil {
			return problem
		}
	}
	f.readFlags()
	return nil
}

// RaiseStatus raises the alarms of the maker's bits in the status byte.
func (f *Frame) RaiseStatus() {
	for _, family := range f.chosen {
		family.Status.raise(&f.Reading, uint64(f.Status))
	}
}
