package entries

import (
	"cmp"
	"fmt"
	"regexp"
	"strings"
	"time"

	"amrftp/internal/billing"
	"amrftp/internal/period"
	"amrftp/internal/plural"
	"amrftp/internal/refusal"
	"amrftp/internal/table"
	"amrftp/internal/typeddate"
)

// Limits on a list.
const (
	MaxListSize     = 8 << 20 // bytes
	maxListReadings = 10_000
)

// List is a list of readings by eye.
type List struct {
	Rows []ListRow
	// WithoutValue counts the meters that nobody has read.
	WithoutValue int
	// Completed are the closed rows that got their figure when it was saved.
	Completed []billing.Row
}

// ListRow is a row that has a value.
type ListRow struct {
	// Sheet is "" for a text file.
	Sheet   string
	Line    int
	Typed   TypedReading
	Reading Reading
	// Outcome has a Refusal from the start if the row cannot be read.
	Outcome
}

// Place says where the row is in its file.
func (r ListRow) Place() string {
	if r.Sheet != "" {
		return fmt.Sprintf("%s, row %d", r.Sheet, r.Line)
	}
	return fmt.Sprintf("line %d", r.Line)
}

// ParseList reads a CSV or XLSX file. The date, which may be empty, is for the rows that have none.
func ParseList(content []byte, date string, zone *time.Location) (list List, err error) {
	if _, err := period.ParseTime(date, zone); err != nil {
		return list, refusal.InField("date", err)
	}
	if len(content) > MaxListSize {
		return list, refusal.Field("file", "a list may have %d MiB", MaxListSize>>20)
	}
	tables, err := table.Read(content)
	anyHeadings := false
	for i := 0; err == nil && i < len(tables); i++ {
		var found bool
		found, err = list.addTable(tables[i], date, zone)
		anyHeadings = anyHeadings || found
	}
	switch {
	case err != nil:
		return List{}, refusal.Field("file", "%v", err)
	case !anyHeadings:
		return List{}, refusal.Field("file", "the list needs a row of headings with at least meter and value, such as: meter,date,value,note")
	}
	return list, nil
}

// addTable reports whether the table has the headings of a list.
func (l *List) addTable(t table.Table, date string, zone *time.Location) (found bool, err error) {
	var h headings
	first, dayFirst := len(l.Rows), t.Separator == ';'
	for row, err := range t.Rows {
		if err != nil {
			return found, err
		}
		r := ListRow{Sheet: t.Sheet, Line: row.Number}
		next, isHeadings, err := readHeadings(row)
		switch {
		case err != nil:
			return found, fmt.Errorf("%s: %w", r.Place(), err)
		case isHeadings:
			h, found, dayFirst = next, true, dayFirst || next.continental
			continue
		case !found || row.IsTotal() || row.Has(sumLabel.MatchString) && !strings.ContainsAny(row.Cell(h.index[meterColumn]), digits) ||
			strings.HasPrefix(row.Cell(0), "#") && h.index[meterColumn] == 0:
			continue
		}
		if r.Typed = h.typed(row); strings.Trim(r.Typed.Value, "-–— ") == "" {
			if strings.ContainsAny(r.Typed.Meter, digits) {
				l.WithoutValue++
			}
			continue
		}
		if t.Separator == ',' && splitAtComma(row, h) {
			r.Refusal = refusal.Field("value", "the value seems to be cut at its comma: write it as %s.%s", r.Typed.Value, row.Cell(h.index[valueColumn]+1))
		}
		if l.Rows = append(l.Rows, r); len(l.Rows) > maxListReadings {
			return found, fmt.Errorf("a list may have %d readings: split it", maxListReadings)
		}
	}
	parseRows(l.Rows[first:], t, dayFirst, date, zone)
	return found, nil
}

const digits = "0123456789"

var (
	sumLabel   = regexp.MustCompile(`(?i)^(?:total|sum|summe|gesamt|somme)\b`)
	onlyDigits = regexp.MustCompile(`^\d+$`)
)

