package family

import "amrftp/meters/internal/model"

// eBZ and EasyMeter number the phases of a power with a VIFE of their own.
var ebz = Family{
	Name: "eBZ and EasyMeter", Makers: "EBZ ESY", Types: []byte{0x02},
	Amend: func(f *Frame) *model.Problem {
		for i := range f.recordValues() {
			v, vib := &f.Values[i], f.Records.List[i].VIB()
			if v.Quantity == model.Power && len(vib) == 3 && vib[1] == 0xFF && vib[2] >= 1 && vib[2] <= 3 {
				v.Qualifiers = nil
				f.Qualify(v, phases[vib[2]-1])
			}
		}
		return nil
	},
}

var phases = [...]model.Qualifier{"phase_l1", "phase_l2", "phase_l3"}
