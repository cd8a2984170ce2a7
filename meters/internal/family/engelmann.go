package family

import "amrftp/meters/internal/model"

var engelmannFAW = Family{
	Name: "Engelmann FAW", Makers: "EFE", Versions: []byte{0x00}, Types: []byte{0x06, 0x07},
	Flags: errorFlags(Bits{
		model.SensorFault, model.Reset, model.DeviceFault, model.Removed, model.Tamper, model.Leak, model.Blocked, model.Backflow,
	}),
	Formats: []string{"426C 4413 01FD17 840113 C40113 840213 C40213 840313 C40313 840413 C40413" +
		"840513 C40513 840613 C40613 840713 C40713 840813 046D 0413"},
}

var engelmannMonthEnds = Family{
	Name: "Engelmann water meter", Makers: "EFE", Types: waterTypes,
	Amend: monthEnds(model.Volume, 2, 1, 0x00, 0x03, 0x70),
}

var engelmannCooling = Family{Name: "Engelmann heat and cooling meter", Makers: "EFE", Types: []byte{0x0D}, Amend: tariff1IsCooling}

var engelmannSensostar = Family{
	Name: "Engelmann Sensostar", Makers: "EFE", Versions: []byte{0x00}, Types: []byte{0x04, 0x0A, 0x0B, 0x0C, 0x0D},
	Flags: errorFlags(Bits{
		model.SensorFault, model.SensorFault, model.SensorFault, model.SensorFault, model.SensorFault,
		model.DeviceFault, model.Reset, model.BatteryLow,
	}),
}

var (
	engelmannWaterstar = Family{
		Name: "Engelmann Waterstar", Makers: "EFE", Versions: []byte{0x03, 0x70},
		Flags: waterstarFlags,
	}
	lorenzWaterstar = Family{Name: "Lorenz Waterstar", Makers: "DWZ", Flags: waterstarFlags, Amend: monthEnds(model.Volume, 2, 1)}
)

// Bit 6 is set for a leak and for no use alike.
var waterstarFlags = errorFlags(Bits{
	model.DeviceFault, model.DeviceFault, model.SensorFault, model.SensorFault, model.BatteryLow,
	model.Tamper, model.Leak, model.Backflow, model.HighFlow,
})
