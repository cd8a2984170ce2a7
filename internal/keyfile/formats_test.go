package keyfile_test

import (
	"archive/zip"
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"

	"amrftp/internal/keyfile"
)

// password opens the KEM files in testdata, which are invented and were encrypted with openssl enc -aes-128-cbc.
const password = "Secret12"

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func sample(name string) string { return string(must(os.ReadFile(filepath.Join("testdata", name)))) }

// zipOf packs pairs of a name and content.
func zipOf(t testing.TB, pairs ...string) []byte {
	var out bytes.Buffer
	w := zip.NewWriter(&out)
	for i := 0; i < len(pairs); i += 2 {
		must(io.WriteString(must(w.Create(pairs[i])), pairs[i+1]))
	}
	if err := w.Close(); err != nil {
		t.Fatal(err)
	}
	return out.Bytes()
}

// withPart returns the sample workbook with one part changed.
func withPart(t testing.TB, name string, change func(string) string) []byte {
	book := sample("libreoffice.xlsx")
	var pairs []string
	for _, f := range must(zip.NewReader(strings.NewReader(book), int64(len(book)))).File {
		part := string(must(io.ReadAll(must(f.Open()))))
		if f.Name == name {
			part = change(part)
		}
		pairs = append(pairs, f.Name, part)
	}
	return zipOf(t, pairs...)
}

func TestKEM(t *testing.T) {
	options := keyfile.Options{Password: password}
	list := check(t, []byte(sample("order.kem")), options,
		"1 KAM-32666857 $A", "3 02345678 $B", "! row 2: meter 11111111: it has no DEK")
	if list.Format != keyfile.KEM || list.Preview != nil {
		t.Errorf("format %s, preview %v", list.Format, list.Preview)
	}
	zipped := zipOf(t, "schema.xsd", "<schema/>", "a.KEM2", "\uFEFF"+sample("devices.kem2"))
	if list := check(t, zipped, options, "a.KEM2 1 KAM-32666857 $A"); list.Format != keyfile.KEM2 {
		t.Errorf("format %s", list.Format)
	}
	check(t, []byte(expand("<MetersInOrder><Meter><SerialNo>1</SerialNo><DEK>$A</DEK></Meter></MetersInOrder>")), keyfile.Options{}, "1 00000001 $A")

	if _, err := keyfile.Parse("a", zipped, keyfile.Options{}); !errors.Is(err, keyfile.ErrPasswordNeeded) {
		t.Errorf("without a password: %v", err)
	}
	for i := range 300 {
		wrong := keyfile.Options{Password: fmt.Sprint(strings.Repeat("x", i%20), i)}
		if _, err := keyfile.Parse("a", zipped, wrong); !errors.Is(err, keyfile.ErrWrongPassword) {
			t.Errorf("with %q: %v", wrong.Password, err)
		}
	}
}

func TestFileCutShortIsRefused(t *testing.T) {
	for _, name := range []string{"devices.kem2", "libreoffice.xlsx"} {
		content := []byte(strings.TrimSpace(sample(name)))
		for size := range content {
			if list, err := keyfile.Parse(name, content[:size], keyfile.Options{Password: password}); err == nil {
				t.Fatalf("%s cut at %d gave %q", name, size, describe(list))
			}
		}
	}
}

func TestMeterFiles(t *testing.T) {
	one := expand("# cellar\r\nname=Cellar\r\ndriver=multical21:c1\r\nid = 32666857.M=KAM.V=1b.T=16\r\nkey=$A\r\nshell=echo id=1\r\n")
	if list := check(t, []byte(one), keyfile.Options{}, "4 KAM-32666857 $A Cellar"); list.Format != keyfile.Wmbusmeters {
		t.Errorf("format %s", list.Format)
	}
	check(t, []byte(expand("name=a\nid=1\nkey=$A\n\nname=b\nkey=NOKEY\nid=2\nname=c\nid=3\nkey=\n")), keyfile.Options{},
		"2 00000001 $A a", "7 00000002  b", "9 00000003  c")
	check(t, zipOf(t,
		"etc/", "", "etc/wmbusmeters.conf", "device=auto:t1\n", "__MACOSX/._a", "\x00\x05", "README", "Our meters since\n2019\n",
		"a", one,
		"b", expand("id=11111111,8765*,!2222*,22222222\nkey=$B\n"),
		"c", "id=33333333\nkey=9A25139E3244CC2E391A8EF6B915\n",
		"d", "name=x\ndriver=auto\n",
		"e", "name=x\nid=1\nid=2\n",
		"f.pdf", "%PDF-1.7",
	), keyfile.Options{},
		"a 4 KAM-32666857 $A Cellar", "b 1 11111111 $B", "b 1 22222222 $B", `! b, row 1: the id "8765*" stands for many`,
		"! c, row 2: a key has 32", "! d, row 1: the meter has no id=", "! e: row 3 repeats", "! f.pdf: this is a PDF")
}