// splitAtComma reports whether a decimal comma without quotes has made two cells of a value.
func splitAtComma(row table.Row, h headings) bool {
	next := h.index[valueColumn] + 1
	return onlyDigits.MatchString(row.Cell(next-1)) && onlyDigits.MatchString(row.Cell(next)) && (row.Width() > h.width || next == h.index[noteColumn])
}

// parseRows reads the rows of one table. What one row leaves open, the order of a date or the meaning of a mark, the
// others can settle.
func parseRows(rows []ListRow, t table.Table, dayFirst bool, date string, zone *time.Location) {
	var dates typeddate.Column
	var marks Marks
	for _, r := range rows {
		if dates.Learn(r.Typed.Date); t.Sheet == "" { // a workbook stores numbers
			marks.Learn(r.Typed.Value)
		}
	}
	for i := range rows {
		r := &rows[i]
		typed := r.Typed
		if typed.Date = cmp.Or(dates.Plain(typed.Date, dayFirst), strings.TrimSpace(date)); typed.Date == "" {
			r.Refusal = cmp.Or(r.Refusal, refusal.Field("date", "the row has no date: fill it in, or give a date for the whole list"))
		}
		if r.Refusal = cmp.Or(r.Refusal, marks.Check(typed.Value)); r.Refusal == nil {
			r.Reading, r.Refusal = typed.Parse(zone)
		}
	}
}

// ListResult is what became of a List, as scripts get it.
type ListResult struct {
	DryRun       bool           `json:"dry_run"`
	Added        int            `json:"added"`
	Unchanged    int            `json:"unchanged"`
	Refused      int            `json:"refused"`
	WithoutValue int            `json:"without_value"`
	Rows         []RowResult    `json:"rows"`
	Completed    []CompletedRow `json:"completed"`
}

// RowResult is what became of a ListRow. It has an Entry or a Problem.
type RowResult struct {
	Sheet     string          `json:"sheet,omitempty"`
	Line      int             `json:"line"`
	Entry     *Document       `json:"entry,omitempty"`
	Problem   string          `json:"problem,omitempty"`
	Unchanged bool            `json:"unchanged"`
	Replaced  int64           `json:"replaced,omitzero"`
	Doubts    []billing.Doubt `json:"doubts"`
}

// Problem says in one line why the row is refused, if it is.
func (r ListRow) Problem() string {
	if r.Refusal == nil {
		return ""
	}
	return strings.ReplaceAll(r.Refusal.Error(), "\n", "; ")
}

// Result converts a list that has been entered.
func (l List) Result(dryRun bool) ListResult {
	result := ListResult{DryRun: dryRun, WithoutValue: l.WithoutValue, Rows: make([]RowResult, len(l.Rows)), Completed: CompletedRows(l.Completed)}
	for i, r := range l.Rows {
		result.Rows[i] = RowResult{Sheet: r.Sheet, Line: r.Line, Problem: r.Problem(), Doubts: []billing.Doubt{}}
		row := &result.Rows[i]
		switch {
		case r.Refusal != nil:
			result.Refused++
			continue
		case r.Unchanged:
			result.Unchanged++
		default:
			result.Added++
		}
		row.Entry, row.Unchanged, row.Replaced, row.Doubts = new(DocumentOf(r.Entry)), r.Unchanged, r.Replaced.ID, append(row.Doubts, r.Doubts...)
	}
	return result
}

// Doubts returns those of the rows that can be saved, each after its place.
func (l List) Doubts() (doubts []billing.Doubt) {
	for _, r := range l.Rows {
		for _, doubt := range r.Doubts {
			if doubt.Text = r.Place() + ": " + doubt.Text; r.Refusal == nil {
				doubts = append(doubts, doubt)
			}
		}
	}
	return doubts
}

// Describe counts the rows in a sentence.
func (r ListResult) Describe() string {
	verb := "saved"
	if r.DryRun {
		verb = "to save"
	}
	return fmt.Sprintf("%s %s, %d entered before, %d refused, %s without a value.",
		plural.Count(r.Added, "reading"), verb, r.Unchanged, r.Refused, plural.Count(r.WithoutValue, "row"))
}
