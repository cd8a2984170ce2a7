package family

import (
	"amrftp/meters/internal/model"
	"amrftp/meters/internal/records"
)

var bmetersHydroclima = Family{
	Name: "BMeters Hydroclima", Makers: "BMP", Types: []byte{0x08},
	Amend: amendHydroclima,
}

func amendHydroclima(f *Frame) *model.Problem {
	x := f.Records.VendorData()
	temperature := func(at int, quantity model.Quantity, storage uint64, function model.Function) {
		if at+2 > len(x) {
			return
		}
		n, ok := records.Int(x[at : at+2])
		v := number(quantity, model.Celsius, n, -2)
		v.Storage, v.Function = storage, function
		if !ok {
			v.Kind = model.Absent
		}
		if function == "" {
			f.put(x[at:at+2], v, model.Average)
		} else {
			f.put(x[at:at+2], v)
		}
	}
	allTime := func(at int) {
		if at+3 <= len(x) {
			f.put(x[at:at+3], units(le(x[at:at+3])), "all_time")
		}
	}
	switch {
	case len(x) == 0 || len(f.Records.List) == 1: // version 33 sends nothing but a block, of another layout
	case x[0] == 0x10:
		temperature(7, model.RoomTemperature, 0, "")
		temperature(9, model.RoomTemperature, 0, model.Maximum)
		temperature(15, model.RoomTemperature, dueStorage, "")
		temperature(17, model.RadiatorTemperature, dueStorage, "")
		allTime(21)
	case x[0] == 0x11:
		temperature(11, model.RoomTemperature, 0, "")
		temperature(13, model.RoomTemperature, 0, model.Maximum)
		temperature(9, model.RadiatorTemperature, 0, "")
		temperature(19, model.RoomTemperature, dueStorage, "")
		temperature(17, model.RadiatorTemperature, dueStorage, "")
		for i := range min(4, (len(x)-21)/2) { // past periods
			field := x[21+2*i:][:2]
			f.put(field, stored(units(le(field)), historyStorage+i, model.Clock{}))
			temperature(29+2*i, model.RoomTemperature, uint64(historyStorage+i), "")
		}
		allTime(44)
	}
	return nil
}

// The Hydrocalm 3 repeats its headers: heat comes first, then cooling, then two pulse inputs.
var bmetersHydrocalm3 = Family{
	Name: "BMeters Hydrocalm 3", Makers: "BMT", Versions: []byte{0x0B},
	Status: Bits{7: model.Tamper},
	Amend: func(f *Frame) *model.Problem {
		energies, volumes := 0, 0
		for i := range f.recordValues() {
			v, seen := &f.Values[i], &energies
			if v.Quantity == model.Volume {
				seen = &volumes
			} else if v.Quantity != model.Energy {
				continue
			}
			if v.Storage != 0 || v.Tariff != 0 || v.Subunit != 0 {
				continue
			}
			if *seen++; *seen == 2 {
				f.Qualify(v, model.CoolingEnergy)
			} else if *seen > 2 {
				f.Qualify(v, model.PulseInput)
			}
		}
		return nil
	},
}

var (
	bmetersHydrocalm4 = Family{Name: "BMeters Hydrocalm 4", Makers: "BMT", Types: []byte{0x0D}, Amend: tariff1IsCooling}
	bmetersIWM        = Family{Name: "BMeters IWM-TX5", Makers: "BMT", Versions: []byte{0x18}, Status: Bits{6: model.Tamper}}
)
