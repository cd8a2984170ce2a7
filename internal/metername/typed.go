package metername

import (
	"encoding/hex"
	"strings"

	"amrftp/internal/refusal"
	"amrftp/meters"
)

// Parse reads "KAM-32666857/heat", of which only the number is needed, or one of the long forms.
// What is not given stays zero.
func Parse(name string) (named meters.Identity) {
	const numberLength = 8
	// PostgreSQL refuses a list of texts that has such bytes in it.
	name, medium, _ := strings.Cut(strings.ReplaceAll(strings.ToValidUTF8(name, "?"), "\x00", "?"), "/")
	named.Medium = meters.Medium(strings.ToLower(strings.TrimSpace(medium)))
	var isLong bool
	if named.ID, named.Manufacturer, isLong = Long(name); isLong {
		return named
	}
	number := strings.ToUpper(strings.Join(strings.Fields(name), ""))
	if letters, rest, found := strings.Cut(number, "-"); found {
		if manufacturer, err := meters.ParseManufacturer(letters); err == nil {
			named.Manufacturer, number = manufacturer, rest
		}
	}
	if number != "" {
		named.ID = meters.ID(strings.Repeat("0", max(numberLength-len(number), 0)) + number)
	}
	return named
}

// Numbers returns the numbers that an id may stand for: itself and, if it is an address, those in it.
func Numbers(id meters.ID) []string {
	numbers := []string{string(id)}
	for _, reading := range Readings(id) {
		numbers = append(numbers, string(reading.ID))
	}
	return numbers
}

// AddressBytes returns the bytes of an id that is an address.
func AddressBytes(id meters.ID) []byte {
	link, _ := hex.DecodeString(string(id)) // an address is hex
	return link
}

// SearchText writes the long forms in a search so that each is one word, and finds its meter.
func SearchText(text string) string {
	short := func(text string) string {
		id, maker, isLong := Long(text)
		if !isLong {
			return text
		}
		return Short(meters.Identity{ID: id, Manufacturer: maker})
	}
	words := strings.Fields(short(text))
	for i, word := range words {
		words[i] = short(word)
	}
	return strings.Join(words, " ")
}

// Short writes a name such as "KAM-32666857", or the number alone if the manufacturer is not known.
func Short(meter meters.Identity) string {
	if meter.Manufacturer == 0 {
		return string(meter.ID)
	}
	return meter.String()
}

// IsNumber reports whether id could be a meter's number or a DevEUI.
func IsNumber(id meters.ID) bool {
	return id != "" && len(id) <= AddressDigits && strings.Trim(string(id), "0123456789ABCDEF") == ""
}

// MayBe reports whether two identities agree in all that both of them state.
func MayBe(a, b meters.Identity) bool {
	return a.ID == b.ID && (a.Manufacturer == 0 || b.Manufacturer == 0 || a.Manufacturer == b.Manufacturer) &&
		(a.Medium == "" || b.Medium == "" || a.Medium == b.Medium)
}

// Meant picks the meters that a name means, from those heard under its [Numbers]. Sixteen digits are a DevEUI before
// they are an address.
func Meant[Meter any](named meters.Identity, heard map[meters.ID][]Meter, identity func(Meter) meters.Identity) (meant []Meter) {
	for _, m := range heard[named.ID] {
		if MayBe(named, identity(m)) {
			meant = append(meant, m)
		}
	}
	if len(meant) > 0 {
		return meant
	}
	for _, reading := range Readings(named.ID) {
		for _, m := range heard[reading.ID] {
			if reading.Names(identity(m)) && (named.Medium == "" || named.Medium == identity(m).Medium) {
				meant = append(meant, m)
			}
		}
	}
	return meant
}

// Unheard returns what a name says of a meter that has not been heard, which must be enough to know it when it is.
func Unheard(name string) (meters.Identity, error) {
	named := Parse(name)
	switch readings := Likely(named.ID); {
	case !IsNumber(named.ID):
		return named, refusal.Errorf(refusal.ErrInvalid, "%s is not a meter's number: write it as 32666857 or KAM-32666857", Quote(name))
	case named.Medium != "":
		return named, refusal.Errorf(refusal.ErrInvalid, "no meter %q has been heard: leave out the medium", name)
	case len(readings) == 0 || named.Manufacturer != 0:
		return named, nil
	case len(readings) == 1:
		return meters.Identity{ID: readings[0].ID, Manufacturer: readings[0].Maker()}, nil
	default:
		return named, refusal.Errorf(refusal.ErrInvalid, "this is the secondary address of meter %s or the link address of meter %s: write the number",
			readings[0].ID, readings[1].ID)
	}
}
