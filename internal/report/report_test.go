package report_test

import (
	"bytes"
	"errors"
	"io"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/xuri/excelize/v2"

	"amrftp/internal/app"
	"amrftp/internal/db"
	"amrftp/internal/period"
	"amrftp/internal/points"
	"amrftp/internal/refusal"
	"amrftp/internal/report"
	"amrftp/internal/settings"
	"amrftp/internal/store/pointdb"
	"amrftp/internal/testkit/metertest"
	"amrftp/internal/testkit/storetest"
)

func must[T any](value T, err error) T { return metertest.Must(value, err) }

// building is in Paris. One flat has had a swap, one meter stands for itself, and one is a neighbour's.
func building(t *testing.T) *db.DB {
	ctx, site := t.Context(), metertest.Site{T: t, Store: storetest.Open(t)}
	site.Check(app.ChangeSettings(ctx, site.Store, settings.Change{TimeZone: new("Europe/Paris")}))
	site.Hear("1", "m3", "01-02T09:00 100.25 2024-12-31=100")
	site.Hear("2", "m3", "01-31T23:30 4.5")
	site.Hear("3", "kWh", "01-03T09:00 -7", "01-04T09:00 8 suspect")
	site.Hear("4", "m3", "01-05T09:00 1")
	must(app.IgnoreMeters(ctx, site.Store, []int64{site.Meter("4").ID}, true))
	site.Check(app.ChangeMeter(ctx, site.Store, site.Meter("3").ID, app.MeterChange{Name: new("=1+1")}))
	id := must(app.AddPoint(ctx, site.Store, pointdb.PointDetails{Name: `Étage 1; "A"`, Customer: "-42", Address: "1, rue <Haute> & _x0041_"}, points.Swap{Meter: "1"}))
	swap := must(points.TypedSwap{Date: "2025-01-20", Last: "107", Meter: "2", First: "0,1"}.Parse(time.UTC))
	site.Check(app.SwapMeter(ctx, site.Store, must(pointdb.ByID(ctx, site.Store, id)), swap))
	return site.Store
}

var january = report.Selection{From: "2025-01-01", To: "2025-02-01"}

func written(t *testing.T, write func(io.Writer) error) string {
	t.Helper()
	var out strings.Builder
	if err := write(&out); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func wantText(t *testing.T, got, want string) {
	t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("-want +got:\n%s", diff)
	}
}

func TestReadingsAsCSV(t *testing.T) {
	store := building(t)
	for _, c := range []struct {
		request report.ReadingsRequest
		want    string
	}{
		{report.ReadingsRequest{}, `time,meter,name,medium,quantity,value,unit,alarms,gateway,rssi_dbm,flags
2025-01-02T09:00:00Z,SEN-00000001,,water,volume,100.25,m3,,0208001A,-70,
2025-01-03T09:00:00Z,SEN-00000003,'=1+1,heat,energy,-7,kWh,,0208001A,-70,
2025-01-04T09:00:00Z,SEN-00000003,'=1+1,heat,energy,8,kWh,,0208001A,-70,suspect_time
2025-01-31T23:30:00Z,SEN-00000002,,water,volume,4.5,m3,,0208001A,-70,
`},
		{report.ReadingsRequest{Selection: report.Selection{From: "2025-02-01"}, Preset: report.French}, "\uFEFF" + `time;meter;name;medium;quantity;value;unit;alarms;gateway;rssi_dbm;flags
01/02/2025 00:30:00;SEN-00000002;;water;volume;4,5;m3;;0208001A;-70;
`},
		{report.ReadingsRequest{Selection: report.Selection{Meters: []string{"1"}}, AllValues: true, Preset: report.German},
			"\uFEFF" + `time;meter;name;medium;quantity;value;unit;alarms;gateway;rssi_dbm;flags;main;at;storage;tariff;subunit;function;qualifiers
02.01.2025 10:00:00;SEN-00000001;;water;volume;100,25;m3;;0208001A;-70;;yes;;0;0;0;;
02.01.2025 10:00:00;SEN-00000001;;water;date;31.12.2024;;;0208001A;-70;;;;1;0;0;;
02.01.2025 10:00:00;SEN-00000001;;water;volume;100;m3;;0208001A;-70;;;31.12.2024;1;0;0;;
`},
	} {
		wantText(t, written(t, func(w io.Writer) error { return report.WriteReadings(t.Context(), w, store, c.request) }), c.want)
	}
}

