package simulate

import "time"

// record is a data record of EN 13757-3.
type record struct {
	header string // DIF, DIFEs, VIF and VIFEs
	data   []byte
}

// integer codes n in the length and the coding that the header's DIF names.
func integer(header string, n int64) record {
	size := int(header[0] & 0x07)
	if header[0]&0x08 != 0 {
		return record{header, bcd(n, size)}
	}
	return record{header, littleEndian(n, size)}
}

func littleEndian(n int64, size int) []byte {
	b := make([]byte, size)
	for i := range b {
		b[i] = byte(n >> (8 * i))
	}
	return b
}

func bcd(n int64, size int) []byte {
	b := make([]byte, size)
	for i := range b {
		b[i] = byte(n/10%10<<4 | n%10)
		n /= 100
	}
	return b
}

// dateG codes a date as type G.
func dateG(t time.Time) []byte {
	year := t.Year() % 100
	return []byte{byte(year&7<<5 | t.Day()), byte(year>>3<<4 | int(t.Month()))}
}

// clock is the meter's time as type F, whose century bits say 20xx.
func clock(t time.Time) record {
	return record{"\x04\x6D", append([]byte{byte(t.Minute()), byte(t.Hour()) | 0x20}, dateG(t)...)}
}

func join(records []record) []byte {
	var b []byte
	for _, r := range records {
		b = append(append(b, r.header...), r.data...)
	}
	return b
}

// storageHeader returns the DIF, and the DIFE if needed, of a storage below 32.
func storageHeader(dif byte, storage int) string {
	dif |= byte(storage&1) << 6
	if storage < 2 {
		return string([]byte{dif})
	}
	return string([]byte{dif | 0x80, byte(storage >> 1)})
}

// register returns the clock, the present value, that of 31 December in storage
// 1, and those of the last month ends from storage 2 on, each with its date.
func (m *Meter) register(t time.Time, dif byte, vif string, months int) []record {
	records := []record{clock(t), integer(storageHeader(dif, 0)+vif, m.count(t))}
	for storage := 1; storage <= 1+months; storage++ {
		midnight := yearStart(t)
		if storage > 1 {
			midnight = monthStart(t, storage-2)
		}
		records = append(records,
			record{storageHeader(0x02, storage) + "\x6C", dateG(midnight.Add(-day))},
			integer(storageHeader(dif, storage)+vif, m.closing(midnight)))
	}
	return records
}

func waterRecords(m *Meter, t time.Time) []record {
	var flags int64
	if m.leaks(t) {
		flags = 1 << 6 // as the Waterstar has it
	}
	return append(m.register(t, 0x04, "\x13", 3), integer("\x02\x3B", m.rate(t)), integer("\x02\xFD\x17", flags))
}

// heatCircuit returns the water's side of a heat meter: its volume in 10 litres,
// its flow in litres an hour, and its two temperatures in hundredths of a degree.
func (m *Meter) heatCircuit(t time.Time) (volume, flow, supply, back int64) {
	const cooling, whPerLitre = 20, 23 // water that cools by 20 K gives 23 Wh a litre
	supply = int64(100 * (55 + 12*coldness(t)))
	return int64(m.used(t) * 100 / whPerLitre), m.rate(t) / whPerLitre, supply, supply - 100*cooling
}

func heatRecords(m *Meter, t time.Time) []record {
	volume, flow, supply, back := m.heatCircuit(t)
	return append(m.register(t, 0x04, "\x06", 1),
		integer("\x04\x14", volume), integer("\x03\x2B", m.rate(t)), integer("\x02\x3B", flow),
		integer("\x02\x59", supply), integer("\x02\x5D", back), integer("\x01\xFD\x17", 0))
}

func electricityRecords(m *Meter, t time.Time) []record {
	decivolts := m.luck.at(t.Unix()).between(2270, 2340)
	return append(m.register(t, 0x06, "\x03", 1),
		integer("\x06\x83\x3C", 0), integer("\x04\x2B", m.rate(t)), integer("\x02\xFD\x48", int64(decivolts)))
}

func gasRecords(m *Meter, t time.Time) []record {
	return append(m.register(t, 0x0C, "\x14", 2), integer("\x02\xFD\x17", 0))
}

func allocatorRecords(m *Meter, t time.Time) []record { return m.register(t, 0x0B, "\x6E", 3) }
