package keyfile

import (
	"errors"
	"fmt"
	"regexp"
	"strings"

	"amrftp/internal/metername"
	"amrftp/internal/table"
)

var (
	meterFileLine = regexp.MustCompile(`(?im)^[ \t]*(?:id|key|driver)[ \t]*=`)
	// otherLine is neither a setting nor a comment.
	otherLine = regexp.MustCompile(`(?m)^[ \t]*[^#=\s][^=\n]*$`)
)

// isMeterFile reports whether text is a wmbusmeters meter file: lines of name=value, among them the id, key or driver.
// A table may have such a line in its letterhead.
func isMeterFile(text string) bool {
	const headSize = 8 << 10
	head := table.UnifyLineEndings(text[:min(len(text), headSize)])
	return len(meterFileLine.FindAllStringIndex(head, -1)) >= max(1, len(otherLine.FindAllStringIndex(head, -1)))
}

// A setting is a line of a meter file; its row is 0 if there is no such line.
type setting struct {
	row   int
	value string
}

// meterSettings are the lines that matter. The rest, shell commands among them, are ignored.
type meterSettings struct{ name, id, key setting }

func (m *meterSettings) field(name string) *setting {
	switch strings.ToLower(cleanCell(name)) {
	case "name":
		return &m.name
	case "id":
		return &m.id
	case "key":
		return &m.key
	}
	return nil
}

// readMeterFile reads a wmbusmeters meter file, or several joined: there, the setting that opened the first meter opens
// each of the others.
func (p *parser) readMeterFile(source, text string) error {
	p.found(Wmbusmeters)
	var (
		meter   meterSettings
		opening *setting
		row     int
	)
	for line := range strings.Lines(table.UnifyLineEndings(text)) {
		row++
		name, value, _ := strings.Cut(line, "=")
		field := meter.field(name)
		switch {
		case field == nil:
			continue
		case opening == nil:
			opening = field
		case field == opening:
			if err := p.addMeterSettings(source, meter); err != nil {
				return err
			}
			meter = meterSettings{}
		case field.row != 0:
			return fmt.Errorf("row %d repeats the setting of row %d: keep one meter in a file", row, field.row)
		}
		value, _, _ = strings.Cut(value, " #")
		*field = setting{row, strings.Trim(cleanCell(value), `"`)}
	}
	return p.addMeterSettings(source, meter)
}

func (p *parser) addMeterSettings(source string, m meterSettings) error {
	if m.id.row == 0 {
		p.report(source, max(m.name.row, m.key.row, 1), errors.New("the meter has no id= line"))
		return p.checkRowCount()
	}
	entry := Entry{Source: source, Row: m.id.row}
	var err error
	if entry.Key, err = parseKey(m.key.value); err != nil && !errors.Is(err, errNoKey) {
		p.report(source, m.key.row, err)
		return p.checkRowCount()
	}
	if entry.Name, err = parseText(m.name.value); err != nil {
		p.report(source, m.name.row, fmt.Errorf("the name %w", err))
	}
	for address := range strings.SplitSeq(m.id.value, ",") {
		if address = strings.TrimSpace(address); strings.HasPrefix(address, "!") {
			continue // an exception to a wildcard
		}
		if err := entry.setAddress(address); err != nil {
			p.report(source, m.id.row, err)
		} else {
			p.add(entry)
		}
		if err := p.checkRowCount(); err != nil {
			return err
		}
	}
	return nil
}

// setAddress reads an address such as 12345678.M=KAM.V=1b.T=16.
func (e *Entry) setAddress(address string) (err error) {
	id, qualifiers, _ := strings.Cut(strings.ToUpper(address), ".")
	if strings.Contains(id, "*") || id == "ANYID" {
		return fmt.Errorf("the id%s stands for many meters: list each one's own id", quoted(id))
	}
	if !strings.Contains(qualifiers, "=") {
		id = address // the dot belongs to a number
	}
	if e.ID, e.Manufacturer, err = parseID(id); err != nil {
		return err
	}
	if isDevEUI(e.ID) {
		readings := metername.Likely(e.ID)
		if len(readings) != 1 {
			return errors.New("the meter id has 16 digits, not 8")
		}
		e.ID, e.Manufacturer = readings[0].ID, readings[0].Maker()
	}
	for qualifier := range strings.SplitSeq(qualifiers, ".") {
		if maker, found := strings.CutPrefix(qualifier, "M="); found {
			e.Manufacturer = parseMaker(maker)
		}
	}
	return nil
}
