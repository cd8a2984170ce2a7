package telegramlog

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"amrftp/internal/table"
)

// A table's rows are written out as lines that name their own time, so that any part of a log can be read by itself:
//
//	time="2026-03-13 03:00:00";-71;1444AE4C...
//
// Titles and headings become comments.
const rowStart = `time="`

var (
	telegramHeading = regexp.MustCompile(`(?i)t[eé]l[eé]gram|frame|trame|hex|raw|payload|\b(?:data|daten|message|packet|paket)\b`)
	timeHeading     = regexp.MustCompile(`(?i)time|date\b|datum|zeit|heure|horodat|receiv|empfang|re[cç]u|heard|\b(?:ts|at|when|day|tag|utc|unix|epoch)\b`)
	// otherTimeHeading matches a time that is not that of the reception.
	otherTimeHeading = regexp.MustCompile(`(?i)meter|z[aä]hler|compteur|device|install|einbau|due|stichtag|billing|export|up ?time|zone|\d`)
	headingZone      = regexp.MustCompile(`(?i)\b(?:utc|gmt)\b(?: ?[+-] ?\d[\d:]*)?`)
	number           = regexp.MustCompile(`\d{3}`)
	idOrFrame        = regexp.MustCompile(`[[:xdigit:]]{7}|(?:[[:xdigit:]]{2}\W){7}`)
	// dayCount matches a time that a spreadsheet shows without its format: days since 1900.
	dayCount = regexp.MustCompile(`^[45]\d{4}(?:[.,]\d+)?$`)
)

// isHeading matches a short line of names, one of which is a telegram's.
func isHeading(line []byte) bool {
	return telegramHeading.Match(line) && !number.Match(line) && (bytes.ContainsAny(line, ";,\t|") || len(bytes.Fields(line)) <= 3)
}

// A timeColumn holds the time of reception, or its date or time of day.
type timeColumn struct {
	index int
	zone  string // as its heading names it
}

// timeColumns returns none unless a row is the heading of a table with times and telegrams.
func timeColumns(row table.Row) (columns []timeColumn) {
	hasNumber := func(cell string) bool { return number.MatchString(cell) && !headingZone.MatchString(cell) }
	if row.Has(hasNumber) || strings.HasPrefix(row.Cell(0), "#") && row.Cell(0) != "#" {
		return nil
	}
	hasTelegrams := false
	for i, cell := range row.Cells {
		cell = strings.ReplaceAll(cell, "_", " ")
		if timeHeading.MatchString(cell) && !otherTimeHeading.MatchString(headingZone.ReplaceAllString(cell, "")) {
			columns = append(columns, timeColumn{i, strings.ToUpper(strings.ReplaceAll(headingZone.FindString(cell), " ", ""))})
		} else if telegramHeading.MatchString(cell) {
			hasTelegrams = true
		}
	}
	if !hasTelegrams {
		return nil
	}
	return columns
}

// A rowWriter turns rows into lines.
type rowWriter struct {
	bytes.Buffer
	lines   int // written so far
	columns []timeColumn
}

// writeRows puts each row on the line of its number plus shift. The rows before firstRow are titles.
func (w *rowWriter) writeRows(t table.Table, shift, firstRow int) error {
	for row, err := range t.Rows {
		if err != nil {
			return err
		}
		if row.Number+shift <= w.lines {
			continue
		}
		w.skipTo(row.Number + shift - 1)
		columns := timeColumns(row)
		switch {
		case columns != nil:
			w.columns = columns
			fallthrough
		case row.Number < firstRow:
			w.WriteString("# ")
		case row.Filled() > 1 && w.columns != nil && !w.isComment(row):
			fmt.Fprintf(w, `%s%s";`, rowStart, w.timeOf(row))
			row.Cells = w.otherCells(row)
		}
		w.WriteString(oneLine.Replace(strings.Join(row.Cells[:row.Width()], ";")))
		w.skipTo(row.Number + shift)
	}
	return nil
}

// isComment tells a remark, or a row whose time, id or telegram has been commented out, from the row of the flat #3.
func (w *rowWriter) isComment(row table.Row) bool {
	first := row.Cell(0)
	return beginsComment([]byte(first)) &&
		(first[0] != '#' || w.columns[0].index == 0 || idOrFrame.MatchString(first) || !row.Has(idOrFrame.MatchString))
}

var oneLine = strings.NewReplacer("\r", " ", "\n", " ")

func (w *rowWriter) skipTo(line int) {
	for ; w.lines < line; w.lines++ {
		w.WriteByte('\n')
	}
}

