package gp2

import "time"

// The layout of a record (user guide 6.2).
const (
	stampAt    = 1 // YY MM DD hh mm ss in BCD, behind the length byte
	stampSize  = 6
	rssiAt     = 7
	frameAt    = 8
	headerSize = frameAt + 1 // up to and including the frame's L field

	minL          = 9 // C field and link address
	maxRecordSize = headerSize + 255
)

// How far apart the times of adjacent records can be and still vouch for each other.
const (
	// closeWindow spans one listening, or two daily ones in a row.
	closeWindow = 25 * time.Hour
	// neighbourWindow allows for a gateway that listens only on each 31st.
	neighbourWindow = 62 * 24 * time.Hour
)

// header is what the bytes at some offset say if a record starts there.
type header struct {
	start, end int     // end may lie beyond the data
	day        [3]byte // the stamp's first half, for clocks that give no date
	time       time.Time
	whole      bool // the length byte agrees with L
	fromMeter  bool // the C field is one that meters send
}

// headerAt reports false if no record can start at the offset.
func headerAt(data []byte, at int) (header, bool) {
	if len(data)-at < headerSize {
		return header{}, false
	}
	b := data[at:]
	size, l := int(b[0]), int(b[frameAt])
	if size < headerSize {
		size += 256 // the length byte wraps from L = 247 on
	}
	if l < minL || size > headerSize+l {
		return header{}, false
	}
	return header{
		start: at, end: at + size,
		day:       [3]byte(b[stampAt:]),
		time:      parseStamp(b[stampAt:]),
		whole:     size == headerSize+l,
		fromMeter: len(b) > headerSize && sentByMeters(b[headerSize]),
	}, true
}

// sentByMeters knows the C fields of EN 13757-4 that a meter or repeater uses.
func sentByMeters(c byte) bool {
	return c == 0x44 || c == 0x46 || c == 0x47 || c == 0x48 || c&0xCF == 0x08
}

func (h header) exists() bool { return h.end > 0 }
func (h header) dated() bool  { return !h.time.IsZero() }

// likely asks for two of the three signs of a record, so that it holds for one
// with no date, for a truncated one and for one with an unusual C field.
func (h header) likely() bool {
	return h.dated() && (h.whole || h.fromMeter) || h.whole && h.fromMeter
}

// isAlmostCertain is true of random bytes about once in a thousand million.
func (h header) isAlmostCertain() bool { return h.dated() && h.whole && h.fromMeter }

// near reports whether both stamps can come from one clock in one file.
func (h header) near(other header) bool {
	if !h.exists() || !other.exists() {
		return false
	}
	return h.day == other.day || within(h.time, other.time, neighbourWindow)
}

// confirms is near for a header found by searching, whose stamp must be the
// closer the less else speaks for it.
func (h header) confirms(found header) bool {
	if found.isAlmostCertain() || !found.dated() {
		return h.near(found)
	}
	return within(h.time, found.time, closeWindow)
}

func within(a, b time.Time, window time.Duration) bool {
	return !a.IsZero() && !b.IsZero() && a.Sub(b).Abs() <= window
}

func (h header) record(data []byte) Record {
	return Record{
		Offset:    h.start,
		Time:      h.time,
		RSSI:      RSSI(data[h.start+rssiAt]),
		Frame:     data[h.start+frameAt : h.end : h.end],
		Truncated: !h.whole,
	}
}

// The lowest and highest value of each field of a stamp, in BCD.
const (
	stampLow  = "\x00\x01\x01\x00\x00\x00"
	stampHigh = "\x99\x12\x31\x23\x59\x59"
)

// startsStamp reports whether b is a stamp as far as it goes.
func startsStamp(b []byte) bool {
	for i, digits := range b[:min(len(b), stampSize)] {
		if digits&0x0F > 9 || digits < stampLow[i] || digits > stampHigh[i] {
			return false
		}
	}
	return true
}

// parseStamp returns the zero time unless b starts with a real date and time.
func parseStamp(b []byte) time.Time {
	if len(b) < stampSize || !startsStamp(b) {
		return time.Time{}
	}
	t := time.Date(2000+fromBCD(b[0]), time.Month(fromBCD(b[1])), fromBCD(b[2]),
		fromBCD(b[3]), fromBCD(b[4]), fromBCD(b[5]), 0, time.UTC)
	if b[2] > 0x28 && t.Day() != fromBCD(b[2]) {
		return time.Time{}
	}
	return t
}

func fromBCD(b byte) int { return int(b>>4)*10 + int(b&0x0F) }
func toBCD(n int) byte   { return byte(n/10<<4 | n%10) }
