package family

import (
	"encoding/binary"

	"amrftp/meters/internal/crypt"
	"amrftp/meters/internal/link"
	"amrftp/meters/internal/model"
	"amrftp/meters/internal/records"
	"amrftp/meters/internal/transport"
)

const (
	// Layer is the name of a maker's own layout in an explanation.
	Layer = "manufacturer"

	ciOffset = link.HeaderSize

	// The storage numbers given to values of a maker's own layout, after the custom of standard frames.
	dueStorage     = 1
	historyStorage = 8
)

// waterTypes are the device types of warm, plain, hot and cold water.
var waterTypes = []byte{0x06, 0x07, 0x15, 0x16}

// Frame is what a family works on: the bytes, and the reading that it fills.
type Frame struct {
	model.Reading
	// Behind holds the readings of further meters that the sender relays.
	Behind []model.Reading

	// Bytes is the frame from its L field on, without link CRCs. Behind Apator's prefix it starts
	// later, so that the CI field keeps its offset; the link address is then in Sender only.
	Bytes   []byte
	Sender  link.Address
	Content transport.Content
	Status  byte
	Data    []byte // after the transport header, decrypted
	Sealed  int    // how many bytes of Data were encrypted
	Records records.Set
	Keys    *crypt.Keyring
	Trace   *model.Trace

	chosen []*Family
}

// Reset prepares f for a frame.
func (f *Frame) Reset(frame []byte, trace *model.Trace) {
	f.Reading.Reset()
	f.Records.Reset()
	f.Keys.Reset()
	f.Bytes, f.Trace, f.Behind, f.chosen = frame, trace, f.Behind[:0], f.chosen[:0]
	f.Sender, f.Content, f.Status, f.Data, f.Sealed = link.Address{}, transport.Unknown, 0, nil, 0
}

// Payload returns the bytes of a radio frame from its CI field on.
func (f *Frame) Payload() []byte { return f.Bytes[ciOffset:] }

// SplitRecords reads data as standard records. An unreadable one costs only itself and those after it.
func (f *Frame) SplitRecords(data []byte) *model.Problem {
	var unread []byte
	var err error
	if f.Records.List, unread, err = records.Split(f.Records.List, data); err == nil {
		return nil
	}
	problem := model.Problemf(model.Malformed, "record %d cannot be read: %v", len(f.Records.List)+1, err)
	f.Trace.Add(records.Layer, unread, problem.Detail)
	if len(f.Records.List) == 0 {
		return problem
	}
	f.Partial = true
	f.Remark(problem.Detail)
	return nil
}

// relay returns an empty reading for one more meter behind the sender.
func (f *Frame) relay() *model.Reading {
	if len(f.Behind) < cap(f.Behind) {
		f.Behind = f.Behind[:len(f.Behind)+1]
	} else {
		f.Behind = append(f.Behind, model.Reading{})
	}
	r := &f.Behind[len(f.Behind)-1]
	r.Reset()
	return r
}

// put adds a value that was read from field, with any qualifiers, and explains the field by it.
func (f *Frame) put(field []byte, v model.Value, qualifiers ...model.Qualifier) {
	if v.Kind == model.Time && v.Time.IsZero() {
		v.Kind = model.Absent
	}
	f.Values = append(f.Values, v)
	added := &f.Values[len(f.Values)-1]
	for _, q := range qualifiers {
		f.Qualify(added, q)
	}
	if f.Trace != nil {
		f.Trace.Add(Layer, field, model.Label(added)+": "+model.Amount(added))
	}
}

// note explains a field that gives no value.
func (f *Frame) note(field []byte, meaning string) { f.Trace.Add(Layer, field, meaning) }

// recordValues returns the values of the standard records, one for each.
func (f *Frame) recordValues() []model.Value { return f.Values[:len(f.Records.List)] }

// qualifyAll adds a qualifier to the records' values that are in a tariff and subunit and of one of the quantities.
func (f *Frame) qualifyAll(q model.Qualifier, tariff uint32, subunit uint16, quantities ...model.Quantity) {
	for i := range f.recordValues() {
		v := &f.Values[i]
		for _, quantity := range quantities {
			if v.Quantity == quantity && v.Tariff == tariff && v.Subunit == subunit && !model.Has(v, q) {
				f.Qualify(v, q)
			}
		}
	}
}

