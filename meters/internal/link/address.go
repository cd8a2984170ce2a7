// Package link reads the link layers of wireless and wired M-Bus (EN 13757-4 and -2).
package link

import (
	"encoding/binary"
	"strings"

	"amrftp/meters/internal/model"
)

// Address is a device's address in the order of the radio link layer:
// manufacturer (2 bytes), ID (4), version and device type.
type Address [8]byte

// LongAddress reads the eight bytes of a long transport header, where the ID comes first.
func LongAddress(b []byte) Address {
	return Address{b[4], b[5], b[0], b[1], b[2], b[3], b[6], b[7]}
}

// Manufacturer returns the maker, without the top bit that some set.
func (a Address) Manufacturer() model.Manufacturer {
	return model.Manufacturer(binary.LittleEndian.Uint16(a[:]) & 0x7FFF)
}

// ID returns the eight digits, which are hex where the ID is not BCD.
func (a Address) ID() model.ID {
	const digits = "0123456789ABCDEF"
	var id [8]byte
	for i := range 4 {
		id[2*i], id[2*i+1] = digits[a[5-i]>>4], digits[a[5-i]&15]
	}
	return model.ID(id[:])
}

// Version returns the device's version.
func (a Address) Version() byte { return a[6] }

// Type returns the device type.
func (a Address) Type() byte { return a[7] }

// Plausible reports whether the maker is three letters, and the ID decimal digits that are not all zero.
func (a Address) Plausible() bool {
	id := string(a.ID())
	return strings.Trim(a.Manufacturer().String(), "ABCDEFGHIJKLMNOPQRSTUVWXYZ") == "" &&
		strings.Trim(id, "0123456789") == "" && id != "00000000"
}

// Identity reads the address by the standard.
func (a Address) Identity() model.Identity {
	return model.Identity{
		Manufacturer: a.Manufacturer(), ID: a.ID(), Version: a.Version(), Type: a.Type(), Medium: model.MediumOf(a.Type()),
	}
}
