package table_test

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/xuri/excelize/v2"

	"amrftp/internal/table"
)

const key = "9A25139E3244CC2E391A8EF6B915B697"

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// read writes each row as "number:cell/cell", with $K for the key.
func read(content []byte) (lines []string, err error) {
	tables, err := table.Read(content)
	for _, t := range tables {
		for r, err := range t.Rows {
			if err != nil {
				return nil, err
			}
			lines = append(lines, strings.ReplaceAll(fmt.Sprintf("%d:%s", r.Number, strings.Join(r.Cells[:r.Width()], "/")), key, "$K"))
		}
	}
	return lines, err
}

func check(t *testing.T, content []byte, want ...string) {
	t.Helper()
	if diff := cmp.Diff(want, must(read(content))); diff != "" {
		t.Errorf("-want +got:\n%s", diff)
	}
}

var texts = []struct {
	name, text string
	want       []string
}{
	{"words in a name", "id;key;name\n41230001;$K;Water meter flat 1\n", []string{"1:id/key/name", "2:41230001/$K/Water meter flat 1"}},
	{"padding", "41230001 ; Flat 1 ; tel 012345678\n", []string{"1:41230001/Flat 1/tel 012345678"}},
	{"padded quotes", "\"41230001\"\t,\t\"a, b\" , 'c'\n", []string{"1:41230001/a, b/c"}},
	{"tabs beside semicolons", "41230001\t;\tFlat 1\n", []string{"1:41230001/Flat 1"}},
	{"tabs that line columns up", "Block A\nid\t\tflat\taddress\n41230001\tA\t\tMain St\n41230002\tKitchen 2\tMain St\n",
		[]string{"1:Block A", "2:id/flat/address", "3:41230001/A/Main St", "4:41230002/Kitchen 2/Main St"}},
	{"tabs around an empty cell", "id\tflat\taddress\n41230001\t\tMain St\n41230002\tB\n", []string{"1:id/flat/address", "2:41230001//Main St", "3:41230002/B"}},
	{"semicolons in every name", "41230001,$K,a; b; c\n", []string{"1:41230001/$K/a; b; c"}},
	{"commas in every address", "41230001;1, High Street, 75011, Paris\n", []string{"1:41230001/1, High Street, 75011, Paris"}},
	{"a title with a postcode", "Les Lilas, 75011, Paris\r\rid|name\r41230001|a\r", []string{"1:Les Lilas, 75011, Paris", "3:id/name", "4:41230001/a"}},
	{"a long letterhead", strings.Repeat("\n", 99) + "a,b\n41230001;$K", []string{"100:a,b", "101:41230001/$K"}},
	{"no codes", "a;b, c\n1;2\n", []string{"1:a/b, c", "2:1/2"}},
	{"one column", "Our meters\n4123 0001\n41230002\n", []string{"1:Our meters", "2:4123 0001", "3:41230002"}},
	{"commas in numbers", "1,23E+07\n2,666,857\n", []string{"1:1,23E+07", "2:2,666,857"}},
	{"a key in groups", "41230001;9A25139E 3244CC2E 391A8EF6 B915B697\n", []string{"1:41230001/9A25139E 3244CC2E 391A8EF6 B915B697"}},
	{"sep line", "sep=,\n41230001;$K,x\n", []string{"2:41230001;$K/x"}},
	{"colons", "41230001:$K\n", []string{"1:41230001/$K"}},
	{"drawn table", "| id | key |\n|---|---|\n| 41230001 | $K |\n", []string{"1:/id/key", "3:/41230001/$K"}},
	{"stray quotes", "41230001,\"a\n41230002,b\"\n", []string{`1:41230001/"a`, `2:41230002/b"`}},
	{"lines in a cell", "41230001,\"a,\nb\"\n2,c", []string{"1:41230001/a,\nb", "3:2/c"}},
	{"whole rows in quotes", "\"id;key\"\n\"41230001;$K\"\n", []string{"1:id/key", "2:41230001/$K"}},
	{"a second table with commas", "41230001;$K\n41230002;$K\n\nid,key\n41230003,$K\n",
		[]string{"1:41230001/$K", "2:41230002/$K", "4:id/key", "5:41230003/$K"}},
	{"a time with a decimal comma", "2026-03-13 03:00:00,5;1E44AE4C\n", []string{"1:2026-03-13 03:00:00,5/1E44AE4C"}},
	{"single spaces", "id key name\n41230001 $K Flat 1, left\n41230002 $K \"a b\"\n",
		[]string{"1:id/key/name", "2:41230001/$K/Flat 1, left", "3:41230002/$K/a b"}},
	{"single words", "id point customer\n41230001 F1 C-1\n", []string{"1:id/point/customer", "2:41230001/F1/C-1"}},
	{"copied from a page", "```\nid\u00A0\u00A0key\n41230001\u00A0$K\n```", []string{"2:id/key", "3:41230001/$K"}},
	{"a counter", "1 41230001\n2 41230002\n", []string{"1:1/41230001", "2:2/41230002"}},
	{"aligned", "" +
		"Serial number Flat     Customer      Street\n" +
		"------------- -------- ------------- ------\n" +
		"41230001      Étage 1  C 1           High Street 1, Leeds\n" +
		"41230002               Ref 12345678  Low Road\n" +
		"41230003      Flat 3   Ref 12345678  Low Road\n",
		[]string{"1:Serial number/Flat/Customer/Street", "3:41230001/Étage 1/C 1/High Street 1, Leeds",
			"4:41230002//Ref 12345678/Low Road", "5:41230003/Flat 3/Ref 12345678/Low Road"}},
}