// The sample was saved by LibreOffice from CSV, which made numbers of the ids and of one key.
func TestWorkbookSavedByASpreadsheet(t *testing.T) {
	list := check(t, []byte(sample("libreoffice.xlsx")), keyfile.Options{},
		"4 02666857 $A |Entrée 2", "5 12345678 $B |7", "! row 6: meter 11111111: the key was turned into a rounded number")
	if list.Format != keyfile.XLSX {
		t.Errorf("format %s", list.Format)
	}
}

func TestWorkbookWithSeveralSheets(t *testing.T) {
	book := excelize.NewFile()
	for _, sheet := range []struct {
		name string
		rows [][]any
	}{
		{"Sheet1", [][]any{{"Order", 20260001}}},
		{"Water", [][]any{{"Meter ID", "Key"}, {32666857, keyA}, {}, {"1.23E+07", keyA}, {nil, keyA}}},
		{"Heat", [][]any{{"Schlüssel", "Zählernummer"}, {keyB, 7}}},
		{"Loose", [][]any{{keyB}}},
	} {
		must(book.NewSheet(sheet.name))
		for i, cells := range sheet.rows {
			if err := book.SetSheetRow(sheet.name, fmt.Sprint("A", i+1), &cells); err != nil {
				t.Fatal(err)
			}
		}
	}
	const scientificFormat = 11
	if err := errors.Join(
		book.SetCellStyle("Water", "A2", "A2", must(book.NewStyle(&excelize.Style{NumFmt: scientificFormat}))),
		book.SetCellDefault("Water", "A5", "1.2345678E7"),
	); err != nil {
		t.Fatal(err)
	}
	content := must(book.WriteToBuffer()).Bytes()
	for _, columns := range [][]keyfile.Role{nil, {keyfile.RoleID, keyfile.RoleKey}} {
		list := check(t, content, keyfile.Options{Columns: columns},
			`sheet "Water" 2 32666857 $A`, `sheet "Water" 5 12345678 $A`, `sheet "Heat" 2 00000007 $B`,
			`! sheet "Loose": cannot tell the columns`, `! sheet "Water", row 4: the meter id "1.23E+07" was turned`)
		if list.Preview.Source != `sheet "Water"` {
			t.Errorf("the preview shows %s", list.Preview.Source)
		}
	}
}

func TestRefusals(t *testing.T) {
	const sheet = "xl/worksheets/sheet1.xml"
	// claiming returns an archive whose directory states a huge size.
	claiming := func(name string, size uint64) []byte {
		var out bytes.Buffer
		w := zip.NewWriter(&out)
		must(w.CreateRaw(&zip.FileHeader{Name: name, Method: zip.Deflate, UncompressedSize64: size}))
		if err := w.Close(); err != nil {
			t.Fatal(err)
		}
		return out.Bytes()
	}
	for _, c := range []struct {
		content []byte
		want    string
	}{
		{nil, "lists no meters"},
		{[]byte("id,key\n"), "lists no meters"},
		{[]byte(keyA + "\n" + keyB), "none holds meter ids"},
		{[]byte(expand("id,key,key\n1,$A,$B")), "columns 2 and 3 could both be the key"},
		{[]byte("\x22\x13\x11\x07\x00\x00\x01"), "not a text file"},
		{[]byte("\xD0\xCF\x11\xE0\xA1\xB1\x1A\xE1"), "old XLS workbook"},
		{[]byte("<Meters></Meters>"), "KEM or KEM2"},
		{[]byte(expand(`{"id": 41230001, "key": $A}`)), "JSON is damaged or cut short at line 1"},
		{[]byte(`[{"id": 41230001}`), "JSON is damaged"},
		{[]byte(strings.Repeat("[", 100)), "too large: JSON may nest"},
		{[]byte(expand("<Devices><x>&$A;")), "damaged or cut short at line 1"},
		{zipOf(t, "mimetype", "", "content.xml", ""), "OpenDocument"},
		{zipOf(t, "a.zip", string(zipOf(t, "a", "1"))), "archive inside an archive"},
		{withPart(t, sheet, func(s string) string { return s[:strings.LastIndex(s, "<row")] }), "workbook is damaged"},

		{make([]byte, keyfile.MaxFileSize+1), "too large: a file may have 64 MiB"},
		{claiming("a.csv", keyfile.MaxFileSize+1), "too large: a file may have 64 MiB"},
		{claiming("[Content_Types].xml", 1<<40), "too large: a file may unpack to 256 MiB"},
		{[]byte("id,key\n" + strings.Repeat("1,", 300)), "too large: a table may have 256 columns"},
		{[]byte(strings.Repeat("id\n", keyfile.MaxRows+100)), "too large: a file may have 1000000 rows"},
		{[]byte("<ab " + strings.Repeat(`a="" `, 1<<18)), "too large: an XML tag"},
		{withPart(t, sheet, func(string) string { return "<a " + strings.Repeat(`a="" `, 1<<18) + "/>" }), "too large: an XML tag"},
		{[]byte(strings.Repeat("<ab>", 100)), "too large: XML may nest"},
		{withPart(t, sheet, func(string) string { return strings.Repeat("<a>", 100) }), "too large: XML may nest"},
		{withPart(t, sheet, func(s string) string { return strings.Replace(s, `r="C5"`, `r="XFD5"`, 1) }), "256 columns"},
		{withPart(t, "xl/styles.xml", func(string) string { return strings.Repeat("<xf/>", 500_001) }), "XML elements"},
	} {
		_, err := keyfile.Parse("list", c.content, keyfile.Options{})
		if err == nil || !strings.HasPrefix(err.Error(), "list: ") || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%.40q: got %v, want %q", c.content, err, c.want)
		}
		checkNoKeyShown(t, fmt.Sprint(err))
	}
}