func TestConsumptionAsCSV(t *testing.T) {
	store := building(t)
	export := func(request report.ConsumptionRequest) string {
		return written(t, func(w io.Writer) error { return report.WriteConsumption(t.Context(), w, store, request) })
	}
	const header = "point,meter,medium,unit,start,start_value,start_origin,end,end_value,end_origin,consumption,quality," +
		"start_at,end_at,carried,swaps,name,customer,address,point_id,building,flat,days_covered\n"
	const swap = `"SEN-00000001 out 2025-01-20 at 107 (recorded), SEN-00000002 in 2025-01-20 at 0.1 (recorded)"`
	wantText(t, export(report.ConsumptionRequest{Selection: january}), header+
		`"Étage 1; ""A""",SEN-00000001 SEN-00000002,water,m3,2025-01-01,100,due_date,2025-02-01,4.5,reading,11.4,swap,`+
		`2024-12-31,2025-01-31T23:30:00Z,106.9,`+swap+`,,'-42,"1, rue <Haute> & _x0041_",1,,,31
,SEN-00000003,heat,kWh,2025-01-01,-7,reading,2025-02-01,,,,no_end suspect_time,2025-01-03T09:00:00Z,,,,'=1+1,,,,,,
`)
	wantText(t, export(report.ConsumptionRequest{Selection: january, Points: []string{`étage 1; "a"`}, Preset: report.German}), "\uFEFF"+strings.ReplaceAll(header, ",", ";")+
		`"Étage 1; ""A""";SEN-00000001 SEN-00000002;water;m3;01.01.2025;100;due_date;01.02.2025;4,5;reading;11,4;swap;`+
		`31.12.2024;01.02.2025 00:30:00;106,9;`+swap+`;;'-42;"1, rue <Haute> & _x0041_";1;;;31
`)
	wantText(t, export(report.ConsumptionRequest{Selection: report.Selection{From: "2025-01-01 06:00", To: "2025-01-02", Meters: []string{"3"}}, Tolerance: 24 * time.Hour}),
		header+",SEN-00000003,heat,kWh,2025-01-01T05:00:00Z,,,2025-01-02,,,,no_start no_end,,,,,'=1+1,,,,,,\n")
}

func TestAFaultyRequestWritesNothing(t *testing.T) {
	store := building(t)
	for cause, request := range map[string]report.ConsumptionRequest{
		"needs both":         {Selection: report.Selection{From: "2025-01-01"}},
		"must come after":    {Selection: report.Selection{From: "2025-01-01", To: "2025-01-01"}},
		"is ambiguous":       {Selection: report.Selection{From: "01/02/2025", To: "2025-03-01"}},
		"may span 50 years":  {Selection: report.Selection{From: "2025-01-01", To: "9999-01-01"}, Every: period.Day},
		"up to 16 days":      {Selection: january, Tolerance: 17 * 24 * time.Hour},
		`no meter "9"`:       {Selection: report.Selection{From: "2025-01-01", To: "2025-03-01", Meters: []string{"9"}}},
		`point "cellar" not`: {Selection: january, Points: []string{"cellar"}},
	} {
		for _, request.Preset = range []report.Preset{report.French, report.Workbook} {
			var out bytes.Buffer
			err := report.WriteConsumption(t.Context(), &out, store, request)
			if !errors.Is(err, refusal.ErrInvalid) && !errors.Is(err, refusal.ErrNotFound) || !strings.Contains(err.Error(), cause) || out.Len() > 0 {
				t.Errorf("got %v and %d bytes, want %q and none", err, out.Len(), cause)
			}
		}
	}
}

type fullDisk struct{}

func (fullDisk) Write([]byte) (int, error) { return 0, io.ErrShortWrite }

func TestAFailedWriteIsReported(t *testing.T) {
	store := building(t)
	for _, preset := range []report.Preset{report.Standard, report.Workbook} {
		if err := report.WriteReadings(t.Context(), fullDisk{}, store, report.ReadingsRequest{Preset: preset}); !errors.Is(err, io.ErrShortWrite) {
			t.Errorf("%s: got %v", preset, err)
		}
	}
}

func TestWorkbookHasTypedCells(t *testing.T) {
	store := building(t)
	content := written(t, func(w io.Writer) error {
		return report.WriteConsumption(t.Context(), w, store, report.ConsumptionRequest{Selection: january, Preset: report.Workbook})
	})
	book := must(excelize.OpenReader(strings.NewReader(content)))
	defer book.Close()
	const text, number = excelize.CellTypeInlineString, excelize.CellTypeUnset
	for _, c := range []struct {
		cell, want string
		kind       excelize.CellType
		format     int
	}{
		{"A1", "point", text, 0}, {"A2", `Étage 1; "A"`, text, 0}, {"K2", "11.4", number, 0}, {"F3", "-7", number, 0}, {"K3", "", number, 0},
		{"Q3", "=1+1", text, 0}, {"R2", "-42", text, 0}, {"S2", "1, rue <Haute> & _x0041_", text, 0},
		{"E2", "45658", number, 14},              // 1 January 2025
		{"N2", "45689.020833333336", number, 22}, // 1 February, 00:30 in Paris
	} {
		got, kind := must(book.GetCellValue("Consumption", c.cell, excelize.Options{RawCellValue: true})), must(book.GetCellType("Consumption", c.cell))
		format := must(book.GetStyle(must(book.GetCellStyle("Consumption", c.cell)))).NumFmt
		if got != c.want || kind != c.kind || format != c.format {
			t.Errorf("%s is %q of type %d and format %d, want %+v", c.cell, got, kind, format, c)
		}
	}
}