func TestText(t *testing.T) {
	for _, c := range texts {
		t.Run(c.name, func(t *testing.T) { check(t, []byte(strings.ReplaceAll(c.text, "$K", key)), c.want...) })
	}
}

// book returns a workbook that excelize wrote.
func book(t *testing.T, rows [][]any, change func(*excelize.File) error) []byte {
	f := excelize.NewFile()
	var err error
	for i, cells := range rows {
		err = errors.Join(err, f.SetSheetRow("Sheet1", fmt.Sprint("A", i+1), &cells))
	}
	if err = errors.Join(err, change(f)); err != nil {
		t.Fatal(err)
	}
	return must(f.WriteToBuffer()).Bytes()
}

func TestDatesInAWorkbook(t *testing.T) {
	for _, from1904 := range []bool{false, true} {
		check(t, book(t, [][]any{{nil, 41230001}}, func(f *excelize.File) error {
			return errors.Join(f.SetWorkbookProps(&excelize.WorkbookPropsOptions{Date1904: &from1904}),
				f.SetCellValue("Sheet1", "A1", time.Date(2026, 3, 13, 3, 0, 1, 0, time.UTC)))
		}), "1:2026-03-13 03:00:01/41230001")
	}
}

// parts returns a workbook of one sheet.
func parts(t testing.TB, sheet, sharedStrings, styles string) []byte {
	var out bytes.Buffer
	w := zip.NewWriter(&out)
	for name, content := range map[string]string{
		"[Content_Types].xml":        "<Types/>",
		"xl/workbook.xml":            `<workbook><sheets><sheet name="a" r:id="r1"/></sheets></workbook>`,
		"xl/_rels/workbook.xml.rels": `<Relationships><Relationship Id="r1" Target="/xl/Sheet.xml"/></Relationships>`,
		"xl/Sheet.xml":               sheet,
		"xl/sharedStrings.xml":       sharedStrings,
		"xl/styles.xml":              styles,
	} {
		must(io.WriteString(must(w.Create(name)), content))
	}
	if err := w.Close(); err != nil {
		t.Fatal(err)
	}
	return out.Bytes()
}

const (
	sampleStrings = `<sst><si><r><t>Flat</t></r><r><t> 1_x000D_</t></r><rPh><t>x</t></rPh></si><si><t/></si></sst>`
	sampleStyles  = `<s><numFmt numFmtId="164" formatCode="dd\.mm\.yyyy"/><numFmt numFmtId="165" formatCode="0 &quot;days&quot;;[Red]0"/>` +
		`<cellStyleXfs><xf numFmtId="14"/></cellStyleXfs><cellXfs><xf/><xf numFmtId="164"/><xf numFmtId="21"/><xf numFmtId="165"/></cellXfs></s>`
	// Day 46023 is 1 January 2026.
	sampleSheet = `<x:worksheet><row><c t="s"><v>0</v></c><c t="s"><v>1</v></c><c t="inlineStr"><is><t> a&amp;b </t></is></c></row>` +
		`<row r="3"><c r="B3"><v>1.2345678E7</v></c><c><v>1.1000000000000001</v></c><c><v>1.2E+31</v></c><c t="str"><f>A1</f><v>1.2E7</v></c></row>` +
		`<row><c s="1"><v>46023</v></c><c s="1"><v>46023.5</v></c><c s="2"><v>0.125</v></c><c s="3"><v>5</v></c><c s="1"><v>41230001</v></c></row>` +
		`</x:worksheet>`
)

