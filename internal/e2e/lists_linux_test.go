package e2e

import (
	"archive/zip"
	"bytes"
	"crypto/sha256"
	"fmt"
	"io"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

func TestListsAskWhichColumnIsTheID(t *testing.T) {
	t.Parallel()
	const samples = "../keyimport/testdata/"
	s := newSite(t)
	keys := s.file("keys.csv", []byte("Meter ID;Serial;Key\n26000001;41230001;A1B2C3D4E5F60718293A4B5C6D7E8F01\n"))
	s.refuses("Answer with --columns id,ignore,key or --columns ignore,id,key", "key", "import", keys)
	s.run("import", absolute(t, samples+"heard.log"))
	neighbours := s.file("neighbours.csv", []byte("Old;New\n41230001;8SEN0041230002\n"))
	s.refuses("--columns id,ignore or --columns ignore,id", "meter", "ignore", "--list", neighbours)
	for want, args := range map[string][]string{
		`Left aside: column 1 ("Meter ID")`: {"key", "import", keys},
		"3 fit":                             {"key", "import", absolute(t, samples+"meters.d")},
		"2 meters now ignored":              {"meter", "ignore", "04123003AE4C6807", "--list", neighbours, "--columns", "ignore,id"},
	} {
		if got := s.run(args...); !strings.Contains(got, want) {
			t.Errorf("%v printed %q, want %q", args, got, want)
		}
	}
}

func absolute(t *testing.T, path string) string {
	path, err := filepath.Abs(path)
	if err != nil {
		t.Fatal(err)
	}
	return path
}

// BenchmarkWorkbookImport reports the peak memory of "key import" for 300,000 rows.
func BenchmarkWorkbookImport(b *testing.B) {
	headings := []string{"id", "key", "name", "flat", "customer", "address"}
	for _, columns := range []int{2, len(headings)} {
		b.Run(fmt.Sprint(columns, "-columns"), func(b *testing.B) {
			book := workbook(b, 300_001, func(row int) []string {
				if row == 0 {
					return headings[:columns]
				}
				key := sha256.Sum256(fmt.Append(nil, row))
				return []string{fmt.Sprint(41_000_000 + row), fmt.Sprintf("%X", key[:16]), fmt.Sprint("Kitchen ", row),
					fmt.Sprint("Flat ", row%30), fmt.Sprint("C-", row), fmt.Sprint(row/30, " High Street")}[:columns]
			})
			for b.Loop() {
				s := newSite(b)
				command := s.command("key", "import", s.file("keys.xlsx", book))
				if out, err := command.CombinedOutput(); err != nil || !bytes.Contains(out, []byte("300000 new")) {
					b.Fatalf("%s: %v", out, err)
				}
				b.ReportMetric(float64(command.ProcessState.SysUsage().(*syscall.Rusage).Maxrss)*1024/1e6, "peak-MB")
			}
		})
	}
}

// BenchmarkCollector holds the program's pacing of the garbage collector against a fixed memory limit that suits a wave,
// and against Go's default, on work that outgrows that limit: a list of 600,000 keys with names and points.
func BenchmarkCollector(b *testing.B) {
	list := []byte("id;key;name;point;customer\n")
	for row := range 600_000 {
		key := sha256.Sum256(fmt.Append(nil, row))
		list = fmt.Appendf(list, "%d;%X;Meter %[3]d;Flat %[3]d;C%[3]d\n", 41_000_000+row, key[:16], row)
	}
	for name, env := range map[string][]string{"paced": nil, "limit": {"GOGC=400", "GOMEMLIMIT=200MiB"}, "default": {"GOGC=100"}} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				s := newSite(b)
				s.env = append(s.env, env...)
				command := s.command("key", "import", s.file("keys.csv", list))
				if out, err := command.CombinedOutput(); err != nil || !bytes.Contains(out, []byte("600000 new")) {
					b.Fatalf("%s: %v", out, err)
				}
				used := command.ProcessState
				b.ReportMetric((used.UserTime() + used.SystemTime()).Seconds(), "cpu-s")
				b.ReportMetric(float64(used.SysUsage().(*syscall.Rusage).Maxrss)*1024/1e6, "peak-MB")
			}
		})
	}
}

// workbook puts each cell into the shared strings, as Excel does with text. It streams, since a child's peak memory
// begins at its parent's.
func workbook(b *testing.B, rows int, cells func(row int) []string) []byte {
	var out bytes.Buffer
	archive := zip.NewWriter(&out)
	part := func(name, start string) io.Writer {
		w, err := archive.Create(name)
		if err != nil {
			b.Fatal(err)
		}
		fmt.Fprint(w, start)
		return w
	}
	part("[Content_Types].xml", "<Types/>")
	part("xl/workbook.xml", `<workbook><sheets><sheet name="Keys" id="1"/></sheets></workbook>`)
	part("xl/_rels/workbook.xml.rels", `<Relationships><Relationship Id="1" Target="sheet.xml"/></Relationships>`)
	texts := part("xl/sharedStrings.xml", "<sst>")
	for row := range rows {
		fmt.Fprint(texts, "<si><t>", strings.Join(cells(row), "</t></si><si><t>"), "</t></si>")
	}
	fmt.Fprint(texts, "</sst>")
	sheet, columns := part("xl/sheet.xml", "<worksheet><sheetData>"), len(cells(0))
	for row := range rows {
		fmt.Fprintf(sheet, `<row r="%d">`, row+1)
		for column := range columns {
			fmt.Fprintf(sheet, `<c r="%c%d" t="s"><v>%d</v></c>`, 'A'+column, row+1, row*columns+column)
		}
		fmt.Fprint(sheet, "</row>")
	}
	fmt.Fprint(sheet, "</sheetData></worksheet>")
	if err := archive.Close(); err != nil {
		b.Fatal(err)
	}
	return out.Bytes()
}
