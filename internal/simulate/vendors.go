package simulate

import (
	"encoding/binary"
	"slices"
	"time"
)

// priosPayload is that of a Diehl IZAR water meter.
func priosPayload(m *Meter, t time.Time) []byte {
	const (
		ci, every8Seconds, litres = 0xA2, 0x01, 0x13
		leakNow, check            = 0x80, 0x4B
	)
	halfYearsLeft := 30 - int(t.Sub(m.installed)/(182*day))
	header := []byte{ci, every8Seconds, byte(min(max(halfYearsLeft, 2), 30)), 0, litres}
	if m.leaks(t) {
		header[2] |= leakNow
	}
	due := yearStart(t)
	data := slices.Concat([]byte{check}, littleEndian(m.count(t), 4), littleEndian(m.closing(due), 4), dateG(due.Add(-day)))
	return append(header, scramble(m.address[:], header, data)...)
}

// scramble applies Diehl's shift register to data, under the IZAR's default key.
func scramble(address, header, data []byte) []byte {
	const key = 0x39BC8A10 ^ 0xE66D83F8
	be := binary.BigEndian
	state := key ^ be.Uint32(address) ^ be.Uint32(address[4:]) ^ be.Uint32(header)
	for i := range data {
		for range 8 {
			state = state<<1 | (state>>1^state>>2^state>>11^state>>31)&1
		}
		data[i] ^= byte(state)
	}
	return data
}

// techemValues returns the due date and its value, then today's date and what
// was counted from the due date until last midnight.
func techemValues(m *Meter, t time.Time) []byte {
	midnight, due := t.Truncate(day), yearStart(t)
	dueDay, since := due.Add(-day), m.count(midnight)
	if !m.model.usage.yearly {
		since -= m.closing(due)
	}
	return slices.Concat(
		littleEndian(int64(dueDay.Year()-2000)<<9|int64(dueDay.Month())<<5|int64(dueDay.Day()), 2),
		littleEndian(m.closing(due), 2),
		littleEndian(int64(t.Year()&1)<<13|int64(t.Month())<<9|int64(t.Day())<<4, 2),
		littleEndian(since, 2))
}

// The history that ends a Techem frame is in an unknown packing, and left as zeros.
func techemWaterPayload(m *Meter, t time.Time) []byte {
	return slices.Concat([]byte{0xA2, 0x06}, techemValues(m, t), make([]byte, 28))
}

func techemAllocatorPayload(m *Meter, t time.Time) []byte {
	room := 100 * (21.5 - 1.5*coldness(t))
	radiator := room + 1200*(1+coldness(t))
	return slices.Concat([]byte{0xA0, 0x11}, techemValues(m, t),
		littleEndian(int64(room), 2), littleEndian(int64(radiator), 2), make([]byte, 27))
}
