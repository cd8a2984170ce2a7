package family

import (
	"slices"
	"strconv"

	"amrftp/meters/internal/crypt"
	"amrftp/meters/internal/model"
	"amrftp/meters/internal/records"
)

// zeroKey is what Apator leaves in many modules.
var zeroKey = []crypt.Key{{Size: crypt.BlockSize}}

var apator08 = Family{
	Name: "Apator AT-WMBUS-08", Makers: "APT APA", Versions: []byte{0x03, 0x0F}, Types: []byte{0x03, 0x0F},
	OwnsFrame: ciBetween(0xA0, 0xA0), Identify: identifyAs(model.Water), ReadFrame: readApator08,
}

var apator172 = Family{
	Name: "Apator AT-WMBUS-17-2", Makers: "APT APA", Versions: []byte{0x04}, Types: []byte{0x11},
	OwnsFrame: ciBetween(0xA0, 0xA0), Identify: identifyAs(model.Water),
	ReadFrame: func(f *Frame) *model.Problem {
		f.Unbilled = true
		f.Remark("sources differ by a factor of 1000 on this module's count, so compare it with the dial")
		return readApator08(f)
	},
}

func readApator08(f *Frame) *model.Problem {
	b := f.Bytes
	if problem := need(b, 15); problem != nil {
		return problem
	}
	// The count is in thirds of a litre, which no decimal holds: it is cut off at the millilitre.
	f.put(b[11:15], number(model.Volume, model.CubicMetre, le(b[11:15])*1000/3, -6))
	f.put(nil, textValue(model.FabricationNumber, strconv.FormatInt(le(b[4:8]), 10))) // the ID is binary
	return nil
}

var apatorEITN = Family{
	Name: "Apator E-ITN 30", Makers: "APT APA", Versions: []byte{0x04}, Types: []byte{0x08},
	OwnsFrame: func(b []byte) bool { return b[ciOffset] == 0xA0 || b[ciOffset] == 0xB6 },
	ReadFrame: readEITN,
}

func readEITN(f *Frame) *model.Problem {
	const blockSize = 15
	b, start := f.Bytes, ciOffset+1
	if b[ciOffset] == 0xB6 && len(b) > start {
		start += 1 + int(b[start]) + 1 // a counted prefix, then the usual CI field
	}
	if problem := need(b, start+blockSize); problem != nil {
		return problem
	}
	if b[start-1] != 0xA0 {
		return model.Problemf(model.Unsupported, "CI field %02X after Apator's prefix is not known", b[start-1])
	}
	e := b[start:]
	date := packedDate(e[9:], 5)
	if date.IsZero() && le(e[9:11]) != 0 {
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

var apatorNA1 = Family{
	Name: "Apator APT-WMBUS-NA-1", Makers: "APA", Versions: []byte{0x14}, Types: []byte{0x06, 0x07},
	OwnsFrame: ciBetween(0xA0, 0xA1), ReadFrame: readNA1,
}

var (
	na1Alarms      = Bits{model.BatteryLow, model.Tamper, model.Removed, model.Leak, model.NoFlow, model.Backflow, model.HighFlow, model.LowFlow}
	na1PastAlarms  = na1Alarms.earlier()
	na1ModuleFlags = Bits{2: model.HighFlow, 3: model.CommunicationFault, 6: model.TemperatureFault}
)

func readNA1(f *Frame) *model.Problem {
	b := f.Bytes
	if problem := need(b, 13+crypt.BlockSize); problem != nil {
		return problem
	}
	f.note(b[11:12], "access number")
	f.note(b[12:13], "flags of the module")
	d := b[13:][:crypt.BlockSize]
	f.Keys.Select(f.Meter.ID, 0)
	switch {
	case f.Keys.Open(d, zeroKey, func(k crypt.Key, plain []byte, isDefault bool) bool {
		aes := f.Keys.AES(k)
		if aes == nil {
			return false
		}
		aes.CBC(plain, d, crypt.AddressIV([8]byte(b[2:]), b[11]))
		return sensibleNA1(plain, isDefault)
	}):
		f.Trace.MarkDecrypted(d)
	case sensibleNA1(d, true):
		f.Keys.FoundOpen()
	default:
		f.note(d, "encrypted")
		return f.Keys.Locked("AES in Apator's own layout")
	}
	exponent := int8(d[1]>>4&3) - 3
	total, used := na1Counts(d)
	now := model.AddSeconds(model.WithTime(model.NewDate(2000, 1, 1), 0, 0, 0), le(d[5:9]))
	f.put(d[1:5], number(model.Volume, model.CubicMetre, total, exponent))
	f.put(d[5:9], timeValue(now))
	if hours := int64(d[9]) | int64(d[10]>>2)<<8; used <= total {
		at := model.AddSeconds(now, -hours*60*60)
		f.put(d[9:14], stored(number(model.Volume, model.CubicMetre, total-used, exponent), dueStorage, at))
		f.put(nil, stored(number("actuality_duration", model.Hour, hours, 0), dueStorage, model.Clock{}))
	}
	if total%256 == 0 && total > 0 {
		f.Remark("when its count ends in hex 00, this module has been seen to read 256 litres low for a moment")
	}
	f.note(d[14:16], "alarm bits: now, and earlier")
	na1ModuleFlags.raise(&f.Reading, uint64(b[12]))
	na1Alarms.raise(&f.Reading, uint64(d[14]))
	na1PastAlarms.raise(&f.Reading, uint64(d[15]))
	return nil
}

// na1Counts returns the total, and what was used since the stored reading.
func na1Counts(d []byte) (total, used int64) {
	return le(d[2:5])<<4 | int64(d[1]&15), le(d[11:14])<<2 | int64(d[10]&3)
}

// sensibleNA1 is the key check. The one fixed byte would pass a wrong key once in
// 256 frames, so the values must be possible too, and likely if the key is a guess.
func sensibleNA1(d []byte, guessed bool) bool {
	const year2068, maxUsed, countRange = 1 << 31, 1 << 22, 1 << 26
	total, used := na1Counts(d)
	if d[0] != records.Filler || le(d[5:9]) >= year2068 || used >= maxUsed && used < countRange-maxUsed {
		return false
	}
	return !guessed || d[1]>>4&3 == 0 && total < 1e7 && used <= total
}

var apatorUltrimis = Family{
	Name: "Apator Ultrimis", Makers: "APA", Versions: []byte{0x01, 0x20}, Types: []byte{0x16},
	Flags: errorFlags(slices.Concat(ultrimisAlarms, ultrimisAlarms.earlier(), ultrimisAlarms.earlier())), // now, this month, last month
}

var ultrimisAlarms = Bits{
	model.Tamper, model.BatteryLow, model.Dry, model.NoFlow, model.HighTemperature, model.Burst, model.Backflow, model.Leak,
}

var apatorElf2 = Family{
	Name: "Apator Elf 2", Makers: "APA", Versions: []byte{0x42},
	Amend: func(f *Frame) *model.Problem {
		f.qualifyAll(model.CoolingEnergy, 0, 1, model.Energy, model.Volume)
		f.qualifyAll(model.PulseInput, 1, 0, model.Volume)
		f.qualifyAll(model.PulseInput, 2, 0, model.Volume)
		return nil
	},
}
