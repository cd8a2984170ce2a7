package report

import (
	"context"
	"io"
	"slices"
	"strings"
	"time"

	"amrftp/internal/billing"
	"amrftp/internal/db"
	"amrftp/internal/store/readingdb"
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

// WriteReadings streams readings, also those taken by eye, in the order of time. If the request is at fault it writes nothing.
func WriteReadings(ctx context.Context, w io.Writer, store *db.DB, request ReadingsRequest) error {
	_, err := WriteParts(ctx, w, store, request)
	return err
}

func (r ReadingsRequest) newTable(w io.Writer, zone *time.Location) table {
	header := readingColumns
	if r.AllValues {
		header = slices.Concat(readingColumns, valueColumns)
	}
	return r.Preset.newTable(w, "Readings", header, zone)
}

func (r ReadingsRequest) fill(ctx context.Context, store *db.DB, t table, zone *time.Location) (int64, error) {
	filter, err := r.Filter(ctx, store, zone)
	if err != nil {
		return 0, err
	}
	rows := readingRows{table: t, allValues: r.AllValues}
	if rows.rejections, err = LoadRejections(ctx, store); err != nil {
		return 0, err
	}
	if rows.byEye, err = readingsByEye(ctx, store, filter); err != nil {
		return 0, err
	}
	err = readingdb.Each(ctx, store, filter, rows.writeHeard)
	for err == nil && len(rows.byEye) > 0 {
		err = rows.writeNextByEye()
	}
	return 0, err
}

type readingRows struct {
	table      table
	allValues  bool
	rejections Rejections
	// byEye are the readings by eye that are still to be written.
	byEye  []readingdb.Reading
	values []meters.Value
}

// writeHeard writes a reading of the radio, after those by eye that come before it.
func (rows *readingRows) writeHeard(r *readingdb.Reading) (err error) {
	for len(rows.byEye) > 0 && rows.byEye[0].At.Before(r.At) {
		if err := rows.writeNextByEye(); err != nil {
			return err
		}
	}
	flags := spaced(rows.rejections.Flags(r))
	if !rows.allValues {
		return rows.writeMain(r, flags)
	}
	if rows.values, err = r.AppendValues(rows.values[:0]); err != nil {
		return err
	}
	main := r.MainIndex()
	for i := 0; err == nil && i < len(rows.values); i++ {
		err = rows.writeValue(r, &rows.values[i], i == main, flags)
	}
	return err
}

func (rows *readingRows) writeNextByEye() error {
	r := &rows.byEye[0]
	rows.byEye = rows.byEye[1:]
	return rows.writeMain(r, string(billing.Manual))
}

// writeMain leaves the three cells of the value empty if there is none.
func (rows *readingRows) writeMain(r *readingdb.Reading, flags string) error {
	main := meters.Value{Kind: meters.Text}
	if r.HasMain {
		main = meters.Value{Kind: meters.Number, Quantity: r.Quantity, Unit: r.Unit, Number: r.Value}
	}
	return rows.writeValue(r, &main, true, flags)
}

func (rows *readingRows) writeValue(r *readingdb.Reading, v *meters.Value, isMain bool, flags string) error {
	t := rows.table
	if rows.writeCells(r, v, flags); !rows.allValues {
		return t.endRow()
	}
	if isMain {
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
	return t.endRow()
}

// writeCells writes readingColumns.
func (rows *readingRows) writeCells(r *readingdb.Reading, v *meters.Value, flags string) {
	t := rows.table
	t.instant(r.At)
	t.text(r.Meter.Designation())
	t.text(r.Meter.Name)
	t.text(string(r.Meter.Identity.Medium))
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
	t.text(flags)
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
