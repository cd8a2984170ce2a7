package transport

import (
	"slices"

	"amrftp/meters/internal/model"
)

// ReadUplinkHeaders is ReadHeaders for OMS over LoRaWAN, which has no link layer. Since the
// payload may be any other device's, headers that no meter would send make it Foreign.
func (m *Message) ReadUplinkHeaders(payload []byte) *model.Problem {
	if ci := payload[0]; ci != ciAFL && ciFields[ci].content != Records {
		return model.Problemf(model.Foreign, "the payload starts with %02X, which is no OMS header of data records", ci)
	}
	problem := m.ReadHeaders(payload)
	switch {
	case problem != nil:
		return model.Problemf(model.Foreign, "the payload has no whole OMS header: %s", problem.Detail)
	case m.Content != Records:
		return model.Problemf(model.Foreign, "the payload has no OMS header of data records")
	case m.HasMeter && !m.Meter.Plausible():
		return model.Problemf(model.Foreign, "the payload's long header has no meter's address")
	case !slices.Contains([]int{modeClear, modeCBC, modeDerivedCBC, modeCCM}, m.mode()):
		return model.Problemf(model.Foreign, "the payload's header names security mode %d, which is not read over LoRaWAN", m.mode())
	}
	return nil
}

// Encrypted reports whether the headers name a security mode.
func (m *Message) Encrypted() bool { return m.mode() != modeClear }
