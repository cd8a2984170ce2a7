package family

import "amrftp/meters/internal/model"

// IME's wired electricity meters put their values behind the manufacturer's VIF: FF, a code
// for the quantity, a byte whose low bits give the scale as in the standard's tables, and for an
// energy its direction. The layout is inferred from published frames.
var ime = Family{Name: "IME", Makers: "IME", Types: []byte{0x02}, Amend: amendIME}

var imeQuantities = map[byte]struct {
	quantity  model.Quantity
	unit      model.Unit
	scaleBits byte
	exponent  int8
}{
	0x80: {model.Energy, model.KilowattHour, 0x07, -6},
	0x81: {"reactive_energy", "kvarh", 0x07, -6},
	0x84: {model.Power, model.Kilowatt, 0x07, -6},
	0x85: {"reactive_power", "kvar", 0x07, -6},
	0x86: {"apparent_power", "kVA", 0x07, -6},
	0x87: {model.Voltage, model.Volt, 0x0F, -9},
	0x88: {"line_voltage", model.Volt, 0x0F, -9},
	0x89: {"current", "A", 0x0F, -12},
	0x8A: {"frequency", "Hz", 0x0F, -9},
}

func amendIME(f *Frame) *model.Problem {
	const forward, backward = "\x3B", "\x3C"
	f.Partial = true // some tariff numbers name partial counters, which must not be added up
	for i := range f.recordValues() {
		v, vib := &f.Values[i], f.Records.List[i].VIB()
		if len(vib) < 3 || vib[0] != 0xFF {
			continue
		}
		m, known := imeQuantities[vib[1]]
		direction := string(vib[3:])
		if !known || direction != "" && direction != forward && direction != backward {
			continue
		}
		v.Quantity, v.Unit, v.Qualifiers = m.quantity, m.unit, nil
		v.Number.Exponent += m.exponent + int8(vib[2]&m.scaleBits)
		if direction == backward {
			f.Qualify(v, model.Backward)
		}
		switch v.Tariff {
		case 5, 7: // the total of an energy, of a power
			v.Tariff = 0
		case 8, 9, 10:
			f.Qualify(v, phases[v.Tariff-8])
			v.Tariff = 0
		}
	}
	return nil
}
