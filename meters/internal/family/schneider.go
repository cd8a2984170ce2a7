package family

import "amrftp/meters/internal/model"

// The iEM3000 sends its energies as integers in Wh, and repeats them in a later frame as floats under the
// same VIF. Those are in kWh, as four meters show, and have only seven digits. Its powers are right as they are.
var schneider = Family{
	Name: "Schneider iEM3000", Makers: "SEC", Types: []byte{0x02},
	Amend: func(f *Frame) *model.Problem {
		const wattHourVIF = 0x03
		for i := range f.recordValues() {
			v, record := &f.Values[i], &f.Records.List[i]
			if v.Quantity != model.Energy || !record.IsFloat() {
				continue
			}
			if record.VIB()[0]&0x7F == wattHourVIF {
				v.Number.Exponent += 3
			}
			f.Qualify(v, model.Approximate)
		}
		return nil
	},
}
