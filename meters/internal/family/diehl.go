package family

import (
	"cmp"
	"encoding/binary"
	"fmt"

	"amrftp/meters/internal/crypt"
	"amrftp/meters/internal/link"
	"amrftp/meters/internal/model"
	"amrftp/meters/internal/records"
)

// Diehl, with its brands Hydrometer and Sappel, scrambles two kinds of frame with a
// shift register: PRIOS, a fixed layout, and "real data", which is standard records.

const (
	diehlMakers  = "DME HYD SAP EWT SPL"
	diehlPayload = 15
)

var (
	sappel    = maker("SAP")
	diehlKeys = []crypt.Key{key("39BC8A10E66D83F8"), key("51728910E66D83F8")}
)

var diehlPRIOS = Family{
	Name: "Diehl PRIOS", Makers: diehlMakers,
	OwnsFrame: ciBetween(0xA0, 0xA7), Identify: identifyPRIOS, ReadFrame: readPRIOS,
}

var diehlUnknownPRIOS = Family{
	Name: "Diehl PRIOS variant", Makers: diehlMakers,
	OwnsFrame: ciBetween(0xB1, 0xB3), Identify: identifyDiehl,
	ReadFrame: func(f *Frame) *model.Problem {
		return model.Problemf(model.Unsupported, "the layout of Diehl's CI field %02X is not known", f.Bytes[ciOffset])
	},
}

var diehlRealData = Family{
	Name: "Diehl real data", Makers: diehlMakers,
	OwnsFrame: func(b []byte) bool {
		return (b[ciOffset] == 0x7A || b[ciOffset] == 0x71) && len(b) >= diehlPayload && b[14]&0x10 != 0
	},
	Identify: identifyDiehl, ReadFrame: readRealData,
}

var diehlOMS = Family{
	Name: "Diehl with its factory key", Makers: diehlMakers,
	DefaultKeys: []crypt.Key{key("51728910E66D83F8 51728910E66D83F8")},
}

var diehlHydrus = Family{
	Name: "Diehl Hydrus", Makers: "DME", Versions: []byte{0x70},
	Amend: func(f *Frame) *model.Problem {
		if i := f.Records.Find("\x7C\x13"); i >= 0 && f.Records.List[i].Bits() == 0 {
			f.Values[i].Kind = model.Absent // stands in until the first due date
		}
		return tariff1IsBackward(f)
	},
}

var (
	diehlSharky      = Family{Name: "Diehl Sharky", Makers: "DME", Versions: []byte{0x40, 0x41}, Amend: amendSharky}
	hydrometerSharky = Family{Name: "Hydrometer Sharky", Makers: "HYD", Versions: []byte{0x20}, Amend: amendSharky}
)

func amendSharky(f *Frame) *model.Problem {
	if i := f.Records.Find("\x0A\xA6\x18"); i >= 0 {
		f.Values[i].Quantity, f.Values[i].Qualifiers = "time_in_error", nil
	}
	if f.Meter.Medium == model.HeatCooling {
		f.qualifyAll(model.CoolingEnergy, 2, 0, model.Volume)
	}
	return tariff1IsCooling(f)
}

func key(digits string) (k crypt.Key) {
	k.Size = uint8(copy(k.Bytes[:], fromHex(digits)))
	return k
}

// identifyDiehl reads a link address in which version and type come before the ID.
func identifyDiehl(f *Frame) model.Identity {
	b, trace := f.Bytes, f.Trace
	if trace != nil {
		link.ExplainAddress(trace, link.Layer, b[2:4], b[6:10], b[4:6])
	}
	return link.Address{b[2], b[3], b[6], b[7], b[8], b[9], b[4], b[5]}.Identity()
}

func identifyPRIOS(f *Frame) model.Identity {
	if f.Sender.Manufacturer() == sappel {
		if f.Trace != nil {
			f.Trace.Addf(link.Layer, f.Bytes[4:10], "ID %s, within the packed serial number %s", f.Sender.ID(), sappelLabel(f.Bytes))
		}
		return model.Identity{Manufacturer: sappel, ID: f.Sender.ID(), Medium: model.Water}
	}
	meter := identifyDiehl(f)
	switch meter.Medium {
	case model.Gas, model.WarmWater, model.HotWater, model.ColdWater:
	default:
		meter.Medium = model.Water // PRIOS counts only volume
	}
	return meter
}

// sappelLabel returns the serial number on the meter, or "" if the address holds none.
func sappelLabel(frame []byte) string {
	a := le(frame[4:10])
	digits := a & (1<<26 - 1)
	letters := [3]byte{byte(a >> 39 & 31), byte(a >> 34 & 31), byte(a >> 29 & 31)}
	for _, letter := range letters {
		if letter < 1 || letter > 26 {
			return ""
		}
	}
	return fmt.Sprintf("%c%02d%c%c%06d", '@'+letters[0], digits/1e6, '@'+letters[1], '@'+letters[2], digits%1e6)
}

