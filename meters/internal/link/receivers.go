package link

import (
	"amrftp/internal/im871a/hci"
	"amrftp/meters/internal/model"
)

// This file undoes what some receivers do to a frame.

// isRTL433 reports whether input is four bytes longer than it says, and ends in the CRC of format A's last block.
func isRTL433(input []byte) bool {
	size := len(input) - crcSize
	if size <= HeaderSize || size != int(input[0])+1+crcSize {
		return false
	}
	lastBlock := HeaderSize + (size-1-HeaderSize)/blockSizeA*blockSizeA
	return checked(input[lastBlock:])
}

func (f *Frame) readRTL433(input []byte) {
	f.reset(RTL433)
	f.keepBlock(input, 0, len(input)-crcSize)
}

// isDongleMessage tells a message of the iM871A from a radio frame whose L is A5. No C field names
// the endpoints of the device and the radio; a message from any other needs its CRC as proof.
func isDongleMessage(input []byte) bool {
	m, verdict := hci.Parse(input)
	return m.Endpoint == hci.EndpointDevice || m.Endpoint == hci.EndpointRadio || verdict == hci.Complete && m.HasCRC
}

// readDongleMessage keeps no bytes of a message that is damaged or no frame, so that it names no meter.
func (f *Frame) readDongleMessage(input []byte) {
	m, verdict := hci.Parse(input)
	f.reset(Dongle)
	switch {
	case verdict == hci.Damaged:
		f.damaged = model.Problemf(model.Malformed, "the CRC of the iM871A's message does not fit")
	case !m.IsFrame():
		f.damaged = model.Problemf(model.Unsupported, "message %02X of the iM871A's endpoint %d carries no radio frame", m.ID, m.Endpoint)
	default:
		f.ReadStripped(input[hci.LengthOffset:])
		f.Format, f.Start, f.Missing = Dongle, hci.LengthOffset, max(0, m.Size-len(input))
	}
}
