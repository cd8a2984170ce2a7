package gatewaycfg

import (
	"fmt"
	"math/bits"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/beevik/etree"

	"amrftp/meters"
)

const (
	maxManufacturers = 10     // guide 5.1.1.3
	makerBits        = 0x7fff // three letters of five bits
)

// ParseManufacturers reads a filter as people type it: codes of three letters,
// or of four hex digits in radio order (4606 is ARF), between spaces, commas or
// semicolons. Repeats are dropped. The error is [Problems].
func ParseManufacturers(text string) ([]meters.Manufacturer, error) {
	makers, problems := readMakers(strings.FieldsFunc(text, func(r rune) bool { return unicode.IsSpace(r) || r == ',' || r == ';' }))
	checkMakerCount(len(makers), &problems)
	if problems != nil {
		return nil, problems
	}
	return makers, nil
}

func readMakers(codes []string) ([]meters.Manufacturer, Problems) {
	var makers []meters.Manufacturer
	var problems Problems
	for _, code := range codes {
		maker, ok := readMaker(code)
		if !ok {
			problems.add(FieldManufacturers, "Manufacturer filter (manuf) has %s: each code must be three letters (ARF) or their four hex digits (4606)%s", quote(code), swapHint(code))
		} else if !slices.Contains(makers, maker) {
			makers = append(makers, maker)
		}
	}
	return makers, problems
}

// readMaker wants a code that spells three letters, as any other is a slip.
func readMaker(code string) (meters.Manufacturer, bool) {
	maker, err := meters.ParseManufacturer(code)
	ok := err == nil && len(code) == 3
	if n, err := strconv.ParseUint(code, 16, 16); err == nil && len(code) == 4 {
		maker = meters.Manufacturer(bits.ReverseBytes16(uint16(n)))
		ok = maker&^makerBits == 0
	}
	return maker, ok && strings.Trim(maker.String(), "ABCDEFGHIJKLMNOPQRSTUVWXYZ") == ""
}

// swapHint names the maker that a refused code would be with its bytes the other way round.
func swapHint(code string) string {
	if len(code) == 4 {
		if maker, ok := readMaker(code[2:] + code[:2]); ok {
			return fmt.Sprintf(". If you mean %s, write %s", maker, hexOfMaker(maker))
		}
	}
	return ""
}

// hexOfMaker writes a code in radio order.
func hexOfMaker(m meters.Manufacturer) string {
	return fmt.Sprintf("%04x", bits.ReverseBytes16(uint16(m)))
}

func checkMakerCount(n int, problems *Problems) {
	if n > maxManufacturers {
		problems.add(FieldManufacturers, "Manufacturer filter (manuf) has %d codes: the gateway takes at most %d", n, maxManufacturers)
	}
}

// makerNames returns the names in order, each once.
func makerNames(makers []meters.Manufacturer) []string {
	var names []string
	for _, m := range makers {
		names = append(names, m.String())
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// Manufacturers returns the makers whose meters the gateway records; none means
// all. If the filter is faulty, it returns the codes that it can read with
// [Problems].
func (c *Config) Manufacturers() ([]meters.Manufacturer, error) {
	makers, problems := c.readManufacturers()
	return makers, problems.err()
}

func (c *Config) readManufacturers() ([]meters.Manufacturer, Problems) {
	var codes []string
	elements := c.elements(FieldManufacturers)
	for _, e := range elements {
		for _, a := range e.Attr {
			if fieldOf(e, a) == FieldManufacturers {
				codes = append(codes, a.Value)
			}
		}
	}
	makers, problems := readMakers(codes)
	checkMakerCount(len(codes), &problems)
	if len(elements) > 0 && len(codes) == 0 {
		problems.add(FieldManufacturers, "Manufacturer filter (manuf) has no id: to record every maker, remove the element")
	}
	return makers, problems
}

// SetManufacturers replaces the filter, unless the old one is valid and has the
// same makers. None removes it.
func (c *Config) SetManufacturers(makers []meters.Manufacturer) {
	old, problems := c.readManufacturers()
	if problems == nil && slices.Equal(slices.Sorted(slices.Values(old)), slices.Sorted(slices.Values(makers))) {
		return
	}
	position := len(c.doc.Root().Child)
	if rules := c.elements(FieldCalendar); len(rules) > 0 {
		position = rules[0].Index()
	}
	if len(makers) == 0 {
		c.replace(FieldManufacturers, position, nil)
		return
	}
	// The guide repeats the id attribute, which CreateAttr would overwrite.
	filter := etree.NewElement(string(FieldManufacturers))
	for _, m := range makers {
		filter.Attr = append(filter.Attr, etree.Attr{Key: "id", Value: hexOfMaker(m)})
	}
	for _, e := range c.elements(FieldManufacturers) {
		for _, a := range e.Attr {
			if fieldOf(e, a) == FieldOther {
				filter.Attr = append(filter.Attr, a)
			}
		}
	}
	c.replace(FieldManufacturers, position, []*etree.Element{filter})
}
