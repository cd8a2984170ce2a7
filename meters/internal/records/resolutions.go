package records

import (
	"slices"
	"sync"

	"amrftp/meters/internal/link"
	"amrftp/meters/internal/model"
)

// A meter's size decides the resolution of its registers, and so its VIFs and the signature of its compact format.

// A scaleRange is the VIFs of one quantity in the main table, and the codes that meters use for that quantity.
type scaleRange struct {
	first, last byte
	codes       []string
}

var scaleRanges = []scaleRange{
	{0x00, 0x0F, []string{ // energy: 1 Wh to 1 MWh, 0.1 MJ to 1 GJ, 0.1 Mcal to 0.1 Gcal
		"\x03", "\x04", "\x05", "\x06", "\x07", "\xFB\x00", "\xFB\x01", "\x0D", "\x0E", "\x0F", "\xFB\x08", "\xFB\x09",
		"\xFB\x0C", "\xFB\x0D", "\xFB\x0E", "\xFB\x0F",
	}},
	{0x10, 0x17, []string{"\x13", "\x14", "\x15", "\x16"}},         // volume: 1 l to 1 m3
	{0x28, 0x2F, []string{"\x2B", "\x2C", "\x2D", "\x2E", "\x2F"}}, // power: 1 W to 10 kW
	{0x38, 0x3F, []string{"\x3B", "\x3C", "\x3D", "\x3E"}},         // flow: 1 l/h to 1 m3/h
}

// Catalogue is the built-in formats, each at every resolution. Goroutines may share it.
type Catalogue struct {
	formats []*Format
	// variants has tens of thousands of entries, so it is made when a signature is first missed.
	variants func() map[uint16][]variant
}

// A variant is a built-in format with a choice of resolutions.
type variant struct{ format, choice int32 }

// NewCatalogue returns a Catalogue of formats.
func NewCatalogue(formats []*Format) *Catalogue {
	c := &Catalogue{formats: formats}
	c.variants = sync.OnceValue(c.index)
	return c
}

func (c *Catalogue) index() map[uint16][]variant {
	index := map[uint16][]variant{}
	var headers []byte
	for i, f := range c.formats {
		scales := scalesOf(f)
		for choice := range scales.choices {
			headers = scales.appendHeaders(headers[:0], choice)
			signature := link.CRC(headers)
			index[signature] = append(index[signature], variant{int32(i), int32(choice)})
		}
	}
	return index
}

// find returns the headers of the one variant that has the signature and fits, or nil.
func (c *Catalogue) find(signature uint16, fits func(*Format) bool) (headers []byte) {
	for _, v := range c.variants()[signature] {
		f, err := ParseFormat(scalesOf(c.formats[v.format]).appendHeaders(nil, int(v.choice)))
		if err != nil || slices.Equal(f.headers, headers) || !fits(f) {
			continue
		}
		if headers != nil {
			return nil // two resolutions pass both CRCs, so only a full frame can tell
		}
		headers = f.headers
	}
	return headers
}

// scales numbers the resolutions of a format. A choice has one digit for each register, which is a quantity on a subunit.
type scales struct {
	format  *Format
	digits  []digit // for each record; the zero digit for one that has no scale
	choices int
}

type digit struct {
	codes  []string
	weight int
}

func scalesOf(f *Format) scales {
	type register struct {
		scale   int
		subunit uint16
	}
	s := scales{format: f, digits: make([]digit, len(f.list)), choices: 1}
	registers := map[register]digit{}
	for i, r := range f.list {
		if r.IsVendorData() {
			continue
		}
		vif := r.Header[r.vif] &^ extension
		scale := slices.IndexFunc(scaleRanges, func(s scaleRange) bool { return vif >= s.first && vif <= s.last })
		if scale < 0 {
			continue
		}
		var place model.Value
		readPlace(&place, r.Header[:r.vif])
		key := register{scale, place.Subunit}
		if _, seen := registers[key]; !seen {
			registers[key] = digit{scaleRanges[scale].codes, s.choices}
			s.choices *= len(scaleRanges[scale].codes)
		}
		s.digits[i] = registers[key]
	}
	return s
}

func (s scales) appendHeaders(headers []byte, choice int) []byte {
	for i, d := range s.digits {
		r := &s.format.list[i]
		if d.codes == nil {
			headers = append(headers, r.Header...)
			continue
		}
		headers = append(append(headers, r.Header[:r.vif]...), d.codes[choice/d.weight%len(d.codes)]...)
		headers[len(headers)-1] |= r.Header[r.vif] & extension
		headers = append(headers, r.Header[r.vif+1:]...)
	}
	return headers
}
