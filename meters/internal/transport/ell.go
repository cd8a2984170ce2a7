package transport

import (
	"encoding/binary"

	"amrftp/meters/internal/crypt"
	"amrftp/meters/internal/link"
	"amrftp/meters/internal/model"
	"amrftp/meters/internal/records"
)

const (
	layerELL = "ell"
	crcSize  = 2

	ciELL           = 0x8C // to 8F: bit 0 adds a session, bit 1 a receiver's address
	ellHop          = 0x10
	ellRepeatAccess = 0x02
)

// readELL passes the extended link layer, if b starts with one, and decrypts what follows it.
func (m *Message) readELL(b []byte) ([]byte, *model.Problem) {
	if len(b) == 0 || b[0]&^3 != ciELL {
		return b, nil
	}
	hasSession, hasReceiver := b[0]&1 != 0, b[0]&2 != 0
	size := 3
	if hasReceiver {
		size += 8
	}
	sessionAt := size
	if hasSession {
		size += 6
	}
	if len(b) < size {
		return nil, endsWithin("extended link layer")
	}
	if m.Trace != nil {
		explainELL(m.Trace, b[:sessionAt])
	}
	if !hasSession {
		return b[size:], nil
	}
	payload, problem := m.openSession(b[1], b[sessionAt:sessionAt+4], b[sessionAt+4:])
	if problem != nil {
		return nil, problem
	}
	return payload[crcSize:], nil
}

// openSession checks sealed, which starts with the payload CRC, decrypts it if need be, and returns as much as is payload.
func (m *Message) openSession(control byte, session, sealed []byte) ([]byte, *model.Problem) {
	number := binary.LittleEndian.Uint32(session)
	method := number >> 29
	if m.Trace != nil {
		m.Trace.Addf(layerELL, session, "session %d at minute %d, encryption %d", number&15, number>>4&(1<<25-1), method)
	}
	var size int
	switch method {
	case 0:
		if size = checkedSize(sealed); size == 0 {
			return nil, model.Problemf(model.Malformed, "the payload CRC of the extended link layer does not fit")
		}
	case 1:
		if size = m.openCTR(control, session, sealed); size == 0 {
			return m.withoutKey(sealed)
		}
	default:
		return nil, model.Problemf(model.Unsupported, "encryption method %d of the extended link layer is not supported", method)
	}
	return m.acceptPayload(sealed, size), nil
}

func (m *Message) acceptPayload(b []byte, size int) []byte {
	m.Whole = true
	m.Trace.Add(layerELL, b[:crcSize], "payload CRC, which fits")
	m.Trace.Add(link.Layer, b[size:], "in place of a link CRC")
	return b[:size]
}

// openCTR decrypts sealed and returns its checkedSize, or 0 if no key fits.
func (m *Message) openCTR(control byte, session, sealed []byte) (size int) {
	var counter [crypt.BlockSize]byte
	copy(counter[:], m.Sender[:])
	counter[8] = control &^ (ellHop | ellRepeatAccess)
	copy(counter[9:], session)

	m.Keys.Select(m.SenderID, 0)
	if m.Keys.Open(sealed, nil, func(key crypt.Key, plain []byte, _ bool) bool {
		aes := m.Keys.AES(key)
		if aes == nil {
			return false
		}
		aes.CTR(plain, sealed, counter)
		if size = checkedSize(plain); size == 0 {
			m.Legible = m.Legible || startsLikePayload(plain[crcSize:])
			return false
		}
		copy(plain[size:], sealed[size:])
		return true
	}) {
		m.Trace.MarkDecrypted(sealed[:size])
	}
	return size
}

// withoutKey returns the payload of a session that no key opens, if a logger has decrypted it before.
func (m *Message) withoutKey(sealed []byte) ([]byte, *model.Problem) {
	layer := sealed[crcSize:]
	if size := checkedSize(sealed); size > crcSize && plausibleLayer(layer[0], sealed[crcSize+1:size]) {
		m.Keys.FoundOpen()
		return m.acceptPayload(sealed, size), nil
	}
	if len(layer) > 0 && ciFields[layer[0]].content != Unknown && records.Sparse(layer[1:]) {
		// The payload CRC may have been left encrypted, or blanked. A compact frame has a CRC of its own.
		if layer[0] == ciCompact || layer[0] == ciRecords && records.SurelyClear(layer[1:]) {
			m.Trace.Add(layerELL, sealed[:crcSize], "payload CRC, which does not fit")
			m.Keys.FoundOpen()
			return sealed, nil
		}
		m.Legible = true
	}
	m.Trace.Add(layerELL, sealed, "encrypted")
	return nil, m.Keys.Locked("AES-CTR")
}

// checkedSize returns how many bytes of b the payload CRC at its start proves, itself included, or 0.
// That can be all but the last two, where a receiver has put something else in place of format B's CRC.
func checkedSize(b []byte) int {
	if payloadFits(b) {
		return len(b)
	}
	if size := len(b) - crcSize; size > crcSize && payloadFits(b[:size]) && plausibleLayer(b[crcSize], b[crcSize+1:size]) {
		return size
	}
	return 0
}

// startsLikePayload reports whether b, which may be cut, starts as the payload of a session does. One wrong key in 128 passes.
func startsLikePayload(b []byte) bool {
	return len(b) > 0 && (b[0] == ciRecords || b[0] == ciCompact || plausibleLayer(b[0], b[1:]))
}

// plausibleLayer backs up the payload CRC, which fits one ciphertext in 65536: several a day in a large fleet.
// The two usual CI fields need less: a compact frame has a CRC of its own, and a short frame few common bytes.
func plausibleLayer(ci byte, rest []byte) bool {
	field := ciFields[ci]
	if field.content == Unknown && ci != ciAFL || len(rest) < field.header {
		return false
	}
	if field.header == 0 && (field.content == CompactRecords || field.content == Records && records.WellFormed(rest)) {
		return true
	}
	return records.PlainlyClear(rest[field.header:])
}

func payloadFits(b []byte) bool { return binary.LittleEndian.Uint16(b) == link.CRC(b[crcSize:]) }

func explainELL(t *model.Trace, b []byte) {
	t.Add(layerELL, b[:1], "CI: extended link layer")
	if b[1]&ellHop != 0 {
		t.Add(layerELL, b[1:2], "communication control: relayed by a repeater")
	} else {
		t.Add(layerELL, b[1:2], "communication control")
	}
	t.Addf(layerELL, b[2:3], "access number %d", b[2])
	if len(b) > 3 {
		t.Addf(layerELL, b[3:], "receiver %s", link.Address(b[3:]).Identity())
	}
}
