package table

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
)

// A sheet holds its filled cells, row by row, in a few bytes each.
type sheet struct {
	texts  *textPool
	cells  []sheetCell
	merges []merge // by their top row
}

type sheetCell struct {
	row    int32
	text   uint32
	column uint8
}

// A merge is the left column of merged cells. Their other columns stay empty, so that a wide title is still one cell.
type merge struct{ column, top, bottom int }

// A sheetReader follows a sheet's XML.
type sheetReader struct {
	sheet
	book        *workbook
	row, column int // of the open cell; the row from 1, the column from 0
	kind, style string
	value       string
	inline      richText
}

func (w *workbook) readSheet(part string) (*sheet, error) {
	if w.parts[part] == nil {
		return nil, errDamaged
	}
	r := sheetReader{sheet: sheet{texts: &w.texts}, book: w}
	if err := w.walk(part, xmlVisitor{start: r.start, end: r.end}); err != nil {
		return nil, err
	}
	slices.SortStableFunc(r.cells, func(a, b sheetCell) int { return cmp.Compare(a.row, b.row) })
	slices.SortFunc(r.merges, func(a, b merge) int { return cmp.Compare(a.top, b.top) })
	return &r.sheet, nil
}

// start counts rows and cells itself where they do not say their place.
func (r *sheetReader) start(name string, a attributes) error {
	switch name {
	case "row":
		r.row, r.column = r.row+1, -1
		if _, row, ok := parseReference("A" + a.get("r")); ok {
			r.row = row
		}
	case "c":
		r.column, r.kind, r.style, r.value = r.column+1, a.get("t"), a.get("s"), ""
		if column, _, ok := parseReference(a.get("r")); ok {
			r.column = column
		}
	case "mergeCell":
		first, last, _ := strings.Cut(a.get("ref"), ":")
		column, top, ok := parseReference(first)
		if _, bottom, _ := parseReference(last); ok && bottom > top && column < MaxColumns {
			r.merges = append(r.merges, merge{column, top, bottom})
		}
	}
	return nil
}

func (r *sheetReader) end(name string, text []byte) error {
	switch name {
	case "v":
		r.value = string(text)
	case "is":
		r.value = r.inline.take()
	case "c":
		return r.addCell()
	default:
		r.inline.note(name, text)
	}
	return nil
}

func (r *sheetReader) addCell() error {
	if r.value == "" {
		return nil
	}
	if r.column >= MaxColumns {
		return errTooManyColumns
	}
	cell := sheetCell{row: int32(max(r.row, 1)), column: uint8(r.column)}
	switch r.kind {
	case "s":
		place, err := strconv.Atoi(strings.TrimSpace(r.value))
		if err != nil || place < 0 || place >= r.book.shared {
			return errDamaged
		}
		cell.text = uint32(place)
	case "", "n":
		cell.text = r.texts.add(r.book.number(r.value, r.style))
	case "d":
		cell.text = r.texts.add(strings.Replace(r.value, "T", " ", 1))
	default:
		cell.text = r.texts.add(r.value)
	}
	if r.texts.at(cell.text) != "" {
		r.cells = append(r.cells, cell)
	}
	return nil
}

// parseReference reads a cell's place, such as AB12.
func parseReference(reference string) (column, row int, ok bool) {
	const maxLetters, maxRow = 3, 1 << 24
	digits := strings.TrimLeft(reference, "ABCDEFGHIJKLMNOPQRSTUVWXYZ")
	letters := reference[:len(reference)-len(digits)]
	row, err := strconv.Atoi(digits)
	if err != nil || row < 1 || row > maxRow || letters == "" || len(letters) > maxLetters {
		return 0, 0, false
	}
	for _, letter := range letters {
		column = column*26 + int(letter-'A') + 1
	}
	return column - 1, row, true
}

func (s *sheet) rows(yield func(Row, error) bool) {
	type mergedValue struct {
		text   string
		bottom int
	}
	var (
		cells  [MaxColumns]string
		merged []mergedValue // by column
		size   int           // one shared string can fill any number of cells
	)
	for rest, merges := s.cells, s.merges; len(rest) > 0; {
		number, width := int(rest[0].row), 0
		for ; len(rest) > 0 && int(rest[0].row) == number; rest = rest[1:] {
			cells[rest[0].column], width = s.texts.at(rest[0].text), max(width, int(rest[0].column)+1)
		}
		for ; len(merges) > 0 && merges[0].top <= number; merges = merges[1:] {
			if m := merges[0]; m.top == number {
				merged = append(merged, make([]mergedValue, max(0, m.column+1-len(merged)))...)
				merged[m.column] = mergedValue{cells[m.column], m.bottom}
			}
		}
		for column, m := range merged {
			if number <= m.bottom && cells[column] == "" {
				cells[column], width = m.text, max(width, column+1)
			}
		}
		for _, cell := range cells[:width] {
			size += len(cell) + 1
		}
		if size > MaxUnpackedSize {
			yield(Row{}, errUnpacksTooLarge)
			return
		}
		if !yield(Row{number, cells[:width]}, nil) {
			return
		}
		clear(cells[:width])
	}
}
