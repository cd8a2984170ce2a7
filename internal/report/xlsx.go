package report

import (
	"bufio"
	"encoding/xml"
	"fmt"
	"io"
	"strconv"
	"strings"
	"time"

	"github.com/klauspost/compress/flate"
	"github.com/klauspost/compress/zip"

	"amrftp/meters"
)

// rowsPerSheet is Excel's limit. A longer table goes on in further sheets, each with the header.
const rowsPerSheet = 1 << 20

// workbook is a table as XLSX (ECMA-376). It is written here and not by excelize, which holds a workbook until its
// end and takes numbers as floats.
type workbook struct {
	out     *bufio.Writer
	archive *zip.Writer
	title   string
	header  []string
	zone    *time.Location

	sheet      *bufio.Writer
	sheets     int
	rows, most int // of a sheet
	row        []byte
}

func newWorkbook(w io.Writer, title string, header []string, zone *time.Location) *workbook {
	b := &workbook{out: bufio.NewWriterSize(w, 64<<10), title: title, header: header, zone: zone, most: rowsPerSheet}
	b.archive = zip.NewWriter(b.out)
	b.archive.RegisterCompressor(zip.Deflate, func(w io.Writer) (io.WriteCloser, error) { return flate.NewWriter(w, flate.BestSpeed) })
	return b
}

func (b *workbook) empty() { b.row = append(b.row, "<c/>"...) }

// text needs no guard against formulas, since the cell says that it holds text.
func (b *workbook) text(s string) {
	if s == "" {
		b.empty()
		return
	}
	b.row = appendText(append(b.row, `<c t="inlineStr">`...), s)
}

func appendText(cell []byte, s string) []byte {
	if strings.ContainsFunc(s, func(c rune) bool { return c < ' ' || c > '~' || c == '<' || c == '>' || c == '&' }) {
		var escaped strings.Builder
		_ = xml.EscapeText(&escaped, []byte(s)) // a Builder never fails
		s = escaped.String()
	}
	// Excel reads _x0041_ as A.
	return append(append(append(cell, "<is><t>"...), strings.ReplaceAll(s, "_x", "_x005F_x")...), "</t></is></c>"...)
}

func (b *workbook) integer(n int64) { b.number(meters.Decimal{Coefficient: n}) }

// number writes text in place of a number that a spreadsheet would round.
func (b *workbook) number(d meters.Decimal) {
	const exact = 1e15
	if d.Coefficient >= exact || d.Coefficient <= -exact {
		b.text(d.String())
		return
	}
	b.row = append(d.Append(append(b.row, "<c><v>"...)), "</v></c>"...)
}

func (b *workbook) instant(at time.Time) {
	_, offset := at.In(b.zone).Zone()
	b.serial(`<c s="2"><v>`, at.Unix()+int64(offset))
}

func (b *workbook) clock(c meters.Clock) {
	switch {
	case recurs(c) || c.Year <= 1900:
		b.text(c.String())
	case c.HasTime:
		b.serial(`<c s="2"><v>`, c.In(time.UTC).Unix())
	default:
		b.serial(`<c s="1"><v>`, c.In(time.UTC).Unix())
	}
}

// serial writes a local time as days since 1899-12-30.
func (b *workbook) serial(opening string, seconds int64) {
	const daysBefore1970, secondsPerDay = 25569, 86400
	b.row = strconv.AppendFloat(append(b.row, opening...), float64(daysBefore1970*secondsPerDay+seconds)/secondsPerDay, 'f', -1, 64)
	b.row = append(b.row, "</v></c>"...)
}

func (b *workbook) endRow() error {
	if b.sheets == 0 || b.rows == b.most {
		if err := b.nextSheet(); err != nil {
			return err
		}
	}
	b.rows++
	b.row = append(b.row, "</row>"...)
	_, _ = b.sheet.WriteString("<row>") // the writer keeps its error
	_, err := b.sheet.Write(b.row)
	b.row = b.row[:0]
	return err
}

func (b *workbook) nextSheet() error {
	if err := b.endSheet(); err != nil {
		return err
	}
	b.sheets, b.rows = b.sheets+1, 1
	part, err := b.archive.Create(fmt.Sprintf("xl/worksheets/sheet%d.xml", b.sheets))
	if err != nil {
		return err
	}
	start := fmt.Appendf(nil, sheetStart, len(b.header))
	for _, name := range b.header {
		start = appendText(append(start, `<c s="3" t="inlineStr">`...), name)
	}
	b.sheet = bufio.NewWriterSize(part, 64<<10)
	_, err = b.sheet.Write(append(start, "</row>"...))
	return err
}

