// Package keyfile reads lists of meters and their keys as suppliers send them: CSV, TSV and XLSX tables, Kamstrup's KEM
// and KEM2 files, wmbusmeters meter files, JSON, and ZIP archives of these. docs/key-files.md describes them.
//
// A bad row becomes a Problem and never costs the good ones. No error, Problem or Preview shows a key.
package keyfile

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"amrftp/internal/table"
	"amrftp/internal/textfile"
	"amrftp/meters"
)

// Limits on a file. They leave room for a few times the 300,000 keys of the largest fleets.
const (
	MaxFileSize     = 64 << 20              // bytes of a file, or of one in an archive
	MaxUnpackedSize = table.MaxUnpackedSize // bytes of all that a workbook or an archive unpacks to
	MaxMembers      = 20_000                // files in an archive
	MaxSheets       = table.MaxSheets       // sheets in a workbook
	MaxRows         = 1_000_000             // entries and problems together
	MaxColumns      = table.MaxColumns      // columns of a table
	MaxTextLength   = 200                   // characters of a name, metering point, customer or address
)

// Errors that a caller can act on.
var (
	ErrPasswordNeeded = errors.New("this KEM file needs its password, which is often the Kamstrup customer number")
	ErrWrongPassword  = errors.New("the password does not open this KEM file")
	ErrColumns        = errors.New("cannot tell the columns")
	ErrTooLarge       = table.ErrTooLarge
	// ErrLookup wraps a failure of the Site, which is no fault of the file.
	ErrLookup = errors.New("cannot look up its meters")
)

// Options say what a file cannot.
type Options struct {
	// Password opens a KEM file.
	Password string
	// Columns gives each column's role from the left, in place of the guess. It applies to the table that the Preview
	// shows and to others with the same headings. Columns beyond its end are ignored.
	Columns []Role
	// Site tells which column holds the ids, and which meter an address means. It may be nil.
	Site Site
	// OnlyMeters reads a table's ids and manufacturers, and lets no fault in its other columns count.
	OnlyMeters bool
	// Points reads a list of metering points, with the [PointRoles]. Its entries have no keys, and a meter may have several.
	Points bool
	// EveryID gives each row an entry for each column that could be its id, in place of a DoubtError. It is for a
	// caller that only tries the keys.
	EveryID bool
}

// A Format names a kind of file, in words fit for a page.
type Format string

// The formats that Parse tells apart.
const (
	CSV         Format = "CSV" // with any separator but a tab
	TSV         Format = "TSV"
	XLSX        Format = "XLSX"
	JSON        Format = "JSON"
	KEM         Format = "KEM"
	KEM2        Format = "KEM2"
	Wmbusmeters Format = "wmbusmeters"
)

// A List is what a file holds.
type List struct {
	Format   Format    // for an archive, that of its first readable file
	Entries  []Entry   // in the file's order; one for each meter and index
	Problems []Problem // by source and row
	Notes    []string  // sentences on what was left aside or chosen, which is no fault
	Preview  *Preview  // nil unless the file holds a table
}

// An Entry is a meter with its key.
type Entry struct {
	Source       string // the sheet or the archive's file; "" if there is only one
	Row          int    // from 1: the line, the sheet's row, or the meter's place in a KEM or JSON file
	ID           meters.ID
	Manufacturer meters.Manufacturer // 0 if not given
	Index        int                 // 1 to 15 for a DevEUI's key, else 0
	Key          meters.Key          // zero if the list only names the meter

	Name, Point, Customer, Address string
	// Cells is set for a table's row with Options.Points.
	Cells *PointCells
}

// A Problem says why a row, or a part of it, was not taken.
type Problem struct {
	Source string `json:"source,omitempty"` // as in Entry
	Row    int    `json:"row"`              // 0 if the problem is with the whole Source
	Cause  string `json:"cause"`
}

// Compare orders problems by their place.
func (p Problem) Compare(q Problem) int {
	return cmp.Or(cmp.Compare(p.Source, q.Source), cmp.Compare(p.Row, q.Row), cmp.Compare(p.Cause, q.Cause))
}

// String returns the place and the cause, as in "row 7: the key is missing".
func (p Problem) String() string { return p.Place() + ": " + p.Cause }

// Place names the problem's row.
func (p Problem) Place() string { return Place(p.Source, p.Row) }

// Place names a row of a source, as in "Sheet 2, row 7".
func Place(source string, row int) string {
	switch {
	case source == "":
		return fmt.Sprintf("row %d", row)
	case row == 0:
		return source
	}
	return fmt.Sprintf("%s, row %d", source, row)
}

