package elvaco

import (
	"encoding/binary"
	"encoding/hex"
	"errors"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// column is a data record of EN 13757-3, as a heading describes it: "description,unit,function,tariff,subunit,storage".
type column struct {
	description string
	// dib is the DIF without its coding, and the DIFEs. It is nil for a column that is not understood at all.
	dib []byte
	// vib is the VIF and its VIFEs. For a measure, the VIF is that of the finest scale.
	vib   []byte
	scale scale
	// unknownUnit makes the record one without a value, and unknownQualifier one that is never billed.
	// Leaving them out could let a lesser register take their place.
	unknownUnit, unknownQualifier bool
}

// scale is a run of VIFs, each ten times the one before. The first counts in 10^exponent of the heading's unit.
type scale struct {
	vif             byte
	exponent, steps int
}

// measures has the scales by description and unit, in lower case.
var measures = map[string]map[string]scale{
	"energy":      {"wh": {0x00, -3, 8}, "kwh": {0x00, -6, 8}, "j": {0x08, 0, 8}, "gj": {0x08, -9, 8}},
	"volume":      {"m3": {0x10, -6, 8}},
	"mass":        {"kg": {0x18, -3, 8}},
	"on-time":     {"second(s)": {0x20, 0, 1}, "minute(s)": {0x21, 0, 1}, "hour(s)": {0x22, 0, 1}, "day(s)": {0x23, 0, 1}},
	"power":       {"w": {0x28, -3, 8}},
	"volume-flow": {"m3/h": {0x38, -6, 8}},
	"flow-temp":   {"°c": {0x58, -3, 4}},
	"return-temp": {"°c": {0x5C, -3, 4}},
	"diff-temp":   {"k": {0x60, -3, 4}},
}

const (
	extension = 0x80 // another byte follows
	vifDate   = 0x6C
	vifTime   = 0x6D
	vifVendor = 0x7F
)

// codes has the VIFs of what has no unit.
var codes = map[string][]byte{"date": {vifDate}, "datetime": {vifTime}, "fabrication-no": {0x78}, "error-flags-dev-spec": {0x7D, 0x17}}

var (
	functions = []string{"inst-value", "max-value", "min-value", "err-value"}
	// vendorCodes matches the maker's own VIF or VIFE, and the bytes after it.
	vendorCodes = regexp.MustCompile(`^manufacturer-specific(?:-ff)?((?:-[0-9a-f]{2}){1,8})$`)
)

// unknownColumn has a damaged heading, and so may be anything.
var unknownColumn = &column{description: "energy"}

// columnOf returns nil for a heading that is no record's.
func columnOf(name string) *column {
	fields := strings.Split(strings.ToLower(name), ",")
	if len(fields) < 2 {
		return nil
	}
	words := strings.Fields(fields[0])
	if len(fields) != 6 || len(words) == 0 {
		return unknownColumn
	}
	c := &column{description: words[0], vib: slices.Clone(codes[words[0]])}
	if units, isMeasure := measures[c.description]; isMeasure {
		var known bool
		if c.scale, known = units[fields[1]]; !known {
			c.scale, c.unknownUnit = units[slices.Max(slices.Collect(maps.Keys(units)))], true // any unit will do
		}
		c.vib = []byte{c.scale.vif}
	} else if c.vib == nil {
		if c.vib = vendorVIB(c.description); c.vib == nil {
			return c
		}
	}
	switch qualifiers := slices.DeleteFunc(words[1:], func(word string) bool { return word == "no-error" }); {
	case len(qualifiers) == 1 && vendorVIB(qualifiers[0]) != nil && len(c.vib) <= 2:
		c.vib = append(c.vib, vendorVIB(qualifiers[0])...)
	case len(qualifiers) > 0:
		c.vib, c.unknownQualifier = append(c.vib, vifVendor), true
	}
	chain(c.vib)
	c.dib = dibOf(fields[2], fields[3], fields[4], fields[5])
	return c
}

func vendorVIB(word string) []byte {
	match := vendorCodes.FindStringSubmatch(word)
	if match == nil {
		return nil
	}
	vifes, _ := hex.DecodeString(strings.ReplaceAll(match[1], "-", "")) // the pattern has checked it
	return append([]byte{vifVendor}, vifes...)
}

// chain sets the extension bit in all bytes but the last.
func chain(b []byte) {
	for i := range b {
		b[i] |= extension
	}
	b[len(b)-1] &^= extension
}

// dibOf returns nil if no DIF and ten DIFEs can say it.
func dibOf(function, tariffText, subunitText, storageText string) []byte {
	kind := slices.Index(functions, function)
	tariff, badTariff := strconv.ParseUint(tariffText, 10, 20)
	subunit, badSubunit := strconv.ParseUint(subunitText, 10, 10)
	storage, badStorage := strconv.ParseUint(storageText, 10, 41)
	if kind < 0 || errors.Join(badTariff, badSubunit, badStorage) != nil {
		return nil
	}
	dib := []byte{byte(storage&1)<<6 | byte(kind)<<4}
	for storage >>= 1; storage|tariff|subunit != 0; storage, tariff, subunit = storage>>4, tariff>>2, subunit>>1 {
		dib = append(dib, byte(subunit&1<<6|tariff&3<<4|storage&15))
	}
	chain(dib)
	return dib
}

func (c *column) hasTariff() bool {
	const tariffBits = 3 << 4
	return c != nil && len(c.dib) > 1 && slices.ContainsFunc(c.dib[1:], func(dife byte) bool { return dife&tariffBits != 0 })
}

// mayHideTariff reports whether a sum of tariffs is unsound if the column is not understood.
// The maker's own block at a telegram's end may be the one that says that more records follow.
func (c *column) mayHideTariff() bool {
	return strings.HasPrefix(c.description, "energy") || c.description == "manufacturer-specific"
}

var errNoNumber = errors.New("no number")

// record writes a cell as a data record. It fails only for a measure that is no number: the row cannot be trusted then.
func (c *column) record(cell string) (record []byte, understood bool, err error) {
	if c.dib == nil {
		return nil, false, nil
	}
	record = slices.Concat(c.dib, c.vib)
	var data []byte
	switch vif := c.vib[0] &^ extension; {
	case cell == "" || c.unknownUnit:
		return record, cell == "", nil
	case vif == vifDate || vif == vifTime:
		data = dateData(cell, vif == vifTime)
	case c.scale.steps == 0:
		if n, err := strconv.ParseInt(cell, 10, 64); err == nil {
			data = integerData(n)
		}
	default:
		n, step, ok := c.scale.count(cell)
		if !ok {
			return nil, false, errNoNumber
		}
		record[len(c.dib)] += byte(step)
		data = integerData(n)
	}
	record[0] |= byte(min(len(data), 7)) // the coding of an integer, which is 7 for eight bytes
	return append(record, data...), data != nil && !c.unknownQualifier, nil
}

// decimalComma takes no point, which in a file that a person has saved may mark thousands.
var decimalComma = regexp.MustCompile(`^(-?\d+)(?:,(\d+))?$`)

// count returns a number as a count of one of the scale's steps, with the digits that were written.
func (s scale) count(cell string) (n int64, step int, ok bool) {
	match := decimalComma.FindStringSubmatch(cell)
	if match == nil {
		return 0, 0, false
	}
	digits := match[1] + match[2]
	for step = -len(match[2]) - s.exponent; step < 0 && strings.HasSuffix(digits, "0"); step++ {
		digits = digits[:len(digits)-1]
	}
	for ; step >= s.steps; step-- {
		digits += "0"
	}
	n, err := strconv.ParseInt(digits, 10, 64)
	return n, step, err == nil && step >= 0
}

// integerData returns the shortest form that is not a code for "no value".
func integerData(n int64) []byte {
	size := 1
	for size < 8 && (size == 5 || size == 7 || max(n, -n) >= 1<<(8*size-1)) {
		size++
	}
	return binary.LittleEndian.AppendUint64(nil, uint64(n))[:size]
}

// dateData writes type F, or type G without the time. A date before 2000 is the gateway's way to show one that is not set.
func dateData(cell string, withTime bool) []byte {
	t, ok := wallTime(cell)
	if !ok || t.Year() > 2080 {
		return nil
	}
	data := make([]byte, 4)
	if year := t.Year() - 2000; year >= 0 {
		data = []byte{byte(t.Minute()), byte(t.Hour()), byte(year&7<<5 | t.Day()), byte(year>>3<<4 | int(t.Month()))}
	}
	if withTime {
		return data
	}
	return data[2:]
}
