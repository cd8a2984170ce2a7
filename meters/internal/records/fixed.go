package records

import "amrftp/meters/internal/model"

// fixedUnits gives the ranges of unit codes in the fixed data structure. Each rises by tens from its exponent.
var fixedUnits = []struct {
	first, last byte
	quantity    model.Quantity
	unit        model.Unit
	exponent    int8
}{
	{0x02, 0x0A, model.Energy, model.KilowattHour, -3},
	{0x0B, 0x13, model.Energy, model.Gigajoule, -6},
	{0x14, 0x1C, model.Power, model.Kilowatt, -3},
	{0x26, 0x2E, model.Volume, model.CubicMetre, -6},
	{0x2F, 0x37, model.Flow, model.CubicMetrePerHour, -6},
	{0x39, 0x39, model.Allocation, model.HCA, 0},
}

// ReadFixed reads the two units and the two counters of the fixed data structure of early wired meters.
func ReadFixed(r *model.Reading, t *model.Trace, status byte, data []byte) *model.Problem {
	const (
		size         = 2 + 2*4
		unitBits     = 0x3F
		storedAsOne  = 0x3E // counter 2 is a stored value of counter 1
		otherCodings = 0xC3 // sources differ on which of these status bits mean "binary" and "stored"
	)
	switch {
	case len(data) < size:
		return model.Problemf(model.Truncated, "the fixed data structure ends within its counters")
	case len(data) > size:
		return model.Problemf(model.Malformed, "the fixed data structure is %d bytes too long", len(data)-size)
	case status&otherCodings != 0:
		return model.Problemf(model.Unsupported, "status %02X may mean that the counters are binary, or stored values", status)
	}
	t.Add(Layer, data[:2], "medium, and the units of the two counters")
	for i := range 2 {
		code, counter := data[i]&unitBits, data[2+4*i:][:4]
		v := r.Add(model.Dimensionless, "")
		if i == 1 && code == storedAsOne {
			code, v.Storage = data[0]&unitBits, 1
		}
		var ok bool
		if v.Number.Coefficient, ok = BCD(counter); !ok {
			v.Kind = model.Absent
		}
		for _, u := range fixedUnits {
			if code >= u.first && code <= u.last {
				v.Quantity, v.Unit, v.Number.Exponent = u.quantity, u.unit, u.exponent+int8(code-u.first)
			}
		}
		if t != nil {
			t.Add(Layer, counter, model.Label(v)+": "+model.Amount(v))
		}
	}
	return nil
}
