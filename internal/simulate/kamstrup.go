package simulate

import (
	"crypto/cipher"
	"slices"
	"time"
)

// fullFrameEvery is in days, so that a gateway that listens daily gets the real
// meters' one full frame in eight.
const fullFrameEvery = 8

func (m *Meter) kamstrupPayload(t time.Time) []byte {
	records := m.model.records(m, t)
	plain := append([]byte{ciFull}, join(records)...)
	if days := t.Truncate(day).Sub(m.start.Truncate(day)) / day; days%fullFrameEvery != 0 {
		plain = compact(records)
	}
	plain = append(crc(plain), plain...)

	const counterMode = 1 << 29
	minutes := (t.Unix() - m.installed.Unix()) / 60
	session := littleEndian(counterMode|minutes%(1<<25)<<4|m.sent(t)%16, 4)
	counter := slices.Concat(m.address[:], []byte{synchronous}, session, make([]byte, 3))
	cipher.NewCTR(newCipher(m.Key), counter).XORKeyStream(plain, plain)
	return slices.Concat([]byte{ciSessionELL, synchronous, byte(m.sent(t))}, session, plain)
}

// compact leaves out the records' headers, and sends their checksum instead.
func compact(records []record) []byte {
	var headers, data []byte
	for _, r := range records {
		headers, data = append(headers, r.header...), append(data, r.data...)
	}
	return slices.Concat([]byte{ciCompact}, crc(headers), crc(join(records)), data)
}

// crc returns the checksum of EN 13757-4, low byte first.
func crc(b []byte) []byte {
	var sum uint16
	for _, c := range b {
		sum ^= uint16(c) << 8
		for range 8 {
			sum = sum<<1 ^ 0x3D65*(sum>>15)
		}
	}
	return littleEndian(int64(^sum), 2)
}

func multical21Records(m *Meter, t time.Time) []record {
	var info int64
	if m.leaks(t) {
		info = 1 << 2
	}
	return []record{
		integer("\x02\xFF\x20", info),
		integer("\x04\x13", m.count(t)),
		integer("\x44\x13", m.closing(monthStart(t, 0))),
		integer("\x61\x5B", int64(11-4*coldness(t))), // the lowest water temperature
		integer("\x61\x67", int64(16-4*coldness(t))), // and air temperature
	}
}

func omniPowerRecords(m *Meter, t time.Time) []record {
	return []record{
		integer("\x04\x04", m.count(t)), integer("\x04\x84\x3C", 0),
		integer("\x04\x2B", m.rate(t)), integer("\x04\xAB\x3C", 0),
	}
}

func multical403Records(m *Meter, t time.Time) []record {
	volume, flow, supply, back := m.heatCircuit(t)
	due := yearStart(t)
	dueVolume, _, _, _ := m.heatCircuit(due)
	return []record{
		integer("\x04\x06", m.count(t)),
		// Cubic metres times the mean supply temperature, and the return's.
		integer("\x04\xFF\x07", volume*60/100), integer("\x04\xFF\x08", volume*40/100),
		integer("\x04\x14", volume), integer("\x04\x3B", flow),
		integer("\x02\x59", supply), integer("\x02\x5D", back),
		integer("\x04\xFF\x22", 0),
		{"\x02\x6C", dateG(t)},
		integer("\x44\x06", m.closing(due)), integer("\x44\x14", dueVolume),
		{"\x42\x6C", dateG(due.Add(-day))},
	}
}