// withholdUnit returns v as a bare count, and keeps the frame from billing. It is for a register whose unit rests on no evidence.
func (f *Frame) withholdUnit(v model.Value) model.Value {
	f.Unbilled = true
	f.Remark("the unit of this model's count is not established, so compare it with the display")
	v.Unit, v.Number.Exponent = "", 0
	return v
}

// need returns a problem if b is shorter than a layout.
func need(b []byte, size int) *model.Problem {
	if len(b) >= size {
		return nil
	}
	return model.Problemf(model.Truncated, "the manufacturer's layout needs %d more bytes", size-len(b))
}

// noDate is the problem of a layout that has no check but the sense of a date.
func noDate(which string, field []byte) *model.Problem {
	return model.Problemf(model.Malformed, "the %s date %X is no date", which, field)
}

// ciBetween returns an OwnsFrame hook for a range of CI fields.
func ciBetween(first, last byte) func([]byte) bool {
	return func(frame []byte) bool { return frame[ciOffset] >= first && frame[ciOffset] <= last }
}

// identifyAs returns an Identify hook for a meter whose device type does not tell its medium.
func identifyAs(medium model.Medium) func(*Frame) model.Identity {
	return func(f *Frame) model.Identity {
		meter := f.Sender.Identity()
		meter.Medium = medium
		if f.Trace != nil {
			f.Trace.Addf(link.Layer, f.Bytes[9:10], "device type %d: at this maker, %s", meter.Type, medium)
		}
		return meter
	}
}

func number(quantity model.Quantity, unit model.Unit, coefficient int64, exponent int8) model.Value {
	return model.Value{Quantity: quantity, Unit: unit, Number: model.Decimal{Coefficient: coefficient, Exponent: exponent}}
}

func litres(n int64) model.Value { return number(model.Volume, model.CubicMetre, n, -3) }

func units(n int64) model.Value { return number(model.Allocation, model.HCA, n, 0) }

func halfYears(n byte) model.Value { return number(model.BatteryLife, model.Year, 5*int64(n), -1) }

func textValue(quantity model.Quantity, text string) model.Value {
	return model.Value{Quantity: quantity, Kind: model.Text, Text: text}
}

// timeValue makes a date, or a date and time, as c is.
func timeValue(c model.Clock) model.Value {
	if c.HasTime {
		return model.Value{Quantity: model.DateTime, Kind: model.Time, Time: c}
	}
	return model.Value{Quantity: model.Date, Kind: model.Time, Time: c}
}

// eventDate makes the date of something that happened.
func eventDate(quantity model.Quantity, c model.Clock) model.Value {
	return model.Value{Quantity: quantity, Kind: model.Time, Time: c}
}

// stored moves v to a storage number, and to a time that may be unknown.
func stored(v model.Value, storage int, at model.Clock) model.Value {
	v.Storage = uint64(storage)
	if v.Kind == model.Number {
		v.At = at
	}
	return v
}

// le reads up to seven bytes, low byte first.
func le(b []byte) int64 { return int64(records.Uint(b)) }

func be16(b []byte) int64 { return int64(binary.BigEndian.Uint16(b)) }

// bcd reads two decimal digits, and gives -1 for anything else.
func bcd(b byte) int {
	if b>>4 > 9 || b&15 > 9 {
		return -1
	}
	return int(b>>4)*10 + int(b&15)
}

// bcdDate makes a date of this century.
func bcdDate(year, month, day byte) model.Clock {
	if bcd(year) < 0 {
		return model.Clock{}
	}
	return model.NewDate(2000+bcd(year), bcd(month), bcd(day))
}

// daysBefore goes back from a date, and forward for a negative number.
func daysBefore(c model.Clock, days int) model.Clock {
	return model.AddSeconds(c, -int64(days)*24*60*60)
}

// packedDate reads two bytes with the day in bits 4-0, the month in 8-5 and the year above them. It is not type G.
func packedDate(b []byte, yearBits int) model.Clock {
	w := int(le(b[:2]))
	return model.NewDate(2000+w>>9&(1<<yearBits-1), w>>5&15, w&31)
}
