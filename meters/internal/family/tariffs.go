package family

import (
	"slices"

	"amrftp/meters/internal/model"
)

// Several makers use a tariff number for something that is no tariff.

var aquastream = Family{
	Name: "Aquastream", Makers: "IMT", Versions: []byte{0x01},
	Amend: tariff1IsBackward,
	Flags: errorFlags(Bits{
		0: model.Tamper, 2: model.Burst, 3: model.Leak, 7: model.NoFlow, 8: model.BatteryLow, 9: model.Backflow, 10: model.HighFlow,
	}),
}

var topas = Family{Name: "Aquametro Topas", Makers: "AMT", Versions: []byte{0xF1}, Amend: tariff1IsBackward}

// NZR's only energy register is tariff 1, so it is the total even if the meter has more records to send.
var nzr = Family{
	Name: "NZR electricity meter", Makers: "NZR EMH", Versions: []byte{0x00}, Types: []byte{0x02},
	Amend: func(f *Frame) *model.Problem {
		if f.Detail == "" && !slices.ContainsFunc(f.Values, func(v model.Value) bool { return v.Tariff > 1 }) {
			f.Partial = false
		}
		return nil
	},
}

func tariff1IsBackward(f *Frame) *model.Problem {
	f.qualifyAll(model.Backward, 1, 0, model.Volume)
	return nil
}

func tariff1IsCooling(f *Frame) *model.Problem {
	if f.Meter.Medium == model.HeatCooling {
		f.qualifyAll(model.CoolingEnergy, 1, 0, model.Energy, model.Volume)
	}
	return nil
}
