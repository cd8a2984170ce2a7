package family

import (
	"amrftp/meters/internal/model"
	"amrftp/meters/internal/records"
)

// Kamstrup sends standard records, seven frames in eight of them compact. Its info
// codes are records of its own, and the record, not the meter's version, tells their bits.
var kamstrup = Family{
	Name: "Kamstrup", Makers: "KAM KAW",
	Amend: amendKamstrup,
	Flags: []Flags{
		{"\xFF\x20", multical21Alarms},
		{"\xFF\x23", Bits{ // flowIQ
			model.Dry, model.Backflow, model.Leak, model.Burst, model.Tamper, model.BatteryLow, model.LowTemperature,
			model.HighFlow, 9: model.NoFlow,
		}},
		{omsInfoCode, omsAlarms},
		{"\xFF\x21", Bits{ // Multical 302
			model.PowerLoss, model.Backflow, model.TemperatureFault, model.TemperatureFault, model.AirInPipe,
			model.TemperatureFault, 7: model.BatteryLow,
		}},
		{"\xFF\x22", Bits{ // Multical 303, 403, 603 and 803
			model.PowerLoss, model.BatteryLow, model.External, model.TemperatureFault, model.TemperatureFault,
			model.TemperatureFault, model.TemperatureFault, model.TemperatureFault, model.AirInPipe, model.Backflow,
			11: model.HighFlow, model.Leak, model.Leak, model.External, model.External,
			16: model.CommunicationFault, model.SensorFault, model.Leak, model.Leak, model.TemperatureFault, model.TemperatureFault,
			22: model.CommunicationFault, model.SensorFault, model.AirInPipe, model.Backflow,
			27: model.HighFlow, model.Burst, model.Burst, model.Leak, model.Leak,
		}},
	},
	Formats: []string{
		// OmniPower and EM24
		"0404 04843C 042B 04AB3C",
		"0405 04FB8275 04853C 04FB82F53C 01FD17",
		// Multical 21
		"02FF20 0413 4413 615B 6167",
		"02FF20 0413 92013B A1015B 8101E7FF0F",
		"02FF20 0413 4413",
		"02FF20 0413 4413 A1015B 8101E7FF0F",
		"02FF20 0413 4413 615B 5167",
		"02FF20 0413 523B",
		// flowIQ
		"04FF23 4413 523B 06FF1B 426C 6167 5167 023B 0413 8101E7FF0F",
		"02FF20 0413 4413 426C 523B 615B 6167 5167 8101E7FF0F 06FF1B",
		"04FF23 0413 4413 426C 023B 92013B A2013B 06FF1B A1015B 91015B A10167",
		// Pressure sensor
		"2269 1269 0269 05FF09 05FF0A 02FD17",
		// Multical 302
		"0306 4306 0314 426C 022D 01FF21",
		"030E 430E 0313 426C 022D 01FF21",
		"030F 430F 0314 426C 022D 01FF21",
		"0305 4305 4313 43FF07 43FF08 426C 01FF21",
		// Multical 303, 402 and 403
		"0406 0414 04FF07 04FF08 0259 025D 023B 02FF22 026C 4406 4414 426C",
		"040F 04FF07 04FF08 0414 02FD17 043B 0259 025D",
		"0406 04FF07 04FF08 0414 043B 0259 025D 04FF22 026C 4406 4414 426C",
		"040E 04FF07 04FF08 0413 844014 84804014 043B 0259 025D 142D 84100E 84200E 04FF22 026C 440E 4413 C44014 C4804014 426C",
		// Multical 602, 603 and 803
		"0406 04FF07 04FF08 0414 043B 0259 025D 04FF22",
		"0406 04FF07 04FF08 0414 043B 042D 0259 025D 04FF22 0422 143B 142D",
		"02F9FF15 0406 04EEFF07 04EEFF08 0414 844014 84804014 02FD17 026C 426C 4406 4414 C44014 C4804014 043B 0259 025D",
		"040F 04FF07 04FF08 0414 844014 84804014 043B 0259 025D 142D 84100F 84200F 04FF22 026C 440F 4414 C44014 C4804014 426C",
	},
}

