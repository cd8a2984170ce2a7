// Package meterlist finds the link addresses for a gateway's meter list in a table as people save it.
//
// A gateway drops every meter that is not on its list, so any row in doubt refuses the whole list. No message shows a key.
package meterlist

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"amrftp/internal/keytext"
	"amrftp/internal/metername"
	"amrftp/internal/plural"
	"amrftp/internal/table"
	"amrftp/meters"
)

// MaxFileSize is that of any file for a gateway. A list of 5000 meters has 85 kB.
const MaxFileSize = 1 << 20

// An Address is a link address in radio order.
type Address = [8]byte

// Options say what a file cannot.
type Options struct {
	// Column holds the meters, counted from 1. With 0 the cells and headings tell.
	Column int
	// Heard returns, for each name of a meter, the link addresses under which it has been heard. With it a list may
	// name such meters in any form. It may be nil.
	Heard func(names []string) ([][]Address, error)
}

// Faults say why a list is refused, each in a sentence without its full stop.
type Faults []string

func (f Faults) Error() string { return strings.Join(f, "\n") }

// A List is what a file holds.
type List struct {
	Addresses []Address // without repeats
	LeftAside []int     // the other columns that are filled, counted from 1
}

// Read reads text or a workbook. What is wrong with the file is an error of the type Faults.
func Read(content []byte, options Options) (List, error) {
	if len(content) > MaxFileSize {
		return List{}, Faults{fmt.Sprintf("Meter list: the file has %d bytes, and the limit is %d", len(content), MaxFileSize)}
	}
	blocks, err := readBlocks(content)
	if err != nil {
		return List{}, Faults{"Meter list: " + err.Error()}
	}
	r := reader{options: options, seen: make(map[Address]bool)}
	if err := r.lookUp(blocks); err != nil {
		return List{}, err
	}
	for _, b := range blocks {
		r.readBlock(b)
	}
	switch {
	case r.bad > maxFaults:
		r.faults = append(r.faults, "Meter list: "+plural.Count(r.bad-maxFaults, "more bad line"))
	case r.bad == 0 && r.list.Addresses == nil:
		r.faults = Faults{"Meter list is empty: it needs one address of 16 hex digits a line. To let every meter through, clear the gateway's list"}
	}
	if r.faults != nil {
		return List{}, r.faults
	}
	slices.Sort(r.list.LeftAside)
	return r.list, nil
}

const maxFaults = 20

type reader struct {
	options Options
	heard   map[string][]Address // by cell
	list    List
	seen    map[Address]bool
	faults  Faults
	bad     int
}

func (r *reader) lookUp(blocks []block) error {
	if r.options.Heard == nil {
		return nil
	}
	var names []string
	for _, b := range blocks {
		for _, row := range b.rows {
			for _, cell := range row.Cells {
				if isName(cell) {
					names = append(names, cell)
				}
			}
		}
	}
	links, err := r.options.Heard(names)
	r.heard = make(map[string][]Address, len(links))
	for i := range links {
		r.heard[names[i]] = links[i]
	}
	return err
}

func (r *reader) readBlock(b block) {
	columns := r.columnsOf(b)
	for _, row := range b.rows {
		addresses, err := r.addressesIn(b, row, columns)
		if err != nil {
			if r.bad++; r.bad <= maxFaults {
				r.faults = append(r.faults, fmt.Sprintf("Meter list, %sline %d: %v", b.sheet, row.Number, err))
			}
		}
		for _, address := range addresses {
			if !r.seen[address] {
				r.seen[address], r.list.Addresses = true, append(r.list.Addresses, address)
			}
		}
		for column, cell := range row.Cells {
			if cell != "" && !slices.Contains(columns, column) && !slices.Contains(r.list.LeftAside, column+1) {
				r.list.LeftAside = append(r.list.LeftAside, column+1)
			}
		}
	}
}

