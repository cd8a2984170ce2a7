// Package packing has the storage formats that the areas share: packed values and their layouts, footprints, and the
// numbers of frame states. They can only be extended.
package packing

import (
	"encoding/binary"
	"errors"
	"slices"

	"amrftp/meters"
)

// Packed values are a storage format. Slot by slot, they hold:
//
//	number  signed varint coefficient, then the exponent as one byte; nothing for the main value, which has columns
//	text    varint length, then the bytes
//	time    a clock
//
// and then a clock if the slot is dated. A clock is the varint year<<10 | month<<6 | day<<1 | has time,
// and with a time the varint hour<<12 | minute<<6 | second. A 0, which is no date, repeats the clock before it.

// Packer splits a frame's values into a shared layout and packed bytes.
type Packer struct {
	layouts map[string]*Layout // by shape
	shape   []byte
	packed  []byte
	clock   meters.Clock // the last one packed
}

// Pack returns the layout of a result, which equal ones share, and its packed values.
func (p *Packer) Pack(result *meters.Result) (*Layout, []byte) {
	p.shape, p.packed, p.clock = p.shape[:0], p.packed[:0], meters.Clock{}
	for i := range result.Values {
		value := &result.Values[i]
		p.shape = appendShape(p.shape, slotOf(value, result.Main))
		switch {
		case value.Kind == meters.Text:
			p.packed = append(binary.AppendUvarint(p.packed, uint64(len(value.Text))), value.Text...)
		case value.Kind == meters.Time:
			p.packClock(value.Time)
		case value != result.Main:
			p.packed = append(binary.AppendVarint(p.packed, value.Number.Coefficient), byte(value.Number.Exponent))
		}
		if !value.At.IsZero() {
			p.packClock(value.At)
		}
	}
	return p.layoutOf(result), append([]byte{}, p.packed...)
}

func (p *Packer) layoutOf(result *meters.Result) *Layout {
	if known := p.layouts[string(p.shape)]; known != nil {
		return known
	}
	slots := make([]Slot, len(result.Values))
	for i := range slots {
		slots[i] = slotOf(&result.Values[i], result.Main)
		slots[i].Qualifiers = slices.Clone(slots[i].Qualifiers) // the decoder reuses them
	}
	if p.layouts == nil {
		p.layouts = make(map[string]*Layout)
	}
	made := newLayout(slots)
	p.layouts[string(p.shape)] = made
	return made
}

func slotOf(v, main *meters.Value) Slot {
	return Slot{
		Quantity: v.Quantity, Unit: v.Unit, Text: v.Kind == meters.Text, Time: v.Kind == meters.Time,
		Storage: v.Storage, Tariff: v.Tariff, Subunit: v.Subunit, Function: v.Function, Qualifiers: v.Qualifiers,
		Dated: !v.At.IsZero(), Billing: v.Billing, Main: v == main,
	}
}

// appendShape appends bytes that are equal for equal slots. They are a map key, and never stored.
func appendShape(b []byte, s Slot) []byte {
	var flags uint64
	for i, set := range [...]bool{s.Text, s.Time, s.Dated, s.Billing, s.Main} {
		if set {
			flags |= 1 << i
		}
	}
	for _, n := range [...]uint64{flags, s.Storage, uint64(s.Tariff), uint64(s.Subunit), uint64(len(s.Qualifiers))} {
		b = binary.AppendUvarint(b, n)
	}
	for _, name := range [...]string{string(s.Quantity), string(s.Unit), string(s.Function)} {
		b = append(binary.AppendUvarint(b, uint64(len(name))), name...)
	}
	for _, name := range s.Qualifiers {
		b = append(binary.AppendUvarint(b, uint64(len(name))), name...)
	}
	return b
}

func (p *Packer) packClock(c meters.Clock) {
	date := uint64(c.Year)<<10 | uint64(c.Month)<<6 | uint64(c.Day)<<1
	switch {
	case c == p.clock:
		p.packed = append(p.packed, 0)
	case c.HasTime:
		p.packed = binary.AppendUvarint(p.packed, date|1)
		p.packed = binary.AppendUvarint(p.packed, uint64(c.Hour)<<12|uint64(c.Minute)<<6|uint64(c.Second))
	default:
		p.packed = binary.AppendUvarint(p.packed, date)
	}
	p.clock = c
}

var errBadPacking = errors.New("a reading's stored values are damaged")

// Unpack appends a reading's values to values. Their qualifiers are shared with the layout.
func (l *Layout) Unpack(values []meters.Value, main meters.Decimal, packed []byte) ([]meters.Value, error) {
	u := unpacker{packed: packed}
	for _, s := range l.Slots {
		v := meters.Value{
			Quantity: s.Quantity, Unit: s.Unit, Kind: meters.Number, Storage: s.Storage, Tariff: s.Tariff,
			Subunit: s.Subunit, Function: s.Function, Qualifiers: s.Qualifiers, Billing: s.Billing,
		}
		switch {
		case s.Text:
			v.Kind, v.Text = meters.Text, string(u.take(u.uvarint()))
		case s.Time:
			v.Kind, v.Time = meters.Time, u.clock()
		case s.Main:
			v.Number = main
		default:
			v.Number = u.number()
		}
		if s.Dated {
			v.At = u.clock()
		}
		values = append(values, v)
	}
	if u.short || u.more() {
		return nil, errBadPacking
	}
	return values, nil
}

// unpacker reads packed values. Past the end it gives zeros and remembers that.
type unpacker struct {
	packed    []byte
	at        int
	short     bool
	lastClock meters.Clock
}

func (u *unpacker) more() bool { return u.at < len(u.packed) }

func (u *unpacker) take(n uint64) []byte {
	if n > uint64(len(u.packed)-u.at) {
		u.short = true
		return nil
	}
	u.at += int(n)
	return u.packed[u.at-int(n) : u.at : u.at]
}

// uvarint is binary.Uvarint in half the time, which counts when a year of readings is read.
func (u *unpacker) uvarint() (n uint64) {
	for shift := 0; u.at < len(u.packed) && shift < 64; shift += 7 {
		b := u.packed[u.at]
		if u.at, n = u.at+1, n|uint64(b&0x7F)<<shift; b < 0x80 {
			return n
		}
	}
	u.short = true
	return 0
}

func (u *unpacker) varint() int64 {
	n := u.uvarint()
	return int64(n>>1) ^ -int64(n&1)
}

func (u *unpacker) number() meters.Decimal {
	number := meters.Decimal{Coefficient: u.varint()}
	if exponent := u.take(1); exponent != nil {
		number.Exponent = int8(exponent[0])
	}
	return number
}

func (u *unpacker) clock() meters.Clock {
	date := u.uvarint()
	if date == 0 {
		return u.lastClock
	}
	c := meters.Clock{Year: uint16(date >> 10), Month: uint8(date >> 6 & 15), Day: uint8(date >> 1 & 31), HasTime: date&1 != 0}
	if c.HasTime {
		t := u.uvarint()
		c.Hour, c.Minute, c.Second = uint8(t>>12), uint8(t>>6&63), uint8(t&63)
	}
	u.lastClock = c
	return c
}
