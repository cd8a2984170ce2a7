package keyfile

import (
	"errors"
	"fmt"
	"slices"

	"amrftp/internal/metername"
	"amrftp/internal/table"
	"amrftp/meters"
)

var errAddressInDoubt = errors.New("the id could be a secondary address or a link address: " +
	`write the meter's 8-digit number, or head the column "Secondary address" or "Link address"`)

// resolveAddresses finds the meters behind ids of 16 digits. Such an id is a DevEUI, a secondary address or a link
// address. A meter that has been heard tells which; else the heading does, or the digits, or the other rows.
func (p *parser) resolveAddresses(l *layout) error {
	l.addresses = make(map[meters.ID]meters.Identity)
	for _, column := range l.columns(RoleID) {
		if !l.contents[column].some(kindSixteen) || l.meanings[column].isDevEUI() {
			continue
		}
		var ids []meters.ID
		err := p.eachRowOf(l, func(r table.Row) {
			if id, _, _ := readID(r.Cell(column)); isDevEUI(id) {
				ids = append(ids, id)
			}
		})
		if err != nil {
			return err
		}
		heard := make([]meters.Identity, len(ids))
		if p.options.Site != nil {
			if heard, err = p.options.Site.Meters(ids); err != nil {
				return fmt.Errorf("%w: %w", ErrLookup, err)
			}
		}
		l.resolve(column, ids, heard)
	}
	return nil
}

func (l *layout) resolve(column int, ids []meters.ID, heard []meters.Identity) {
	headed := metername.FormOf(l.header.Cell(column))
	usual := usualForm(ids, heard)
	index := slices.Index(l.roles, RoleIndex)
	numbered := l.numbersKeys() || index >= 0 && l.contents[index].isMost(l.contents[index].indexes)
	for i, id := range ids {
		readings := metername.Likely(id)
		switch {
		case heard[i].ID != "":
			l.addresses[id] = heard[i]
			continue
		case headed != 0 && len(readings) != 1:
			readings = slices.DeleteFunc(metername.Readings(id), func(r metername.Reading) bool { return r.Form != headed })
		case headed == 0 && numbered:
			continue
		case len(readings) > 1 && usual != 0:
			readings = slices.DeleteFunc(readings, func(r metername.Reading) bool { return r.Form != usual })
		}
		if len(readings) == 1 {
			l.addresses[id] = meters.Identity{ID: readings[0].ID, Manufacturer: readings[0].Maker()}
		} else if len(readings) > 1 {
			l.addresses[id] = meters.Identity{}
		}
	}
}

// usualForm returns the form of the addresses that leave no doubt, or 0 if they have both forms or there are none.
func usualForm(ids []meters.ID, heard []meters.Identity) (usual metername.Form) {
	for i, id := range ids {
		readings := slices.DeleteFunc(metername.Likely(id), func(r metername.Reading) bool { return heard[i].ID != "" && r.ID != heard[i].ID })
		if len(readings) != 1 {
			continue
		}
		if usual != 0 && usual != readings[0].Form {
			return 0
		}
		usual = readings[0].Form
	}
	return usual
}
