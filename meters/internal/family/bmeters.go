package family

import (
	"amrftp/meters/internal/model"
	"amrftp/meters/internal/records"
)

var bmetersHydrodigit = Family{
	Name: "BMeters Hydrodigit", Makers: "BMT", Versions: []byte{0x13, 0x15, 0x17}, Types: []byte{0x06, 0x07},
	Amend: amendHydrodigit,
}

// hydrodigitParts lists the parts of the manufacturer's block in the order in which they follow its content mask.
var hydrodigitParts = []struct {
	bit, size int
	read      func(*Frame, []byte)
}{
	{0, 1, readHydrodigitBattery}, {1, 4, readHydrodigitFraud}, {7, 3, readHydrodigitLeak},
	{2, 4, func(f *Frame, b []byte) { f.put(b, litres(le(b)), model.Backward) }}, {4, 36, readHydrodigitMonths},
}

func amendHydrodigit(f *Frame) *model.Problem {
	const unknownParts = 0x68 // of unknown place and length, so only the first part can be found
	block := f.Records.VendorData()
	if len(block) == 0 {
		return nil
	}
	f.note(block[:1], "content mask")
	rest := block[1:]
	for i, part := range hydrodigitParts {
		if block[0]>>part.bit&1 == 0 || i > 0 && block[0]&unknownParts != 0 {
			continue
		}
		if len(rest) < part.size {
			f.Remark("the manufacturer's block is shorter than its content mask says")
			break
		}
		part.read(f, rest[:part.size])
		rest = rest[part.size:]
	}
	return nil
}

func readHydrodigitBattery(f *Frame, b []byte) {
	centivolts := [16]int64{370, 190, 210, 220, 230, 240, 250, 265, 280, 290, 305, 320, 335, 350, 370, 370}
	f.put(b, number(model.Voltage, model.Volt, centivolts[b[0]&15], -2))
}

// The events come as a date, with no sign of whether they last.
var hydrodigitFraud = Bits{7: model.Tamper, 6: model.Tamper, 5: model.Removed}.earlier()

func readHydrodigitFraud(f *Frame, b []byte) {
	if year := bcd(b[1]); year >= 0 {
		f.put(b, eventDate("fraud_date", model.NewDate(2000+year, int(b[2]&15), bcd(b[3]))))
	}
	hydrodigitFraud.raise(&f.Reading, uint64(b[0]))
}

func readHydrodigitLeak(f *Frame, b []byte) {
	date := bcdDate(b[0], b[1], b[2])
	f.put(b, eventDate("leak_date", date))
	if !date.IsZero() {
		f.Raise(past(model.Leak))
	}
}

// readHydrodigitMonths reads the totals at the ends of January to December, each the last that has passed.
func readHydrodigitMonths(f *Frame, b []byte) {
	now := f.Clock()
	for month := 1; month <= 12; month, b = month+1, b[3:] {
		if records.All(b[:3], 0xFF) || records.All(b[:3], 0) {
			f.note(b[:3], "no value for this month")
			continue
		}
		var at model.Clock
		if !now.IsZero() {
			at = model.AddMonths(model.NewDate(int(now.Year), 1, 31), month-1)
			if month >= int(now.Month) {
				at = model.AddMonths(at, -12)
			}
		}
		f.put(b[:3], stored(number(model.Volume, model.CubicMetre, le(b[:3]), -2), historyStorage+month-1, at), model.Profile)
	}
}

var bmetersRFMTX1 = Family{
	Name: "BMeters RFM-TX1", Makers: "BMT", Versions: []byte{0x05}, Types: []byte{0x06, 0x07},
	OwnsFrame: func(b []byte) bool { return b[ciOffset] == 0x7A && len(b) > 14 && b[13] == 0x06 && b[14] == 0x10 },
	ReadFrame: readRFMTX1,
}

// rfmMasks hide the total. The access number's low nibble picks four bytes.
var rfmMasks = fromHex("7A101A0A 70132213 B90B8E99 79074A16 079ACB69 32A1390E 9C7E6099 B4C480A3" +
	"0ACE1903 F005A586 1698115E 0CC97DA2 4A48E41F 772E8AE8 BD78578C 396F2805")

func readRFMTX1(f *Frame) *model.Problem {
	b := f.Bytes
	if problem := need(b, 21); problem != nil {
		return problem
	}
	access, total := b[11], b[17:21]
	f.Status = b[12]
	f.note(b[11:15], "access number, status and configuration")
	for i := range total {
		total[i] ^= access ^ rfmMasks[4*int(access&15)+i]
	}
	f.Trace.MarkDecrypted(total)
	n, ok := records.BCD(total)
	if !ok || n < 0 {
		return model.Problemf(model.Malformed, "the unmasked total %X is not decimal digits", total)
	}
	f.put(total, litres(n))
	if len(b) >= 34 {
		c := b[28:34]
		f.put(c, timeValue(model.WithTime(bcdDate(c[5], c[4], c[3]), bcd(c[2]), bcd(c[1]), bcd(c[0]))))
	}
	return nil
}

var bmetersHydroclima = Family{
	Name: "BMeters Hydroclima", Makers: "BMP", Versions: []byte{0x53, 0x85}, Types: []byte{0x08},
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
	case len(x) == 0:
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
	bmetersHydrocalm4 = Family{Name: "BMeters Hydrocalm 4", Makers: "BMT", Versions: []byte{0x1A}, Amend: tariff1IsCooling}
	bmetersIWM        = Family{Name: "BMeters IWM-TX5", Makers: "BMT", Versions: []byte{0x18}, Status: Bits{6: model.Tamper}}
)
