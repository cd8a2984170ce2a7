package report

import (
	"bufio"
	"bytes"
	"io"
	"strconv"
	"strings"
	"time"

	"amrftp/meters"
)

// csvTable is a table in one of the CSV dialects.
type csvTable struct {
	out     *bufio.Writer
	dialect dialect
	row     []byte
	ended   int // bytes of the rows that have been ended
}

func newCSVTable(w io.Writer, d dialect, header []string) *csvTable {
	t := &csvTable{out: bufio.NewWriterSize(w, 64<<10), dialect: d}
	if d.byteOrderMark {
		t.row = append(t.row, "\uFEFF"...)
	}
	for _, name := range header {
		t.text(name)
	}
	_ = t.endRow() // the writer keeps its error for the next row, or for close
	return t
}

func (t *csvTable) empty() { t.row = append(t.row, t.dialect.separator) }

// text keeps a spreadsheet from running what a person or a meter wrote, by the customary apostrophe.
func (t *csvTable) text(s string) {
	if start := strings.TrimLeft(s, " "); start != "" && strings.IndexByte("=+-@\t\r\n", start[0]) >= 0 {
		s = "'" + s
	}
	if needsQuotes(s) {
		s = `"` + strings.ReplaceAll(s, `"`, `""`) + `"`
	}
	t.row = append(t.row, s...)
	t.empty()
}

func needsQuotes(s string) bool {
	for i := range len(s) {
		if c := s[i]; c < ' ' || c == ',' || c == ';' || c == '"' {
			return true
		}
	}
	return false
}

func (t *csvTable) integer(n int64) {
	t.row = strconv.AppendInt(t.row, n, 10)
	t.empty()
}

func (t *csvTable) number(d meters.Decimal) {
	start := len(t.row)
	t.row = d.Append(t.row)
	if point := bytes.IndexByte(t.row[start:], '.'); point >= 0 {
		t.row[start+point] = t.dialect.decimalMark
	}
	t.empty()
}

func (t *csvTable) instant(at time.Time) {
	t.row = at.In(t.dialect.zone).AppendFormat(t.row, t.dialect.instant)
	t.empty()
}

func (t *csvTable) clock(c meters.Clock) {
	switch {
	case c.IsZero():
	case recurs(c):
		t.row = c.Append(t.row)
	case c.HasTime:
		t.row = c.In(time.UTC).AppendFormat(t.row, t.dialect.clock)
	default:
		t.row = c.In(time.UTC).AppendFormat(t.row, t.dialect.date)
	}
	t.empty()
}

func (t *csvTable) endRow() error {
	t.row[len(t.row)-1] = '\n'
	_, err := t.out.Write(t.row)
	t.ended, t.row = t.ended+len(t.row), t.row[:0]
	return err
}

func (t *csvTable) close() error { return t.out.Flush() }

// abandon is for those who miss an exit status, or whose proxy hides a broken connection.
func (t *csvTable) abandon() {
	if t.ended > t.out.Buffered() {
		_, _ = t.out.WriteString("INCOMPLETE: this export failed here. Do not use it.\n")
		_ = t.out.Flush() // the first failure is the one to report
	}
}
