package family

import "amrftp/meters/internal/model"

var gwfWater = Family{
	Name: "GWF water meter", Makers: "GWF", Versions: []byte{0x01, 0x3C}, Types: []byte{0x07, 0x0E},
	Amend: func(f *Frame) *model.Problem {
		if x := f.Records.VendorData(); len(x) >= 3 && x[0] == 0x01 {
			f.note(x[:2], "alarm bits")
			gwfAlarms.raise(&f.Reading, uint64(x[1]))
			f.put(x[2:3], halfYears(x[2]>>3))
		}
		return nil
	},
}

var gwfAlarms = Bits{1: model.Leak, 3: model.Burst, 5: model.BatteryLow, 6: model.Backflow}
