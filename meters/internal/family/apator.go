package family

import (
	"slices"
	"strconv"

	"amrftp/meters/internal/crypt"
	"amrftp/meters/internal/link"
	"amrftp/meters/internal/model"
)

const apatorMakers = "APT APA"

var apt, apa = maker("APT"), maker("APA")

func isApator(a link.Address) bool { m := a.Manufacturer(); return m == apt || m == apa }

// skipApatorPrefix passes the counted prefix that Apator puts, under CI field B6, before a frame of any of its meters.
// Such a frame says APT in its link header. The meter's own maker, which its IV needs too, is in the prefix.
func (f *Frame) skipApatorPrefix() {
	const ciPrefix, makerAt = 0xB6, 6
	p := f.Payload()
	if len(p) < 2 || p[0] != ciPrefix || !isApator(f.Sender) {
		return
	}
	size := 2 + int(p[1])
	if min(size, len(p)) >= makerAt+2 && isApator(link.Address{p[makerAt], p[makerAt+1]}) {
		copy(f.Sender[:2], p[makerAt:])
	}
	if size < len(p) {
		f.note(p[:size], "Apator's prefix, with the meter's own manufacturer")
		f.Bytes = f.Bytes[size:]
	}
}

// zeroKey is what Apator leaves in many modules.
var zeroKey = []crypt.Key{{Size: crypt.BlockSize}}

var apator08 = Family{
	Name: "Apator AT-WMBUS-08", Makers: apatorMakers, Versions: []byte{0x03, 0x0F}, Types: []byte{0x03, 0x0F},
	OwnsFrame: ciBetween(0xA0, 0xA0), Identify: identifyAs(model.Water),
	ReadFrame: func(f *Frame) *model.Problem {
		if f.Meter.Version != f.Meter.Type { // the count's weight is known of 03 03 and 0F 0F, and differs on other modules
			f.Unbilled = true
			f.Remark("the weight of this module's count is not established, so compare it with the dial")
		}
		return readApator08(f)
	},
}

var apator172 = Family{
	Name: "Apator AT-WMBUS-17-2", Makers: apatorMakers, Versions: []byte{0x04}, Types: []byte{0x11},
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
	f.put(nil, textValue(model.FabricationNumber, strconv.FormatInt(le(f.Sender[2:6]), 10))) // the ID is binary
	return nil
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
