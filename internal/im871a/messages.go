package im871a

import (
	"bytes"

	"amrftp/internal/im871a/hci"
)

// Requests to hci.EndpointDevice. An answer's id is one higher.
const (
	idPing       = 0x01
	idSetConfig  = 0x03
	idReset      = 0x07
	idDeviceInfo = 0x0F
)

// encodeRequest leaves out the optional CRC, as the requests do that dongles are known to answer.
func encodeRequest(id byte, payload []byte) []byte {
	return append([]byte{hci.Start, hci.EndpointDevice, id, byte(len(payload))}, payload...)
}

// A scanner finds the messages in a stream with noise. Nothing is escaped, so only the CRC, which the dongle
// always sends, tells a true start from an A5 in other data.
type scanner struct {
	pending []byte
	dropped int // bytes of noise; its user resets the count
}

func (s *scanner) feed(data []byte) { s.pending = append(s.pending, data...) }

// next returns the next whole message. Noise that looks like the start of a long one would hold up those behind it, so
// once the line is quiet, next looks past an incomplete message. Before that, a radio frame's own bytes could pass for
// a message.
func (s *scanner) next(quiet bool) (hci.Message, bool) {
	keep := len(s.pending)
	for start := range s.pending {
		m, verdict := hci.Parse(s.pending[start:])
		if hasHeader := m.Endpoint != 0; hasHeader && !m.HasCRC {
			continue
		}
		if verdict == hci.Complete {
			s.pending, s.dropped = s.pending[start+m.Size:], s.dropped+start
			m.Payload = bytes.Clone(m.Payload)
			return m, true
		}
		if verdict == hci.Incomplete {
			if keep = min(keep, start); !quiet {
				break
			}
		}
	}
	s.pending, s.dropped = s.pending[keep:], s.dropped+keep
	return hci.Message{}, false
}
