package family

import (
	"encoding/binary"
	"fmt"
	"slices"

	"amrftp/meters/internal/crypt"
	"amrftp/meters/internal/link"
	"amrftp/meters/internal/model"
	"amrftp/meters/internal/records"
)

// The Maddalena ArrowWAN sends M-Bus compact frames over LoRaWAN (ArrowWAN 868 protocol reference 1.0).

var maddalena = maker("MAD")

// uplinkKind is the one format that a port carries.
type uplinkKind struct {
	format    *records.Format
	signature uint16
	encrypted bool
}

var arrowWANPorts = func() map[int]uplinkKind {
	const clearOffset, statusRecord = 100, "01FD17"
	ports := map[int]uplinkKind{}
	for port, headers := range map[int]string{
		16: "84046D 840413 8D049313",                                                                 // measurement
		32: "02FD0D 03FD0F 0DFD11 0413 066C",                                                         // installation; annex A misprints the firmware's DIF as 02
		48: "04FD971D 026C 02FD0D 03FD0F 02FD60 02FD74 01FDF110 01FDF111 0DFD9A11 0DFD9B10 04FDE111", // status
	} {
		ports[port] = uplinkKind{format(headers), link.CRC(fromHex(headers)), true}
		ports[port+clearOffset] = uplinkKind{format(headers + statusRecord), link.CRC(fromHex(headers + statusRecord)), false}
	}
	return ports
}()

var arrowWAN = Family{
	Name:   "Maddalena ArrowWAN",
	Amend:  amendArrowWAN,
	Status: Bits{5: model.Leak, 6: model.Backflow, 7: model.Tamper},
	Flags:  []Flags{{"\xFD\x97\x1D", Bits{0: model.Tamper, 1: model.BatteryLow, 3: model.Reset}}, {errorFlagsVIB, nil}},
}

// ArrowWANKeys is the number of keys in a module. They count from 1.
const ArrowWANKeys = 15

// The bits of an encrypted frame's first byte.
const (
	arrowHasMIC       = 0x40
	arrowHasTimestamp = 0x20
	arrowHasStatus    = 0x10
	arrowKeyIndex     = 0x0F

	arrowMICSize    = 4
	arrowPrefixSize = 4 // signature and full-frame CRC, high byte first
)

// ReadUplink opens the ArrowWAN payload in Bytes and splits it into records. With NoFormat it returns the signature.
func (f *Frame) ReadUplink(eui [8]byte, port int) (uint16, *model.Problem) {
	f.Meter = model.Identity{Manufacturer: maddalena, ID: model.ID(records.Hex(eui[:])), Type: 0x07, Medium: model.Water}
	f.chosen = append(f.chosen, &arrowWAN)
	kind, known := arrowWANPorts[port]
	if !known {
		return 0, model.Problemf(model.Unsupported, "port %d is none of an ArrowWAN's: 16, 32, 48, 116, 132 and 148", port)
	}
	f.Data = f.Bytes
	if kind.encrypted {
		if problem := f.openUplink(eui, byte(port), kind); problem != nil {
			return 0, problem
		}
	}
	if problem := need(f.Data, arrowPrefixSize); problem != nil {
		return 0, problem
	}
	f.note(f.Data[:2], "format signature")
	f.note(f.Data[2:4], "CRC of the full frame")
	if signature := binary.BigEndian.Uint16(f.Data); signature != kind.signature {
		return signature, model.Problemf(model.NoFormat, "format %04X is not the one known for port %d, %04X", signature, port, kind.signature)
	}
	list, rest, ok := kind.format.Fill(f.Records.List, f.Data[arrowPrefixSize:])
	if !ok {
		return 0, model.Problemf(model.Truncated, "the payload ends within its records")
	}
	if len(rest) > 0 {
		return 0, model.Problemf(model.Malformed, "the payload is %d bytes longer than its format", len(rest))
	}
	f.Records.List = list
	// The manual's own examples fail this check, so it only warns.
	if records.FullCRC(nil, list) != binary.BigEndian.Uint16(f.Data[2:]) {
		f.Remark("the full-frame CRC does not fit")
	}
	if !kind.encrypted {
		f.Status = f.Data[len(f.Data)-1]
	}
	return 0, nil
}

// arrowLayout returns where an encrypted frame has its counter and its data, and the size of its integrity code.
func arrowLayout(config byte) (counterAt, dataAt, micSize int) {
	counterAt, counterSize := 1, 2
	if config&arrowHasStatus != 0 {
		counterAt++
	}
	if config&arrowHasTimestamp != 0 {
		counterSize = 4
	}
	if config&arrowHasMIC != 0 {
		micSize = arrowMICSize
	}
	return counterAt, counterAt + counterSize, micSize
}

// arrowDataSizes gives the least and the most encrypted bytes on each port. Texts and profiles vary in length.
var arrowDataSizes = map[int][2]int{16: {15, 255}, 32: {28, 36}, 48: {29, 33}}

