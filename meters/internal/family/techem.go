package family

import "amrftp/meters/internal/model"

// Techem's older devices send fixed layouts in the clear, with no check of their own. The device type
// tells the layout and the unit. Their values are those of the last midnight.

var techemCI = ciBetween(0xA0, 0xA2)

const (
	techemWarmWater, techemColdWater = 0x62, 0x72
	techemKWh, techemGJ              = 0x43, 0xC3
)

var techemWater = Family{
	Name: "Techem MK Radio 3 or 4", Makers: "TCH", Types: []byte{techemWarmWater, techemColdWater},
	OwnsFrame: techemCI, Identify: identifyTechemWater,
	ReadFrame: func(f *Frame) *model.Problem {
		b := f.Bytes
		dates, problem := readTechemDates(f, 0x70, 0x74, 0x95)
		if problem != nil {
			return problem
		}
		f.put(b[16:18], timeValue(dates.reading))
		tenths := number(model.Volume, model.CubicMetre, 0, -1)
		techemTotal(f, tenths, dates.due, b[14:16], b[18:20])
		putHalfMonths(f, tenths, dates, dates.halfMonths(b, 22))
		return nil
	},
}

// Version 50 has no due date. Where the others have one, it has a zero, which is no day.
var techemWater50 = Family{
	Name: "Techem MK Radio 3a", Makers: "TCH", Types: techemWater.Types,
	OwnsFrame: func(b []byte) bool { return techemCI(b) && (b[8] == 0x50 || fitsTechemWater50(b)) },
	Identify:  identifyTechemWater,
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

// fitsTechemWater50 asks for that layout's size and date, and for some use in its twelve months that is within the total.
func fitsTechemWater50(b []byte) bool {
	if len(b) != 55 || b[12] != 0 || packedDate(b[13:], 6).IsZero() {
		return false
	}
	var used int64
	for at := 19; at < len(b); at += 3 {
		used += int64(b[at]) + int64(b[at+1])
	}
	return used > 0 && used <= le(b[15:18])
}

var techemAllocator = Family{
	Name: "Techem FHKV data II or III", Makers: "TCH", Types: []byte{0x80},
	OwnsFrame: techemCI, Identify: identifyAs(model.Allocator),
	ReadFrame: func(f *Frame) *model.Problem {
		b := f.Bytes
		dates, problem := readTechemDates(f, 0x61, 0x64, 0x69, 0x94)
		if problem != nil {
			return problem
		}
		f.put(b[18:20], units(le(b[18:20]))) // an allocator starts again at its due date
		f.put(b[14:16], stored(units(le(b[14:16])), dueStorage, dates.due))
		f.put(b[16:18], timeValue(dates.reading))
		if at := techemTemperaturesAt(f, dates); at > 0 && len(b) >= at+4 {
			f.put(b[at:at+2], number(model.RoomTemperature, model.Celsius, le(b[at:at+2]), -2))
			f.put(b[at+2:at+4], number(model.RadiatorTemperature, model.Celsius, le(b[at+2:at+4]), -2))
			putHalfMonths(f, units(0), dates, dates.halfMonths(b, at+halvesAfterTemperatures))
		}
		return nil
	},
}

const halvesAfterTemperatures = 6

// techemTemperaturesAt returns the offset of an allocator's temperatures, or 0. On a new version, the half months after them must show it.
func techemTemperaturesAt(f *Frame, dates techemDates) int {
	const older, newer = 20, 21
	if f.knownVersion(0x61, 0x64) {
		return 0
	}
	isOlder, isNewer := f.knownVersion(0x69), f.knownVersion(0x94)
	if !isOlder && !isNewer {
		isOlder = dates.halfMonths(f.Bytes, older+halvesAfterTemperatures) != nil
		isNewer = dates.halfMonths(f.Bytes, newer+halvesAfterTemperatures) != nil
	}
	switch {
	case isOlder == isNewer:
		return 0
	case isOlder:
		return older
	}
	return newer
}

var techemHeat = Family{
	Name: "Techem Compact V and Vario 4", Makers: "TCH", Types: []byte{0x04, techemKWh, techemGJ},
	OwnsFrame: techemCI, Identify: identifyAs(model.Heat), ReadFrame: readTechemHeat,
}

func readTechemHeat(f *Frame) *model.Problem {
	b := f.Bytes
	if problem := need(b, 21); problem != nil {
		return problem
	}
	month, day := int(b[17]>>3&15), 0
	if len(b) >= 23 && f.Meter.Version != 0x39 { // which has its day elsewhere
		day = int(le(b[21:23])) >> 7 & 31
	}
	if !f.knownVersion(0x22, 0x27, 0x39, 0x45) && (len(b) < 23 || !likelyTechemDueDate(b) || !possibleDay(month, max(day, 1))) {
		return f.layoutMismatch()
	}
	due, problem := putTechemDueDate(f)
	if problem != nil {
		return problem
	}
	scale := number(model.Energy, model.KilowattHour, 0, 0)
	switch f.Meter.Type {
	case techemKWh:
	case techemGJ:
		scale = number(model.Energy, model.Gigajoule, 0, -3)
	default: // other decoders list type 04 under both units
		scale = f.withholdUnit(scale)
	}
	techemTotal(f, scale, due, b[14:17], b[18:21])
	if day > 0 {
		f.note(b[17:18], "month of the reading")
		f.put(b[21:23], timeValue(techemReadingDate(due, month, day)))
	}
	return nil
}

var techemSmoke = Family{
	Name: "Techem smoke detector", Makers: "TCH", Types: []byte{0xF0},
	OwnsFrame: techemCI, Identify: identifyAs(model.SmokeAlarm),
	ReadFrame: func(f *Frame) *model.Problem {
		b := f.Bytes
		if problem := need(b, 14); problem != nil {
			return problem
		}
		if !f.knownVersion(0x76) && !likelyTechemDueDate(b) {
			return f.layoutMismatch()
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

func identifyTechemWater(f *Frame) model.Identity {
	if f.Sender.Type() == techemWarmWater {
		return identifyAs(model.WarmWater)(f)
	}
	return identifyAs(model.ColdWater)(f)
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
