package data

import (
	"cmp"
	"context"
	"encoding/binary"
	"slices"
)

// A footprint lists the days and meters of some frames or readings, in about a byte each. It is a storage format:
// for each day, the day as a signed varint and then, as unsigned ones, the number of its meters and their ids in
// order, each as its difference from the one before.
type footprint []footstep

type footstep struct{ day, meter int64 }

func (f footprint) encode() []byte {
	slices.SortFunc(f, func(a, b footstep) int { return cmp.Or(cmp.Compare(a.day, b.day), cmp.Compare(a.meter, b.meter)) })
	encoded := []byte{}
	for rest := slices.Compact(f); len(rest) > 0; {
		count := slices.IndexFunc(rest, func(step footstep) bool { return step.day != rest[0].day })
		if count < 0 {
			count = len(rest)
		}
		encoded = binary.AppendUvarint(binary.AppendVarint(encoded, rest[0].day), uint64(count))
		var last int64
		for _, step := range rest[:count] {
			encoded, last = binary.AppendUvarint(encoded, uint64(step.meter-last)), step.meter
		}
		rest = rest[count:]
	}
	return encoded
}

// metersByDay decodes a footprint.
func metersByDay(encoded []byte) map[int64][]int64 {
	byDay := make(map[int64][]int64)
	for u := (unpacker{rest: encoded}); len(u.rest) > 0 && !u.short; {
		day := u.varint()
		var meter int64
		for count := u.uvarint(); count > 0 && !u.short; count-- {
			meter += int64(u.uvarint())
			byDay[day] = append(byDay[day], meter)
		}
	}
	return byDay
}

// framesOfUpload returns the stored frames that point into an upload, given its footprint.
func framesOfUpload(ctx context.Context, tx db, upload int64, encoded []byte) ([]storedFrame, error) {
	var frames []storedFrame
	for day, ids := range metersByDay(encoded) {
		found, err := collect(ctx, tx, scanStoredFrame,
			"SELECT "+frameColumns+" FROM "+tx.seek("frames", oneKey, listedKeys)+" WHERE upload_id = ?", day, ids, upload)
		if err != nil {
			return nil, err
		}
		frames = append(frames, found...)
	}
	return frames, nil
}
