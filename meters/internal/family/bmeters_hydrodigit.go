package family

import (
	"bytes"
	"slices"

	"amrftp/meters/internal/model"
	"amrftp/meters/internal/records"
)

var bmetersHydrodigit = Family{
	Name: "BMeters Hydrodigit", Makers: "BMT", Types: waterTypes,
	Amend: amendHydrodigit,
}

var hydrodigitVersions = []byte{0x13, 0x15, 0x17}

// hydrodigitParts lists the parts of the manufacturer's block in the order in which they follow its content mask.
var hydrodigitParts = []struct {
	bit, size int
	read      func(*Frame, []byte)
}{
	{0, 1, readHydrodigitBattery}, {1, 4, readHydrodigitFraud}, {7, 3, readHydrodigitLeak},
	{2, 4, func(f *Frame, b []byte) { f.put(b, hydrodigitVolume(f, b, -3), model.Backward) }}, {4, 36, readHydrodigitMonths},
}

// hydrodigitUnknownParts are of unknown place and length. With one of them, only the first part can be found.
const hydrodigitUnknownParts = 0x68

// fillsHydrodigitMask reports whether a block is as long as its content mask says, but for a zero byte and fillers.
func fillsHydrodigitMask(block []byte) bool {
	size := 1
	for _, part := range hydrodigitParts {
		size += part.size * int(block[0]>>part.bit&1)
	}
	if block[0]&hydrodigitUnknownParts != 0 || size > len(block) {
		return false
	}
	rest := bytes.TrimPrefix(block[size:], []byte{0})
	return len(rest) == 0 || records.All(rest, records.Filler)
}

// hydrodigitVolume makes a volume of the block, whose scale is known only of meters that send their total in litres.
// On any other it is a bare count.
func hydrodigitVolume(f *Frame, field []byte, exponent int8) model.Value {
	if f.Records.Find("\x0C\x13") < 0 && f.Records.Find("\x04\x13") < 0 {
		return number(model.Volume, "", le(field), 0)
	}
	return number(model.Volume, model.CubicMetre, le(field), exponent)
}

func amendHydrodigit(f *Frame) *model.Problem {
	block := f.Records.VendorData()
	if len(block) == 0 || !f.knownVersion(hydrodigitVersions...) && !fillsHydrodigitMask(block) {
		return nil
	}
	f.note(block[:1], "content mask")
	rest := block[1:]
	for i, part := range hydrodigitParts {
		if block[0]>>part.bit&1 == 0 || i > 0 && block[0]&hydrodigitUnknownParts != 0 {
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
	if !f.knownVersion(hydrodigitVersions...) && !hydrodigitMonthsRise(f, b, now) {
		now = model.Clock{} // which leaves them undated
	}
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
		f.put(b[:3], stored(hydrodigitVolume(f, b[:3], -2), historyStorage+month-1, at), model.Profile)
	}
}

// hydrodigitMonthsRise reports whether the month ends, in the order that the clock gives them, rise to the present total.
func hydrodigitMonthsRise(f *Frame, b []byte, now model.Clock) bool {
	var last model.Decimal
	for n := range 12 {
		field := b[3*((int(now.Month)+11+n)%12):][:3]
		if records.All(field, 0xFF) || records.All(field, 0) {
			continue
		}
		next := hydrodigitVolume(f, field, -2).Number
		if next.Cmp(last) < 0 {
			return false
		}
		last = next
	}
	total := slices.IndexFunc(f.recordValues(), func(v model.Value) bool { return v.Quantity == model.Volume })
	return total >= 0 && last.Cmp(f.Values[total].Number) <= 0
}
