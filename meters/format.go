package meters

import (
	"amrftp/meters/internal/link"
	"amrftp/meters/internal/records"
)

// Format is the record headers of a full frame, which a compact frame leaves out. Formats compare with ==.
type Format struct {
	headers   string
	signature uint16
}

// ParseFormat reads the DIF, DIFE, VIF and VIFE bytes of all records, as Headers returns them.
func ParseFormat(headers []byte) (Format, error) {
	if _, err := records.ParseFormat(headers); err != nil {
		return Format{}, err
	}
	return *newFormat(headers), nil
}

func newFormat(headers []byte) *Format { return &Format{string(headers), link.CRC(headers)} }

// Headers returns a copy of the record headers.
func (f Format) Headers() []byte { return []byte(f.headers) }

// Signature returns the checksum by which a compact frame names the format. Two formats can share one.
func (f Format) Signature() uint16 { return f.signature }
