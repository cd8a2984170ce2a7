package entries

import (
	"cmp"
	"encoding/json"
	"fmt"
	"strings"
	"time"

	"amrftp/internal/billing"
	"amrftp/internal/plural"
	"amrftp/internal/store/entrydb"
	"amrftp/meters"
)

// Outcome is what became of one reading, rejection or undoing.
type Outcome struct {
	// Entry has no ID if it was not saved.
	Entry entrydb.Entry
	// Unchanged is set if all was so already. Replaced has an ID if that entry was undone to make room.
	Unchanged bool
	Replaced  entrydb.Entry
	Doubts    []billing.Doubt
	// Refusal is set, in a list, for a reading that cannot be saved.
	Refusal error
}

// Describe tells in sentences what was done, and which closed rows that has completed.
func (o Outcome) Describe(completed []billing.Row, zone *time.Location) string {
	e := o.Entry
	subject := fmt.Sprintf("%s %s for meter %s", ValueNoun(e), Describe(e, zone), e.Meter.Meter().Designation())
	var text string
	switch undone, manual := !e.Undone.IsZero(), e.Kind == entrydb.Manual; {
	case undone && o.Unchanged:
		text = fmt.Sprintf("Entry %d was undone before, by %s.", e.ID, e.UndoneBy)
	case undone && manual:
		text = "The " + subject + " no longer counts."
	case undone:
		text = "The " + subject + " counts again."
	case o.Unchanged && manual:
		text = "The " + subject + " was entered before."
	case o.Unchanged:
		text = "The " + subject + " was rejected before."
	case o.Replaced.ID != 0:
		text = "The " + subject + " is saved in place of " + billing.Amount(o.Replaced.Value, o.Replaced.Unit) + "."
	case manual:
		text = "The " + subject + " is saved."
	default:
		text = "The " + subject + " is rejected."
	}
	if len(completed) > 0 {
		text += " " + DescribeCompleted(completed)
	}
	return text
}

// DescribeCompleted tells which closed rows have got their figure. For none it is empty.
func DescribeCompleted(rows []billing.Row) string {
	switch len(rows) {
	case 0:
		return ""
	case 1:
		row := CompletedRows(rows)[0]
		return fmt.Sprintf("This completes the closed row of %s for %s to %s, with %s. That row is now fixed: only reopening the period changes it.", row.Subject(),
			row.Start.Format(time.DateOnly), row.End.Format(time.DateOnly), billing.Amount(rows[0].Consumption, row.Unit))
	}
	return "This completes " + plural.Count(len(rows), "closed row") + " that had no figure. They are now fixed: only reopening the period changes them."
}

// Document is an entry as scripts get it.
type Document struct {
	ID    int64        `json:"id,omitzero"`
	Kind  entrydb.Kind `json:"kind"`
	Meter string       `json:"meter"`
	// Time is in RFC 3339, but for a due value it is the meter's own date.
	Time      string      `json:"time"`
	Value     json.Number `json:"value"`
	Unit      meters.Unit `json:"unit,omitempty"`
	Note      string      `json:"note"`
	Entered   time.Time   `json:"entered_at,omitzero"`
	EnteredBy string      `json:"entered_by,omitempty"`
	Undone    bool        `json:"undone"`
	UndoneAt  time.Time   `json:"undone_at,omitzero"`
	UndoneBy  string      `json:"undone_by,omitempty"`
}

// DocumentOf converts an entry.
func DocumentOf(e entrydb.Entry) Document {
	d := Document{
		ID: e.ID, Kind: e.Kind, Meter: e.Meter.Meter().Designation(), Time: e.At.UTC().Format(time.RFC3339), Value: json.Number(e.Value.String()),
		Unit: e.Unit, Note: e.Note, Entered: e.Entered.UTC(), EnteredBy: e.EnteredBy, Undone: !e.Undone.IsZero(), UndoneAt: e.Undone.UTC(), UndoneBy: e.UndoneBy,
	}
	if e.Kind == entrydb.RejectedDue {
		d.Time = strings.TrimSuffix(strings.TrimSuffix(d.Time, "Z"), "T00:00:00")
	}
	return d
}

// Result is an Outcome as scripts get it.
type Result struct {
	Entry     Document        `json:"entry"`
	Unchanged bool            `json:"unchanged"`
	Replaced  int64           `json:"replaced,omitzero"`
	Doubts    []billing.Doubt `json:"doubts"`
	Completed []CompletedRow  `json:"completed"`
}

// Result converts an outcome.
func (o Outcome) Result(completed []billing.Row) Result {
	return Result{DocumentOf(o.Entry), o.Unchanged, o.Replaced.ID, append([]billing.Doubt{}, o.Doubts...), CompletedRows(completed)}
}

// CompletedRow is a closed row that has got its figure, as scripts get it.
type CompletedRow struct {
	Point       string      `json:"point,omitempty"`
	Meter       string      `json:"meter"`
	Start       time.Time   `json:"start"`
	End         time.Time   `json:"end"`
	Consumption json.Number `json:"consumption"`
	Unit        meters.Unit `json:"unit,omitempty"`
}

// Subject names whose row it is.
func (r CompletedRow) Subject() string { return cmp.Or(r.Point, r.Meter) }

// CompletedRows converts rows. The result is not nil.
func CompletedRows(rows []billing.Row) []CompletedRow {
	converted := make([]CompletedRow, len(rows))
	for i, r := range rows {
		meter := r.Legs[len(r.Legs)-1].Meter
		converted[i] = CompletedRow{Meter: meter.Designation(), Start: r.From, End: r.To, Consumption: json.Number(r.Consumption.String()), Unit: r.Unit}
		if r.Point != nil {
			converted[i].Point = r.Point.Name
		}
	}
	return converted
}
