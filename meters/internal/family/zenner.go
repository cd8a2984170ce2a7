package family

import (
	"amrftp/meters/internal/model"
	"amrftp/meters/internal/records"
)

// Zenner, with its brand Minol, sends the integers' "no value" pattern in BCD records too.
var zenner = Family{
	Name: "Zenner", Makers: "ZRI",
	Amend: func(f *Frame) *model.Problem {
		for i := range f.recordValues() {
			if data := f.Records.List[i].Data; f.Values[i].Kind == model.Number && len(data) >= 3 && records.IsLowest(data) {
				f.Values[i].Kind = model.Absent
			}
		}
		return nil
	},
}

var zennerWater = Family{
	Name: "Zenner water meter with a block of its own", Makers: "ZRI", Versions: []byte{0x0B}, Types: []byte{0x16},
	Amend: func(f *Frame) *model.Problem {
		x := f.Records.VendorData()
		if len(f.Records.List) != 1 || len(x) < 13 {
			return nil
		}
		f.note(x[:5], "status, in an unknown coding")
		if total, ok := records.Int(x[9:13]); ok && total >= 0 {
			f.put(x[9:13], litres(total))
		}
		if monthly, ok := records.Int(x[5:9]); ok && monthly >= 0 {
			f.put(x[5:9], stored(litres(monthly), historyStorage, model.Clock{}))
		}
		return nil
	},
}

var zennerMinomess = Family{
	Name: "Zenner Minomess", Makers: "ZRI", Versions: []byte{0x00, 0x01}, Types: waterTypes,
	Status: Bits{5: past(model.Leak), past(model.Tamper), past(model.Removed)},
	Flags: errorFlags(Bits{
		2: model.BatteryLow, 5: past(model.Leak), past(model.Tamper), past(model.Removed), model.Oversized, model.Undersized,
		10: past(model.Blocked), model.Backflow, past(model.Backflow), model.Leak, model.Removed, model.Burst,
	}),
}

var zennerAllocator = Family{Name: "Zenner allocator", Makers: "ZRI", Versions: []byte{0xFC}, Status: Bits{5: model.Tamper}}

var zennerC5 = Family{
	Name: "Zenner C5", Makers: "ZRI", Versions: []byte{0x88},
	Flags: errorFlags(nil), // they are no bits
	Amend: func(f *Frame) *model.Problem {
		if i := f.Records.Find("\x02" + errorFlagsVIB); i >= 0 {
			raiseC5(f, f.Records.List[i].Bits())
		}
		return tariff1IsCooling(f)
	},
}

// c5Codes lists, largest first, the decimal codes whose sum the C5 sends.
var c5Codes = []struct {
	code  uint64
	alarm model.Alarm
}{
	{2000, model.VerificationExpired}, {1000, model.EndOfLife}, {800, model.CommunicationFault}, {100, model.DeviceFault},
	{50, model.HighFlow}, {40, model.AirInPipe}, {30, model.Backflow}, {20, model.Dry}, {10, model.SensorFault},
	{9, model.DeviceFault}, {8, model.DeviceFault}, {7, model.BatteryLow},
	{6, model.SensorFault}, {5, model.SensorFault}, {4, model.SensorFault}, {3, model.SensorFault},
	{2, model.HighTemperature}, {1, model.LowTemperature},
}

func raiseC5(f *Frame, sum uint64) {
	for _, c := range c5Codes {
		if sum >= c.code {
			f.Raise(c.alarm)
			sum %= c.code
		}
	}
}
