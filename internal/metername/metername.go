// Package metername says what a meter's name means: as people type it, and in the long forms of labels, suppliers and
// other programs.
package metername

import (
	"encoding/binary"
	"encoding/hex"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"amrftp/internal/keytext"
	"amrftp/meters"
)

// AddressDigits is the length of a link address, a secondary address and a DevEUI.
const AddressDigits = 16

var (
	// labelForm is 8SEN0041230001, as DIN 43863-5 prints it: medium, maker, production block and number.
	labelForm = regexp.MustCompile(`^[0-9A-F][-_.]?([A-Z]{3})[-_.]?[0-9A-F]{2}[-_.]?(\d{4})[-_.]?(\d{4})$`)
	// qualifiedForm is 41230001.SEN.68.07, or 41230001.M=SEN.V=68.T=07 as wmbusmeters has it.
	qualifiedForm = regexp.MustCompile(`^(\d{8})[-_.:](?:M=)?([A-Z]{3})(?:[-_.:](?:[VT]=)?[0-9A-F]{2}){0,2}$`)
	grouping      = strings.NewReplacer(" ", "", "-", "", ":", "", ".", "")
)

// Long reads a meter's name in one of the long forms, in any case and with any spaces. An address of 16 hex digits is
// returned as the ID, without its grouping: [Readings] says what it may stand for.
func Long(text string) (id meters.ID, maker meters.Manufacturer, ok bool) {
	const shortest = len("41230001.SEN")
	if len(text) < shortest {
		return "", 0, false
	}
	code := strings.ToUpper(strings.Join(strings.Fields(text), ""))
	if address := meters.ID(grouping.Replace(strings.TrimPrefix(code, "0X"))); IsAddress(address) {
		return address, 0, true
	}
	var number, letters string
	if m := labelForm.FindStringSubmatch(code); m != nil {
		number, letters = m[2]+m[3], m[1]
	} else if m := qualifiedForm.FindStringSubmatch(code); m != nil {
		number, letters = m[1], m[2]
	} else {
		return "", 0, false
	}
	maker, err := meters.ParseManufacturer(letters)
	return meters.ID(number), maker, err == nil
}

// IsAddress reports whether id has 16 hex digits.
func IsAddress(id meters.ID) bool {
	return len(id) == AddressDigits && strings.TrimLeft(string(id), "0123456789ABCDEF") == ""
}

// A Form is a way to lay out a meter's identity in 16 hex digits. Both end in its version and device type.
type Form int

// The forms, here for SEN-41230001.
const (
	Secondary Form = 1 + iota // 41230001AE4C6807: the number as printed, then the maker
	Link                      // AE4C010023416807: as sent by radio
)

// A Reading is the meter that an address names in one form.
type Reading struct {
	Form Form
	ID   meters.ID
	// Likely is set if the number is decimal, the maker has three letters, and the device type is one in use.
	Likely bool

	makers []meters.Manufacturer // programs print a secondary address's maker in either byte order
	raw    [8]byte
}

// Readings returns what an address may stand for, or nil if id is none.
func Readings(id meters.ID) []Reading {
	if !IsAddress(id) {
		return nil
	}
	var raw [8]byte
	_, _ = hex.Decode(raw[:], []byte(id)) // IsAddress has checked it
	little, big := binary.LittleEndian, binary.BigEndian
	return []Reading{
		newReading(Secondary, raw, id[:8], little.Uint16(raw[4:]), big.Uint16(raw[4:])),
		newReading(Link, raw, id[10:12]+id[8:10]+id[6:8]+id[4:6], little.Uint16(raw[:])),
	}
}

func newReading(form Form, raw [8]byte, id meters.ID, codes ...uint16) Reading {
	const (
		lastStandardType = 0x3F
		techem           = 0x5068 // has device types of its own
		anyMaker         = 0xFFFF // wildcards of a secondary address
		anyType          = 0xFF
	)
	r := Reading{Form: form, ID: id, raw: raw}
	for _, code := range codes {
		if hasLetters(code) {
			r.makers = append(r.makers, meters.Manufacturer(code))
		}
	}
	knownMaker := len(r.makers) > 0 || form == Secondary && codes[0] == anyMaker
	knownType := raw[7] <= lastStandardType || raw[7] == anyType && form == Secondary || slices.Contains(codes, techem)
	r.Likely = knownMaker && knownType && strings.TrimLeft(string(id), "0123456789") == ""
	return r
}

// hasLetters reports whether a maker's code is three letters of five bits each.
func hasLetters(code uint16) bool {
	isLetter := func(bits uint16) bool { return bits >= 1 && bits <= 26 }
	return isLetter(code>>10) && isLetter(code>>5&31) && isLetter(code&31)
}

// Likely returns the likely readings of an address. With none it is a DevEUI, and with two it needs more to tell.
func Likely(id meters.ID) []Reading {
	return slices.DeleteFunc(Readings(id), func(r Reading) bool { return !r.Likely })
}

// Maker returns the manufacturer, or 0 if the address leaves it open.
func (r Reading) Maker() meters.Manufacturer {
	if len(r.makers) != 1 {
		return 0
	}
	return r.makers[0]
}

// Names reports whether a meter that has been heard is this one.
func (r Reading) Names(meter meters.Identity) bool {
	return meter.ID == r.ID && (slices.Contains(r.makers, meter.Manufacturer) || r.Likely && len(r.makers) == 0)
}

// LinkAddress returns the address in radio order. Of a secondary address's two makers it takes the one in that order.
func (r Reading) LinkAddress() (link [8]byte, ok bool) {
	if r.Form == Link || len(r.makers) == 0 {
		return r.raw, r.Form == Link
	}
	binary.LittleEndian.PutUint16(link[:], uint16(r.makers[0]))
	binary.LittleEndian.PutUint32(link[2:], binary.BigEndian.Uint32(r.raw[:]))
	copy(link[6:], r.raw[6:])
	return link, true
}

// Quote returns what a person gave as a meter's name, for a message. A key in its place is not repeated.
func Quote(name string) string { return strconv.Quote(keytext.Hide(name)) }

var formHeadings = map[Form]*regexp.Regexp{
	Secondary: regexp.MustCompile(`(?i)second(?:ary|aire)|sekund`),
	Link:      regexp.MustCompile(`(?i)link|liaison`),
}

// FormOf returns the form that a column's heading names, or 0.
func FormOf(heading string) Form {
	for _, form := range []Form{Secondary, Link} {
		if formHeadings[form].MatchString(heading) {
			return form
		}
	}
	return 0
}