func (w *rowWriter) timeOf(row table.Row) string {
	var parts []string
	for _, column := range w.columns {
		cell := strings.ReplaceAll(oneLine.Replace(row.Cell(column.index)), `"`, "")
		if dayCount.MatchString(cell) {
			days, _ := strconv.ParseFloat(strings.Replace(cell, ",", ".", 1), 64) // the pattern has checked it
			epoch := time.Date(1899, 12, 30, 0, 0, 0, 0, time.UTC)
			cell = strings.TrimSuffix(epoch.Add(time.Duration(days*float64(day))).Round(time.Second).Format(time.DateTime), " 00:00:00")
		}
		if column.zone != "" && cell != "" {
			cell += " " + column.zone
		}
		parts = append(parts, cell)
	}
	return strings.TrimSpace(strings.Join(parts, " "))
}

func (w *rowWriter) otherCells(row table.Row) (cells []string) {
	for i, cell := range row.Cells {
		if !slices.ContainsFunc(w.columns, func(c timeColumn) bool { return c.index == i }) {
			cells = append(cells, cell)
		}
	}
	return cells
}

// headingOf returns the number of the row that heads a table with times, or 0 if a telegram comes before any.
func headingOf(t table.Table) int {
	var f finder
	for row, err := range t.Rows {
		if err != nil || row.Has(func(cell string) bool { return len(f.search([]byte(cell))) > 0 }) {
			break
		}
		if timeColumns(row) != nil {
			return row.Number
		}
	}
	return 0
}

// workbookText joins the sheets that hold telegrams. The lines of each count on from those of the one before.
func workbookText(content []byte) (io.Reader, error) {
	sheets, err := table.Read(content)
	if err != nil {
		return nil, err
	}
	var w rowWriter
	for _, sheet := range sheets {
		size, lines := w.Len(), w.lines
		w.columns = nil
		if err := w.writeRows(sheet, lines, headingOf(sheet)); err != nil {
			return nil, err
		}
		if len(sheets) > 1 && !Holds(append([]byte("\n"), w.Bytes()[size:]...)) {
			w.Truncate(size)
			w.lines = lines
		}
	}
	return &w.Buffer, nil
}

// withTables rewrites text that begins with a table, and hands on any other as it is. It goes by what arrives first, so
// that a pipe is never waited on.
func withTables(text io.Reader) io.Reader {
	head := make([]byte, MaxLineLength)
	n, err := text.Read(head)
	if head = head[:n]; err != nil {
		text = endingIn{bytes.NewReader(head), err}
	} else {
		text = io.MultiReader(bytes.NewReader(head), text)
	}
	if !timeHeading.Match(head[:min(n, 1024)]) {
		return text
	}
	start := table.UnifyLineEndings(string(head[:wholeLines(head)]))
	t := table.FromText(start)
	row := headingOf(t)
	if row == 0 || t.Separator == 0 || t.Separator == ' ' {
		return text
	}
	return &tableReader{source: text, heading: strings.Split(start, "\n")[row-1] + "\n", headingRow: row}
}

// A tableReader rewrites a table in text, as many whole lines at a time as have arrived.
type tableReader struct {
	source     io.Reader
	heading    string // its line, which tells the separator of rows that come later
	headingRow int
	unread     []byte
	out        rowWriter
	err        error
}

func (r *tableReader) Read(p []byte) (int, error) {
	for r.out.Len() == 0 {
		if r.err != nil {
			return 0, r.err
		}
		r.fill()
	}
	return r.out.Read(p)
}

func (r *tableReader) fill() {
	r.unread = slices.Grow(r.unread, MaxLineLength)
	n, err := r.source.Read(r.unread[len(r.unread):cap(r.unread)])
	r.unread, r.err = r.unread[:len(r.unread)+n], err
	size := wholeLines(bytes.TrimSuffix(r.unread, []byte("\r")))
	if errors.Is(err, io.EOF) || size == 0 && len(r.unread) > 2*MaxLineLength {
		size = len(r.unread)
	}
	text, before := table.UnifyLineEndings(string(r.unread[:size])), r.out.lines
	r.unread = append(r.unread[:0], r.unread[size:]...)
	if before == 0 {
		err = r.out.writeRows(table.FromText(text), 0, r.headingRow)
	} else {
		err = r.out.writeRows(table.FromText(r.heading+text), before-1, 0)
	}
	if err != nil {
		r.err = err
	}
	r.out.skipTo(before + strings.Count(text, "\n"))
}