var kamstrup602 = Family{
	Name: "Kamstrup Multical 402 and 602", Makers: "KAM", Versions: []byte{0x19, 0x1C},
	Flags: errorFlags(Bits{
		0: model.PowerLoss, 2: model.TemperatureFault, model.TemperatureFault, model.CommunicationFault, model.TemperatureFault,
		model.Leak, model.SensorFault, model.Leak, model.Burst, model.CommunicationFault, model.SensorFault,
		model.AirInPipe, model.AirInPipe, model.Backflow, model.Backflow,
	}),
}

var kamstrupPressure = Family{
	Name: "Kamstrup pressure sensor", Makers: "KAM", Versions: []byte{0x01}, Types: []byte{0x18},
	Flags: errorFlags(Bits{
		model.PressureShock, model.PressureShock, model.HighPressure, model.LowPressure, model.PressureShock, model.DeviceFault,
	}),
}

var (
	multical21Alarms     = Bits{model.Dry, model.Backflow, model.Leak, model.Burst}
	multical21PastAlarms = multical21Alarms.earlier()
)

// omsInfoCode is that of the flowIQ 2200 in OMS mode. Its bit 7 differs from that of FF 23.
const omsInfoCode = "\xFF\x25"

var (
	omsAlarms = Bits{
		model.Dry, model.Backflow, model.Leak, model.Burst, model.Tamper, model.BatteryLow, model.LowTemperature, model.HighTemperature,
	}
	omsPastAlarms = omsAlarms.earlier()
)

// readLoggedInfoCode reads the info code of a log's period. In a frame that is only a log, it is the newest word of the meter.
func readLoggedInfoCode(f *Frame, v *model.Value, word uint64) {
	v.Quantity, v.Qualifiers = model.ErrorFlags, nil
	v.Kind, v.Number = model.Number, model.Decimal{Coefficient: int64(word)}
	if f.Records.Find("\x02"+omsInfoCode) < 0 {
		omsAlarms.raise(&f.Reading, word)
	} else {
		omsPastAlarms.raise(&f.Reading, word)
	}
}

func amendKamstrup(f *Frame) *model.Problem {
	const dryTemperature, noAcousticFigure = 127, "\xFF\x0F"
	for i := range f.recordValues() {
		v, record := &f.Values[i], &f.Records.List[i]
		switch string(record.VIB()) {
		case "\xFF\x07", "\xEE\xFF\x07":
			v.Quantity, v.Unit, v.Qualifiers = "volume_times_flow_temperature", "m3*C", nil
		case "\xFF\x08", "\xEE\xFF\x08":
			v.Quantity, v.Unit, v.Qualifiers = "volume_times_return_temperature", "m3*C", nil
		case "\x5B", "\x67":
			if len(record.Data) == 1 && record.Data[0] == dryTemperature {
				v.Kind = model.Absent
			}
		case "\xFF\x1B", "\xFF\x1C": // acoustic leak figures
			if records.All(record.Data, 0xFF) || string(record.Data) == noAcousticFigure {
				v.Kind = model.Absent
			}
		case omsInfoCode:
			if v.Storage == dueStorage && len(record.Data) == 2 {
				readLoggedInfoCode(f, v, record.Bits())
			}
		case "\xFF\x20":
			// Above the four present alarms, three bits for each tell how long it lasted in the past month.
			for bit, alarm := range multical21PastAlarms {
				if word := record.Bits(); v.Storage == 0 && word>>bit&1 == 0 && word>>(4+3*bit)&7 != 0 {
					f.Raise(alarm)
				}
			}
		}
		if v.Quantity == model.Volume && v.Subunit != 0 {
			f.Qualify(v, model.PulseInput)
		}
	}
	return nil
}
