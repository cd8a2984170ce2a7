package keyfile

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"amrftp/internal/table"
)

const maxJSONDepth = 64

var (
	jsonStart = regexp.MustCompile("^\\s*(?:(?://|#|```).*\\s*)*" + `(?:\{\s*["}/]|\[\s*(?:[\[{"\]]|\d+\s*(?:,|\]\s*$)))`)
	// People leave these in JSON. No string holds a line break, so neither pattern can match inside one.
	jsonCommentLine = regexp.MustCompile("(?m)^[ \t]*(?://|#|```).*")
	jsonLastComma   = regexp.MustCompile(`,([ \t\r]*\n\s*[\]}])`)
)

// A member is a name with a plain value. An element of an array has no name.
type member struct{ name, value string }

// A jsonReader makes a table of the meters in a JSON file, wherever in it they stand. The members' names are its
// header, so they are understood as headings are.
type jsonReader struct {
	decoder  *json.Decoder
	headings []string
	rows     [][]string
	settings []string // texts that are wmbusmeters meter files, as Home Assistant once kept them
	roles    map[string]Role
}

func (p *parser) readJSON(source, text string) error {
	p.found(JSON)
	text = jsonLastComma.ReplaceAllString(jsonCommentLine.ReplaceAllString(text, ""), "$1")
	j := jsonReader{decoder: json.NewDecoder(strings.NewReader(text)), roles: make(map[string]Role)}
	j.decoder.UseNumber()
	_, err := j.readArray("", 0) // a file may hold one value a line
	if _, end := j.decoder.Token(); err == nil && !errors.Is(end, io.EOF) {
		err = io.ErrUnexpectedEOF
	}
	if errors.Is(err, ErrTooLarge) {
		return err
	} else if err != nil { // it may quote a key
		return fmt.Errorf("the JSON is damaged or cut short at line %d", 1+strings.Count(text[:j.decoder.InputOffset()], "\n"))
	}
	for _, settings := range j.settings {
		if err := p.readMeterFile(source, settings); err != nil {
			return err
		}
	}
	if err := p.addTables(source, table.Table{Rows: j.each}); err != nil {
		return err
	}
	p.sheets[len(p.sheets)-1].isSettings = true
	return nil
}

// each numbers the meters from 1, and gives the header the number 0.
func (j *jsonReader) each(yield func(table.Row, error) bool) {
	if header := (table.Row{Cells: j.headings}); header.Width() > 0 && !yield(header, nil) {
		return
	}
	for i, cells := range j.rows {
		if !yield(table.Row{Number: i + 1, Cells: cells}, nil) {
			return
		}
	}
}

// readValue takes the meters in a value. It returns the members that are part of none yet.
func (j *jsonReader) readValue(name string, depth int) ([]member, error) {
	if depth > maxJSONDepth {
		return nil, fmt.Errorf("%w: JSON may nest %d levels deep", ErrTooLarge, maxJSONDepth)
	}
	token, err := j.decoder.Token()
	var members []member
	switch token := token.(type) {
	case string:
		if strings.Contains(token, "\n") && isMeterFile(token) {
			j.settings = append(j.settings, token)
			return nil, nil
		}
		return []member{{name, cleanCell(token)}}, nil
	case json.Number:
		return []member{{name, token.String()}}, nil
	case json.Delim:
		if token == '[' {
			members, err = j.readArray(name, depth+1)
		} else {
			members, err = j.readObject(depth + 1)
		}
		if err == nil {
			_, err = j.decoder.Token()
		}
	}
	return members, err
}

// readArray reads a list of meters, of ids alone, or of one meter's cells.
func (j *jsonReader) readArray(name string, depth int) (plain []member, err error) {
	for j.decoder.More() {
		members, err := j.readValue("", depth)
		if err != nil {
			return nil, err
		}
		taken, err := j.take(members)
		if err != nil {
			return nil, err
		}
		if !taken && len(plain) < MaxRows {
			plain = append(plain, members...)
		}
	}
	if len(plain) == 0 || slices.ContainsFunc(plain, func(m member) bool { return m.name != "" || kindOf(m.value)&anyLongID == 0 }) {
		if len(plain) == 1 && plain[0].name == "" {
			plain[0].name = name
		}
		return plain, nil
	}
	for _, m := range plain {
		if _, err := j.take([]member{{string(RoleID), m.value}}); err != nil {
			return nil, err
		}
	}
	return nil, nil
}

func (j *jsonReader) readObject(depth int) (members []member, err error) {
	rowsBefore := len(j.rows) + len(j.settings)
	for j.decoder.More() {
		token, err := j.decoder.Token()
		if err != nil {
			return nil, err
		}
		name, _ := token.(string) // the decoder has checked it
		inner, err := j.readValue(name, depth)
		if err != nil {
			return nil, err
		}
		if kindOf(name)&anyLongID != 0 { // as in {"41230001": "A1B2…"}
			if len(inner) == 1 && inner[0].name == name {
				inner[0].name = string(RoleKey)
			}
			inner = append(inner, member{string(RoleID), name})
		} else if !j.has(inner, RoleID) || !j.has(inner, RoleKey) {
			members = append(members, inner...)
			continue
		}
		if _, err := j.take(inner); err != nil {
			return nil, err
		}
	}
	if len(j.rows)+len(j.settings) > rowsBefore {
		return nil, nil // it holds the list, and its own members are about that
	}
	return members, nil
}

func (j *jsonReader) has(members []member, role Role) bool {
	return slices.ContainsFunc(members, func(m member) bool {
		if _, known := j.roles[m.name]; !known {
			j.roles[m.name] = meaningOf(m.name).role
		}
		return j.roles[m.name] == role && (role != RoleID || hasDigit(m.value))
	})
}

// take adds a row for members that describe a meter.
func (j *jsonReader) take(members []member) (taken bool, err error) {
	if !j.has(members, RoleID) && (len(members) < 2 || !slices.ContainsFunc(members, func(m member) bool { return looksLikeKey(m.value) })) {
		return false, nil
	}
	var cells []string
	for i, m := range members {
		if m.name == "" {
			m.name = "value " + strconv.Itoa(i+1)
		}
		column := slices.Index(j.headings, m.name)
		if column < 0 {
			column, j.headings = len(j.headings), append(j.headings, m.name)
		}
		if column == MaxColumns {
			return false, fmt.Errorf("%w: the meters may have %d different members", ErrTooLarge, MaxColumns)
		}
		if cells = append(cells, make([]string, max(0, column+1-len(cells)))...); cells[column] == "" {
			cells[column] = m.value
		}
	}
	if j.rows = append(j.rows, cells); len(j.rows) > MaxRows {
		return false, errTooManyRows
	}
	return true, nil
}
