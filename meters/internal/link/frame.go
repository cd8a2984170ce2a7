package link

import (
	"encoding/binary"

	"amrftp/meters/internal/model"
)

// HeaderSize is the length of the radio link header: L, C and the address.
const HeaderSize = 10

const (
	crcSize      = 2
	blockSizeA   = 16
	firstBlockB  = 126
	wiredStart   = 0x68
	wiredStop    = 0x16
	wiredPrefix  = 4 // 68 L L 68
	wiredHeader  = wiredPrefix + 2
	wiredTrailer = 2
)

// Format is the way in which a frame came.
type Format uint8

// The formats.
const (
	Stripped Format = iota // radio, the receiver has removed the CRCs
	FormatA                // radio, with a CRC after each block
	FormatB                // radio, with CRCs that L counts
	Wired
	RTL433 // format A as rtl_433 23.11 prints it: L is two too small, and the last CRC alone is left on
	Dongle // without CRCs, in a message of the iM871A
)

// Frame is a frame with its link layer checked. Its buffers serve frame after frame.
type Frame struct {
	Format Format
	// Bytes is a copy of the input from Start to the end of the payload, without CRCs.
	Bytes []byte
	// Start is the number of bytes that a receiver has put before the frame.
	Start int
	// CRCs holds the offsets in the input of the two-byte CRCs that were removed.
	CRCs []int
	// Missing is the number of bytes by which the input is short.
	Missing int
	damaged *model.Problem
}

// Read takes in a frame of any format. Bytes after its end, such as a receiver's RSSI, are ignored.
func (f *Frame) Read(input []byte) {
	switch {
	case isWired(input):
		f.readWired(input)
	case isDongleMessage(input):
		f.readDongleMessage(input)
	case isFormatA(input):
		f.ReadFormatA(input)
	case isFormatB(input):
		f.readFormatB(input)
	case isRTL433(input):
		f.readRTL433(input)
	default:
		f.ReadStripped(input)
	}
}

func (f *Frame) reset(format Format) {
	*f = Frame{Format: format, Bytes: f.Bytes[:0], CRCs: f.CRCs[:0]}
}

// ReadStripped takes in a radio frame that is known to have no CRCs.
func (f *Frame) ReadStripped(input []byte) {
	f.reset(Stripped)
	size := HeaderSize
	if len(input) > 0 {
		size = int(input[0]) + 1
	}
	f.Bytes = append(f.Bytes, input[:min(size, len(input))]...)
	f.Missing = size - len(f.Bytes)
	if size < HeaderSize {
		f.damaged = model.Problemf(model.Malformed, "the length field is %d, too little for a link header", size-1)
	}
}

// Hold takes in a payload that came without a link layer, and returns the copy.
func (f *Frame) Hold(payload []byte) []byte {
	f.reset(Stripped)
	f.Bytes = append(f.Bytes, payload...)
	return f.Bytes
}

// Problem returns what is wrong with the link layer, or nil.
func (f *Frame) Problem() *model.Problem {
	switch {
	case f.damaged != nil:
		return f.damaged
	case len(f.Bytes) == 0:
		return model.Problemf(model.Truncated, "the frame is empty")
	case f.Missing > 0:
		return model.Problemf(model.Truncated, "the frame is cut short: its length field asks for %d more bytes", f.Missing)
	}
	return nil
}

// Address returns the sender of a radio frame, and false if there is none.
func (f *Frame) Address() (Address, bool) {
	if f.Format == Wired || len(f.Bytes) < HeaderSize {
		return Address{}, false
	}
	return Address(f.Bytes[2:HeaderSize]), true
}

// Payload returns the bytes from the first CI field on.
func (f *Frame) Payload() []byte {
	start := HeaderSize
	if f.Format == Wired {
		start = wiredHeader
	}
	return f.Bytes[min(start, len(f.Bytes)):]
}

// MayLackOnlyCRCs reports whether the frame is short by just the CRCs of format B,
// which some receivers remove without lowering L.
func (f *Frame) MayLackOnlyCRCs() bool {
	if f.Missing == 0 || f.Format != Stripped || len(f.Bytes) <= HeaderSize {
		return false
	}
	if int(f.Bytes[0]) < firstBlockB+crcSize {
		return f.Missing == crcSize
	}
	return f.Missing == 2*crcSize
}

