// Package records reads the application layer of EN 13757-3: data records,
// their values and dates, compact profiles and compact frames.
package records

import (
	"errors"
	"fmt"
)

// Filler pads data where a record could begin.
const Filler = 0x2F

const (
	extension     = 0x80 // in a DIF, DIFE, VIF or VIFE: another byte follows
	maxExtensions = 10

	difVendorData  = 0x0F
	difMoreFollows = 0x1F
	codingFloat    = 0x05
	codingVariable = 0x0D
	vifPlainText   = 0x7C
)

// dataSizes gives the length of the data for the low nibble of a DIF.
var dataSizes = [16]int{0, 1, 2, 3, 4, 4, 6, 8, 0, 1, 2, 3, 4, 0, 6, 0}

var errCut = errors.New("it breaks off")

// Record is one data record, as slices of a frame or of a compact format.
type Record struct {
	Header []byte // DIF, DIFEs, VIF and VIFEs
	Data   []byte // with its LVAR byte, if it has one

	// Offsets in Header. The unit text of a plain-text VIF is Header[textStart:textEnd].
	vif, vifeStart, vifeEnd, textStart, textEnd uint16
}

// IsVendorData reports whether the record is the manufacturer's block that ends a frame.
func (r *Record) IsVendorData() bool {
	return r.Header[0] == difVendorData || r.Header[0] == difMoreFollows
}

// IsFloat reports whether the data is a 32-bit float.
func (r *Record) IsFloat() bool { return r.Header[0]&0x0F == codingFloat }

// VIB returns the VIF and all that follows it in the header.
func (r *Record) VIB() []byte { return r.Header[r.vif:] }

// Bits returns the first eight bytes of the data as a little-endian number.
func (r *Record) Bits() uint64 { return Uint(r.Data[:min(len(r.Data), 8)]) }

// Split appends the records in data to list. If one cannot be read, it returns
// those before it, the bytes from it on, and the reason.
func Split(list []Record, data []byte) (_ []Record, unread []byte, _ error) {
	for len(data) > 0 {
		if data[0] == Filler {
			data = data[1:]
			continue
		}
		var r Record
		if err := r.readHeader(data); err != nil {
			return list, data, err
		}
		rest, err := r.readData(data[len(r.Header):])
		if err != nil {
			return list, data, err
		}
		list, data = append(list, r), rest
	}
	return list, nil, nil
}

func (r *Record) readHeader(b []byte) error {
	if b[0]&0x0F == 0x0F {
		if b[0] != difVendorData && b[0] != difMoreFollows {
			return fmt.Errorf("DIF %02X is reserved", b[0])
		}
		*r = Record{Header: b[:1], vif: 1}
		return nil
	}
	vif, err := chainEnd(b, 0, 1+maxExtensions)
	if err != nil {
		return err
	}
	if vif == len(b) {
		return errCut
	}
	r.vif = uint16(vif)
	if b[vif]&^extension == vifPlainText {
		return r.readTextHeader(b, vif)
	}
	end, err := chainEnd(b, vif, 1+maxExtensions)
	r.Header, r.vifeStart, r.vifeEnd = b[:end], uint16(vif+1), uint16(end)
	return err
}

// readTextHeader reads a VIF whose unit is a text. Real meters send the text before
// any VIFEs. The standard can be read the other way round, which is tried second.
func (r *Record) readTextHeader(b []byte, vif int) error {
	textEnd, whole := counted(b, vif+1)
	vifeStart, vifeEnd, textStart, end := textEnd, textEnd, vif+2, textEnd
	var err error
	switch {
	case b[vif]&extension == 0:
	case whole && printable(b[textStart:textEnd]):
		vifeEnd, err = chainEnd(b, vifeStart, maxExtensions)
		end = vifeEnd
	default:
		vifeStart = vif + 1
		vifeEnd, err = chainEnd(b, vifeStart, maxExtensions)
		textEnd, whole = counted(b, vifeEnd)
		textStart, end = vifeEnd+1, textEnd
	}
	if err != nil {
		return err
	}
	if !whole {
		return errCut
	}
	r.Header = b[:end]
	r.vifeStart, r.vifeEnd, r.textStart, r.textEnd = uint16(vifeStart), uint16(vifeEnd), uint16(textStart), uint16(textEnd)
	return nil
}

// counted returns the end of the field that the length byte b[at] announces, and whether b holds it.
func counted(b []byte, at int) (end int, whole bool) {
	if at >= len(b) {
		return 0, false
	}
	end = at + 1 + int(b[at])
	return end, end <= len(b)
}

// chainEnd returns the offset after the first byte from b[at] on that has no extension bit.
func chainEnd(b []byte, at, limit int) (int, error) {
	for i := at; i < len(b); i++ {
		if i-at == limit {
			return 0, fmt.Errorf("it has more than %d extension bytes", maxExtensions)
		}
		if b[i]&extension == 0 {
			return i + 1, nil
		}
	}
	return 0, errCut
}

// readData takes the record's data from the start of b and returns the rest.
func (r *Record) readData(b []byte) ([]byte, error) {
	coding := r.Header[0] & 0x0F
	size := dataSizes[coding]
	switch {
	case r.IsVendorData():
		size = len(b)
	case coding == codingVariable:
		if len(b) == 0 {
			return nil, errCut
		}
		n, known := variableSize(b[0])
		if !known {
			return nil, fmt.Errorf("its length byte %02X is reserved", b[0])
		}
		size = 1 + n
	}
	if size > len(b) {
		return nil, errCut
	}
	r.Data = b[:size]
	return b[size:], nil
}

// variableSize returns how many bytes follow an LVAR byte.
func variableSize(lvar byte) (size int, known bool) {
	switch n := int(lvar); {
	case n <= 0xBF:
		return n, true
	case n <= 0xC9, n >= 0xD0 && n <= 0xD9, n >= 0xE0 && n <= 0xEF:
		return n & 15, true
	case n >= 0xF0 && n <= 0xF4:
		return 4 * (n - 0xEC), true
	case n == 0xF5:
		return 48, true
	case n == 0xF6:
		return 64, true
	}
	return 0, false
}
