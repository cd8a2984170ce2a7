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
	return b[size:], m.openSession(b[1], b[sessionAt:sessionAt+4], b[sessionAt+4:])
}

// openSession checks sealed, which starts with the payload CRC, and decrypts it if need be.
func (m *Message) openSession(control byte, session, sealed []byte) *model.Problem {
	number := binary.LittleEndian.Uint32(session)
	method := number >> 29
	if m.Trace != nil {
		m.Trace.Addf(layerELL, session, "session %d at minute %d, encryption %d", number&15, number>>4&(1<<25-1), method)
	}
	switch method {
	case 0:
		if !payloadFits(sealed) {
			return model.Problemf(model.Malformed, "the payload CRC of the extended link layer does not fit")
		}
	case 1:
		if problem := m.openCTR(control, session, sealed); problem != nil {
			return problem
		}
	default:
		return model.Problemf(model.Unsupported, "encryption method %d of the extended link layer is not supported", method)
	}
	m.Checked = true
	m.Trace.Add(layerELL, sealed[:2], "payload CRC, which fits")
	return nil
}

func (m *Message) openCTR(control byte, session, sealed []byte) *model.Problem {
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
		return payloadFits(plain)
	}) {
		m.Trace.MarkDecrypted(sealed)
		return nil
	}
	if len(sealed) > 2 && payloadFits(sealed) && plausibleLayer(sealed[2], sealed[3:]) {
		m.Keys.FoundOpen()
		return nil
	}
	m.Trace.Add(layerELL, sealed, "encrypted")
	return m.Keys.Locked("AES-CTR")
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

func payloadFits(b []byte) bool { return binary.LittleEndian.Uint16(b) == link.CRC(b[2:]) }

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
