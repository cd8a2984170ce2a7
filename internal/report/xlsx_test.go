package report

import (
	"bytes"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/xuri/excelize/v2"

	"amrftp/meters"
)

func TestWorkbookGoesOnInFurtherSheets(t *testing.T) {
	for rows, want := range map[int][][][]string{
		0: {{{"n"}}},
		2: {{{"n"}, {"999999999999999"}, {"1000000000000000"}}},
		3: {{{"n"}, {"999999999999999"}, {"1000000000000000"}}, {{"n"}, {"1000000000000001"}}},
	} {
		var out bytes.Buffer
		table := newWorkbook(&out, "T", []string{"n"}, time.UTC)
		table.most = 3
		for i := range rows {
			table.number(meters.Decimal{Coefficient: 1e15 - 1 + int64(i)})
			if err := table.endRow(); err != nil {
				t.Fatal(err)
			}
		}
		if err := table.close(); err != nil {
			t.Fatal(err)
		}
		book, err := excelize.OpenReader(&out)
		if err != nil {
			t.Fatal(err)
		}
		var got [][][]string
		for _, sheet := range book.GetSheetList() {
			cells, err := book.GetRows(sheet, excelize.Options{RawCellValue: true})
			if err != nil {
				t.Fatal(err)
			}
			got = append(got, cells)
		}
		if diff := cmp.Diff(want, got); diff != "" {
			t.Errorf("%d rows (-want +got):\n%s", rows, diff)
		}
	}
}
