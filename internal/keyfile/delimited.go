package keyfile

import (
	"iter"
	"regexp"
	"strings"
)

// maxCellLines caps the lines of a quoted cell, which is enough for an address.
const maxCellLines = 10

var (
	separatorLine = regexp.MustCompile(`^"?(?i:sep)=([[:punct:]\t ])"?[,;]*\n`)
	aesKeyRun     = regexp.MustCompile(`(?:[0-9A-Fa-f][ :-]?){32}`)
)

// readDelimited reads CSV and its kin.
func (p *parser) readDelimited(source, text string) {
	text = unifyLineEndings(text)
	var separator byte
	if m := separatorLine.FindStringSubmatch(text); m != nil {
		separator, text = m[1][0], text[len(m[0])-1:] // the line's end stays, so that the rows keep their numbers
	} else {
		separator = guessSeparator(text)
	}
	if separator == '\t' {
		p.found(TSV)
	}
	p.found(CSV)
	p.tables = append(p.tables, table{source: source, rows: delimitedRows(text, separator), canSpill: true})
}

// guessSeparator tries each separator and keeps the one that brings out the most headings, ids and keys. Counting
// them instead would be misled by a title, or by commas in addresses.
func guessSeparator(text string) byte {
	best, bestScore := byte(','), 0
	for _, separator := range []byte(",;\t| ") {
		rows, _ := table{rows: delimitedRows(text, separator)}.sample() // too many columns leave no rows to score
		score := 0
		for _, r := range rows {
			score += 2 * r.headingScore()
			if r.has(looksLikeKey) {
				score += 2
			}
			if r.has(looksLikeID) {
				score++
			}
		}
		if score > bestScore {
			best, bestScore = separator, score
		}
	}
	return best
}

// delimitedRows splits text as RFC 4180 does, but reads a quote that is not properly closed as an ordinary character.
// With encoding/csv, such a quote would swallow the rows after it.
func delimitedRows(text string, separator byte) iter.Seq2[row, error] {
	return func(yield func(row, error) bool) {
		var cells []string
		for rest, line := text, 1; rest != ""; {
			start := rest
			for cells = cells[:0]; ; rest = rest[1:] {
				var cell string
				cell, rest = cutCell(rest, separator)
				if cell = cleanCell(cell); cell != "" && len(cells) == MaxColumns {
					yield(row{}, errTooManyColumns)
					return
				}
				if len(cells) < MaxColumns && (cell != "" || separator != ' ') {
					cells = append(cells, cell)
				}
				if rest == "" || rest[0] == '\n' {
					break
				}
			}
			rest = strings.TrimPrefix(rest, "\n")
			if r := (row{number: line, cells: cells}); r.width() > 0 && !yield(r, nil) {
				return
			}
			line += strings.Count(start[:len(start)-len(rest)], "\n")
		}
	}
}

// cutCell returns the first cell of text, and the rest from the separator or line end on.
func cutCell(text string, separator byte) (cell, rest string) {
	if opened, ok := strings.CutPrefix(skipPadding(text, separator), `"`); ok {
		if cell, rest, ok := cutQuoted(opened, separator); ok {
			return cell, rest
		}
	}
	end := 0
	for end < len(text) && text[end] != separator && text[end] != '\n' {
		end++
	}
	return text[:end], text[end:]
}

// cutQuoted reads up to a closing quote that ends the cell.
func cutQuoted(text string, separator byte) (cell, rest string, ok bool) {
	end := 0
	for {
		i := strings.IndexByte(text[end:], '"')
		if i < 0 {
			return "", "", false
		}
		if end += i; !strings.HasPrefix(text[end+1:], `"`) {
			break
		}
		end += 2
	}
	cell, rest = text[:end], skipPadding(text[end+1:], separator)
	if rest != "" && rest[0] != separator && rest[0] != '\n' {
		return "", "", false
	}
	// Two stray quotes can pair up around whole rows, which a key between them gives away.
	if breaks := strings.Count(cell, "\n"); breaks >= maxCellLines ||
		breaks > 0 && strings.IndexByte(cell, separator) >= 0 && aesKeyRun.MatchString(cleanCell(cell)) {
		return "", "", false
	}
	return strings.ReplaceAll(cell, `""`, `"`), rest, true
}

func skipPadding(text string, separator byte) string {
	if separator == ' ' {
		return text
	}
	return strings.TrimLeft(text, " ")
}
