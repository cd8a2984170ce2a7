package table

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"path"
	"strconv"
	"strings"

	"amrftp/internal/textfile"
)

// maxListed caps the styles, relationships and sheets that a workbook lists. Excel allows 65,490 styles.
const maxListed = 500_000

var (
	// ErrNoWorkbook is the error for a ZIP archive of other files.
	ErrNoWorkbook = errors.New("this ZIP archive is no XLSX workbook: unpack it first")

	errUnpacksTooLarge = fmt.Errorf("%w: a file may unpack to %d MiB; split the list or save it as CSV", ErrTooLarge, MaxUnpackedSize>>20)
	errTooManyListed   = fmt.Errorf("%w: more than %d XML elements; save the list as CSV", ErrTooLarge, maxListed)
)

// IsZIP reports whether content begins as an XLSX workbook does, and any other ZIP archive.
func IsZIP(content []byte) bool {
	return bytes.HasPrefix(content, []byte("PK\x03\x04")) || bytes.HasPrefix(content, []byte("PK\x05\x06"))
}

// A workbook is an XLSX file (ECMA-376) while it is read. Its XML is streamed, and only the cells' text is kept.
//
// Excelize is not used for this. It holds a sheet's XML and a struct for each string in memory, or else writes them to
// temporary files, where keys must not go.
type workbook struct {
	parts    map[string]*zip.File // by lower-case name
	unpacked uint64

	texts    textPool // the shared strings first, so that a cell's reference is its place here
	shared   int
	formats  []numberFormat // by style
	from1904 bool
}

// A relationship leads from one part to another.
type relationship struct{ id, kind, target string }

func readWorkbook(content []byte) ([]Table, error) {
	archive, err := zip.NewReader(bytes.NewReader(content), int64(len(content)))
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) { // nothing is written under the names
		return nil, fmt.Errorf("the ZIP or XLSX file is damaged or cut short: %w", err)
	}
	w := &workbook{parts: make(map[string]*zip.File)}
	for _, f := range archive.File {
		w.parts[strings.ToLower(strings.ReplaceAll(f.Name, `\`, "/"))] = f
	}
	switch {
	case w.parts["mimetype"] != nil && w.parts["content.xml"] != nil:
		return nil, errors.New("this is an OpenDocument file: save it as XLSX or CSV")
	case w.parts["[content_types].xml"] == nil:
		return nil, ErrNoWorkbook
	}
	main := "xl/workbook.xml"
	roots, err := w.relationships("")
	if err != nil {
		return nil, err
	}
	for _, r := range roots {
		if r.kind == "officeDocument" {
			main = r.target
		}
	}
	if w.parts[main] == nil || !strings.HasSuffix(main, "workbook.xml") {
		return nil, errors.New("this Office file is not an XLSX workbook: save the list as XLSX or CSV")
	}
	return w.readSheets(main)
}

func (w *workbook) readSheets(main string) ([]Table, error) {
	related, err := w.relationships(main)
	if err != nil {
		return nil, err
	}
	targets, stringsPart, stylesPart := make(map[string]string), "xl/sharedstrings.xml", "xl/styles.xml"
	for _, r := range related {
		switch targets[r.id] = r.target; r.kind {
		case "sharedStrings":
			stringsPart = r.target
		case "styles":
			stylesPart = r.target
		}
	}
	var tables []Table
	var parts []string
	err = w.walk(main, xmlVisitor{start: func(name string, a attributes) error {
		switch name {
		case "workbookPr":
			w.from1904, _ = strconv.ParseBool(a.get("date1904")) // false if absent
		case "sheet":
			tables, parts = append(tables, Table{Sheet: a.get("name")}), append(parts, targets[a.get("id")])
		}
		if len(tables) > MaxSheets {
			return fmt.Errorf("%w: a file may hold %d sheets", ErrTooLarge, MaxSheets)
		}
		return nil
	}})
	if err = errors.Join(err, w.readStrings(stringsPart), w.readStyles(stylesPart)); err != nil {
		return nil, err
	}
	if len(parts) == 0 {
		return nil, errDamaged // every workbook has a sheet
	}
	for i, part := range parts {
		s, err := w.readSheet(part)
		if err != nil {
			return nil, fmt.Errorf("sheet %d: %w", i+1, err)
		}
		tables[i].Rows = splitLoneCells(s.rows)
	}
	return tables, nil
}

// walk streams a part. One that is missing is empty.
func (w *workbook) walk(part string, visitor xmlVisitor) error {
	f := w.parts[part]
	if f == nil {
		return nil
	}
	// Package zip fails on a part that outgrows its stated size.
	if f.UncompressedSize64 > MaxUnpackedSize-w.unpacked {
		return errUnpacksTooLarge
	}
	w.unpacked += f.UncompressedSize64
	r, err := f.Open()
	if err != nil {
		return errDamaged
	}
	defer r.Close()
	return visitor.walk(textfile.NewReader(r))
}

// relationships returns those of a part, or with "" those of the file.
func (w *workbook) relationships(part string) (found []relationship, err error) {
	folder, base := path.Split(part)
	err = w.walk(folder+"_rels/"+base+".rels", xmlVisitor{start: func(name string, a attributes) error {
		if name != "Relationship" {
			return nil
		}
		target, absolute := strings.CutPrefix(strings.ToLower(a.get("Target")), "/")
		if !absolute {
			target = path.Join(folder, target)
		}
		if found = append(found, relationship{a.get("Id"), path.Base(a.get("Type")), target}); len(found) > maxListed {
			return errTooManyListed
		}
		return nil
	}})
	return found, err
}

func (w *workbook) readStrings(part string) error {
	var text richText
	err := w.walk(part, xmlVisitor{end: func(name string, content []byte) error {
		if text.note(name, content); name == "si" {
			w.texts.add(text.take())
		}
		return nil
	}})
	w.shared = len(w.texts.ends)
	return err
}

func (w *workbook) readStyles(part string) error {
	custom := make(map[string]numberFormat)
	inCellStyles, elements := false, 0
	return w.walk(part, xmlVisitor{
		start: func(name string, a attributes) error {
			switch id := a.get("numFmtId"); {
			case name == "cellXfs":
				inCellStyles = true
			case name == "numFmt":
				custom[id] = customFormat(a.get("formatCode"))
			case name == "xf" && inCellStyles:
				format, found := custom[id]
				if !found {
					format = builtInFormat(id)
				}
				w.formats = append(w.formats, format)
			}
			if elements++; elements > maxListed {
				return errTooManyListed
			}
			return nil
		},
		end: func(name string, _ []byte) error {
			inCellStyles = inCellStyles && name != "cellXfs"
			return nil
		},
	})
}

// A textPool holds many short strings in one allocation.
type textPool struct {
	all  strings.Builder
	ends []uint32
}

func (p *textPool) add(text string) (place uint32) {
	p.all.WriteString(Clean(text))
	p.ends = append(p.ends, uint32(p.all.Len()))
	return uint32(len(p.ends) - 1)
}

func (p *textPool) at(place uint32) string {
	if place == 0 {
		return p.all.String()[:p.ends[0]]
	}
	return p.all.String()[p.ends[place-1]:p.ends[place]]
}
