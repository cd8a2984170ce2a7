package elvaco

import (
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"amrftp/internal/message"
	"amrftp/internal/source"
	"amrftp/meters"
)

// heading names the columns of decoded rows.
type heading struct {
	names []string
	// records has the meaning of each column that is a data record, and nil for the others.
	records []*column
}

func isHeading(cells []string) bool {
	return slices.ContainsFunc(cells, isNamed("serial-number"))
}

// isNamed matches a heading, the first of which may have a # before it.
func isNamed(name string) func(string) bool {
	return func(cell string) bool { return strings.EqualFold(strings.TrimPrefix(cell, "#"), name) }
}

// headingOf returns nil for any other row.
func headingOf(cells []string) *heading {
	if !isHeading(cells) {
		return nil
	}
	h := new(heading)
	for _, name := range cells {
		h.names, h.records = append(h.names, name), append(h.records, columnOf(name))
	}
	return h
}

func (h *heading) has(name string) bool { return slices.ContainsFunc(h.names, isNamed(name)) }

// serialOf returns the gateway that a row names, or "" if it is no row of this heading, which may be nil.
func (h *heading) serialOf(cells []string) string {
	if h == nil {
		return ""
	}
	return serialNumber.FindString(h.cell(cells, "serial-number"))
}

func (h *heading) cell(cells []string, name string) string {
	if i := slices.IndexFunc(h.names, isNamed(name)); i >= 0 && i < len(cells) {
		return cells[i]
	}
	return ""
}

// joined writes cells as the gateway does, so that splitting gives them again.
func joined(cells []string) string {
	clean := make([]string, len(cells))
	for i, cell := range cells {
		clean[i] = strings.ReplaceAll(cell, ";", ",")
	}
	return strings.Join(clean, ";")
}

// decodedRow is the source.Codec for a row that the gateway has decoded. The row is what is stored and shown. To be read it is
// written as a telegram again, so that the one decoder names its values and picks the billing register, as for a raw row.
type decodedRow struct {
	*heading
	// partial is set if the meter has more records than the row shows. Its tariffs are then not added up.
	partial *bool
}

const wholeCodec, partialCodec = "whole", "partial"

// Name holds the heading.
func (r decodedRow) Name() string {
	extent := wholeCodec
	if *r.partial {
		extent = partialCodec
	}
	return extent + " " + joined(r.names)
}

// CodecNamed implements source.CodecSource.
func (s Source) CodecNamed(name string, upload source.Upload, heard time.Time) (source.Codec, error) {
	if name == sequelCodec {
		return sequel{}, nil
	}
	if rest, isSequel := strings.CutPrefix(name, sequelCodec); isSequel {
		row, err := s.CodecNamed(rest, upload, heard)
		return sequel{row}, err
	}
	extent, names, _ := strings.Cut(name, " ")
	h := headingOf(strings.Split(names, ";"))
	if h == nil {
		return nil, fmt.Errorf("%.60q is no heading of an Elvaco report", name)
	}
	return decodedRow{h, new(extent == partialCodec)}, nil
}

func (r decodedRow) Decode(d *meters.Decoder, row []byte) []meters.Result {
	frame, unread, err := r.frame(strings.Split(string(row), ";"))
	if err != nil {
		return []meters.Result{{State: meters.Malformed, Detail: err.Error()}}
	}
	results := d.Decode(frame)
	if first := &results[0]; len(unread) > 0 && first.State == meters.OK {
		first.Detail = "columns that are not read: " + strings.Join(unread, "; ")
	}
	return results
}

// Explain gives each cell its heading.
func (r decodedRow) Explain(_ *meters.Decoder, row []byte) (spans []meters.Span) {
	offset := 0
	for i, cell := range strings.SplitAfterN(string(row), ";", len(r.names)) {
		meaning := r.names[i] + ": " + strings.TrimSuffix(cell, ";")
		spans = append(spans, meters.Span{Layer: "records", Offset: offset, Bytes: []byte(cell), Meaning: meaning})
		offset += len(cell)
	}
	return spans
}

