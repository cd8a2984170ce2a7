package family

import (
	"math/bits"

	"amrftp/meters/internal/crypt"
	"amrftp/meters/internal/model"
	"amrftp/meters/internal/records"
)

var apatorNA1 = Family{
	Name: "Apator APT-WMBUS-NA-1", Makers: "APA", Types: waterTypes,
	OwnsFrame: ciBetween(0xA0, 0xA1), ReadFrame: readNA1,
}

var (
	na1Alarms      = Bits{model.BatteryLow, model.Tamper, model.Removed, model.Leak, model.NoFlow, model.Backflow, model.HighFlow, model.LowFlow}
	na1PastAlarms  = na1Alarms.earlier()
	na1ModuleFlags = Bits{2: model.HighFlow, 3: model.CommunicationFault, 6: model.TemperatureFault}
)

const na1Size = 13 + crypt.BlockSize

func readNA1(f *Frame) *model.Problem {
	b := f.Bytes
	known := f.knownVersion(0x14)
	if !known && len(b) != na1Size {
		return f.layoutMismatch()
	}
	if problem := need(b, na1Size); problem != nil {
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
		aes.CBC(plain, d, crypt.AddressIV(f.Sender, b[11]))
		return sensibleNA1(plain, isDefault || !known)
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
	// When the count's low byte rolls over, its carry comes a moment late. Nothing shows whether it has come.
	// What was used since the stored reading is low by as much, so that reading is right.
	if present := number(model.Volume, model.CubicMetre, total, exponent); total%256 == 0 && total > 0 {
		f.put(d[1:5], present, model.Uncertain)
		f.Remark("a count of this module that ends in hex 00 may be 256 too low")
	} else {
		f.put(d[1:5], present)
	}
	f.put(d[5:9], timeValue(now))
	if hours := na1Age(d); used <= total {
		at := model.AddSeconds(now, -hours*60*60)
		f.put(d[9:14], stored(number(model.Volume, model.CubicMetre, total-used, exponent), dueStorage, at))
		f.put(nil, stored(number("actuality_duration", model.Hour, hours, 0), dueStorage, model.Clock{}))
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

// na1Age returns the hours since the stored reading.
func na1Age(d []byte) int64 { return int64(d[9]) | int64(d[10]>>2)<<8 }

// sensibleNA1 is the key check. The one fixed byte would pass a wrong key once in
// 256 frames, so the values must be possible too, and likely if the key is a guess.
func sensibleNA1(d []byte, guessed bool) bool {
	const year2068, maxUsed, countRange = 1 << 31, 1 << 22, 1 << 26
	total, used := na1Counts(d)
	if d[0] != records.Filler || le(d[5:9]) >= year2068 || used >= maxUsed && used < countRange-maxUsed {
		return false
	}
	if !guessed {
		return true
	}
	// Either test lets about one ciphertext in a million through.
	const year2015, year2050, hoursInYear = 15 * 31_556_952, 50 * 31_556_952, 366 * 24
	smallTotal := d[1]>>4&3 == 0 && total < 1e7
	likelyRest := d[1]>>6 == 0 && le(d[5:9]) > year2015 && le(d[5:9]) < year2050 && na1Age(d) <= hoursInYear && bits.OnesCount8(d[14]) <= 2
	return used <= total && (smallTotal || likelyRest)
}
