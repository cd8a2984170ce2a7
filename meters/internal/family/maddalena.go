package family

import "amrftp/meters/internal/model"

var maddalenaMicroclima = Family{
	Name: "Maddalena Microclima", Makers: "MAD", Types: []byte{0x04},
	Amend: monthEnds(model.Energy, 3, 2, 0x00),
}

// The EVO dates only the newest of its month ends. The others go back from it, against the standard's order.
var maddalenaEVO = Family{
	Name: "Maddalena EVO", Makers: "MAD",
	Amend: func(f *Frame) *model.Problem {
		newest, months := evoSpacing(f)
		if months <= 0 || !f.knownVersion(evoVersion) && !evoHistoryFalls(f) {
			return nil
		}
		for i := range f.recordValues() {
			if v := &f.Values[i]; inEVOHistory(v) && v.Storage > historyStorage {
				v.At = model.AddMonths(newest, months*(historyStorage-int(v.Storage)))
			}
		}
		return nil
	},
}

const (
	evoVersion = 0x50
	evoEnd     = historyStorage + 36 // it has been seen with twelve
)

func inEVOHistory(v *model.Value) bool {
	return v.Quantity == model.Volume && v.Storage >= historyStorage && v.Storage < evoEnd
}

// evoSpacing returns the date of the newest stored value, and the months between two. They are 0 if the
// meter stores at other times, or dates the older values itself.
func evoSpacing(f *Frame) (newest model.Clock, months int) {
	if f.knownVersion(evoVersion) {
		months = 1
	}
	for _, v := range f.recordValues() {
		switch {
		case v.Storage > historyStorage && v.Storage < evoEnd && v.Kind == model.Time:
			return newest, 0
		case v.Storage != historyStorage:
		case v.Quantity == model.StorageInterval && (v.Unit != model.Month || v.Number.Exponent != 0 || v.Number.Coefficient > 12):
			return newest, 0
		case v.Quantity == model.StorageInterval:
			months = int(v.Number.Coefficient)
		case v.Kind == model.Time && v.Function == "" && len(v.Qualifiers) == 0:
			newest = v.Time
		}
	}
	return newest, months
}

// evoHistoryFalls reports whether no stored total is above the one before it, as befits an order of newest first.
func evoHistoryFalls(f *Frame) bool {
	var newer *model.Value
	for i := range f.recordValues() {
		v := &f.Values[i]
		if !inEVOHistory(v) || v.Kind != model.Number || v.Tariff != 0 || v.Subunit != 0 || len(v.Qualifiers) > 0 {
			continue
		}
		if newer != nil && (v.Storage <= newer.Storage || v.Number.Cmp(newer.Number) > 0) {
			return false
		}
		newer = v
	}
	return true
}
