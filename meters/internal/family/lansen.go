package family

import "amrftp/meters/internal/model"

var lansen = Family{Name: "Lansen sensor", Makers: "LAS", Status: Bits{6: model.Tamper}}

var lansenSmoke = Family{
	Name: "Lansen smoke detector", Makers: "LAS", Versions: []byte{0x03},
	Flags: []Flags{{"\xFD\x97\x1D", Bits{
		1: model.BatteryLow, model.Smoke, model.Test, model.DeviceFault, model.CommunicationFault, 8: model.EndOfLife,
	}}},
}

var lansenDoor = Family{
	Name: "Lansen door contact", Makers: "LAS",
	Amend: func(f *Frame) *model.Problem {
		if i := f.Records.Find("\x02\xFD\x1B"); i >= 0 {
			switch f.Records.List[i].Bits() {
			case 0x11:
				f.put(nil, textValue("contact", "closed"))
			case 0x55:
				f.put(nil, textValue("contact", "open"))
			}
		}
		return nil
	},
}
