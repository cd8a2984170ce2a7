package table

import (
	"iter"
	"regexp"
	"slices"
	"strings"
)

const (
	// usualSeparators are in the order in which they are unlikely inside a cell.
	usualSeparators = "\t;|,"
	// rareSeparators are far more often part of a cell.
	rareSeparators = " :="
	noSeparator    = 0
)

var separatorLine = regexp.MustCompile(`^"?(?i:sep)=([[:punct:]\t ])"?[,;]*\n`)

// FromText reads CSV and its kin, or text whose columns are set apart by spaces.
func FromText(text string) Table {
	text = UnifyLineEndings(text)
	var separator byte
	if m := separatorLine.FindStringSubmatch(text); m != nil {
		separator, text = m[1][0], text[len(m[0])-1:] // the line's end stays, so that the rows keep their numbers
	} else {
		separator = chooseSeparator(text, usualSeparators+rareSeparators)
	}
	rows := textRows(text, separator)
	if separator == '\t' && strings.Contains(text, "\t\t") && isLinedUp(rows) {
		rows = withoutEmptyCells(rows)
	}
	return Table{Separator: separator, Rows: splitLoneCells(rows)}
}

// isLinedUp reports whether runs of tabs line the columns up for the eye, rather than stand for empty cells: all rows
// fill the same number of cells, but end in different columns. Titles do not count.
func isLinedUp(rows iter.Seq2[Row, error]) bool {
	filled, cells, ragged := 0, 0, false
	for r, err := range rows {
		switch {
		case err != nil:
			return false
		case r.Filled() == 1:
		case filled == 0:
			filled, cells = r.Filled(), len(r.Cells)
		case r.Filled() != filled || r.Width() < len(r.Cells):
			return false
		default:
			ragged = ragged || len(r.Cells) != cells
		}
	}
	return ragged
}

func withoutEmptyCells(rows iter.Seq2[Row, error]) iter.Seq2[Row, error] {
	return func(yield func(Row, error) bool) {
		for r, err := range rows {
			r.Cells = slices.DeleteFunc(r.Cells, func(cell string) bool { return cell == "" })
			if !yield(r, err) {
				return
			}
		}
	}
}

// UnifyLineEndings turns CRLF and CR into LF.
func UnifyLineEndings(text string) string {
	return strings.ReplaceAll(strings.ReplaceAll(text, "\r\n", "\n"), "\r", "\n")
}

func textRows(text string, separator byte) iter.Seq2[Row, error] {
	if separator == ' ' {
		return alignedRows(text)
	}
	return delimitedRows(text, separator)
}

// chooseSeparator tries each candidate on the whole text, and keeps the one that best sets ids, keys and telegrams
// apart as cells of their own. Counting separators instead would be misled by titles, and by commas or spaces in names.
func chooseSeparator(text, candidates string) byte {
	best, bestMerit := byte(noSeparator), scoreSeparator(text, noSeparator)
	for _, separator := range []byte(candidates) {
		if strings.IndexByte(text, separator) < 0 && (separator != ' ' || !strings.Contains(text, "\u00A0")) {
			continue
		}
		m := scoreSeparator(text, separator)
		if m.codes > bestMerit.codes || m.codes == bestMerit.codes && m.splitRows > bestMerit.splitRows {
			best, bestMerit = separator, m
		}
	}
	return best
}

// A separatorScore says how well a separator suits a text.
type separatorScore struct {
	codes     int // the weight of the cells that are codes
	splitRows int // decides between equals
}

func scoreSeparator(text string, separator byte) (m separatorScore) {
	rare := strings.IndexByte(rareSeparators, separator) >= 0
	for r, err := range textRows(text, separator) {
		if err != nil {
			m.splitRows++ // into too many cells, which the reader is then told
			break
		}
		if (separator == ' ' || separator == '\t') && r.Has(beginsWithSeparator) {
			continue // it only pads another separator
		}
		if len(r.Cells) > 1 && !rare {
			m.splitRows++
		}
		weight := 0
		for _, cell := range r.Cells {
			weight += codeWeight(cell)
		}
		if !rare {
			weight *= 2
		}
		m.codes += weight
	}
	return m
}

