// Package report writes the exports.
package report

import (
	"fmt"
	"io"
	"time"

	"amrftp/meters"
)

// Preset names a file format. The zero value is Standard.
type Preset string

// The presets. French and German are what Excel opens by double click in those countries.
const (
	Standard Preset = "standard"
	French   Preset = "fr"
	German   Preset = "de"
	Workbook Preset = "xlsx"
)

// UnmarshalText refuses an unknown name.
func (p *Preset) UnmarshalText(text []byte) error {
	switch name := Preset(text); name {
	case Standard, French, German, Workbook:
		*p = name
		return nil
	}
	return fmt.Errorf("%q is not a preset: choose standard, fr, de or xlsx", text)
}

// Extension returns the end of a file's name, with its dot.
func (p Preset) Extension() string {
	if p == Workbook {
		return ".xlsx"
	}
	return ".csv"
}

// ContentType returns the media type.
func (p Preset) ContentType() string {
	if p == Workbook {
		return "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
	}
	return "text/csv; charset=utf-8"
}

// table takes typed cells, row by row. They are typed because a number may begin with a minus and a text may not.
// Nothing reaches the writer before some rows have been ended, or the table is closed.
type table interface {
	empty()
	text(string)
	integer(int64)
	number(meters.Decimal)
	instant(time.Time)
	// clock takes a date, or a date and time, without a zone.
	clock(meters.Clock)
	endRow() error
	close() error
	// abandon makes plain that the table is not whole, if a part of it has been written.
	abandon()
}

// finish ends a table, given what came of writing its rows.
func finish(t table, err error) error {
	if err != nil {
		t.abandon()
		return err
	}
	return t.close()
}

func (p Preset) newTable(w io.Writer, title string, header []string, site *time.Location) table {
	if p == Workbook {
		return newWorkbook(w, title, header, site)
	}
	return newCSVTable(w, p.dialect(site), header)
}

// recurs reports whether a clock is a time of day, or a date that recurs, which no calendar can hold.
func recurs(c meters.Clock) bool { return c.Year == 0 || c.Month == 0 || c.Day == 0 }

type dialect struct {
	separator, decimalMark byte
	byteOrderMark          bool
	// zone is the one in which times are shown.
	zone                 *time.Location
	instant, clock, date string
}

func (p Preset) dialect(site *time.Location) dialect {
	local := func(date string) dialect {
		return dialect{';', ',', true, site, date + " 15:04:05", date + " 15:04:05", date}
	}
	switch p {
	case French:
		return local("02/01/2006")
	case German:
		return local("02.01.2006")
	}
	return dialect{',', '.', false, time.UTC, time.RFC3339, "2006-01-02T15:04:05", time.DateOnly}
}
