package family

import "amrftp/meters/internal/model"

const (
	eitn30Size, eitn40Size = 26, 65
	eitn30Version          = 0x04
)

var eitn40Versions = []byte{0x09, 0x0D}

var apatorEITN30 = Family{
	Name: "Apator E-ITN 30", Makers: apatorMakers, Types: []byte{0x08},
	OwnsFrame: ciBetween(0xA0, 0xA0), ReadFrame: readEITN30,
}

var apatorEITN40 = Family{
	Name: "Apator E-ITN 40", Makers: apatorMakers, Types: []byte{0x08},
	OwnsFrame: func(b []byte) bool { return b[ciOffset] == 0xA0 && len(b) >= eitn40Size },
	ReadFrame: readEITN40,
}

func readEITN40(f *Frame) *model.Problem {
	const firstMonth, months = 19, 16
	b := f.Bytes
	date, current := packedDate(b[59:], 7), le(b[51:53])
	used := func(monthsBack int) []byte { return b[firstMonth+2*monthsBack:][:2] }
	if !f.knownVersion(eitn40Versions...) {
		// The months since the start of the billing period add up to its units.
		startMonth, sum := int(le(b[13:15]))>>5&15, int64(0)
		for n := range (int(date.Month)+24-startMonth)%12 + 1 {
			sum += le(used(n))
		}
		if date.IsZero() || sum != current {
			return f.layoutMismatch()
		}
	}
	if date.IsZero() && le(b[59:61]) != 0 {
		return noDate("reading", b[59:61])
	}
	f.note(b[13:15], "start of the billing period")
	f.put(b[51:53], units(current))
	f.put(b[53:55], stored(units(le(b[53:55])), dueStorage, model.Clock{}))
	f.put(b[59:61], timeValue(date))
	for n, end := 0, date; n < months; n, end = n+1, daysBefore(end, int(end.Day)) {
		f.put(used(n), stored(units(le(used(n))), historyStorage+n, end), model.Delta)
	}
	return nil
}

func readEITN30(f *Frame) *model.Problem {
	if f.knownVersion(eitn40Versions...) {
		return need(f.Bytes, eitn40Size) // or that family would have had it
	}
	known := f.knownVersion(eitn30Version)
	if !known && len(f.Bytes) != eitn30Size {
		return f.layoutMismatch()
	}
	if problem := need(f.Bytes, eitn30Size); problem != nil {
		return problem
	}
	e := f.Payload()[1:]
	date := packedDate(e[9:], 5)
	switch {
	case date.IsZero() && !known:
		return f.layoutMismatch()
	case date.IsZero() && le(e[9:11]) != 0:
		return noDate("reading", e[9:11])
	}
	f.put(e[7:9], units(le(e[7:9])))
	f.put(e[3:5], stored(units(le(e[3:5])), dueStorage, model.Clock{}))
	f.put(e[9:11], timeValue(date))
	f.put(e[5:7], eventDate("seal_broken_date", packedDate(e[5:], 5)))
	if le(e[5:7]) != 0 {
		f.Raise(model.Tamper)
	}
	const per256 = 390625 // × 10^-8
	f.put(e[13:15], number(model.RoomTemperature, model.Celsius, le(e[13:15])*per256, -8), model.Average)
	lastSeason := number(model.RoomTemperature, model.Celsius, le(e[11:13])*per256, -8)
	f.put(e[11:13], stored(lastSeason, dueStorage, model.Clock{}), model.Average)
	return nil
}