// columnsOf returns the columns that may hold the meters. A row must name its meter in just one of them.
func (r *reader) columnsOf(b block) []int {
	if r.options.Column > 0 {
		return []int{r.options.Column - 1}
	}
	var columns []int
	for column := range b.width() {
		if !keyHeading.MatchString(b.header.Cell(column)) {
			columns = append(columns, column)
		}
	}
	narrow := func(test func(column int) bool) bool {
		kept := slices.DeleteFunc(slices.Clone(columns), func(column int) bool { return !test(column) })
		if len(kept) > 0 {
			columns = kept
		}
		return len(kept) > 0
	}
	holds := func(test func(cell string) bool) func(int) bool {
		return func(column int) bool {
			return slices.ContainsFunc(b.rows, func(row table.Row) bool { return test(row.Cell(column)) })
		}
	}
	if !narrow(holds(isAddressLike)) {
		narrow(holds(isName))
	}
	// Without a header, a second column of addresses may list other meters.
	if b.header.Width() > 0 && !hasRepeatedHeading(b.header, columns) {
		narrow(holds(func(cell string) bool { return r.heard[cell] != nil }))
		narrow(func(column int) bool { return metername.FormOf(b.header.Cell(column)) == metername.Link })
		narrow(func(column int) bool { return addressHeading.MatchString(b.header.Cell(column)) })
	}
	return columns
}

// hasRepeatedHeading reports whether two of the columns have one heading, as those of tables that stand side by side have.
func hasRepeatedHeading(header table.Row, columns []int) bool {
	return len(columns) > 1 && header.Cell(columns[0]) == header.Cell(columns[1])
}

func (r *reader) addressesIn(b block, row table.Row, columns []int) ([]Address, error) {
	var found []Address
	var fault error
	naming := 0
	for _, column := range columns {
		cell := row.Cell(column)
		addresses, err := r.addressesOf(cell, b.header.Cell(column))
		switch {
		case err == nil && !slices.Equal(addresses, found):
			found, naming = addresses, naming+1
		case err == nil:
		case isAddressLike(cell):
			return nil, err // whatever else the row holds, a meter would be lost without a word
		case cell != "" && (len(columns) == 1 || isName(cell)):
			fault = err
		}
	}
	switch {
	case naming == 1:
		return found, nil
	case naming > 1:
		return nil, fmt.Errorf("it has %d addresses: put one on each line, or say which column holds the meters", naming)
	case fault != nil && (row.Filled() == 1 || slices.ContainsFunc(columns, func(column int) bool { return isName(row.Cell(column)) })):
		return nil, fault
	}
	return nil, errors.New("no column is an address of 16 hex digits")
}

// addressesOf reads a cell. Sixteen digits are in radio order, unless a meter or the heading says otherwise.
func (r *reader) addressesOf(cell, heading string) ([]Address, error) {
	address, isAddress := parseAddress(cell)
	heard := r.heard[cell]
	switch {
	case isAddress && slices.Contains(heard, address):
		return []Address{address}, nil
	case len(heard) > 0:
		return heard, nil
	case isAddress && metername.FormOf(heading) == metername.Secondary:
		for _, reading := range metername.Readings(meters.ID(fmt.Sprintf("%X", address))) {
			if link, ok := reading.LinkAddress(); ok && reading.Form == metername.Secondary {
				return []Address{link}, nil
			}
		}
		return nil, errors.New("the secondary address names no manufacturer")
	case isAddress:
		return []Address{address}, nil
	case spreadsheetNumber.MatchString(cell):
		return nil, errors.New("a spreadsheet has turned the address into a number and lost digits: format the column as text and enter it again")
	case r.options.Heard != nil && isName(cell):
		return nil, fmt.Errorf("%s is no link address, and names no single meter that has been heard: "+
			"write its 16 hex digits in radio order, such as 460638020500E708", quote(cell))
	}
	return nil, fmt.Errorf("%s is no link address: it must be 16 hex digits in radio order, such as 460638020500E708", quote(cell))
}

// quote repeats a cell only if it is too short to hold a key.
func quote(cell string) string {
	if keytext.FitsIn(cell) {
		return "the cell"
	}
	return strconv.Quote(cell)
}
