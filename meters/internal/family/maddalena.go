package family

import "amrftp/meters/internal/model"

var maddalenaMicroclima = Family{
	Name: "Maddalena Microclima", Makers: "MAD", Versions: []byte{0x00}, Types: []byte{0x04},
	Amend: monthEnds(model.Energy, 3, 2),
}

// The EVO dates only the newest of its twelve month ends. The others go back from it.
var maddalenaEVO = Family{
	Name: "Maddalena EVO", Makers: "MAD", Versions: []byte{0x50},
	Amend: func(f *Frame) *model.Problem {
		var newest model.Clock
		for _, v := range f.recordValues() {
			switch {
			case v.Storage != historyStorage:
			case v.Quantity == model.StorageInterval && (v.Unit != model.Month || v.Number.Coefficient != 1):
				return nil // the meter is set to store at other times
			case v.Kind == model.Time && v.Function == "" && len(v.Qualifiers) == 0:
				newest = v.Time
			}
		}
		for i := range f.recordValues() {
			if v := &f.Values[i]; v.Quantity == model.Volume && v.Storage > historyStorage && v.Storage < historyStorage+12 {
				v.At = model.AddMonths(newest, historyStorage-int(v.Storage))
			}
		}
		return nil
	},
}