func beginsWithSeparator(cell string) bool {
	return cell != "" && strings.IndexByte(usualSeparators, cell[0]) >= 0
}

// minLongCode is the number of digits from which a code is hardly a year or a postcode.
const minLongCode = 6

// spreadsheetNumber is an id as a spreadsheet displays it, with commas that separate no cells.
var spreadsheetNumber = regexp.MustCompile(`^(?:\d(?:[.,]\d+)?[Ee]\+\d+|\d{1,3}(?:,\d{3}){2,})$`)

// codeWeight is a long code's number of digits, 1 for a short one, and 0 for any other cell.
func codeWeight(cell string) int {
	switch digits := codeDigits(cell); {
	case digits >= minLongCode:
		return digits
	case digits >= 4:
		return 1
	case strings.ContainsAny(cell, ",+") && spreadsheetNumber.MatchString(cell):
		return len(cell)
	}
	return 0
}

func isLongCode(cell string) bool { return codeDigits(cell) >= minLongCode }

// codeDigits counts the hex digits of a cell that could be an id, a key or a telegram. That is a word of mostly such
// digits, as KAM-32666857 is, or even groups of them. It returns 0 for any other cell.
func codeDigits(cell string) int {
	const maxOthers, maxGroup = 4, 8
	var digits, decimals, others, groups, group, lastGroup int
	for i := 0; i <= len(cell); i++ {
		c := byte(' ')
		if i < len(cell) {
			c = cell[i]
		}
		switch lower := c | 0x20; {
		case c >= '0' && c <= '9':
			digits, decimals, group = digits+1, decimals+1, group+1
		case lower >= 'a' && lower <= 'f':
			digits, group = digits+1, group+1
		case c == ' ' || c == ':':
			if groups > 0 && (group != lastGroup || group > maxGroup || others > 0) {
				return 0
			}
			groups, lastGroup, group = groups+1, group, 0
		case c == '-' || c == '_' || c == '.' || c == '\'':
		case lower >= 'g' && lower <= 'z' && others < maxOthers:
			others++
		default:
			return 0
		}
	}
	// Two groups of eight are two ids, and a word such as "facade" has no decimal digit.
	if groups == 2 && lastGroup > 4 || decimals == 0 && digits < 16 {
		return 0
	}
	return digits
}

// splitLoneCells splits rows that stand whole in their first cell. That is how a spreadsheet saves a CSV file whose
// separator it did not know, and how a second table with another separator is read at first.
func splitLoneCells(rows iter.Seq2[Row, error]) iter.Seq2[Row, error] {
	return func(yield func(Row, error) bool) {
		var lone loneCells
		candidates := usualSeparators + rareSeparators
		for r, err := range rows {
			if err == nil && r.Width() == 1 && !strings.Contains(r.Cells[0], "\n") {
				lone.numbers, lone.cells = append(lone.numbers, r.Number), append(lone.cells, r.Cells[0])
				continue
			}
			candidates = usualSeparators // beside a table, lone cells with spaces are its titles
			if !lone.flush(candidates, yield) || !yield(r, err) {
				return
			}
		}
		lone.flush(candidates, yield)
	}
}

// loneCells are rows in a run, each with one cell.
type loneCells struct {
	numbers []int
	cells   []string
}

func (l *loneCells) flush(candidates string, yield func(Row, error) bool) bool {
	numbers, cells := l.numbers, l.cells
	if l.numbers, l.cells = numbers[:0], cells[:0]; len(cells) == 0 {
		return true
	}
	text := strings.Join(cells, "\n")
	// A title may hold a comma too, but brings out no code with it.
	if separator := chooseSeparator(text, candidates); separator != noSeparator &&
		scoreSeparator(text, separator).codes >= scoreSeparator(text, noSeparator).codes+minLongCode {
		for r, err := range textRows(text, separator) {
			if err == nil {
				r.Number = numbers[r.Number-1]
			}
			if !yield(r, err) || err != nil {
				return false
			}
		}
		return true
	}
	for i, number := range numbers {
		if !yield(Row{number, cells[i : i+1]}, nil) {
			return false
		}
	}
	return true
}