func FuzzParse(f *testing.F) {
	for _, c := range slices.Concat(tables, savedByPeople) {
		f.Add([]byte(expand(c.text)))
	}
	for _, name := range []string{"order.kem", "devices.kem2", "libreoffice.xlsx"} {
		f.Add([]byte(sample(name)))
	}
	f.Add(zipOf(f, "a", expand("name=a\nid=1.M=KAM,2*\nkey=$A\n")))
	f.Add([]byte(expand("name=a\nid=1.M=KAM,2*\nkey=$A\n")))
	f.Add([]byte(expand("<Devices><Device><SerialNumber>1</SerialNumber><K><Name>DEK</Name><Value>$A</Value></K></Device></Devices>")))
	f.Fuzz(checkInvariants)
}

func checkInvariants(t *testing.T, content []byte) {
	list, err := keyfile.Parse("list", content, keyfile.Options{Password: password})
	if err != nil {
		return
	}
	keyed := map[string]bool{}
	for _, e := range list.Entries {
		numbered := len(e.ID) == len(devEUI) && !e.Key.IsZero()
		if len(e.ID) < 8 || e.Row < 1 || numbered != (e.Index >= 1 && e.Index <= 15) {
			t.Errorf("entry %+v", e)
		}
		if slot := fmt.Sprint(e.Manufacturer, e.ID, "#", e.Index); !e.Key.IsZero() {
			if keyed[slot] {
				t.Errorf("two keys for %s", slot)
			}
			keyed[slot] = true
		}
	}
}

func BenchmarkParse(b *testing.B) {
	const rows = 300_000
	csv := []byte("id;key;name\n")
	book := excelize.NewFile()
	sheet := must(book.NewStreamWriter("Sheet1"))
	err := sheet.SetRow("A1", []any{"id", "key", "name"})
	for i := range rows {
		sum := sha256.Sum256(fmt.Append(nil, i))
		id, key, name := 9_900_000+i, fmt.Sprintf("%X", sum[:16]), fmt.Sprint("Flat ", i)
		csv = fmt.Appendf(csv, "%d;%s;%s\n", id, key, name)
		err = errors.Join(err, sheet.SetRow(fmt.Sprint("A", i+2), []any{id, key, name}))
	}
	err = errors.Join(err, sheet.Flush())
	xlsx := must(book.WriteToBuffer()).Bytes()
	if err = errors.Join(err, book.Close()); err != nil {
		b.Fatal(err)
	}
	for _, c := range []struct {
		name    string
		content []byte
	}{{"CSV", csv}, {"XLSX", xlsx}} {
		b.Run(c.name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				if list := must(keyfile.Parse("list", c.content, keyfile.Options{})); len(list.Entries) != rows {
					b.Fatalf("%d entries", len(list.Entries))
				}
			}
		})
	}
}

func TestNamesAsTheyWereTyped(t *testing.T) {
	book := excelize.NewFile()
	for i, cells := range [][]any{{"id", "key", "name"}, {11111111, keyA}, {22222222, keyB, "AES " + keyB}} {
		if err := book.SetSheetRow("Sheet1", fmt.Sprint("A", i+1), &cells); err != nil {
			t.Fatal(err)
		}
	}
	if err := book.SetCellDefault("Sheet1", "C2", "1.1000000000000001"); err != nil {
		t.Fatal(err)
	}
	check(t, must(book.WriteToBuffer()).Bytes(), keyfile.Options{}, "2 11111111 $A 1.1", "! row 3: meter 22222222: the name holds the key")
}
