package entries

import (
	"regexp"
	"slices"
	"strings"
	"unicode"

	"amrftp/internal/fold"
	"amrftp/internal/refusal"
	"amrftp/internal/table"
)

// column is what a list's column holds.
type column int

const (
	meterColumn column = iota
	dateColumn
	timeColumn
	valueColumn
	unitColumn
	noteColumn
	columnCount
)

// headingWords are folded, and lack their spaces and fillers. Of two columns for one thing, the earlier word wins.
var headingWords = [columnCount]struct{ english, continental string }{
	meterColumn: {
		"meter meterid meternumber meterno meternr meterserial serialnumber serial id number",
		"compteur numerocompteur ncompteur nocompteur numeroserie nserie numero zahler zahlernummer zahlernr geratenummer geratenr seriennummer nummer",
	},
	dateColumn:  {"date readingdate datereading dateread readon datetime timestamp", "datereleve datereleves ablesedatum ablesetag datum stichtag"},
	timeColumn:  {"time", "heure uhrzeit zeit zeitpunkt"},
	valueColumn: {"value reading meterreading newreading", "index nouvelindex indexreleve releve valeur zahlerstand neuerstand standneu ablesewert stand wert"},
	unitColumn:  {"unit", "unite einheit"},
	noteColumn: {
		"note notes remark remarks comment comments",
		"remarque remarques commentaire commentaires observation observations bemerkung bemerkungen notiz kommentar anmerkung",
	},
}

var (
	headingFillers = []string{"of", "de", "du", "la", "d", "l", "des", "der"}
	// headingRemark is a bracket after a heading, which may hold the unit.
	headingRemark = regexp.MustCompile(`\s*[(\[]([^)\]]*)[)\]]\s*$|\s+(?:in|en) (\S+)$`)
	// umlauts are spelt out where a program cannot write them.
	umlauts = strings.NewReplacer("zaehler", "zahler", "geraete", "gerate")
)

// headings say where a list has what.
type headings struct {
	// index is -1 for what the list lacks.
	index [columnCount]int
	width int
	// unit is from the heading of the values.
	unit string
	// continental is set if a heading is French or German.
	continental bool
}

// readHeadings reports whether a row is the headings of a list.
func readHeadings(row table.Row) (h headings, found bool, err error) {
	h.width = row.Width()
	var twice string
	for c, words := range headingWords {
		english := strings.Fields(words.english)
		known, best := slices.Concat(english, strings.Fields(words.continental)), -1
		h.index[c] = -1
		for i, cell := range row.Cells {
			word, remark := headingWord(cell)
			switch rank := slices.Index(known, word); {
			case rank < 0:
			case best >= 0 && (rank == best && column(c) != noteColumn || column(c) == valueColumn):
				twice = cell
			case best < 0 || rank < best:
				h.index[c], best, h.continental = i, rank, h.continental || rank >= len(english)
				if _, unknown := parseUnit(remark); column(c) == valueColumn && unknown == nil {
					h.unit = remark
				}
			}
		}
	}
	if found = h.index[meterColumn] >= 0 && h.index[valueColumn] >= 0; found && twice != "" {
		err = refusal.Errorf(refusal.ErrInvalid, "the column %.40q says the same as an earlier one: remove or rename one of the two", twice)
	}
	return h, found, err
}

func headingWord(cell string) (word, remark string) {
	if match := headingRemark.FindStringSubmatch(cell); match != nil {
		cell, remark = strings.TrimSuffix(cell, match[0]), match[1]+match[2]
	}
	words := strings.FieldsFunc(fold.Text(cell), func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) })
	words = slices.DeleteFunc(words, func(w string) bool { return slices.Contains(headingFillers, w) })
	return umlauts.Replace(strings.Join(words, "")), remark
}

// typed returns a row's reading.
func (h headings) typed(row table.Row) TypedReading {
	cell := func(c column) string { return row.Cell(h.index[c]) }
	t := TypedReading{Meter: cell(meterColumn), Date: cell(dateColumn), Value: cell(valueColumn), Unit: cell(unitColumn)}
	t.Note = strings.Join(strings.Fields(cell(noteColumn)), " ")
	if t.Date != "" || h.index[dateColumn] < 0 {
		t.Date = strings.TrimSpace(t.Date + " " + cell(timeColumn))
	}
	if t.Unit == "" {
		t.Unit = h.unit
	}
	return t
}
