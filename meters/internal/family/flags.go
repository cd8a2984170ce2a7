package family

import "amrftp/meters/internal/model"

// Bits names the alarm of each bit, from the lowest on.
type Bits []model.Alarm

// Flags names the bits of the record that has a VIB: its VIF and VIFEs, as bytes.
type Flags struct {
	VIB  string
	Bits Bits
}

const errorFlagsVIB = "\xFD\x17"

// errorFlags describes the standard's record for error flags, whose bits are the maker's to define.
func errorFlags(bits Bits) []Flags { return []Flags{{errorFlagsVIB, bits}} }

func past(a model.Alarm) model.Alarm { return model.PastOf(a) }

// earlier returns the same bits as events that are over.
func (bits Bits) earlier() Bits {
	over := make(Bits, len(bits))
	for i, alarm := range bits {
		if alarm != "" {
			over[i] = past(alarm)
		}
	}
	return over
}

func (bits Bits) raise(r *model.Reading, word uint64) {
	for i := 0; word != 0 && i < len(bits); i, word = i+1, word>>1 {
		if word&1 != 0 && bits[i] != "" {
			r.Raise(bits[i])
		}
	}
}

// readFlags raises the alarms of the present flag records. Set bits of unknown meaning raise one alarm for all.
func (f *Frame) readFlags() {
	for i := range f.recordValues() {
		v, record := &f.Values[i], &f.Records.List[i]
		if v.Quantity != model.ErrorFlags && v.Quantity != model.VendorValue || v.Storage != 0 || v.Function == model.Maximum {
			continue
		}
		bits, known := f.bitsOf(record.VIB())
		switch {
		case known && len(record.Data) > 0 && len(record.Data) < 8:
			v.Quantity, v.Qualifiers = model.ErrorFlags, nil
			v.Kind, v.Number = model.Number, model.Decimal{Coefficient: le(record.Data)}
			bits.raise(&f.Reading, record.Bits())
		case v.Quantity == model.ErrorFlags && v.Kind == model.Number && v.Number.Coefficient != 0:
			f.Raise(model.ErrorFlagged)
		}
	}
}

func (f *Frame) bitsOf(vib []byte) (Bits, bool) {
	for _, family := range f.chosen {
		for _, flags := range family.Flags {
			if flags.VIB == string(vib) {
				return flags.Bits, true
			}
		}
	}
	return nil, false
}
