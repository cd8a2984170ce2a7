package report

import (
	"context"
	"io"
	"slices"
	"strings"

	"amrftp/internal/db"
	"amrftp/internal/store/readingdb"
	"amrftp/internal/store/settingdb"
	"amrftp/meters"
)

var (
	readingColumns = []string{"time", "meter", "name", "medium", "quantity", "value", "unit", "alarms", "gateway", "rssi_dbm", "flags"}
	valueColumns   = []string{"main", "at", "storage", "tariff", "subunit", "function", "qualifiers"}
)

// ReadingsRequest says which readings to export, and how.
type ReadingsRequest struct {
	Selection
	// AllValues gives a row to each value of a reading, not just to its main one.
	AllValues bool
	Preset    Preset
}

// WriteReadings streams readings in the order of time. If the request is at fault it writes nothing.
func WriteReadings(ctx context.Context, w io.Writer, store *db.DB, request ReadingsRequest) error {
	zone, err := settingdb.TimeZone(ctx, store)
	if err != nil {
		return err
	}
	filter, err := request.Filter(ctx, store, zone)
	if err != nil {
		return err
	}
	header := readingColumns
	if request.AllValues {
		header = slices.Concat(readingColumns, valueColumns)
	}
	rows := readingRows{table: request.Preset.newTable(w, "Readings", header, zone)}
	write := rows.writeMain
	if request.AllValues {
		write = rows.writeAll
	}
	return finish(rows.table, readingdb.Each(ctx, store, filter, write))
}

type readingRows struct {
	table  table
	values []meters.Value
}

func (rows *readingRows) writeMain(r *readingdb.Reading) error {
	var main *meters.Value
	if r.HasMain {
		main = &meters.Value{Kind: meters.Number, Quantity: r.Quantity, Unit: r.Unit, Number: r.Value}
	}
	rows.writeCells(r, main)
	return rows.table.endRow()
}

func (rows *readingRows) writeAll(r *readingdb.Reading) (err error) {
	if rows.values, err = r.AppendValues(rows.values[:0]); err != nil {
		return err
	}
	t, main := rows.table, r.MainIndex()
	for i := range rows.values {
		v := &rows.values[i]
		rows.writeCells(r, v)
		if i == main {
			t.text("yes")
		} else {
			t.empty()
		}
		t.clock(v.At)
		t.integer(int64(v.Storage))
		t.integer(int64(v.Tariff))
		t.integer(int64(v.Subunit))
		t.text(string(v.Function))
		t.text(spaced(v.Qualifiers))
		if err := t.endRow(); err != nil {
			return err
		}
	}
	return nil
}

// writeCells writes readingColumns. Without a value its three cells are empty.
func (rows *readingRows) writeCells(r *readingdb.Reading, v *meters.Value) {
	t := rows.table
	t.instant(r.At)
	t.text(r.Meter.Identity.String())
	t.text(r.Meter.Name)
	t.text(string(r.Meter.Identity.Medium))
	if v == nil {
		v = &meters.Value{Kind: meters.Text}
	}
	t.text(string(v.Quantity))
	switch v.Kind {
	case meters.Number:
		t.number(v.Number)
	case meters.Time:
		t.clock(v.Time)
	default:
		t.text(v.Text)
	}
	t.text(string(v.Unit))
	t.text(spaced(r.Alarms))
	t.text(r.Gateway)
	if r.Signal.Known() {
		t.integer(int64(r.Signal))
	} else {
		t.empty()
	}
	t.text(spaced(Flags(r)))
}

// Flags names the reasons to doubt a reading.
func Flags(r *readingdb.Reading) []string {
	var flags []string
	if r.SuspectTime {
		flags = append(flags, "suspect_time")
	}
	if r.Security == meters.Predecrypted || r.Security == meters.UnexpectedlyClear {
		flags = append(flags, r.Security.String())
	}
	return flags
}

func spaced[T ~string](names []T) string {
	var b strings.Builder
	for i, name := range names {
		if i > 0 {
			b.WriteByte(' ')
		}
		b.WriteString(string(name))
	}
	return b.String()
}
