package table

import (
	"iter"
	"slices"
	"strings"
)

// maxCellLines caps the lines of a quoted cell, which is enough for an address.
const maxCellLines = 10

// delimitedRows splits text as RFC 4180 does, but reads a quote that is not properly closed as an ordinary character.
// With encoding/csv, such a quote would swallow the rows after it.
func delimitedRows(text string, separator byte) iter.Seq2[Row, error] {
	return func(yield func(Row, error) bool) {
		var cells []string
		for rest, line := text, 1; rest != ""; {
			start := rest
			for cells = cells[:0]; ; rest = rest[1:] {
				var cell string
				cell, rest = cutCell(rest, separator)
				if cell = Clean(cell); len(cells) < MaxColumns {
					cells = append(cells, cell)
				} else if cell != "" {
					yield(Row{}, errTooManyColumns)
					return
				}
				if rest == "" || rest[0] == '\n' {
					break
				}
			}
			rest = strings.TrimPrefix(rest, "\n")
			read := start[:len(start)-len(rest)]
			if r := (Row{line, cells}); r.Width() > 0 && !isRule(read) && !yield(r, nil) {
				return
			}
			line += strings.Count(read, "\n")
		}
	}
}

// isRule matches a line that is drawn under a header or around a table.
func isRule(line string) bool {
	return strings.TrimLeft(line, "-=_+|:;, \t\n") == "" || strings.HasPrefix(line, "```")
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
	if rest != "" && rest[0] != separator && rest[0] != '\n' || holdsRows(cell, separator) {
		return "", "", false
	}
	return strings.ReplaceAll(cell, `""`, `"`), rest, true
}

// holdsRows reports whether two stray quotes have paired up around whole rows, which their ids or keys give away.
func holdsRows(cell string, separator byte) bool {
	if breaks := strings.Count(cell, "\n"); breaks == 0 || breaks >= maxCellLines {
		return breaks > 0
	}
	for line := range strings.SplitSeq(cell, "\n") {
		parts := strings.Split(line, string(rune(separator)))
		if len(parts) > 1 && slices.ContainsFunc(parts, func(part string) bool { return isLongCode(Clean(part)) }) {
			return true
		}
	}
	return false
}

func skipPadding(text string, separator byte) string {
	return strings.TrimLeftFunc(text, func(c rune) bool { return c != rune(separator) && c != '\n' && IsBlank(c) })
}
