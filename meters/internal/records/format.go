package records

import (
	"errors"
	"fmt"
	"slices"

	"amrftp/meters/internal/link"
)

const (
	// maxFormatSize is more than the headers of any one frame.
	maxFormatSize = 255
	// maxFormats bounds what a Library keeps beyond its built-in formats. Real fleets have a few hundred.
	maxFormats = 8192
	// maxPerSignature bounds the work that one compact frame can cause.
	maxPerSignature = 8
)

// Format is the record headers of a full frame, which its compact frames leave out.
type Format struct {
	headers []byte
	list    []Record // without data
	builtIn bool
}

// ParseFormat reads record headers that follow one another without data. It keeps a copy.
func ParseFormat(headers []byte) (*Format, error) {
	if len(headers) == 0 || len(headers) > maxFormatSize {
		return nil, fmt.Errorf("a format has 1 to %d bytes of record headers, not %d", maxFormatSize, len(headers))
	}
	f := &Format{headers: slices.Clone(headers)}
	for rest := f.headers; len(rest) > 0; {
		var r Record
		err := r.readHeader(rest)
		if err == nil && r.IsVendorData() && len(rest) > 1 {
			err = errors.New("manufacturer data must come last")
		}
		if err != nil {
			return nil, fmt.Errorf("record header at byte %d of the format: %w", len(headers)-len(rest), err)
		}
		f.list, rest = append(f.list, r), rest[len(r.Header):]
	}
	return f, nil
}

// Fill appends the records of a compact frame's data to list. It returns the
// bytes that are left over, and false if there are too few.
func (f *Format) Fill(list []Record, data []byte) (_ []Record, rest []byte, ok bool) {
	for _, r := range f.list {
		var err error
		if data, err = r.readData(data); err != nil {
			return list, nil, false
		}
		list = append(list, r)
	}
	return list, data, true
}

// Library holds the known formats by signature.
type Library struct {
	catalogue *Catalogue
	formats   map[uint16][]*Format
	count     int // of those that are not built in
	scratch   []byte
}

// NewLibrary returns a Library with built-in formats, which it never forgets.
func NewLibrary(builtIn *Catalogue) *Library {
	l := &Library{catalogue: builtIn, formats: map[uint16][]*Format{}, scratch: make([]byte, 0, 2*maxFormatSize)}
	for _, f := range builtIn.formats {
		signature := link.CRC(f.headers)
		l.formats[signature] = append(l.formats[signature], &Format{f.headers, f.list, true})
	}
	return l
}

// Add makes a format known, and reports whether it was new. A full Library forgets another format for it.
func (l *Library) Add(headers []byte) (bool, error) {
	signature := link.CRC(headers)
	for _, f := range l.formats[signature] {
		if slices.Equal(f.headers, headers) {
			return false, nil
		}
	}
	f, err := ParseFormat(headers)
	if err != nil {
		return false, err
	}
	if len(l.formats[signature]) >= maxPerSignature {
		l.forgetOne(signature)
	}
	for other := range l.formats {
		if l.count < maxFormats {
			break
		}
		l.forgetOne(other)
	}
	l.formats[signature] = append(l.formats[signature], f)
	l.count++
	return true, nil
}

func (l *Library) forgetOne(signature uint16) {
	list := l.formats[signature]
	i := slices.IndexFunc(list, func(f *Format) bool { return !f.builtIn })
	switch {
	case i < 0:
		return
	case len(list) == 1:
		delete(l.formats, signature)
	default:
		l.formats[signature] = slices.Delete(list, i, i+1)
	}
	l.count--
}

// Learn adds the format of a full frame. If it was new, it returns its headers, which are good until the next call.
func (l *Library) Learn(list []Record) []byte {
	l.scratch = l.scratch[:0]
	for i := range list {
		l.scratch = append(l.scratch, list[i].Header...)
	}
	if added, err := l.Add(l.scratch); err != nil || !added {
		return nil
	}
	return l.scratch
}

// Expand fills an empty set from a compact frame's data, by the format that has the
// signature and gives the full frame's CRC. If it fails, known tells whether any format has the signature.
func (l *Library) Expand(s *Set, signature, fullCRC uint16, data []byte) (ok, known bool) {
	fits := func(f *Format) (ok bool) {
		s.List, _, ok = f.Fill(s.List[:0], data)
		return ok && FullCRC(l.scratch[:0], s.List) == fullCRC
	}
	if slices.ContainsFunc(l.formats[signature], fits) {
		return true, true
	}
	if headers := l.catalogue.find(signature, fits); headers != nil {
		if _, err := l.Add(headers); err == nil && slices.ContainsFunc(l.formats[signature], fits) {
			return true, true
		}
	}
	s.Reset()
	return false, len(l.formats[signature]) > 0
}

// FullCRC returns the CRC of the full frame that has these records. It builds that frame in scratch, if there is room.
func FullCRC(scratch []byte, list []Record) uint16 {
	for i := range list {
		scratch = append(append(scratch, list[i].Header...), list[i].Data...)
	}
	return link.CRC(scratch)
}