// checked reports whether b ends in the CRC of its other bytes.
func checked(b []byte) bool {
	n := len(b) - crcSize
	return n > 0 && CRC(b[:n]) == binary.BigEndian.Uint16(b[n:])
}

func sizeA(l byte) int {
	blocks := 1 + (int(l)+1-HeaderSize+blockSizeA-1)/blockSizeA
	return int(l) + 1 + crcSize*blocks
}

func isFormatA(input []byte) bool {
	const first, second = HeaderSize + crcSize, HeaderSize + blockSizeA + 2*crcSize
	if len(input) < first || int(input[0])+1 < HeaderSize {
		return false
	}
	size := sizeA(input[0])
	secondFits := func() bool { return len(input) >= min(second, size) && checked(input[first:min(second, size)]) }
	if len(input) == int(input[0])+1 {
		// One stripped frame in 65536 seems to have a first CRC, so ask for the second too.
		return secondFits() && checked(input[:first])
	}
	return checked(input[:first]) || len(input) >= size && secondFits()
}

// MayBeCutFormatA reports whether a frame that was taken to have no CRCs could be one of format A
// that is cut to the same length. Its first CRC fits, and the cut has taken the second.
func (f *Frame) MayBeCutFormatA() bool {
	const first = HeaderSize + crcSize
	return f.Format == Stripped && len(f.Bytes) >= first && checked(f.Bytes[:first])
}

// ReadFormatA takes in a radio frame that is known to have format A, and at least its first CRC.
func (f *Frame) ReadFormatA(input []byte) {
	f.reset(FormatA)
	f.Missing = max(0, sizeA(input[0])-len(input))
	for at, size, left := 0, HeaderSize, int(input[0])+1; left > 0; size = min(left, blockSizeA) {
		if at+size+crcSize > len(input) {
			f.Bytes = append(f.Bytes, input[at:min(at+size, len(input))]...)
			return
		}
		if !checked(input[at:at+size+crcSize]) && f.damaged == nil {
			f.damaged = model.Problemf(model.Malformed, "the link CRC at byte %d does not fit: the frame is damaged", at+size)
		}
		f.keepBlock(input, at, at+size)
		at, left = at+size+crcSize, left-size
	}
}

func isFormatB(input []byte) bool {
	if len(input) < HeaderSize+crcSize {
		return false
	}
	size := int(input[0]) + 1
	if size < HeaderSize+crcSize || len(input) < size {
		return false
	}
	const second = firstBlockB + crcSize
	return checked(input[:min(size, second)]) && (size <= second || size > second+crcSize)
}

func (f *Frame) readFormatB(input []byte) {
	f.reset(FormatB)
	const second = firstBlockB + crcSize
	size := int(input[0]) + 1
	f.keepBlock(input, 0, min(size, second)-crcSize)
	if size > second {
		f.keepBlock(input, second, size-crcSize)
		if !checked(input[second:size]) {
			f.damaged = model.Problemf(model.Malformed, "the link CRC at byte %d does not fit: the frame is damaged", size-crcSize)
		}
	}
}

func (f *Frame) keepBlock(input []byte, start, end int) {
	f.Bytes = append(f.Bytes, input[start:end]...)
	f.CRCs = append(f.CRCs, end)
}

func isWired(input []byte) bool {
	if len(input) < wiredPrefix || input[0] != wiredStart || input[3] != wiredStart || input[1] != input[2] {
		return false
	}
	// A radio frame with L = 68 can begin the same way.
	return len(input) != wiredStart+1 || int(input[1])+wiredPrefix+wiredTrailer == len(input)
}

func (f *Frame) readWired(input []byte) {
	f.reset(Wired)
	end := wiredPrefix + int(input[1])
	f.Bytes = append(f.Bytes, input[:min(end, len(input))]...)
	if f.Missing = max(0, end+wiredTrailer-len(input)); f.Missing > 0 {
		return
	}
	var sum byte
	for _, b := range input[wiredPrefix:end] {
		sum += b
	}
	if input[end] != sum || input[end+1] != wiredStop {
		f.damaged = model.Problemf(model.Malformed, "the wired frame ends in %X where its checksum and stop byte are %02X16", input[end:end+2], sum)
	}
}
