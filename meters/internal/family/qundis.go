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
	shortWalkBySize = 47 // without the present value, which is a standard record, and without encryption
	walkByEncrypted = 0x35
	walkByAllocator = 0xB0
	walkByHeat      = 0xC0
	walkByWater     = 0xC1
	monthEndStorage = 17
)

// walkBy is the fields that both sizes of the block have.
type walkBy struct {
	kind      []byte // a fixed byte, the kind of meter and the VIF of its values
	errorDate []byte
	present   []byte // empty in the short block
	history   []byte // the due date and the last month's end, each with its value, and twelve monthly changes
}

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
	if i < 0 {
		return nil
	}
	size, w := f.Records.List[i].Data[:1], f.Records.List[i].Data[1:]
	switch {
	case size[0] == walkBySize:
		f.Values[i].Kind = model.Absent
		f.note(size, "walk-by block of 53 bytes")
		return readLongWalkBy(f, sender, w)
	case size[0] == shortWalkBySize && sensibleShortWalkBy(w):
		f.Values[i].Kind = model.Absent
		f.note(size, "walk-by block of 47 bytes")
		readWalkBy(f, walkBy{kind: w[6:9], errorDate: w[9:11], history: w[11:]})
	}
	return nil
}

func readLongWalkBy(f *Frame, sender model.ID, w []byte) *model.Problem {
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
	readWalkBy(f, walkBy{kind: w[7:10], errorDate: w[10:12], present: w[12:16], history: w[16:]})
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
		aes.CBC(plain, sealed, crypt.AddressIV(f.Sender, w[2]))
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
	return body[2] == 0x07 && knownWalkByKind(body[3], body[4]) && body[len(body)-1] == records.Filler
}

func sensibleShortWalkBy(w []byte) bool {
	return w[6] == 0x08 && knownWalkByKind(w[7], w[8]) && records.PossibleDate(w[11:13]) && records.PossibleDate(w[17:19])
}

func knownWalkByKind(kind, vif byte) bool {
	_, _, _, isTotal := records.Scale(vif)
	return isTotal && (kind == walkByAllocator || kind == walkByHeat || kind == walkByWater)
}

func readWalkBy(f *Frame, w walkBy) {
	quantity, unit, exponent, _ := records.Scale(w.kind[2])
	register := func(field []byte) model.Value {
		n, ok := records.BCD(field)
		v := number(quantity, unit, n, exponent)
		if !ok {
			v.Kind = model.Absent
		}
		return v
	}
	dated := func(field []byte, storage int) model.Clock {
		date := records.DateG(field[:2])
		f.put(field[2:], stored(register(field[2:]), storage, date))
		f.put(field[:2], stored(timeValue(date), storage, date))
		return date
	}
	f.note(w.kind, "kind of meter, and the unit of its values")
	if len(w.present) > 0 {
		f.put(w.present, register(w.present))
	}
	dated(w.history[:6], dueStorage)
	monthEnd := dated(w.history[6:12], monthEndStorage)
	errorDate := timeValue(records.DateG(w.errorDate))
	errorDate.Function = model.DuringError
	f.put(w.errorDate, errorDate)

	if w.kind[1] == walkByWater {
		exponent++
	}
	for month := range 12 { // oldest first
		field := w.history[12+2*month:][:2]
		if change, ok := records.Int(field); ok {
			at := model.AddMonths(monthEnd, month-11)
			f.put(field, stored(number(quantity, unit, change, exponent), monthEndStorage, at), model.Delta)
		} else {
			f.note(field, "no value for this month")
		}
	}
}
