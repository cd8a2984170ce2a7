package transport

import (
	"amrftp/meters/internal/link"
	"amrftp/meters/internal/model"
)

// ciWiredFixedData announces a compact frame by radio.
const ciWiredFixedData = 0x73

// readFixedHeader reads the header of the fixed data structure (M-Bus documentation 4.8, section 6.2). It names no
// maker. The medium lies in the top bits of the two bytes that give the counters' units, which stay in Data.
func (m *Message) readFixedHeader(b []byte) *model.Problem {
	const unitsAt, lastMedium = 7, 8
	m.Trace.Add(layerTransport, b[:1], "CI: fixed data structure")
	if len(b) < unitsAt+2 {
		return endsWithin("transport header")
	}
	medium := b[unitsAt]>>6 | b[unitsAt+1]>>6<<2
	if medium > lastMedium { // these may send their high bytes first, also those of the ID
		return model.Problemf(model.Unsupported, "medium %d of the fixed data structure is not supported", medium)
	}
	m.Meter, m.HasMeter = link.Address{2: b[1], b[2], b[3], b[4], 7: medium}, true
	m.Content, m.Status, m.Data = FixedData, b[6], b[unitsAt:]
	if m.Trace != nil {
		m.Trace.Addf(layerTransport, b[1:5], "ID %s", m.Meter.ID())
		m.Trace.Addf(layerTransport, b[5:6], "access number %d", b[5])
		m.Trace.Add(layerTransport, b[6:7], "status")
	}
	return nil
}
