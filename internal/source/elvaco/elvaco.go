// Package elvaco is the source for the CSV reports of Elvaco's CMe2100 and CMe3100, which read wired M-Bus.
package elvaco

import (
	"encoding/hex"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"

	"amrftp/internal/message"
	"amrftp/internal/source"
	"amrftp/internal/source/readout"
	"amrftp/internal/table"
	"amrftp/internal/textfile"
	"amrftp/internal/typeddate"
)

const (
	// headBytes is how much of a file is looked at to recognise it.
	headBytes = 16 << 10
	// maxLineBytes is twice the heading of a telegram with a hundred records.
	maxLineBytes = 8 << 10
)

// Source is the source for the reports.
type Source struct{}

// Kind implements source.Source.
func (Source) Kind() source.Kind { return "elvaco_report" }

// reportName is <serial>[_<meter>]_<kind>report_<time>[_<template>].csv.
var reportName = regexp.MustCompile(`(?i)^(\d{8,10})_(?:[0-9a-z]+_)?(install|value|event|log|status)report_\d{14}(?:_\d{4})?\.csv$`)

// ByName implements source.Source. The time in a name is local, and so says nothing without the gateway's zone.
func (Source) ByName(name string) (source.Origin, bool) {
	if match := reportName.FindStringSubmatch(name); match != nil {
		return origin(match[1]), true
	}
	return source.Origin{}, false
}

// ByContent knows a report of readings, whatever its template, by a heading or a raw row.
func (Source) ByContent(_ string, content []byte) (source.Origin, bool) {
	var above *heading
	for row, err := range table.FromText(textOf(content[:min(len(content), headBytes)])).Rows {
		if err != nil {
			break
		}
		if isRaw(row) {
			return origin(row.Cell(0)), true
		}
		if serial := above.serialOf(row.Cells); serial != "" {
			return origin(serial), true
		}
		if h := headingOf(row.Cells); h != nil && h.has("device-identification") {
			above = h
		}
	}
	return origin(""), above != nil
}

var serialNumber = regexp.MustCompile(`^\d{1,10}$`)

// origin pads the serial, which has ten digits in names and may have eight in rows.
func origin(serial string) source.Origin {
	if serial != "" {
		serial = fmt.Sprintf("%010s", serial)
	}
	return source.Origin{Sender: source.Gateway, Make: "Elvaco", Model: "CMe", Serial: serial}
}

// textOf reads the gateway's Latin-1, and whatever a person may have saved the file as. It returns "" for what is no text.
func textOf(content []byte) string {
	text, _ := textfile.Decode(content)
	return text
}

// Read implements source.Source.
func (Source) Read(upload source.Upload) (*source.Contents, error) {
	c := new(source.Contents)
	if name := reportName.FindStringSubmatch(strings.ToLower(upload.Name)); name != nil && name[2] != "value" && name[2] != "install" {
		c.Marker = true // the gateway's own events, log or status, whose layouts are not known
		return c, nil
	}
	text := textOf(upload.Content)
	if upload.BrokenOff { // half a number or half a frame would pass for a whole one
		text = text[:strings.LastIndexAny(text, "\r\n")+1]
		c.Note(message.UploadBreaksOff)
	}
	r := report{manyTelegrams: make(map[string]*bool)}
	for row, err := range table.FromText(text).Rows {
		if err != nil {
			c.Note(message.Of(err))
		} else if err := r.add(row); err != nil {
			c.Note(message.LogBadLine(row.Number, message.Of(err)))
		}
		if len(r.readouts) > source.MaxFrames {
			break
		}
	}
	if r.lacksMaker {
		c.Note(message.ReportNoMaker)
	}
	if len(r.readouts) == 0 && len(c.Notes) == 0 {
		c.Note(message.ReportNoRows)
	}
	if upload.BrokenOff && len(r.telegrams) > 0 { // its next telegram may be in what is lost
		*r.isPartial(r.telegrams[len(r.telegrams)-1].meter) = true
	}
	r.markSequels()
	readout.Add(c, upload, r.readouts)
	return c, nil
}

// report collects the readouts of one file.
type report struct {
	readouts []readout.Readout
	// telegrams has an entry for each of the readouts.
	telegrams []telegram
	// above is the heading of the rows that follow. Each meter and telegram has its own.
	above      *heading
	lacksMaker bool
	// manyTelegrams says of a meter whether its records take more than one row.
	manyTelegrams map[string]*bool
}