func TestStoredValues(t *testing.T) {
	check(t, parts(t, sampleSheet, sampleStrings, sampleStyles),
		"1:Flat 1//a&b", "3:/12345678/1.1/1.2E+31/1.2E7", "4:2026-01-01/2026-01-01 12:00:00/03:00:00/5/41230001")
}

func TestMergedCells(t *testing.T) {
	rows := [][]any{{"Title"}, {"Flat 1", 1, "C-1"}, {nil, 2}, {}, {nil, 3}}
	check(t, book(t, rows, func(f *excelize.File) error {
		return errors.Join(f.MergeCell("Sheet1", "A1", "C1"), f.MergeCell("Sheet1", "A2", "A4"), f.MergeCell("Sheet1", "C2", "D3"))
	}), "1:Title", "2:Flat 1/1/C-1", "3:Flat 1/2/C-1", "5:/3")
}

func TestRowsThatStandInOneCell(t *testing.T) {
	for _, separator := range []string{";", ",", " ", "\t"} {
		rows := [][]any{{"id" + separator + "key"}, {}, {"41230001" + separator + key}}
		check(t, book(t, rows, func(*excelize.File) error { return nil }), "1:id/key", "3:41230001/$K")
	}
}

func TestRefusals(t *testing.T) {
	longString := "<sst><si><t>" + strings.Repeat("x", 1<<19) + "</t></si></sst>"
	for want, content := range map[string][]byte{
		"not a text file":       {0x22, 0x13, 0x11, 0x07, 0, 0, 1},
		"old XLS":               []byte("\xD0\xCF\x11\xE0"),
		"damaged or cut short":  parts(t, sampleSheet, "", "")[:200],
		"1: the workbook is da": parts(t, sampleSheet[:len(sampleSheet)-20], sampleStrings, ""),
		"workbook is damaged":   parts(t, sampleSheet, "", ""),
		"256 columns":           parts(t, `<row><c r="XFD1"><v>1</v></c></row>`, "", ""),
		"may have 256 columns":  []byte(strings.Repeat("1,", 300)),
		"XML may nest":          parts(t, strings.Repeat("<a>", 100), "", ""),
		"an XML tag":            parts(t, "<a "+strings.Repeat(`a="" `, 1<<18)+"/>", "", ""),
		"XML elements":          parts(t, "", "", "<cellXfs>"+strings.Repeat("<xf/>", 500_001)),
	} {
		if _, err := read(content); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	var last error
	for _, err := range must(table.Read(parts(t, strings.Repeat(`<row><c/><c t="s"><v>0</v></c></row>`, 600), longString, "")))[0].Rows {
		last = err
	}
	if !errors.Is(last, table.ErrTooLarge) {
		t.Errorf("one long string in many cells gave %v", last)
	}
}

func checkInvariants(t *testing.T, content []byte) {
	tables, _ := table.Read(content)
	for _, read := range tables {
		last := 0
		for r, err := range read.Rows {
			if err == nil && (r.Number <= last || r.Width() == 0 || len(r.Cells) > 2*table.MaxColumns) {
				t.Fatalf("row %v follows row %d", r, last)
			}
			last = r.Number
		}
	}
}

func FuzzText(f *testing.F) {
	for _, c := range texts {
		f.Add([]byte(strings.ReplaceAll(c.text, "$K", key)))
	}
	f.Fuzz(checkInvariants)
}

// FuzzSheet reaches the XML that the checksums of a ZIP file would keep from a fuzzer.
func FuzzSheet(f *testing.F) {
	f.Add(sampleSheet+`<mergeCell ref="A1:A4"/>`, sampleStrings, sampleStyles)
	f.Fuzz(func(t *testing.T, sheet, sharedStrings, styles string) {
		checkInvariants(t, parts(t, sheet, sharedStrings, styles))
	})
}

func ExampleFromText() {
	for row, err := range table.FromText("Meter ; Flat\n\n41230001 ; Flat 1, left\n").Rows {
		if err != nil {
			fmt.Println(err)
			return
		}
		fmt.Printf("%d %q\n", row.Number, row.Cells)
	}
	// Output:
	// 1 ["Meter" "Flat"]
	// 3 ["41230001" "Flat 1, left"]
}