// MayBeArrowWAN reports whether a payload that ReadUplink has refused is an ArrowWAN's for all that.
func (f *Frame) MayBeArrowWAN(eui [8]byte, port int) bool {
	const maddalenaPrefix, unusedBit, usualFields = "\x78\xD8\x00", 0x80, arrowHasStatus | arrowHasMIC
	kind, known := arrowWANPorts[port]
	b := f.Bytes
	switch {
	case !known || len(b) < 2:
		return false
	case !kind.encrypted:
		return binary.BigEndian.Uint16(b) == kind.signature
	case f.Keys.Outcome == crypt.ByOwnKey:
		return true
	}
	config, status := b[0], b[1]
	_, start, micSize := arrowLayout(config)
	size, sizes := len(b)-start-micSize, arrowDataSizes[port]
	if config&unusedBit != 0 || config&arrowKeyIndex == 0 || size < sizes[0] || size > sizes[1] {
		return false
	}
	// Ciphertext proves little. So a DevEUI of another range must also have the header
	// that the manual calls usual, and be neither an OMS payload nor plain data.
	return string(eui[:3]) == maddalenaPrefix ||
		config&usualFields == usualFields && status&1 == status>>1&1 && !slices.Contains([]byte{0x72, 0x78, 0x7A}, config) && !records.Sparse(b[start:])
}

func (f *Frame) openUplink(eui [8]byte, port byte, kind uplinkKind) *model.Problem {
	b := f.Bytes
	if problem := need(b, 1); problem != nil {
		return problem
	}
	config, index := b[0], int(b[0]&arrowKeyIndex)
	counterAt, start, micSize := arrowLayout(config)
	if problem := need(b, start+arrowPrefixSize+micSize); problem != nil {
		return problem
	}
	if index == 0 {
		return model.Problemf(model.Malformed, "the header names key 0, but keys count from 1")
	}
	signed, sealed, mic := b[:len(b)-micSize], b[start:len(b)-micSize], b[len(b)-micSize:]
	if counterAt > 1 {
		f.Status = b[1]
	}
	f.note(b[:1], fmt.Sprintf("configuration: key %d", index))
	f.note(b[1:counterAt], "status")
	f.note(b[counterAt:start], "counter or timestamp")
	f.note(mic, "message integrity code")

	var block [crypt.BlockSize]byte
	slices.Reverse(eui[:])
	copy(block[:], eui[:])
	block[8] = port
	iv := block
	iv[9] = config
	copy(iv[10:], b[counterAt:start])

	var broken *model.Problem
	f.Keys.Select(f.Meter.ID, index)
	if f.Keys.Open(sealed, nil, func(k crypt.Key, plain []byte, _ bool) bool {
		aes := f.Keys.AES(k)
		if aes == nil {
			return false
		}
		aes.CTR(plain, sealed, iv)
		rightKey := binary.BigEndian.Uint16(plain) == kind.signature
		if micSize == 0 {
			return rightKey
		}
		authentic := aes.Verify(mic, block[:], signed)
		if rightKey && !authentic {
			broken = model.Problemf(model.Malformed, "the key fits but the integrity code does not: the payload is damaged or forged")
			if _, _, whole := kind.format.Fill(nil, plain[arrowPrefixSize:]); !whole {
				broken = model.Problemf(model.Truncated, "the payload ends within its records")
			}
		}
		return authentic
	}) {
		f.Data = sealed
		f.Trace.MarkDecrypted(sealed)
		return nil
	}
	f.note(sealed, "encrypted")
	if broken != nil {
		return broken
	}
	return f.Keys.Locked(fmt.Sprintf("key %d", index))
}

// amendArrowWAN names the records that the module marks with VIFEs of its own: 10 for receiving, 11 for sending.
func amendArrowWAN(f *Frame) *model.Problem {
	for i := range f.recordValues() {
		v, data := &f.Values[i], f.Records.List[i].Data
		switch string(f.Records.List[i].VIB()) {
		case "\xFD\x0F":
			*v = textValue("firmware_version", fmt.Sprintf("%d.%d.%d", data[2], data[1], data[0]))
		case "\xFD\xF1\x10":
			*v = number(model.SignalLevel, model.DBm, -int64(data[0]), 0)
		case "\xFD\xF1\x11":
			*v = number("transmit_power", model.DBm, int64(data[0]), 0)
		case "\xFD\x9A\x11":
			v.Quantity, v.Qualifiers = "transmit_mode", nil
		case "\xFD\x9B\x10":
			v.Quantity, v.Qualifiers = "receive_mode", nil
		case "\xFD\xE1\x11":
			v.Quantity, v.Qualifiers = "transmit_count", nil
		case "\x6C":
			if v.Time.HasTime {
				v.Quantity = model.DateTime
			}
		}
	}
	return nil
}
