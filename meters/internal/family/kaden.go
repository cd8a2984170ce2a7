package family

import "amrftp/meters/internal/model"

// These water meters report a leak in the status byte: as its general alarm, and with a bit for its size.
var (
	kadenWater = Family{
		Name: "Kaden water meter", Makers: "KDN VIP", Versions: []byte{0x01}, Types: waterTypes,
		Status: Bits{5: model.Leak, 6: model.Leak}, Amend: generalAlarmIsLeak,
	}
	picoflux = Family{
		Name: "Ecomess Picoflux", Makers: "ECM", Versions: []byte{0x05},
		Status: Bits{5: model.Leak, 6: model.Leak}, Amend: generalAlarmIsLeak,
	}
)

func generalAlarmIsLeak(f *Frame) *model.Problem {
	if f.Status&3 == 3 {
		f.Status &^= 3
		f.Raise(model.Leak)
	}
	return nil
}
