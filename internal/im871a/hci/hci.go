// Package hci reads one message of the iM871A's host controller interface:
//
//	A5 | flags and endpoint | id | length | payload | [timestamp, 4] | [RSSI, 1] | [CRC, 2]
//
// It knows nothing of serial ports, so that the decoder can use it on a message that was copied from a log.
package hci

import (
	"encoding/binary"
	"math"
)

const (
	// Start is the first byte of every message.
	Start = 0xA5
	// LengthOffset is where the length stands. In a received frame it is also the frame's L field.
	LengthOffset = 3
	// MaxSize follows from the one-byte length.
	MaxSize = headerSize + 255 + timestampSize + 1 + crcSize

	headerSize    = LengthOffset + 1
	timestampSize = 4
	crcSize       = 2

	flagCRC       = 0x80
	flagRSSI      = 0x40
	flagTimestamp = 0x20
	flagReserved  = 0x10
	endpointMask  = 0x0F
)

// The endpoints. Those after EndpointRadio are for tests of the hardware.
const (
	EndpointDevice = 1
	EndpointRadio  = 2
	lastEndpoint   = 4
)

const idReceived = 0x03 // from EndpointRadio

// Message is as much of a message as was there.
type Message struct {
	Endpoint, ID byte
	Payload      []byte // a slice of the input
	// Size counts the bytes of the whole message, as its header announces them.
	Size            int
	HasCRC, HasRSSI bool
	RSSI            byte
}

// A Verdict says what stands at the start of some bytes.
type Verdict int

// The verdicts.
const (
	NoMessage Verdict = iota
	Incomplete
	Damaged // the CRC does not fit
	Complete
)

// Parse reads the message at the start of data.
func Parse(data []byte) (Message, Verdict) {
	if len(data) == 0 || data[0] != Start {
		return Message{}, NoMessage
	}
	if len(data) < headerSize {
		return Message{Size: headerSize}, Incomplete
	}
	flags, payloadEnd := data[1], headerSize+int(data[LengthOffset])
	m := Message{Endpoint: flags & endpointMask, ID: data[2], HasCRC: flags&flagCRC != 0, HasRSSI: flags&flagRSSI != 0}
	if flags&flagReserved != 0 || m.Endpoint == 0 || m.Endpoint > lastEndpoint {
		return Message{}, NoMessage
	}
	end := payloadEnd
	if flags&flagTimestamp != 0 {
		end += timestampSize
	}
	if m.HasRSSI {
		end++
	}
	m.Payload, m.Size = data[headerSize:min(payloadEnd, len(data))], end
	if m.HasCRC {
		m.Size += crcSize
	}
	switch {
	case len(data) < m.Size:
		return m, Incomplete
	case m.HasCRC && Checksum(data[1:end]) != binary.LittleEndian.Uint16(data[end:]):
		return m, Damaged
	case m.HasRSSI:
		m.RSSI = data[end-1]
	}
	return m, Complete
}

// IsFrame reports whether the payload is a radio frame from its C field on, without link CRCs.
func (m Message) IsFrame() bool { return m.Endpoint == EndpointRadio && m.ID == idReceived }

// DBm converts RSSI by a straight line through the radio's curve: 80 is -84 dBm and 200 is -20 dBm.
func (m Message) DBm() int { return int(math.Round(float64(m.RSSI)*8/15 - 380.0/3)) }

// Checksum is CRC-16/X-25. A message's covers all between the start byte and itself.
func Checksum(data []byte) uint16 {
	crc := uint16(0xFFFF)
	for _, b := range data {
		crc ^= uint16(b)
		for range 8 {
			crc = crc>>1 ^ 0x8408*(crc&1)
		}
	}
	return ^crc
}
