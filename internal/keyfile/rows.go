package keyfile

import (
	"cmp"
	"encoding/hex"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"amrftp/internal/table"
	"amrftp/meters"
)

// A rowReader turns rows into entries. A column that the table lacks is -1.
type rowReader struct {
	source                                  string
	id, index, maker, name, point, customer int
	address                                 []int
	keys                                    []keyColumn
	maxWidth                                int
	keysOptional                            bool
	addresses                               map[meters.ID]meters.Identity // as in layout
	points                                  *pointReader                  // nil unless it is a list of points
}

type keyColumn struct {
	column int
	index  int // 0 unless the column holds one of a DevEUI's numbered keys
}

// newRowReaders returns a reader for each column of ids.
func newRowReaders(s *sheet, l *layout, options Options) (readers []rowReader) {
	rr := newRowReader(s, l)
	if options.Points {
		rr.points = newPointReader(l)
	}
	if options.OnlyMeters {
		rr.name, rr.point, rr.customer, rr.address, rr.keys, rr.maxWidth = -1, -1, -1, nil, nil, math.MaxInt
	}
	for _, rr.id = range l.columns(RoleID) {
		readers = append(readers, rr)
	}
	return readers
}

func newRowReader(s *sheet, l *layout) rowReader {
	column := func(role Role) int { return slices.Index(l.roles, role) }
	rr := rowReader{
		source: s.source, index: column(RoleIndex), maker: column(RoleManufacturer),
		name: column(RoleName), point: column(RolePoint), customer: column(RoleCustomer), address: l.columns(RoleAddress),
		maxWidth: math.MaxInt, keysOptional: s.isSettings, addresses: l.addresses,
	}
	numbered := l.numbersKeys()
	for i, column := range l.columns(RoleKey) {
		rr.keys = append(rr.keys, keyColumn{column: column})
		if numbered {
			rr.keys[i].index = cmp.Or(keyNumber(l.header.Cell(column)), i+1)
		}
	}
	// A shifted id or key fails to parse, but a shifted name or customer would pass unseen.
	described := max(rr.name, rr.point, rr.customer, column(RoleAddress), column(RoleBuilding), column(RoleFlat), column(RoleFirstValue)) >= 0
	if described && s.Separator != 0 && l.header.Width() > 0 {
		rr.maxWidth = max(len(l.header.Cells), l.narrowest)
	}
	return rr
}

func (rr *rowReader) read(p *parser, r table.Row) {
	entry, err := rr.meter(r)
	if err != nil {
		p.report(rr.source, r.Number, err)
		return
	}
	if len(rr.keys) == 0 {
		p.add(entry)
		return
	}
	missing := 0
	for _, k := range rr.keys {
		switch keyed, err := rr.withKey(entry, r, k); {
		case err == nil:
			p.add(keyed)
		case errors.Is(err, errNoKey):
			missing++
		case len(rr.keys) > 1:
			p.report(rr.source, r.Number, fmt.Errorf("%skey %d: %w", subject(entry), k.index, err))
		default:
			p.report(rr.source, r.Number, fmt.Errorf("%s%w", subject(entry), err))
		}
	}
	switch {
	case missing < len(rr.keys):
	case rr.keysOptional:
		p.add(entry)
	case entry.Name+entry.Point+entry.Customer+entry.Address == "":
		p.report(rr.source, r.Number, fmt.Errorf("%s%w", subject(entry), errNoKey))
	default:
		p.add(entry)
		p.report(rr.source, r.Number, fmt.Errorf("%s%w; the rest of the row was taken", subject(entry), errNoKey))
	}
}

// subject opens a message with the meter, unless its id could be a short key in the wrong column.
func subject(entry Entry) string {
	if isDevEUI(entry.ID) {
		return ""
	}
	return "meter " + string(entry.ID) + ": "
}

// meter reads all of a row but its keys.
func (rr *rowReader) meter(r table.Row) (Entry, error) {
	if r.Width() > rr.maxWidth {
		return Entry{}, errors.New("the row has more cells than the header: put quotes around text that contains the separator")
	}
	entry := Entry{Source: rr.source, Row: r.Number}
	id := r.Cell(rr.id)
	// Too long for a serial, and with a key index beside it, a number is a DevEUI that lost its leading zeros.
	if len(id) > len("4294967295") && len(id) < devEUIDigits && isDecimal(id) && r.Cell(rr.index) != "" {
		id = strings.Repeat("0", devEUIDigits-len(id)) + id
	}
	var err error
	if entry.ID, entry.Manufacturer, err = parseID(id); err != nil {
		return Entry{}, err
	}
	if meter, isAddress := rr.addresses[entry.ID]; isAddress && meter.ID == "" {
		return Entry{}, errAddressInDoubt
	} else if isAddress && meter.ID != entry.ID {
		entry.ID, entry.Manufacturer = meter.ID, meter.Manufacturer
	}
	if maker := parseMaker(r.Cell(rr.maker)); entry.Manufacturer == 0 {
		entry.Manufacturer = maker
	} else if maker != 0 && maker != entry.Manufacturer {
		return Entry{}, fmt.Errorf("%sthe id names the manufacturer %s, but its column %s", subject(entry), entry.Manufacturer, maker)
	}
	entry.Name, entry.Point, entry.Customer = r.Cell(rr.name), r.Cell(rr.point), r.Cell(rr.customer)
	for _, column := range rr.address {
		entry.Address = strings.TrimSpace(entry.Address + " " + r.Cell(column))
	}
	for i, text := range entry.texts() {
		if *text, err = parseText(*text); err != nil {
			return Entry{}, fmt.Errorf("%sthe %s %w", subject(entry), textRoles[i], err)
		}
		// Names are shown and exported, so a key column that was given the wrong role must not become one.
		if len(rr.keys) == 0 && len(*text) >= aesKeyDigits && (looksLikeKey(*text) || wholeKey.MatchString(*text)) {
			return Entry{}, fmt.Errorf("%sthe %s looks like a key: check the columns", subject(entry), textRoles[i])
		}
		if rr.holdsKey(r, *text) {
			return Entry{}, fmt.Errorf("%sthe %s holds the key, which would be shown and exported: ignore that column", subject(entry), textRoles[i])
		}
	}
	if rr.points != nil {
		if entry.Cells, err = rr.points.read(r); err != nil {
			return Entry{}, fmt.Errorf("%s%w", subject(entry), err)
		}
	}
	return entry, nil
}

func (rr *rowReader) holdsKey(r table.Row, text string) bool {
	return len(text) >= aesKeyDigits/2 && slices.ContainsFunc(rr.keys, func(k keyColumn) bool {
		key, err := parseKey(r.Cell(k.column))
		return err == nil && !key.IsZero() && strings.Contains(strings.ToLower(text), hex.EncodeToString(key.Bytes()))
	})
}

// withKey adds a key to entry. Only a DevEUI has an index: beside other meters, a French "index" is the reading.
func (rr *rowReader) withKey(entry Entry, r table.Row, k keyColumn) (Entry, error) {
	var err error
	if entry.Key, err = parseKey(r.Cell(k.column)); err != nil || entry.Key.IsZero() || !isDevEUI(entry.ID) {
		return entry, err
	}
	if len(entry.Key.Bytes()) != aesKeyDigits/2 {
		return entry, errors.New("a DevEUI's key has 32 hex digits, not 16")
	}
	if entry.Index = k.index; entry.Index == 0 {
		entry.Index, err = parseIndex(r.Cell(rr.index))
	}
	return entry, err
}