// telegram is a row's place in a meter's readout, from 0.
type telegram struct {
	meter  string
	number int
}

// noteTelegram is called before a row is judged, since one that is refused still shows that the meter has more records.
func (r *report) noteTelegram(meter, count string) telegram {
	t := telegram{meter: strings.TrimLeft(meter, "0")}
	if strings.Trim(count, "0") != "" {
		number, _ := strconv.Atoi(count) // whatever else it is, it is not the first
		t.number, *r.isPartial(t.meter) = max(number, 1), true
	}
	return t
}

func (r *report) isPartial(meter string) *bool {
	if r.manyTelegrams[meter] == nil {
		r.manyTelegrams[meter] = new(bool)
	}
	return r.manyTelegrams[meter]
}

func (r *report) add(row table.Row) error {
	line := joined(row.Cells)
	switch {
	case len(line) > maxLineBytes:
		r.above = nil
		return message.LineTooLong(maxLineBytes).Err()
	case isHeading(row.Cells):
		r.above = headingOf(row.Cells)
		return nil
	case isRaw(row):
		return r.addRaw(row)
	case r.above.serialOf(row.Cells) == "":
		if strings.Contains(line, "-value,") {
			r.above = nil // a damaged heading, whose rows must not be read by the one before
		}
		return message.ReportUnknownRow.Err()
	case !r.above.has("manufacturer"):
		r.lacksMaker = true
		return nil
	}
	return r.addDecoded(row, line)
}

// rawFrame is the C field of a reply, the A field, and a CI field of data with a header that names the meter.
var rawFrame = regexp.MustCompile(`^[0-3]8[[:xdigit:]]{2}7[2367][[:xdigit:]]{16}`)

// isRaw matches the gateway's serial, the meter's number, the time, the telegram's number and the frame.
func isRaw(row table.Row) bool {
	return row.Width() == 5 && serialNumber.MatchString(row.Cell(0)) && rawFrame.MatchString(row.Cell(4))
}

func (r *report) addRaw(row table.Row) error {
	t := r.noteTelegram(row.Cell(1), row.Cell(3))
	body, err := hex.DecodeString(row.Cell(4))
	switch {
	case errors.Is(err, hex.ErrLength):
		return message.LineOddDigits.Err()
	case err != nil:
		return message.ReportNoFrame.Err()
	case len(body) > maxBody:
		return message.LineFrameTooLong(len(body)).Err()
	}
	return r.addFrame(source.Frame{Bytes: longFrame(body), Record: row.Number}, t, row.Cell(2))
}

func (r *report) addDecoded(row table.Row, line string) error {
	h, cells := r.above, row.Cells
	t := r.noteTelegram(h.cell(cells, "device-identification"), h.cell(cells, "value-data-count"))
	if len(cells) < len(h.names) || row.Width() > len(h.names) {
		return message.ReportColumns(len(cells), len(h.names)).Err()
	}
	codec := decodedRow{h, r.isPartial(t.meter)}
	if _, _, err := codec.frame(cells); err != nil {
		return err
	}
	return r.addFrame(source.Frame{Bytes: []byte(line), Codec: codec, Record: row.Number}, t, h.cell(cells, "created"))
}

func (r *report) addFrame(f source.Frame, t telegram, created string) error {
	wall, ok := wallTime(created)
	if !ok {
		return badCell(created, "created")
	}
	r.readouts = append(r.readouts, readout.Readout{Frame: f, Series: t.meter + ";" + strconv.Itoa(t.number), Wall: wall})
	r.telegrams = append(r.telegrams, t)
	return nil
}

// wallTime also takes the forms in which a spreadsheet saves the gateway's, if they leave no doubt.
func wallTime(cell string) (time.Time, bool) {
	if wall, err := time.Parse(time.DateTime, cell); err == nil {
		return wall, true
	}
	typed, err := typeddate.Parse(cell)
	return typed.Time, err == nil && typed.Precision == typeddate.Clock
}

func badCell(cell, column string) error {
	return message.ReportCell(fmt.Sprintf("%.40q", cell), fmt.Sprintf("%.60q", column)).Err()
}

// maxBody is the most that a long frame holds, from its C field on.
const maxBody = 255

// longFrame puts back what the gateway leaves out: the start, the length, the checksum and the stop.
func longFrame(body []byte) []byte {
	var sum byte
	for _, b := range body {
		sum += b
	}
	frame := append([]byte{0x68, byte(len(body)), byte(len(body)), 0x68}, body...)
	return append(frame, sum, 0x16)
}