func (decodedRow) Profile(*meters.Result) []source.Point { return nil }

func (decodedRow) MeterName(*meters.Result) string { return "" }

// frame writes a row as a wired long frame, and names the columns that are not in it.
func (r decodedRow) frame(cells []string) (frame []byte, unread []string, err error) {
	const moreRecordsFollow = 0x1F
	body, err := r.header(cells)
	if err != nil {
		return nil, nil, err
	}
	partial := *r.partial
	for i, c := range r.records[:min(len(cells), len(r.records))] {
		if c == nil {
			continue
		}
		record, understood, err := c.record(cells[i])
		if err != nil {
			return nil, nil, badCell(cells[i], r.names[i])
		}
		if len(body)+len(record) >= maxBody {
			// A later register must not stand in for this one, so the rest is left out too.
			unread, partial = append(unread, r.names[i:]...), true
			break
		}
		if body = append(body, record...); !understood {
			unread, partial = append(unread, r.names[i]), partial || c.mayHideTariff()
		}
	}
	// Without tariffs the mark would only make this another telegram than the same row in a whole file.
	if partial && slices.ContainsFunc(r.records, (*column).hasTariff) {
		body = append(body, moreRecordsFollow)
	}
	return longFrame(body), unread, nil
}

// header returns the frame from its C field to the end of its long header.
func (r decodedRow) header(cells []string) (body []byte, err error) {
	const reply, noAddress, longHeader = 0x08, 0x00, 0x72
	number := func(name string) byte {
		cell := r.cell(cells, name)
		n, fault := strconv.ParseUint(cell, 10, 8)
		if fault != nil && cell != "" {
			err = badCell(cell, name)
		}
		return byte(n)
	}
	idCell, makerCell := r.cell(cells, "device-identification"), r.cell(cells, "manufacturer")
	id, fault := hex.DecodeString(fmt.Sprintf("%08s", idCell))
	if fault != nil || len(id) != 4 || idCell == "" {
		return nil, badCell(idCell, "device-identification")
	}
	maker, fault := meters.ParseManufacturer(makerCell)
	if fault != nil {
		return nil, badCell(makerCell, "manufacturer")
	}
	kind, known := deviceType(r.cell(cells, "device-type"))
	if !known { // the medium is part of a meter's identity, so a guess could make two meters of one
		return nil, message.ReportDeviceType(fmt.Sprintf("%.40q", r.cell(cells, "device-type"))).Err()
	}
	slices.Reverse(id)
	body = binary.LittleEndian.AppendUint16(append([]byte{reply, noAddress, longHeader}, id...), uint16(maker))
	// The signature is zero, since the gateway has removed any encryption.
	body = append(body, number("version"), kind, number("access-number"), number("status"), 0, 0)
	return body, err
}

// deviceTypes are those of EN 13757-7, by words in their names. The first that fits counts.
// Only "heat/cooling load" has been seen in a report.
var deviceTypes = []struct {
	words string
	code  byte
}{
	{"heat cool", 0x0D}, {"heat cost", 0x08}, {"allocator", 0x08}, {"cool inlet", 0x0B}, {"cool", 0x0A}, {"heat inlet", 0x0C}, {"heat", 0x04},
	{"warm water", 0x06}, {"hot water", 0x15}, {"cold water", 0x16}, {"waste water", 0x28}, {"water", 0x07},
	{"electric", 0x02}, {"gas detector", 0x1C}, {"gas", 0x03}, {"oil", 0x01}, {"steam", 0x05},
	{"room", 0x1B}, {"smoke", 0x1A}, {"pressure", 0x18}, {"bus", 0x0E}, {"unknown", 0x0F}, {"other", 0x00},
}

func deviceType(name string) (code byte, known bool) {
	name = strings.ToLower(name)
	for _, t := range deviceTypes {
		if !slices.ContainsFunc(strings.Fields(t.words), func(word string) bool { return !strings.Contains(name, word) }) {
			return t.code, true
		}
	}
	return 0, false
}