func (b *workbook) endSheet() error {
	if b.sheets == 0 {
		return nil
	}
	_, _ = b.sheet.WriteString("</sheetData></worksheet>") // Flush reports the error
	return b.sheet.Flush()
}

// abandon has nothing to do: no program opens a workbook that lacks its end.
func (*workbook) abandon() {}

func (b *workbook) close() error {
	if b.sheets == 0 {
		if err := b.nextSheet(); err != nil {
			return err
		}
	}
	if err := b.endSheet(); err != nil {
		return err
	}
	var types, sheets, links string
	for n := 1; n <= b.sheets; n++ {
		name := b.title
		if n > 1 {
			name += " " + strconv.Itoa(n)
		}
		types += fmt.Sprintf(sheetType, n)
		sheets += fmt.Sprintf(`<sheet name="%s" sheetId="%d" r:id="sheet%[2]d"/>`, name, n)
		links += fmt.Sprintf(sheetLink, n)
	}
	for _, part := range []struct{ name, content string }{
		{"[Content_Types].xml", fmt.Sprintf(contentTypes, types)},
		{"_rels/.rels", packageLinks},
		{"xl/workbook.xml", fmt.Sprintf(workbookPart, sheets)},
		{"xl/_rels/workbook.xml.rels", fmt.Sprintf(workbookLinks, links)},
		{"xl/styles.xml", styles},
	} {
		w, err := b.archive.Create(part.name)
		if err == nil {
			_, err = io.WriteString(w, xml.Header+part.content)
		}
		if err != nil {
			return err
		}
	}
	if err := b.archive.Close(); err != nil {
		return err
	}
	return b.out.Flush()
}

// The fixed parts of a workbook.
const (
	schemas       = "http://schemas.openxmlformats.org/"
	spreadsheetML = `xmlns="` + schemas + `spreadsheetml/2006/main"`
	relationships = schemas + "officeDocument/2006/relationships"
	linksStart    = `<Relationships xmlns="` + schemas + `package/2006/relationships">`
	partType      = "application/vnd.openxmlformats-officedocument.spreadsheetml."

	sheetStart = xml.Header + `<worksheet ` + spreadsheetML + `><sheetViews><sheetView workbookViewId="0">` +
		`<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/></sheetView></sheetViews>` +
		`<cols><col min="1" max="%d" width="19" customWidth="1"/></cols><sheetData><row>`
	sheetType = `<Override PartName="/xl/worksheets/sheet%d.xml" ContentType="` + partType + `worksheet+xml"/>`
	sheetLink = `<Relationship Id="sheet%d" Type="` + relationships + `/worksheet" Target="worksheets/sheet%[1]d.xml"/>`

	contentTypes = `<Types xmlns="` + schemas + `package/2006/content-types">` +
		`<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>` +
		`<Default Extension="xml" ContentType="application/xml"/>` +
		`<Override PartName="/xl/workbook.xml" ContentType="` + partType + `sheet.main+xml"/>` +
		`<Override PartName="/xl/styles.xml" ContentType="` + partType + `styles+xml"/>%s</Types>`
	packageLinks = linksStart +
		`<Relationship Id="workbook" Type="` + relationships + `/officeDocument" Target="xl/workbook.xml"/></Relationships>`
	workbookPart = `<workbook ` + spreadsheetML + ` xmlns:r="` + relationships + `">` +
		`<bookViews><workbookView/></bookViews><sheets>%s</sheets></workbook>`
	workbookLinks = linksStart + `<Relationship Id="styles" Type="` + relationships + `/styles" Target="styles.xml"/>%s</Relationships>`

	// Styles 1 and 2 are the built-in date and date with time, which follow the reader's locale. Style 3 is bold.
	styles = `<styleSheet ` + spreadsheetML + `>` +
		`<fonts count="2"><font><sz val="11"/><name val="Calibri"/></font><font><b/><sz val="11"/><name val="Calibri"/></font></fonts>` +
		`<fills count="2"><fill><patternFill patternType="none"/></fill><fill><patternFill patternType="gray125"/></fill></fills>` +
		`<borders count="1"><border><left/><right/><top/><bottom/><diagonal/></border></borders>` +
		`<cellStyleXfs count="1"><xf/></cellStyleXfs><cellXfs count="4"><xf xfId="0"/>` +
		`<xf numFmtId="14" xfId="0" applyNumberFormat="1"/><xf numFmtId="22" xfId="0" applyNumberFormat="1"/>` +
		`<xf fontId="1" xfId="0" applyFont="1"/></cellXfs></styleSheet>`
)