// Parse reads a file. Its content decides the format; name only opens the error messages.
//
// An error means that nothing can be taken from the file. With ErrColumns, and only then, the List is returned too, so
// that its Preview can be shown and Options.Columns asked for. Without an error the List has entries or problems.
func Parse(name string, content []byte, options Options) (*List, error) {
	p := parser{options: options, unpackBudget: MaxUnpackedSize, layoutsByHeader: make(map[string]*layout)}
	err := p.readFile("", content)
	if err == nil {
		err = p.readTables()
	}
	if err == nil {
		err = p.checkRowCount()
	}
	switch {
	case errors.Is(err, ErrColumns):
		return &List{Format: p.list.Format, Preview: p.list.Preview}, fmt.Errorf("%s: %w", name, err)
	case err != nil:
		return nil, fmt.Errorf("%s: %w", name, err)
	case len(p.list.Entries)+len(p.list.Problems) == 0:
		return nil, fmt.Errorf("%s: the file lists no meters", name)
	}
	list := p.list // a pointer into the parser would keep its sheets in memory
	if !options.Points {
		list.mergeRepeats()
	}
	return &list, nil
}

// ParseEntry reads one key as a person typed it, by the rules for a row. The index counts only for a DevEUI.
func ParseEntry(id meters.ID, index int, key string) (Entry, error) {
	entry, err := new(rowReader).withKey(Entry{ID: id}, table.Row{Cells: []string{cleanCell(key)}}, keyColumn{index: index})
	switch {
	case isDevEUI(id) && (index < 1 || index > maxIndex):
		return Entry{}, fmt.Errorf("a DevEUI's key needs its number, 1 to %d", maxIndex)
	case err == nil && entry.Key.IsZero():
		return Entry{}, errNoKey
	}
	return entry, err
}

// A parser gathers the List of one file.
type parser struct {
	options      Options
	list         List
	unpackBudget int64

	sheets          []*sheet
	layouts         []*layout
	layoutsByHeader map[string]*layout
	rowsSeen        int
}

// readFile reads the file itself, whose source is "", or a file in it.
func (p *parser) readFile(source string, content []byte) error {
	switch {
	case len(content) > MaxFileSize:
		return errFileTooLarge
	case table.IsZIP(content):
		return p.readZIP(source, content)
	}
	text, err := table.DecodeText(content)
	switch {
	case errors.Is(err, textfile.ErrNotText):
		return fmt.Errorf("%w; expected CSV, XLSX, JSON, KEM or a wmbusmeters meter file", err)
	case err != nil:
		return err
	case beginsAsXML(text):
		return p.readKEM(source, text)
	case jsonStart.MatchString(text):
		return p.readJSON(source, text)
	case isMeterFile(text):
		return p.readMeterFile(source, text)
	}
	if isOtherCodePage(content, text) {
		p.note(source, "the text is not UTF-8, and its names look garbled when read as Windows-1252: save it as UTF-8")
	}
	t := table.FromText(text)
	if t.Separator == '\t' {
		p.found(TSV)
	}
	p.found(CSV)
	return p.addTables(source, t)
}

// garbledWord is how Cyrillic, Greek and East Asian words look in Windows-1252: no Western word has four such letters in a row.
var garbledWord = regexp.MustCompile(`[\x{A1}-\x{2C6}\x{2013}-\x{2122}]{4}`)

func isOtherCodePage(content []byte, text string) bool {
	return !utf8.Valid(content) && !bytes.Contains(content, []byte{0}) && garbledWord.MatchString(text)
}

var errFileTooLarge = fmt.Errorf("%w: a file may have %d MiB; split the list", ErrTooLarge, MaxFileSize>>20)

func (p *parser) found(format Format) {
	if p.list.Format == "" {
		p.list.Format = format
	}
}

func (p *parser) add(entry Entry) {
	// Append grows a large slice by only a quarter, and the copying would take half of a long list's time.
	if n := len(p.list.Entries); n == cap(p.list.Entries) {
		p.list.Entries = slices.Grow(p.list.Entries, n)
	}
	p.list.Entries = append(p.list.Entries, entry)
}

func (p *parser) report(source string, row int, cause error) {
	p.list.Problems = append(p.list.Problems, Problem{Source: source, Row: row, Cause: cause.Error()})
}

// note adds a sentence to the Notes.
func (p *parser) note(source, text string) {
	if source != "" {
		text = "in " + source + ", " + text
	}
	p.list.Notes = append(p.list.Notes, strings.ToUpper(text[:1])+text[1:]+".")
}

var errTooManyRows = fmt.Errorf("%w: a file may have %d rows; split the list", ErrTooLarge, MaxRows)

func (p *parser) checkRowCount() error {
	if len(p.list.Entries)+len(p.list.Problems) > MaxRows {
		return errTooManyRows
	}
	return nil
}