// descramble opens the payload with the first key under which it makes sense. It may be open already.
func descramble(f *Frame, sensible, open func(plain []byte) bool) *model.Problem {
	b, be := f.Bytes, binary.BigEndian
	sealed := b[diehlPayload:]
	seed := be.Uint32(b[2:]) ^ be.Uint32(b[6:]) ^ be.Uint32(b[10:])
	f.Keys.Select(f.Meter.ID, 0)
	switch {
	case f.Keys.Open(sealed, diehlKeys, func(k crypt.Key, plain []byte, _ bool) bool {
		state := seed ^ be.Uint32(k.Bytes[:]) ^ be.Uint32(k.Bytes[4:])
		for i, c := range sealed {
			for range 8 {
				state = state<<1 | (state>>1^state>>2^state>>11^state>>31)&1
			}
			plain[i] = c ^ byte(state)
		}
		return sensible(plain)
	}):
		f.Trace.MarkDecrypted(sealed)
	case open(sealed):
		f.Keys.FoundOpen()
	default:
		f.note(sealed, "scrambled")
		return f.Keys.Locked("Diehl's scrambler")
	}
	return nil
}

func readRealData(f *Frame) *model.Problem {
	b := f.Bytes
	f.Status = b[12]
	f.note(b[11:12], "access number")
	f.note(b[12:13], "status")
	f.note(b[13:15], "length and checksum of the data")
	if problem := need(b, diehlPayload+1); problem != nil {
		return problem
	}
	// The sum lets one wrong key in 128 through, so the records must be sound as well.
	sensible := func(plain []byte) bool {
		var sum byte
		for _, c := range plain {
			sum += c
		}
		return sum&0xEF == b[14]&0xEF && records.PlainlyClear(plain)
	}
	if problem := descramble(f, sensible, sensible); problem != nil {
		return cmp.Or(need(b, diehlPayload+int(b[13])), problem) // no key fits a part of the data
	}
	f.Data = b[diehlPayload:]
	return f.SplitRecords(f.Data)
}

// priosAlarms names the bits of bytes 11 to 13.
var priosAlarms = Bits{
	7: model.General, 8 + 7: model.Leak, 8 + 6: past(model.Leak), 8 + 5: model.Blocked,
	16 + 7: model.Backflow, 16 + 6: model.LowFlow, 16 + 5: model.HighFlow, 16 + 4: model.Submerged,
	16 + 3: model.Tamper, 16 + 2: past(model.Tamper), 16 + 1: model.Removed, 16 + 0: past(model.Removed),
}

const priosShort, priosLong = 5, 11 // sizes of the payload without and with the billing date

func readPRIOS(f *Frame) *model.Problem {
	b := f.Bytes
	if problem := need(b, diehlPayload+priosShort); problem != nil {
		return problem
	}
	quantity, unit, exponent, ok := records.Scale(b[14])
	if !ok || quantity != model.Volume {
		return model.Problemf(model.Unsupported, "PRIOS unit %02X is not a volume", b[14])
	}
	if problem := descramble(f, sensiblePRIOS, openPRIOS); problem != nil {
		return problem
	}
	d := b[diehlPayload:]
	f.note(b[14:15], "unit of the volumes")
	f.note(d[:1], "check byte")
	f.put(d[1:5], number(quantity, unit, le(d[1:5]), exponent))
	if len(d) >= priosLong && !records.All(d[5:9], 0xFF) {
		due := records.DateG(d[9:11])
		f.put(d[5:9], stored(number(quantity, unit, le(d[5:9]), exponent), dueStorage, due))
		if yearly := records.YearlyDate(d[9:11]); yearly != "" { // without a clock, its year is not known
			f.put(d[9:11], stored(textValue(model.Date, yearly), dueStorage, due), model.Recurring)
		} else {
			f.put(d[9:11], stored(timeValue(due), dueStorage, due))
		}
	}
	f.put(b[12:13], halfYears(b[12]&31))
	f.put(b[11:12], number(model.TransmitPeriod, model.Second, 4<<(b[11]&15), 0))
	f.note(b[13:14], "alarm bits, with the top bits of the two bytes before")
	priosAlarms.raise(&f.Reading, records.Uint(b[11:14]))
	if f.Meter.Manufacturer == sappel {
		if label := sappelLabel(b); label != "" {
			f.put(nil, textValue(model.FabricationNumber, label))
		}
	}
	return nil
}

// sensiblePRIOS is the key check. The check byte alone would pass one wrong key in
// 256, and for every frame of that meter, so the values must be possible too.
func sensiblePRIOS(d []byte) bool {
	const checkByte, maxTotal, maxChange = 0x4B, 1e9, 1e8
	total := le(d[1:5])
	if d[0] != checkByte || total >= maxTotal {
		return false
	}
	if len(d) < priosLong || records.All(d[5:9], 0xFF) {
		return total < maxChange
	}
	change, due := total-le(d[5:9]), d[9:11]
	return max(change, -change) < maxChange && records.PossibleDate(due)
}

// openPRIOS knows a payload that a logger has descrambled. That is tried on every meter, so it asks for more.
func openPRIOS(d []byte) bool {
	const likelyTotal = 1e8
	return sensiblePRIOS(d) && le(d[1:5]) < likelyTotal
}
