package family

import (
	"encoding/hex"
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"amrftp/meters/internal/link"
	"amrftp/meters/internal/model"
)

// Elvaco's CMi41xx are LoRaWAN modules in other makers' heat meters. A payload is a format byte, then records or JSON.
var elvaco = Family{Name: "Elvaco CMi41xx", Amend: amendElvaco}

// elvacoAddress is the header of the record in which the CMi4160 has its meter's whole address.
const elvacoAddress = "\x07\x79"

type elvacoModule struct {
	name    string
	maker   model.Manufacturer // of the meter, as in its radio frames
	formats []byte
	json    byte
}

var (
	elvacoDiehl   = maker("DME")
	elvacoModules = []elvacoModule{
		{"CMi4110", maker("LUG"), fromHex("00 01 03 04 3F 40 41 46 47 48 49 4A"), 0x02},
		{"CMi4111", maker("LUG"), fromHex("05 06 08 09 0A 0B 0C 0D"), 0x07},
		{"CMi4130", maker("ITW"), fromHex("0F 10 12 13 14"), 0x11},
		{"CMi4140", maker("KAM"), fromHex("15 16 18 19 1A 1B 1C 1D 3B 3C 4D 4E 4F"), 0x17},
		{"CMi4160", elvacoDiehl, fromHex("1E 1F 21 22 23 3D 3E"), 0x20},
		{"CMi4170", maker("EFE"), fromHex("24 25 27 28 29 2C 2D 50"), 0x26},
	}
)

// elvacoUnits gives one of each unit of the JSON format, in lower case, as a record would.
var elvacoUnits = map[string]struct {
	unit     model.Unit
	exponent int8
}{
	"wh": {model.KilowattHour, -3}, "kwh": {model.KilowattHour, 0}, "mwh": {model.KilowattHour, 3}, "gwh": {model.KilowattHour, 6},
	"j": {model.Gigajoule, -9}, "kj": {model.Gigajoule, -6}, "mj": {model.Gigajoule, -3}, "gj": {model.Gigajoule, 0},
	"cal": {"Mcal", -6}, "kcal": {"Mcal", -3}, "mcal": {"Mcal", 0}, "gcal": {"Mcal", 3},
}

// ReadElvaco splits the payload in Bytes into records, or reads its JSON.
func (f *Frame) ReadElvaco(d *Device) *model.Problem {
	format, data := f.Bytes[0], f.Bytes[1:]
	i := slices.IndexFunc(elvacoModules, func(m elvacoModule) bool { return m.json == format || slices.Contains(m.formats, format) })
	if i < 0 {
		return model.Problemf(model.Foreign, "the payload starts with %02X, which is no known format of an Elvaco CMi41xx", format)
	}
	module := &elvacoModules[i]
	if f.Trace != nil {
		f.Trace.Addf(Layer, f.Bytes[:1], "format of an Elvaco %s", module.name)
	}
	if format == module.json {
		return f.readElvacoJSON(d, module, data)
	}
	if !f.splitBare(data) {
		return model.Problemf(model.Foreign, "what follows the format byte is not whole data records, as an Elvaco CMi41xx sends")
	}
	told := f.numberInRecords(module.maker)
	if i := f.Records.Find(elvacoAddress); i >= 0 {
		told = link.LongAddress(f.Records.List[i].Data)
	}
	f.identifyHeatMeter(d, module.maker, told)
	f.chosen = append(f.chosen, &elvaco)
	if module.maker == elvacoDiehl {
		f.Choose() // only this module tells its meter's version, which the families go by
	}
	return nil
}

func amendElvaco(f *Frame) *model.Problem {
	if i := f.Records.Find(elvacoAddress); i >= 0 {
		f.Values[i] = textValue(model.EnhancedID, link.LongAddress(f.Records.List[i].Data).Identity().String())
	}
	return requireWholeEnergies(f)
}

// jsonDigits is a number that may come in quotes.
type jsonDigits string

func (n *jsonDigits) UnmarshalJSON(b []byte) error {
	*n = jsonDigits(strings.Trim(string(b), `"`))
	return nil
}

func (f *Frame) readElvacoJSON(d *Device, module *elvacoModule, text []byte) *model.Problem {
	var message struct {
		Energy jsonDigits `json:"E"`
		Unit   string     `json:"U"`
		ID     jsonDigits `json:"ID"`
	}
	if err := json.Unmarshal(text, &message); err != nil || message.Energy == "" {
		return model.Problemf(model.Foreign, "what follows the format byte is not the JSON of an Elvaco %s", module.name)
	}
	var told link.Address
	if number, err := hex.DecodeString(fmt.Sprintf("%08s", message.ID)); err == nil && len(number) == 4 {
		slices.Reverse(number)
		told = heatMeter(module.maker, number)
	}
	f.identifyHeatMeter(d, module.maker, told)

	const maxDigits = 20 // keeps the exponent in range
	energy, err := model.ParseDecimal(string(message.Energy))
	scale, known := elvacoUnits[strings.ToLower(message.Unit)]
	if err != nil || len(message.Energy) > maxDigits || energy.Coefficient < 0 || !known {
		f.note(text, "JSON without a readable energy")
		f.Remark(fmt.Sprintf("%q in the unit %q is no energy", message.Energy, message.Unit))
		return nil
	}
	f.put(text, number(model.Energy, scale.unit, energy.Coefficient, energy.Exponent+scale.exponent))
	return nil
}
