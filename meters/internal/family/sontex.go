package family

import "amrftp/meters/internal/model"

// The Sontex Supercal 7x9 sends bare records over LoRaWAN.
var supercal = Family{Name: "Sontex Supercal", Amend: amendSupercal}

var sontex = maker("SON")

// ReadSontex splits the payload in Bytes into records.
func (f *Frame) ReadSontex(d *Device) *model.Problem {
	if !f.splitBare(f.Bytes) {
		return model.Problemf(model.Foreign, "the payload is not whole data records, as a Supercal sends")
	}
	f.identifyHeatMeter(d, sontex, f.numberInRecords(sontex))
	if !d.hasAddress() {
		return model.Problemf(model.Foreign, "the payload lacks the meter's number, which a Supercal sends")
	}
	f.chosen = append(f.chosen, &supercal)
	return nil
}

func amendSupercal(f *Frame) *model.Problem {
	const noPower = "\x00\x00\x7F" // 83 MW, seen in a meter without flow
	if i := f.Records.Find("\x03\x2C"); i >= 0 && string(f.Records.List[i].Data) == noPower {
		f.Values[i].Kind = model.Absent
	}
	f.qualifyAll(model.CoolingEnergy, 1, 0, model.Energy, model.Volume)
	return requireWholeEnergies(f)
}
