package records

import (
	"fmt"

	"amrftp/meters/internal/model"
)

// Layer is the application layer's name in an explanation.
const Layer = "records"

// Set is the records of one frame. Its buffers serve frame after frame.
//
// Fill List, call ReadValues, let the meter's family amend the values, and call
// Complete. The reading's first values match List one for one, absent ones included.
type Set struct {
	List []Record

	profiles []profile
	stamps   []stamp
}

var functions = [4]model.Function{"", model.Maximum, model.Minimum, model.DuringError}

// Reset empties the set.
func (s *Set) Reset() { s.List, s.profiles = s.List[:0], s.profiles[:0] }

// ReadValues adds a value for each record to an empty reading.
func (s *Set) ReadValues(r *model.Reading) {
	for i := range s.List {
		rec := &s.List[i]
		v := r.Add("", "")
		v.Kind = model.Absent
		if rec.IsVendorData() {
			v.Quantity = model.VendorData
			r.Partial = r.Partial || rec.Header[0] == difMoreFollows
			if data := rec.Data; len(data) > 0 && !All(data, Filler) {
				v.Kind, v.Text = model.Text, Hex(data)
			}
			continue
		}
		readPlace(v, rec.Header[:rec.vif])
		s.readValue(r, v, i)
	}
}

// readPlace reads the function, storage number, tariff and subunit from a DIF and its DIFEs.
func readPlace(v *model.Value, dib []byte) {
	v.Function, v.Storage = functions[dib[0]>>4&3], uint64(dib[0]>>6&1)
	for k, dife := range dib[1:] {
		v.Storage |= uint64(dife&15) << (4*k + 1)
		v.Tariff |= uint32(dife>>4&3) << (2 * k)
		v.Subunit |= uint16(dife>>6&1) << k
	}
}

func (s *Set) readValue(r *model.Reading, v *model.Value, index int) {
	rec := &s.List[index]
	base, vifes := rec.meaning()
	m := *base
	var profileVIFE byte
	var noData bool
	switch vif := rec.Header[rec.vif] &^ extension; {
	case m.quantity == "":
		m.quantity = "unknown"
		r.Qualify(v, model.Qualifier(fmt.Sprintf("vif_%x", rec.VIB())))
	case vif == vifVendor:
		if len(vifes) > 0 {
			qualifyVendor(r, v, vifes)
		}
	default:
		if vif == vifPlainText {
			m.unit = model.Unit(text(rec.Header[rec.textStart:rec.textEnd]))
		}
		profileVIFE, noData = combine(r, v, &m, vifes)
	}
	v.Quantity, v.Unit = m.quantity, m.unit

	switch coding := rec.Header[0] & 0x0F; {
	case noData, base.kind == secret:
	case profileVIFE != 0 && coding == codingVariable:
		s.profiles = append(s.profiles, profile{index, profileVIFE, m})
	case coding == codingVariable:
		readVariable(r, v, &m, rec.Data[0], rec.Data[1:])
	case m.kind == timePoint:
		readDate(r, v, rec.Data)
	default:
		if profileVIFE != 0 {
			r.Qualify(v, combinableVIFEs[profileVIFE].qualifier)
		}
		readFixed(r, v, &m, coding, rec.Data)
	}
}

func readFixed(r *model.Reading, v *model.Value, m *meaning, coding byte, data []byte) {
	if v.Function == model.DuringError && len(data) > 1 && (All(data, 0xFE) || coding >= 9 && All(data, 0x99)) {
		return // placeholders for an error that has not happened
	}
	number, ok := m.number(coding, data)
	switch {
	case ok:
		v.Kind, v.Number = model.Number, number
		if m.signUncertain(number, coding, data) {
			r.Qualify(v, model.SignUncertain)
		}
	case coding == 7 && (m.kind == bitField || m.kind == unsigned && !All(data, 0xFF)):
		v.Kind, v.Text = model.Text, fmt.Sprint(Uint(data)) // too large for a Decimal
	}
}

func readVariable(r *model.Reading, v *model.Value, m *meaning, lvar byte, data []byte) {
	const integerCoding, bcdCoding = 0x07, 0x0E
	var ok bool
	switch {
	case lvar <= 0xBF:
		v.Kind, v.Text, v.Unit = model.Text, text(data), textUnit(v)
	case len(data) == 0:
	case len(data) > 8 && lvar >= 0xE0, m.kind == timePoint:
		v.Kind, v.Text, v.Unit = model.Text, Hex(data), textUnit(v)
	case lvar >= 0xE0:
		if v.Number, ok = m.number(integerCoding, data); ok && m.signUncertain(v.Number, integerCoding, data) {
			r.Qualify(v, model.SignUncertain)
		}
	default:
		v.Number, ok = m.number(bcdCoding, data)
		if lvar >= 0xD0 && v.Number.Coefficient > 0 {
			v.Number.Coefficient = -v.Number.Coefficient
		}
	}
	if ok {
		v.Kind = model.Number
	}
}

// textUnit drops a unit whose scale cannot be applied to a text. A plain-text unit is a label, and stays.
func textUnit(v *model.Value) model.Unit {
	if v.Quantity == primaryVIFs[vifPlainText].quantity {
		return v.Unit
	}
	return ""
}

// Complete pairs stored values with their dates, and adds the points of compact profiles.
func (s *Set) Complete(r *model.Reading) {
	s.pairDates(r)
	for i := range s.profiles {
		s.expand(r, &s.profiles[i])
	}
}

// Find returns the index of the first record with a header, or -1.
func (s *Set) Find(header string) int {
	for i := range s.List {
		if string(s.List[i].Header) == header {
			return i
		}
	}
	return -1
}

// VendorData returns the manufacturer's block that ends the records, if there is one.
func (s *Set) VendorData() []byte {
	if n := len(s.List); n > 0 && s.List[n-1].IsVendorData() {
		return s.List[n-1].Data
	}
	return nil
}

// EndsWith reports whether the last record, by its own length, ends where data does.
func (s *Set) EndsWith(data []byte) bool {
	if len(s.List) == 0 {
		return false
	}
	last := &s.List[len(s.List)-1]
	return !last.IsVendorData() && len(last.Data) > 0 && &last.Data[len(last.Data)-1] == &data[len(data)-1]
}

// Explain describes each record. In a compact frame the headers are not part of the frame.
func (s *Set) Explain(t *model.Trace, r *model.Reading, compact bool) {
	for i := range s.List {
		rec, v := &s.List[i], &r.Values[i]
		label, amount := model.Label(v), model.Amount(v)
		if rec.IsVendorData() {
			amount = "the manufacturer's own coding"
		} else if m, _ := rec.meaning(); m.kind == secret {
			t.Withhold(Layer, rec.Data)
		}
		for _, p := range s.profiles {
			if p.index == i {
				amount = "compact profile: spacing, then a value for each point"
			}
		}
		if compact {
			t.Add(Layer, rec.Data, label+": "+amount)
		} else {
			t.Add(Layer, rec.Header, label)
			t.Add(Layer, rec.Data, amount)
		}
	}
}
