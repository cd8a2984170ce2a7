package meterdb

import (
	"context"
	"strings"

	"amrftp/internal/db"
	"amrftp/internal/metername"
	"amrftp/internal/refusal"
	"amrftp/meters"
)

// FindAll returns the meters that a person means by "KAM-32666857" or by the number alone, with or without its
// leading zeros. "KAM-32666857/heat" tells apart two meters that differ only in their medium. It also takes the 14
// characters of a label, as in 8KAM0032666857, and a link or secondary address of 16 hex digits.
func FindAll(ctx context.Context, d db.Reader, name string) ([]Meter, error) {
	found, err := Matching(ctx, d, name)
	if err == nil && len(found) == 0 {
		err = refusal.Errorf(refusal.ErrNotFound, "no meter %s has been heard", metername.Quote(name))
	}
	return found, err
}

// Find is FindAll for a name that must mean one meter.
func Find(ctx context.Context, d db.Reader, name string) (Meter, error) {
	found, err := FindAll(ctx, d, name)
	if err != nil {
		return Meter{}, err
	}
	return Only(found)
}

// Matching is FindAll for a name that may mean no meter.
func Matching(ctx context.Context, d db.Reader, name string) (found []Meter, err error) {
	err = FindEach(ctx, d, []string{name}, func(_ int, m Meter) { found = append(found, m) })
	return found, err
}

// FindEach is FindAll for many names. It calls found for each meter, with the index of the name that means it.
func FindEach(ctx context.Context, d db.Reader, names []string, found func(name int, meter Meter)) error {
	const atOnce = 5000
	links := make(map[string][]int) // the addresses in which no meter's number was found
	for start := 0; start < len(names); start += atOnce {
		var parsed []meters.Identity
		var numbers []string
		for i, name := range names[start:min(start+atOnce, len(names))] {
			parsed = append(parsed, metername.Parse(name))
			numbers = append(numbers, metername.Numbers(parsed[i].ID)...)
		}
		byNumber, err := ByNumber(ctx, d, numbers)
		if err != nil {
			return err
		}
		for i, named := range parsed {
			meant := metername.Meant(named, byNumber, func(m Meter) meters.Identity { return m.Identity })
			for _, m := range meant {
				found(start+i, m)
			}
			if len(meant) == 0 && metername.IsAddress(named.ID) {
				link := string(metername.AddressBytes(named.ID))
				links[link] = append(links[link], start+i)
			}
		}
	}
	return eachSender(ctx, d, links, func(i int, m Meter) {
		if named := metername.Parse(names[i]); named.Medium == "" || named.Medium == m.Identity.Medium {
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

// Only returns the one meter that was found, or says how to tell several apart.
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
