package transport

import (
	"encoding/binary"

	"amrftp/meters/internal/model"
)

const layerAFL = "afl"

// The bits of the fragmentation control field.
const (
	aflMoreFragments = 1 << 14
	aflHasControl    = 1 << 13
	aflHasLength     = 1 << 12
	aflHasCounter    = 1 << 11
	aflHasMAC        = 1 << 10
	aflHasKeyInfo    = 1 << 9
)

// cmacSizes gives the length of the MAC for each kind of authentication that is an AES-CMAC.
var cmacSizes = [16]int{3: 2, 4: 4, 5: 8, 6: 12, 7: 16}

// afl holds the fields of the authentication and fragmentation layer. One that was not sent is empty.
type afl struct {
	control, keyInfo, counter, mac, length []byte
}

// readAFL passes the authentication and fragmentation layer, if b starts with one.
func (m *Message) readAFL(b []byte) ([]byte, *model.Problem) {
	if len(b) == 0 || b[0] != ciAFL {
		return b, nil
	}
	if len(b) < 2 || len(b) < 2+int(b[1]) {
		return nil, endsWithin("authentication layer")
	}
	fields, rest := b[2:2+int(b[1])], b[2+int(b[1]):]
	m.Trace.Add(layerAFL, b[:2], "CI: authentication and fragmentation layer, and its length")
	short := len(fields) < 2
	if short {
		return nil, model.Problemf(model.Malformed, "the authentication layer has no control field")
	}
	present := binary.LittleEndian.Uint16(fields)
	m.Trace.Add(layerAFL, fields[:2], "fragmentation control")
	fields = fields[2:]
	if fragment := present & 0xFF; present&aflMoreFragments != 0 || fragment > 1 {
		return nil, model.Problemf(model.Unsupported, "fragment %d of a longer message: fragments are not joined", fragment)
	}
	take := func(flag uint16, size int, meaning string) (field []byte) {
		if present&flag == 0 {
			return nil
		}
		if len(fields) < size {
			short = true
			return nil
		}
		field, fields = fields[:size], fields[size:]
		m.Trace.Add(layerAFL, field, meaning)
		return field
	}
	a := &m.afl
	a.control = take(aflHasControl, 1, "message control")
	a.keyInfo = take(aflHasKeyInfo, 2, "key information")
	a.counter = take(aflHasCounter, 4, "message counter")
	if present&aflHasMAC != 0 && !short {
		if a.control == nil || cmacSizes[a.control[0]&15] == 0 {
			return nil, model.Problemf(model.Unsupported, "the message is authenticated by another method than AES-CMAC")
		}
		a.mac = take(aflHasMAC, cmacSizes[a.control[0]&15], "message authentication code")
	}
	a.length = take(aflHasLength, 2, "message length")
	if short {
		return nil, model.Problemf(model.Malformed, "the authentication layer is too short for the fields that it announces")
	}
	return rest, nil
}
