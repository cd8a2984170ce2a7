package family

import (
	"amrftp/meters/internal/crypt"
	"amrftp/meters/internal/link"
	"amrftp/meters/internal/model"
	"amrftp/meters/internal/records"
)

// Qundis meters, also sold by Siemens, alternate between standard frames and ones with a "walk-by" block.
var qundis = Family{Name: "Qundis", Makers: "QDS LSE", Amend: amendQundis}

// The smoke detector's error flags may not show an alarm, but it counts them in a record with the unit "#AL".
var qundisSmoke = Family{
	Name: "Qundis smoke detector", Makers: "QDS LSE", Types: []byte{0x1A},
	Amend: func(f *Frame) *model.Problem {
		for i := range f.recordValues() {
			switch v := &f.Values[i]; v.Unit {
			case "#UI":
				v.Quantity, v.Unit = "test_count", ""
			case "#AL":
				v.Quantity, v.Unit = "alarm_count", ""
				if v.Kind == model.Number && v.Number.Coefficient != 0 {
					f.Raise(past(model.Smoke))
				}
			}
		}
		return nil
	},
}

const (
	walkBySize      = 53
	walkByEncrypted = 0x35
	walkByAllocator = 0xB0
	walkByHeat      = 0xC0
	walkByWater     = 0xC1
	monthEndStorage = 17
)

func amendQundis(f *Frame) *model.Problem {
	sender := f.Meter.ID
	// A radio module names the meter that it sits on in a first record.
	if f.Records.Find("\x07\x79") == 0 && f.Meter.Medium == model.Adapter {
		address := f.Records.List[0].Data
		f.Meter, f.Values[0].Kind = link.LongAddress(address).Identity(), model.Absent
		if f.Trace != nil {
			link.ExplainAddress(f.Trace, Layer, address[4:6], address[:4], address[6:])
		}
	}
	i := f.Records.Find("\x0D\xFF\x5F")
	if i < 0 || f.Records.List[i].Data[0] != walkBySize {
		return nil
	}
	f.Values[i].Kind = model.Absent
	f.note(f.Records.List[i].Data[:1], "walk-by block of 53 bytes")
	w := f.Records.List[i].Data[1:]
	f.note(w[:5], "walk-by header: access counter, and whether it is encrypted")
	switch w[4] {
	case 0:
		if !sensibleWalkBy(w[5:]) {
			return model.Problemf(model.Unsupported, "the Qundis walk-by block has an unknown layout")
		}
	case walkByEncrypted:
		if problem := openWalkBy(f, sender, w); problem != nil {
			return problem
		}
	default:
		return model.Problemf(model.Unsupported, "the Qundis walk-by block is coded by unknown method %02X", w[4])
	}
	readWalkBy(f, w)
	return nil
}

func openWalkBy(f *Frame, sender model.ID, w []byte) *model.Problem {
	sealed := w[5:]
	f.Keys.SelectEither(f.Meter.ID, sender)
	switch {
	case f.Keys.Open(sealed, nil, func(k crypt.Key, plain []byte, _ bool) bool {
		aes := f.Keys.AES(k)
		if aes == nil {
			return false
		}
		aes.CBC(plain, sealed, crypt.AddressIV([8]byte(f.Bytes[2:]), w[2]))
		// An IV that is wrong in its second half leaves the fixed bytes right, and spoils the present value.
		_, isDecimal := records.BCD(plain[7:11])
		return sensibleWalkBy(plain) && isDecimal
	}):
		f.Trace.MarkDecrypted(sealed)
	case sensibleWalkBy(sealed):
		f.Keys.FoundOpen()
	default:
		f.note(sealed, "encrypted")
		return f.Keys.Locked("AES in a Qundis walk-by block")
	}
	return nil
}

// sensibleWalkBy tests the fixed bytes of a block without its header. There is no other check.
func sensibleWalkBy(body []byte) bool {
	_, _, _, isTotal := records.Scale(body[4])
	kind := body[3]
	return body[2] == 0x07 && (kind == walkByAllocator || kind == walkByHeat || kind == walkByWater) &&
		isTotal && body[len(body)-1] == records.Filler
}

func readWalkBy(f *Frame, w []byte) {
	quantity, unit, exponent, _ := records.Scale(w[9])
	register := func(field []byte) model.Value {
		n, ok := records.BCD(field)
		v := number(quantity, unit, n, exponent)
		if !ok {
			v.Kind = model.Absent
		}
		return v
	}
	f.note(w[7:10], "kind of meter, and the unit of its values")
	f.put(w[12:16], register(w[12:16]))
	due, monthEnd := records.DateG(w[16:18]), records.DateG(w[22:24])
	f.put(w[18:22], stored(register(w[18:22]), dueStorage, due))
	f.put(w[16:18], stored(timeValue(due), dueStorage, due))
	f.put(w[24:28], stored(register(w[24:28]), monthEndStorage, monthEnd))
	f.put(w[22:24], stored(timeValue(monthEnd), monthEndStorage, monthEnd))
	errorDate := timeValue(records.DateG(w[10:12]))
	errorDate.Function = model.DuringError
	f.put(w[10:12], errorDate)

	if w[8] == walkByWater {
		exponent++
	}
	for month := range 12 { // oldest first
		field := w[28+2*month:][:2]
		if change, ok := records.Int(field); ok {
			at := model.AddMonths(monthEnd, month-11)
			f.put(field, stored(number(quantity, unit, change, exponent), monthEndStorage, at), model.Delta)
		} else {
			f.note(field, "no value for this month")
		}
	}
}
