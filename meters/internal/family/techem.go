package family

import "amrftp/meters/internal/model"

// Techem's older devices send fixed layouts in the clear, with no check of their
// own. Their values are those of the last midnight.

var (
	techemCI        = ciBetween(0xA0, 0xA2)
	techemHeatTypes = []byte{0x04, 0x43, 0xC3}
)

const techemWarmWater, techemColdWater = 0x62, 0x72

var techemWater = Family{
	Name: "Techem MK Radio 3 or 4", Makers: "TCH", Versions: []byte{0x70, 0x74, 0x95}, Types: []byte{techemWarmWater, techemColdWater},
	OwnsFrame: techemCI, Identify: identifyTechemWater,
	ReadFrame: func(f *Frame) *model.Problem {
		b := f.Bytes
		due, problem := techemDueDate(f, 20)
		if problem != nil {
			return problem
		}
		if problem := putTechemReadingDate(f, due); problem != nil {
			return problem
		}
		techemTotal(f, number(model.Volume, model.CubicMetre, 0, -1), due, b[14:16], b[18:20])
		return nil
	},
}

var techemWater50 = Family{
	Name: "Techem MK Radio 3a", Makers: "TCH", Versions: []byte{0x50}, Types: []byte{techemWarmWater, techemColdWater},
	OwnsFrame: techemCI, Identify: identifyTechemWater,
	ReadFrame: func(f *Frame) *model.Problem {
		b := f.Bytes
		if problem := need(b, 18); problem != nil {
			return problem
		}
		date := packedDate(b[13:], 6)
		if date.IsZero() {
			return noDate("reading", b[13:15])
		}
		f.put(b[13:15], timeValue(date))
		f.put(b[15:18], number(model.Volume, model.CubicMetre, le(b[15:18]), -1))
		// Twelve months, newest first, each as two halves and a spare byte.
		for month, at := 0, 19; month < 12 && at+2 <= len(b); month, at = month+1, at+3 {
			used := number(model.Volume, model.CubicMetre, int64(b[at])+int64(b[at+1]), -1)
			f.put(b[at:at+2], stored(used, historyStorage+month, model.Clock{}), model.Delta)
		}
		return nil
	},
}

var techemAllocator = Family{
	Name: "Techem FHKV data II or III", Makers: "TCH", Versions: []byte{0x61, 0x64, 0x69, 0x94}, Types: []byte{0x80},
	OwnsFrame: techemCI, Identify: identifyAs(model.Allocator),
	ReadFrame: func(f *Frame) *model.Problem {
		b := f.Bytes
		due, problem := techemDueDate(f, 20)
		if problem != nil {
			return problem
		}
		f.put(b[18:20], units(le(b[18:20]))) // an allocator starts again at its due date
		f.put(b[14:16], stored(units(le(b[14:16])), dueStorage, due))
		if problem := putTechemReadingDate(f, due); problem != nil {
			return problem
		}
		at := 20
		if f.Meter.Version == 0x94 {
			at = 21
		}
		if f.Meter.Version >= 0x69 && len(b) >= at+4 {
			f.put(b[at:at+2], number(model.RoomTemperature, model.Celsius, le(b[at:at+2]), -2))
			f.put(b[at+2:at+4], number(model.RadiatorTemperature, model.Celsius, le(b[at+2:at+4]), -2))
		}
		return nil
	},
}

var techemCompactV = Family{
	Name: "Techem Compact V", Makers: "TCH", Versions: []byte{0x22, 0x39, 0x45}, Types: techemHeatTypes,
	OwnsFrame: techemCI, Identify: identifyAs(model.Heat),
	ReadFrame: func(f *Frame) *model.Problem {
		return readTechemHeat(f, number(model.Energy, model.KilowattHour, 0, 0))
	},
}

var techemVario = Family{
	Name: "Techem Vario 4", Makers: "TCH", Versions: []byte{0x27}, Types: techemHeatTypes,
	OwnsFrame: techemCI, Identify: identifyAs(model.Heat),
	ReadFrame: func(f *Frame) *model.Problem { return readTechemHeat(f, number(model.Energy, model.Gigajoule, 0, -3)) },
}

var techemSmoke = Family{
	Name: "Techem smoke detector", Makers: "TCH", Versions: []byte{0x76}, Types: []byte{0xF0},
	OwnsFrame: techemCI, Identify: identifyAs(model.SmokeAlarm),
	ReadFrame: func(f *Frame) *model.Problem {
		b := f.Bytes
		if problem := need(b, 14); problem != nil {
			return problem
		}
		f.put(b[11:12], number(model.ErrorFlags, "", int64(b[11]), 0))
		f.put(b[12:14], timeValue(packedDate(b[12:], 6)))
		if b[11] == 1 {
			f.Raise(model.Smoke)
		} else if b[11] != 0 {
			f.Raise(model.ErrorFlagged)
		}
		return nil
	},
}

func identifyTechemWater(frame []byte, trace *model.Trace) model.Identity {
	if frame[9] == techemWarmWater {
		return identifyAs(model.WarmWater)(frame, trace)
	}
	return identifyAs(model.ColdWater)(frame, trace)
}

func readTechemHeat(f *Frame, scale model.Value) *model.Problem {
	b := f.Bytes
	due, problem := techemDueDate(f, 21)
	if problem != nil {
		return problem
	}
	techemTotal(f, scale, due, b[14:17], b[18:21])
	if len(b) >= 23 && f.Meter.Version != 0x39 { // which has its day elsewhere
		f.note(b[17:18], "month of the reading")
		f.put(b[21:23], timeValue(techemReadingDate(due, int(b[17]>>3&15), int(le(b[21:23]))>>7&31)))
	}
	return nil
}

// techemDueDate checks the frame's size and reads its due date. Only dates can show a foreign layout.
func techemDueDate(f *Frame, size int) (model.Clock, *model.Problem) {
	if problem := need(f.Bytes, size); problem != nil {
		return model.Clock{}, problem
	}
	field := f.Bytes[12:14]
	due := packedDate(field, 6)
	if due.IsZero() && le(field) != 0 {
		return due, noDate("due", field)
	}
	f.put(field, stored(timeValue(due), dueStorage, due))
	return due, nil
}

// putTechemReadingDate reads the day of a water meter's or an allocator's values, which must be unset or possible.
func putTechemReadingDate(f *Frame, due model.Clock) *model.Problem {
	const leapYear = 2000
	field := f.Bytes[16:18]
	month, day := int(le(field))>>9&15, int(le(field))>>4&31
	if month|day != 0 && model.NewDate(leapYear, month, day).IsZero() {
		return noDate("reading", field)
	}
	f.put(field, timeValue(techemReadingDate(due, month, day)))
	return nil
}

// techemReadingDate gives a day without a year the first year that puts it after the due date.
func techemReadingDate(due model.Clock, month, day int) model.Clock {
	if due.IsZero() {
		return due
	}
	year := int(due.Year)
	if month<<5|day <= int(due.Month)<<5|int(due.Day) {
		year++
	}
	return model.NewDate(year, month, day)
}

// techemTotal adds the register, which is sent as its value at the due date and what came since.
func techemTotal(f *Frame, v model.Value, due model.Clock, atDue, since []byte) {
	v.Number.Coefficient = le(atDue) + le(since)
	f.put(nil, v)
	v.Number.Coefficient = le(atDue)
	f.put(atDue, stored(v, dueStorage, due))
	v.Number.Coefficient = le(since)
	f.put(since, v, model.SinceDueDate)
}
