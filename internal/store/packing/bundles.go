package packing

import (
	"encoding/binary"
	"errors"
)

// A bundle is a storage format for entries of the meters of one block. After the byte bundleFormat, each entry has:
//
//	head      a byte: the meter's place in its block, and the four flags below
//	setting   if flagged: gateway*, upload*, the varint state<<1 | suspect time, and the alarms as a text
//	always    time*, the telegram's four bytes (lowest first), signal*
//	frame     record*
//	reading   sequence*, the varint layout<<3 | security, the main value if flagged, and the packed values as a text
//
// A field with * is a signed varint: its difference from the one before it in the bundle, or from 0.
// Numbers and texts are written as among packed values.
const bundleFormat = 1

const (
	withFrame = MetersPerBlock << iota
	withReading
	withValue
	withSetting
)

// MetersPerBlock is how many meters share a bundle. More would save little room, and slow down reading one meter.
const MetersPerBlock = 16

// BlockOf returns the block of a meter's id.
func BlockOf(meter int64) int64 { return meter / MetersPerBlock }

// Entry is a frame, a reading, or a frame with the reading that it gave. The fields of a part that it lacks mean nothing.
type Entry struct {
	Meter, At            int64
	Telegram             int32
	Signal               int16
	HasFrame, HasReading bool
	Setting

	Record int64

	Sequence, Layout int64
	Security         uint8
	HasValue         bool
	Exponent         int8
	Value            int64
	Packed           []byte
}

// Setting is the part of an entry that is mostly that of the one before. Upload and State are its frame's, Alarms its reading's.
type Setting struct {
	Gateway, Upload, State int64
	SuspectTime            bool
	Alarms                 string
}

// AppendBundle appends the stored form of some entries, whose meters must be of one block. Entries in the order of
// their times take the least room.
func AppendBundle(b []byte, entries []Entry) []byte {
	b = append(b, bundleFormat)
	var last Entry
	for i := range entries {
		e := &entries[i]
		b = append(b, byte(e.Meter%MetersPerBlock)|flag(e.HasFrame, withFrame)|flag(e.HasReading, withReading)|
			flag(e.HasReading && e.HasValue, withValue)|flag(e.Setting != last.Setting, withSetting))
		if e.Setting != last.Setting {
			b = appendStep(appendStep(b, &last.Gateway, e.Gateway), &last.Upload, e.Upload)
			b = binary.AppendUvarint(b, uint64(e.State)<<1|uint64(flag(e.SuspectTime, 1)))
			b, last.Setting = append(binary.AppendUvarint(b, uint64(len(e.Alarms))), e.Alarms...), e.Setting
		}
		b = binary.LittleEndian.AppendUint32(appendStep(b, &last.At, e.At), uint32(e.Telegram))
		b, last.Signal = binary.AppendVarint(b, int64(e.Signal)-int64(last.Signal)), e.Signal
		if e.HasFrame {
			b = appendStep(b, &last.Record, e.Record)
		}
		if e.HasReading {
			b = binary.AppendUvarint(appendStep(b, &last.Sequence, e.Sequence), uint64(e.Layout)<<3|uint64(e.Security))
			if e.HasValue {
				b = append(binary.AppendVarint(b, e.Value), byte(e.Exponent))
			}
			b = append(binary.AppendUvarint(b, uint64(len(e.Packed))), e.Packed...)
		}
	}
	return b
}

func flag(set bool, bit byte) byte {
	if set {
		return bit
	}
	return 0
}

func appendStep(b []byte, last *int64, next int64) []byte {
	b, *last = binary.AppendVarint(b, next-*last), next
	return b
}

var errBadBundle = errors.New("stored frames or readings are damaged")

// ReadBundle calls fn for each entry of a block's bundle. The entry is valid until fn returns, and must not be changed.
// Its Packed is a part of stored.
func ReadBundle(block int64, stored []byte, fn func(*Entry)) error {
	if len(stored) == 0 || stored[0] != bundleFormat {
		return errBadBundle
	}
	var e Entry
	for u := (unpacker{packed: stored[1:]}); u.more(); fn(&e) {
		head := u.take(1)[0]
		e.Meter = block*MetersPerBlock + int64(head%MetersPerBlock)
		e.HasFrame, e.HasReading, e.HasValue = head&withFrame != 0, head&withReading != 0, head&withValue != 0
		if head&withSetting != 0 {
			e.Gateway += u.varint()
			e.Upload += u.varint()
			state := u.uvarint()
			e.State, e.SuspectTime, e.Alarms = int64(state>>1), state&1 != 0, string(u.take(u.uvarint()))
		}
		e.At += u.varint()
		if telegram := u.take(4); telegram != nil {
			e.Telegram = int32(binary.LittleEndian.Uint32(telegram))
		}
		e.Signal += int16(u.varint())
		if e.HasFrame {
			e.Record += u.varint()
		}
		if e.HasReading {
			u.reading(&e)
		}
		if u.short {
			return errBadBundle
		}
	}
	return nil
}

func (u *unpacker) reading(e *Entry) {
	e.Sequence += u.varint()
	layout := u.uvarint()
	e.Layout, e.Security, e.Value, e.Exponent = int64(layout>>3), uint8(layout&7), 0, 0
	if e.HasValue {
		main := u.number()
		e.Value, e.Exponent = main.Coefficient, main.Exponent
	}
	e.Packed = u.take(u.uvarint())
}
