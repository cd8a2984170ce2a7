package meterdb

import (
	"context"
	"encoding/hex"
	"slices"
	"strings"

	"amrftp/internal/db"
	"amrftp/internal/metername"
	"amrftp/internal/refusal"
	"amrftp/meters"
)

// ParseName reads "KAM-32666857/heat", of which only the number is needed, or one of the long forms.
// What is not given stays zero.
func ParseName(name string) (named meters.Identity) {
	const numberLength = 8
	// PostgreSQL refuses a list of texts that has such bytes in it.
	name, medium, _ := strings.Cut(strings.ReplaceAll(strings.ToValidUTF8(name, "?"), "\x00", "?"), "/")
	named.Medium = meters.Medium(strings.ToLower(strings.TrimSpace(medium)))
	var isLong bool
	if named.ID, named.Manufacturer, isLong = metername.Long(name); isLong {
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

// NumbersOf returns the numbers that an id may stand for: itself and, if it is an address, those in it.
func NumbersOf(id meters.ID) []string {
	numbers := []string{string(id)}
	for _, reading := range metername.Readings(id) {
		numbers = append(numbers, string(reading.ID))
	}
	return numbers
}

// LinkOf returns the bytes of an id that is an address.
func LinkOf(id meters.ID) []byte {
	link, _ := hex.DecodeString(string(id)) // an address is hex
	return link
}

// SearchText writes the long forms in a search so that each is one word, and finds its meter.
func SearchText(text string) string {
	short := func(text string) string {
		id, maker, isLong := metername.Long(text)
		if !isLong {
			return text
		}
		return Meter{Identity: meters.Identity{ID: id, Manufacturer: maker}}.Designation()
	}
	words := strings.Fields(short(text))
	for i, word := range words {
		words[i] = short(word)
	}
	return strings.Join(words, " ")
}

// FindAll returns the meters that a person means by "KAM-32666857" or by the number alone, with or without its
// leading zeros. "KAM-32666857/heat" tells apart two meters that differ only in their medium. It also takes the 14
// characters of a label, as in 8KAM0032666857, and a link or secondary address of 16 hex digits.
func FindAll(ctx context.Context, d db.Reader, name string) ([]Meter, error) {
	found, err := Matching(ctx, d, ParseName(name))
	if err == nil && len(found) == 0 {
		err = refusal.Errorf(refusal.ErrNotFound, "no meter %s has been heard", metername.Quote(name))
	}
	return found, err
}

// Find is FindMeters for a name that must mean one meter.
func Find(ctx context.Context, d db.Reader, name string) (Meter, error) {
	found, err := FindAll(ctx, d, name)
	if err != nil {
		return Meter{}, err
	}
	return Only(found)
}

// FindEach is FindMeters for many names. It calls found for each meter, with the index of the name that means it.
func FindEach(ctx context.Context, d db.Reader, names []string, found func(name int, meter Meter)) error {
	return findEachMeter(ctx, d, len(names), func(i int) meters.Identity { return ParseName(names[i]) }, found)
}

func Matching(ctx context.Context, d db.Reader, named meters.Identity) (found []Meter, err error) {
	err = findEachMeter(ctx, d, 1, func(int) meters.Identity { return named }, func(_ int, m Meter) { found = append(found, m) })
	return found, err
}

func findEachMeter(ctx context.Context, d db.Reader, count int, name func(int) meters.Identity, found func(int, Meter)) error {
	const atOnce = 5000
	links := make(map[string][]int) // the addresses in which no meter's number was found
	for start := 0; start < count; start += atOnce {
		var names []meters.Identity
		var numbers []string
		for i := start; i < min(start+atOnce, count); i++ {
			names = append(names, name(i))
			numbers = append(numbers, NumbersOf(names[i-start].ID)...)
		}
		byNumber, err := ByNumber(ctx, d, numbers)
		if err != nil {
			return err
		}
		for i, named := range names {
			meant := metersMeant(named, byNumber)
			for _, m := range meant {
				found(start+i, m)
			}
			if len(meant) == 0 && metername.IsAddress(named.ID) {
				link := string(LinkOf(named.ID))
				links[link] = append(links[link], start+i)
			}
		}
	}
	return eachSender(ctx, d, links, func(i int, m Meter) {
		if named := name(i); named.Medium == "" || named.Medium == m.Identity.Medium {
			found(i, m)
		}
	})
}

// ByNumber leaves out a meter whose frames have all gone to others, unless it is the only one of its number.
func ByNumber(ctx context.Context, d db.Reader, numbers []string) (map[meters.ID][]Meter, error) {
	byNumber := make(map[meters.ID][]Meter)
	return byNumber, d.Each(ctx, func(r db.Row) error {
		m, err := Scan(r)
		byNumber[m.Identity.ID] = append(byNumber[m.Identity.ID], m)
		return err
	}, "SELECT "+Columns+" FROM meters m WHERE m.number "+db.InList+` AND (EXISTS (SELECT 1 FROM meter_status WHERE meter_id = m.id)
		OR NOT EXISTS (SELECT 1 FROM meters o JOIN meter_status s ON s.meter_id = o.id WHERE o.number = m.number)) ORDER BY m.id`, numbers)
}

// metersMeant picks the meters that a name means. Sixteen digits are a DevEUI before they are an address.
func metersMeant(named meters.Identity, byNumber map[meters.ID][]Meter) []Meter {
	meant := slices.DeleteFunc(slices.Clone(byNumber[named.ID]), func(m Meter) bool { return !MayBe(named, m.Identity) })
	if len(meant) > 0 {
		return meant
	}
	for _, reading := range metername.Readings(named.ID) {
		for _, m := range byNumber[reading.ID] {
			if reading.Names(m.Identity) && (named.Medium == "" || named.Medium == m.Identity.Medium) {
				meant = append(meant, m)
			}
		}
	}
	return meant
}

// eachSender finds meters by the link addresses under which they were heard. Behind a radio adapter, and at Diehl, the
// meter's number cannot be read from those.
func eachSender(ctx context.Context, d db.Reader, links map[string][]int, found func(int, Meter)) error {
	if len(links) == 0 {
		return nil
	}
	var c db.Conditions // links have no index, so many are best looked for in one pass
	if len(links) == 1 {
		for link := range links {
			c.And("link = ?", []byte(link))
		}
	}
	return d.Each(ctx, func(r db.Row) error {
		var m Meter
		var link []byte
		if err := r.Scan(append(Fields(&m), &link)...); err != nil {
			return err
		}
		for _, i := range links[string(link)] {
			found(i, m)
		}
		return nil
	}, "SELECT "+Columns+", h.link FROM (SELECT DISTINCT meter_id, link FROM hearings"+c.Where()+") h JOIN meters m ON m.id = h.meter_id ORDER BY m.id", c.Args...)
}

func Only(found []Meter) (Meter, error) {
	if len(found) == 1 {
		return found[0], nil
	}
	names := make([]string, len(found))
	for i, m := range found {
		names[i] = m.Designation() + "/" + string(m.Identity.Medium)
	}
	return Meter{}, refusal.Errorf(refusal.ErrInvalid, "several meters have the number %s: write %s", found[0].Identity.ID, strings.Join(names, " or "))
}

// Links returns the link addresses under which meters have been heard, by the meters' ids.
func Links(ctx context.Context, d db.Reader, ids []int64) (map[int64][][8]byte, error) {
	links := make(map[int64][][8]byte)
	return links, d.Each(ctx, func(r db.Row) error {
		var id int64
		var link []byte
		err := r.Scan(&id, &link)
		if len(link) == len([8]byte{}) && [8]byte(link) != [8]byte{} {
			links[id] = append(links[id], [8]byte(link))
		}
		return err
	}, "SELECT DISTINCT meter_id, link FROM hearings WHERE meter_id "+db.InList+" ORDER BY meter_id, link", ids)
}
