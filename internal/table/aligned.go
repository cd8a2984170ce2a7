package table

import (
	"iter"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// A span is a word of a line, or several that make one cell.
type span struct {
	from, to    int  // bytes
	left, right int  // characters
	apart       bool // more than one space stands before it, or nothing does
}

// A line is a line of aligned text.
type line struct {
	number int
	text   string
	words  []span
	isData bool // it has an id or a key
}

// alignedRows splits text at its wide gaps and around its codes, so that "Flat 1 kitchen" stays one cell. The header
// above a row says where the columns stand, which tells the place of an empty cell.
func alignedRows(text string) iter.Seq2[Row, error] {
	return func(yield func(Row, error) bool) {
		var (
			columns []span
			waiting line // a line that is a header if data follows
			cells   []string
		)
		emit := func(l line, spans []span) bool {
			if len(spans) > MaxColumns {
				yield(Row{}, errTooManyColumns)
				return false
			}
			cells = cells[:0]
			for _, s := range spans {
				cell, _ := cutCell(l.text[s.from:s.to], noSeparator)
				cells = append(cells, Clean(cell))
			}
			r := Row{l.number, cells}
			return r.Width() == 0 || yield(r, nil)
		}
		for l := range linesOf(text) {
			if waiting.number > 0 {
				headings := waiting.phrases()
				if l.isData {
					if headings = waiting.headingsAbove(l); len(headings) > 1 {
						columns = headings
					}
				}
				if !emit(waiting, headings) {
					return
				}
			}
			if waiting = (line{}); !l.isData {
				waiting = l
				continue
			}
			if columns == nil {
				columns = l.phrases()
			}
			if !emit(l, l.cellsUnder(columns)) {
				return
			}
		}
		emit(waiting, waiting.phrases())
	}
}

func linesOf(text string) iter.Seq[line] {
	return func(yield func(line) bool) {
		number := 0
		for text := range strings.SplitSeq(text, "\n") {
			if number++; isRule(text) {
				continue
			}
			text = strings.Map(plainSpace, text)
			l := line{number: number, text: text, words: wordsOf(text)}
			l.isData = slices.ContainsFunc(l.words, l.isCode)
			if !yield(l) {
				return
			}
		}
	}
}

// plainSpace turns the no-break spaces of a web page into ordinary ones.
func plainSpace(c rune) rune {
	if unicode.Is(unicode.Zs, c) {
		return ' '
	}
	return c
}

// wordsOf takes text in quotes for one word. A line with very many words ends in one long word.
func wordsOf(text string) []span {
	const maxWords = 8 * MaxColumns
	words := make([]span, 0, 8)
	for at, column := 0, 0; ; {
		rest := strings.TrimLeft(text[at:], " \t")
		if rest == "" {
			return words
		}
		gap := text[at : len(text)-len(rest)]
		size := strings.IndexAny(rest, " \t")
		if size < 0 || len(words) == maxWords {
			size = len(rest)
		} else if rest[0] == '"' {
			size = max(size, strings.Index(rest[1:]+" ", `" `)+2)
		}
		word := span{from: at + len(gap), left: column + len(gap), apart: gap != " " || at == 0 || rest[0] == '"'}
		word.to, word.right = word.from+size, word.left+utf8.RuneCountInString(rest[:size])
		words, at, column = append(words, word), word.to, word.right
	}
}

func (l line) isCode(s span) bool { return isLongCode(strings.Trim(l.text[s.from:s.to], `"`)) }

// join makes one span of the words up to the next that begins a cell.
func join(words []span, begins func(i int) bool) []span {
	spans := make([]span, 0, len(words))
	for i, word := range words {
		if i == 0 || word.apart || begins(i) {
			spans = append(spans, word)
		} else {
			spans[len(spans)-1].to, spans[len(spans)-1].right = word.to, word.right
		}
	}
	return spans
}

// wideSpans are what stands between the line's wide gaps.
func (l line) wideSpans() []span { return join(l.words, func(int) bool { return false }) }

// phrases are the line's cells as far as the line alone tells. A code in groups stays whole.
func (l line) phrases() []span {
	wide := l.wideSpans()
	if !l.isData {
		return wide
	}
	around := 0 // the wide span of word i
	return join(l.words, func(i int) bool {
		for wide[around].to < l.words[i].to {
			around++
		}
		return (l.isCode(l.words[i]) || l.isCode(l.words[i-1])) && !l.isCode(wide[around])
	})
}

// headingsAbove splits a line that stands right above data.
func (l line) headingsAbove(data line) []span {
	cells, headings := data.phrases(), l.phrases()
	if len(headings) == 1 && (len(l.words) == len(cells) || len(l.words) == len(data.words)) {
		return l.words // as in "id key name"
	}
	if len(headings) >= len(cells) {
		return headings
	}
	return join(l.words, func(i int) bool { return l.words[i].beginsOneOf(cells) })
}

// cellsUnder gives a span to each column. One that lines up with no column follows the one before it.
func (l line) cellsUnder(columns []span) []span {
	phrases, wide := l.phrases(), l.wideSpans()
	switch {
	case len(phrases) > MaxColumns:
		return phrases
	case len(wide) == 1 && len(l.words) == len(columns):
		return l.words
	case len(wide) > 1 && !slices.ContainsFunc(wide, func(s span) bool { return !s.beginsOneOf(columns) }):
		phrases = join(l.words, func(i int) bool { return l.words[i].beginsOneOf(columns) }) // "Order 12345678" stays whole
	}
	if len(phrases) >= len(columns) {
		return phrases
	}
	cells := make([]span, 0, len(columns))
	for _, phrase := range phrases {
		skipped := slices.IndexFunc(columns[min(len(cells), len(columns)):], func(column span) bool {
			return column.left == phrase.left || column.right == phrase.right
		})
		cells = append(append(cells, make([]span, max(skipped, 0))...), phrase)
	}
	return cells
}

func (s span) beginsOneOf(columns []span) bool {
	return slices.ContainsFunc(columns, func(column span) bool { return column.left == s.left })
}
