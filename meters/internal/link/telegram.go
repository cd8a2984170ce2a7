package link

import "hash/crc32"

// The hashes in this file are stored, so nothing here may ever change. That is
// why it walks the headers by itself and shares no code with the layers above.

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// Telegram returns the CRC-32C of the frame without its L field and link CRCs,
// and with the bits cleared that a repeater sets. Call it before anything is decrypted.
func (f *Frame) Telegram() uint32 {
	b := f.Bytes
	if len(b) == 0 {
		return 0
	}
	if f.Format == Wired {
		return crc32.Checksum(b[1:], castagnoli)
	}
	control, config := repeaterFields(b)
	savedControl, savedConfig := b[control], b[config]
	b[control] &= 0xED // hop and repeated access
	b[config] &= 0xFC
	sum := crc32.Checksum(b[1:], castagnoli)
	b[control], b[config] = savedControl, savedConfig
	return sum
}

// repeaterFields returns the offsets of the extended link layer's control byte and of the
// low byte of a mode 0 or 5 configuration word. It gives 0, the L field, for one that is not there.
func repeaterFields(b []byte) (control, config int) {
	at := HeaderSize
	if at+1 < len(b) {
		switch b[at] {
		case 0x8C:
			control, at = at+1, at+3
		case 0x8E:
			control, at = at+1, at+11
		case 0x86, 0x8D, 0x8F:
			return at + 1, 0
		}
	}
	if at+1 < len(b) && b[at] == 0x90 {
		at += 2 + int(b[at+1])
	}
	if at >= len(b) {
		return control, 0
	}
	switch b[at] {
	case 0x67, 0x6A, 0x6E, 0x74, 0x7A, 0x7B, 0x7D, 0x8A:
		config = at + 3
	case 0x68, 0x6B, 0x6F, 0x72, 0x73, 0x75, 0x7C, 0x8B:
		config = at + 11
	}
	if config == 0 || config+1 >= len(b) || b[config+1]&0x1F != 0 && b[config+1]&0x1F != 5 {
		return control, 0
	}
	return control, config
}

// UplinkTelegram returns the CRC-32C of a DevEUI, a port byte and a LoRaWAN payload.
func UplinkTelegram(eui [8]byte, port byte, payload []byte) uint32 {
	return crc32.Update(crc32.Checksum(append(eui[:], port), castagnoli), castagnoli, payload)
}
