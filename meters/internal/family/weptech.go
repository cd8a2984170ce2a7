package family

import "amrftp/meters/internal/model"

// Weptech's sensors send a signal level in steps of 2 dB from -130 dBm, under the standard's VIF for plain dBm.
var weptech = Family{
	Name: "Weptech sensor", Makers: "WEP",
	Amend: func(f *Frame) *model.Problem {
		if i := f.Records.Find("\x01\xFD\x71"); i >= 0 && f.Values[i].Number.Coefficient >= 0 {
			level := &f.Values[i].Number
			level.Coefficient = 2*level.Coefficient - 130
		}
		return nil
	},
}
