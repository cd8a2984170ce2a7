package im871a

import (
	"bytes"
	"encoding/binary"
)

// A message of the host controller interface is
//
//	A5 | flags and endpoint | id | length | payload | [timestamp, 4] | [RSSI, 1] | [CRC, 2]
//
// Nothing is escaped, so only the CRC tells a true start from an A5 in other data.
const (
	startByte  = 0xA5
	headerSize = 4

	flagCRC       = 0x80
	flagRSSI      = 0x40
	flagTimestamp = 0x20
	flagReserved  = 0x10
	endpointMask  = 0x0F

	timestampSize = 4
	crcSize       = 2
	// maxMessageSize follows from the one-byte length. A scanner never waits for more.
	maxMessageSize = headerSize + 255 + timestampSize + 1 + crcSize
)

const (
	endpointDevice = 1
	endpointRadio  = 2
	lastEndpoint   = 4

	// Requests to endpointDevice. An answer's id is one higher.
	idPing       = 0x01
	idSetConfig  = 0x03
	idReset      = 0x07
	idDeviceInfo = 0x0F

	idReceived = 0x03 // from endpointRadio
)

type message struct {
	endpoint, id byte
	payload      []byte
	rssi         byte
	hasRSSI      bool
}

// encodeRequest leaves out the optional CRC, as the requests do that dongles are known to answer.
func encodeRequest(id byte, payload []byte) []byte {
	return append([]byte{startByte, endpointDevice, id, byte(len(payload))}, payload...)
}

// checksum is CRC-16/X-25.
func checksum(data []byte) uint16 {
	crc := uint16(0xFFFF)
	for _, b := range data {
		crc ^= uint16(b)
		for range 8 {
			crc = crc>>1 ^ 0x8408*(crc&1)
		}
	}
	return ^crc
}

// A verdict says what stands at the start of some bytes.
type verdict int

const (
	noise verdict = iota
	incomplete
	complete
)

// decodeMessage reads the message at the start of data. One without a CRC is noise: the dongle always sends it.
func decodeMessage(data []byte) (m message, size int, v verdict) {
	if data[0] != startByte {
		return message{}, 0, noise
	}
	if len(data) < headerSize {
		return message{}, 0, incomplete
	}
	flags, payloadEnd := data[1], headerSize+int(data[3])
	m = message{endpoint: flags & endpointMask, id: data[2], hasRSSI: flags&flagRSSI != 0}
	if flags&flagCRC == 0 || flags&flagReserved != 0 || m.endpoint == 0 || m.endpoint > lastEndpoint {
		return message{}, 0, noise
	}
	end := payloadEnd
	if flags&flagTimestamp != 0 {
		end += timestampSize
	}
	if m.hasRSSI {
		end++
	}
	if len(data) < end+crcSize {
		return message{}, 0, incomplete
	}
	if checksum(data[1:end]) != binary.LittleEndian.Uint16(data[end:]) {
		return message{}, 0, noise
	}
	if m.hasRSSI {
		m.rssi = data[end-1]
	}
	m.payload = bytes.Clone(data[headerSize:payloadEnd])
	return m, end + crcSize, complete
}

// A scanner finds the messages in a stream with noise.
type scanner struct {
	pending []byte
	dropped int // bytes of noise; its user resets the count
}

func (s *scanner) feed(data []byte) { s.pending = append(s.pending, data...) }

// next returns the next whole message. Noise that looks like the start of a long one would hold up those behind it, so
// once the line is quiet, next looks past an incomplete message. Before that, a radio frame's own bytes could pass for
// a message.
func (s *scanner) next(quiet bool) (message, bool) {
	keep := len(s.pending)
	for start := range s.pending {
		m, size, v := decodeMessage(s.pending[start:])
		if v == complete {
			s.pending, s.dropped = s.pending[start+size:], s.dropped+start
			return m, true
		}
		if v == incomplete {
			if keep = min(keep, start); !quiet {
				break
			}
		}
	}
	s.pending, s.dropped = s.pending[keep:], s.dropped+keep
	return message{}, false
}
