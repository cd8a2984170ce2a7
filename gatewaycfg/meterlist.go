package gatewaycfg

import (
	"encoding/binary"
	"fmt"
	"strings"

	"amrftp/internal/meterlist"
	"amrftp/meters"
)

// LinkAddress is a transmitter's address as received: bytes 2 to 9 of a frame,
// so LinkAddress(frame[2:10]). Behind a radio adapter, and at Diehl, it is not
// the meter's own id.
type LinkAddress [8]byte

// String returns the 16 upper-case hex digits of a meter file.
func (a LinkAddress) String() string { return fmt.Sprintf("%X", a[:]) }

// Manufacturer returns the maker that the gateway's filter sees.
func (a LinkAddress) Manufacturer() meters.Manufacturer {
	return meters.Manufacturer(binary.LittleEndian.Uint16(a[:]) & makerBits)
}

// Label names the transmitter as people know it: ARF-00050238.
func (a LinkAddress) Label() string {
	return fmt.Sprintf("%s-%08X", a.Manufacturer(), binary.LittleEndian.Uint32(a[2:]))
}

// FormatMeterList writes a meter file (guide 5.1.4), one address a line.
func FormatMeterList(list []LinkAddress) []byte {
	var b []byte
	for _, address := range list {
		b = append(b, address.String()+"\n"...)
	}
	return b
}

// ParseMeterList reads a meter file, or a list as people type it or save it from
// a spreadsheet: text in any common encoding or an XLSX workbook, with blank
// lines, # comments, titles, headings, and other columns beside the address.
// Repeats are dropped. If any line is bad it returns no list, and [Problems] that
// name the lines and show no key. An empty list is refused as well.
func ParseMeterList(data []byte) ([]LinkAddress, error) {
	read, err := meterlist.Read(data, meterlist.Options{})
	if err != nil {
		var problems Problems
		for fault := range strings.SplitSeq(err.Error(), "\n") {
			problems.add(FieldMeterList, "%s", fault)
		}
		return nil, problems
	}
	list := make([]LinkAddress, len(read.Addresses))
	for i, address := range read.Addresses {
		list[i] = address
	}
	return list, nil
}
