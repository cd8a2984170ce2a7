package packing

import (
	"cmp"
	"encoding/binary"
	"slices"
)

// A Footprint lists the days and meters of some frames or readings, in about a byte each. It is a storage format:
// for each day, the day as a signed varint and then, as unsigned ones, the number of its meters and their ids in
// order, each as its difference from the one before.
type Footprint []MeterDay

// MeterDay is one entry of a Footprint.
type MeterDay struct{ Day, Meter int64 }

// Encode returns the stored form. It sorts f.
func (f Footprint) Encode() []byte {
	slices.SortFunc(f, func(a, b MeterDay) int { return cmp.Or(cmp.Compare(a.Day, b.Day), cmp.Compare(a.Meter, b.Meter)) })
	encoded := []byte{}
	for rest := slices.Compact(f); len(rest) > 0; {
		count := slices.IndexFunc(rest, func(step MeterDay) bool { return step.Day != rest[0].Day })
		if count < 0 {
			count = len(rest)
		}
		encoded = binary.AppendUvarint(binary.AppendVarint(encoded, rest[0].Day), uint64(count))
		var last int64
		for _, step := range rest[:count] {
			encoded, last = binary.AppendUvarint(encoded, uint64(step.Meter-last)), step.Meter
		}
		rest = rest[count:]
	}
	return encoded
}

// MetersByDay decodes a footprint.
func MetersByDay(encoded []byte) map[int64][]int64 {
	byDay := make(map[int64][]int64)
	for u := (unpacker{packed: encoded}); u.more() && !u.short; {
		day := u.varint()
		var meter int64
		for count := u.uvarint(); count > 0 && !u.short; count-- {
			meter += int64(u.uvarint())
			byDay[day] = append(byDay[day], meter)
		}
	}
	return byDay
}
