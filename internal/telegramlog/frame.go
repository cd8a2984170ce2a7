package telegramlog

import (
	"bytes"
	"encoding/binary"

	"amrftp/internal/im871a/hci"
)

// Sizes in the link layers of EN 13757-4 (radio) and -2 (wired).
const (
	linkHeaderSize = 10 // L, C, manufacturer, id, version and type
	crcSize        = 2
	blockSizeA     = 16
	firstBlockB    = 128 // with its CRC
	wiredOverhead  = 6   // 68 L L 68, the checksum and 16

	// maxTrailing is how many bytes a receiver may add to a frame, such as its signal level.
	maxTrailing = 4
)

// isFromMeter matches the C fields that meters send: data, installation, access demands and replies.
func isFromMeter(c byte) bool { return c == 0x44 || c >= 0x46 && c <= 0x48 || c&0xCF == 0x08 }

// namesMaker reports whether a radio header's manufacturer is three letters.
func namesMaker(b []byte) bool {
	isLetter := func(code uint16) bool { return code&31 >= 1 && code&31 <= 26 }
	code := binary.LittleEndian.Uint16(b[2:])
	return isLetter(code) && isLetter(code>>5) && isLetter(code>>10)
}

func hasDecimalID(b []byte) bool { return len(b) >= linkHeaderSize && isDecimal(b[4:8]) }

// isDecimal reports whether b is written without the digits A to F.
func isDecimal(b []byte) bool {
	for _, c := range b {
		if c > 0x99 || c&15 > 9 {
			return false
		}
	}
	return true
}

// beginsRadioFrame allows one oddity, since real meters have them: an unusual C field, or an address out of the rules.
func beginsRadioFrame(b []byte) bool {
	if len(b) < linkHeaderSize || b[0] < linkHeaderSize-1 {
		return false
	}
	return b[1] == 0x44 || (isFromMeter(b[1]) || hasDecimalID(b)) && namesMaker(b)
}

// beginsUsualFrame is the stricter test, for bytes whose length proves nothing.
func beginsUsualFrame(b []byte) bool {
	return beginsRadioFrame(b) && (b[1] == 0x44 || b[1] == 0x46) && namesMaker(b)
}

func beginsWiredFrame(b []byte) bool {
	return len(b) > 4 && b[0] == 0x68 && b[3] == 0x68 && b[1] == b[2]
}

func wiredSize(b []byte) int { return int(b[1]) + wiredOverhead }

// isFromMaster matches a request on a wired bus, whose address is at best that of the meter which it asks.
func isFromMaster(b []byte) bool { return beginsWiredFrame(b) && b[4]&0x40 != 0 }

// sizeByChecksum returns the size of the wired frame, message of an iM871A or frame in format A that b begins with, if
// its checksum shows that it is one, and else 0.
func sizeByChecksum(b []byte) int {
	if beginsWiredFrame(b) && len(b) >= wiredSize(b) {
		size, sum := wiredSize(b), byte(0)
		for _, c := range b[4 : size-2] {
			sum += c
		}
		if bytes.Equal(b[size-2:size], []byte{sum, 0x16}) {
			return size
		}
	}
	if m, verdict := hci.Parse(b); verdict == hci.Complete && m.IsFrame() && beginsRadioFrame(b[hci.LengthOffset:]) {
		return m.Size
	}
	if !beginsRadioFrame(b) {
		return 0
	}
	blocks := 1 + (int(b[0])+1-linkHeaderSize+blockSizeA-1)/blockSizeA
	if size := int(b[0]) + 1 + blocks*crcSize; len(b) >= size && endsInCRC(b[:linkHeaderSize+crcSize]) {
		return size
	}
	return 0
}

// hasFirstCRC reports whether the first block of a frame in format A or B, and so its address, came undamaged.
func hasFirstCRC(b []byte) bool {
	sizeB := min(int(b[0])+1, firstBlockB)
	return sizeByChecksum(b) > 0 || sizeB > linkHeaderSize && len(b) >= sizeB && endsInCRC(b[:sizeB])
}

func endsInCRC(block []byte) bool {
	var crc uint16
	for _, c := range block[:len(block)-crcSize] {
		crc ^= uint16(c) << 8
		for range 8 {
			crc = crc<<1 ^ 0x3D65*(crc>>15)
		}
	}
	return ^crc == binary.BigEndian.Uint16(block[len(block)-crcSize:])
}

// lacksOnlyCRCs reports whether L still counts the one or two CRCs of format B, which a receiver has removed.
func lacksOnlyCRCs(b []byte) bool {
	missing := int(b[0]) + 1 - len(b)
	if b[0] < firstBlockB {
		return missing == crcSize
	}
	return missing == 2*crcSize
}

// mendRTL433 corrects the length of a frame that is known to come from rtl_433, which the decoder could only infer.
// L may still count the CRCs of format B. In version 23.11 it is 2 too small, and 2 bytes too many follow.
func mendRTL433(b []byte) []byte {
	switch {
	case lacksOnlyCRCs(b):
	case len(b) == int(b[0])+1+2*crcSize && b[0] < 0xFE && sizeByChecksum(b) == 0:
		b = b[:len(b)-crcSize]
	default:
		return b
	}
	b[0] = byte(len(b) - 1)
	return b
}
