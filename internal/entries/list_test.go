package entries_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"amrftp/internal/billing"
	"amrftp/internal/entries"
)

var paris = func() *time.Location {
	zone, err := time.LoadLocation("Europe/Paris")
	if err != nil {
		panic(err)
	}
	return zone
}()

func describeList(content, date string) string {
	list, err := entries.ParseList([]byte(content), date, paris)
	if err != nil {
		return err.Error()
	}
	var rows []string
	for _, row := range list.Rows {
		if r := row.Reading; row.Refusal == nil {
			rows = append(rows, strings.TrimSpace(fmt.Sprint(r.Meter, " ", billing.DayOrMinute(r.At, paris), " ", billing.Amount(r.Value, r.Unit), " ", r.Note)))
		} else {
			rows = append(rows, row.Place()+": "+row.Problem())
		}
	}
	return strings.Join(append(rows, fmt.Sprint(list.WithoutValue, " unread")), " | ")
}

func TestParseList(t *testing.T) {
	for name, c := range map[string]struct{ content, date, want string }{
		"English": {"meter,date,value,note\n1,2025-03-01,12.5,Ann\n2,2025-03-02 14:30,7,\n", "", "1 2025-03-01 12.5 Ann | 2 2025-03-02 14:30 7 | 0 unread"},
		"French":  {"Relevés de mars\n\nN° de compteur;Date du relevé;Index (m³);Remarque\n1;02/03/2025;1 234,5;cave\n", "", "1 2025-03-02 1234.5 m3 cave | 0 unread"},
		"German":  {"Z\xE4hler-Nr.;Ablesedatum;Uhrzeit;Z\xE4hlerstand;Einheit\r\n1;2.3.2025;08:15;1.234,5;MWh\r\n", "", "1 2025-03-02 08:15 1234500 kWh | 0 unread"},
		"the list of meters to visit": {
			"address,building,flat,point,customer,meter,medium,unit,cause,date,value,note\nRue 1,B,2,Flat 2,C,SEN-1,water,m3,silent,,12,\nRue 1,B,3,Flat 3,C,SEN-2,water,m3,silent,,,away\n",
			"2025-04-01", "SEN-1 2025-04-01 12 m3 | 1 unread",
		},
		"a row's own date wins":     {"meter,date,value\n1,2025-03-30,5\n2,,6\n3,,-\n", "2025-04-01", "1 2025-03-30 5 | 2 2025-04-01 6 | 1 unread"},
		"a meter before an id":      {"id,meter,date,value\n9,1,2025-03-01,5\n", "", "1 2025-03-01 5 | 0 unread"},
		"a sum below":               {"meter,date,value\n1,2025-03-01,5.5\nTotal,,5.5\n", "", "1 2025-03-01 5.5 | 0 unread"},
		"no date":                   {"meter,value\n1,5\n", "", "line 2: the row has no date"},
		"all faults of a row":       {"meter,date,value\n\n1,soon,five\n", "", `line 3: invalid date "soon": write it as 2026-01-31, 31.01.2026 or 2026-01, or with a time as 2026-01-31T06:00:00Z; invalid reading "five"`},
		"a date both ways":          {"meter,date,value\n1,02/03/2025,5\n", "", "line 2: invalid date \"02/03/2025\": it is ambiguous"},
		"another row settles it":    {"meter,date,value\n1,02/03/2025,5\n2,31/03/2025,5\n", "", "1 2025-03-02 5 | 2 2025-03-31 5"},
		"or unsettles it":           {"meter;date;value\n1;02/03/2025;5\n2;03/31/2025;5\n", "", "line 2: invalid date \"02/03/2025\": it is ambiguous"},
		"thousands among decimals":  {"meter;value\n1;1.234\n2;12,5\n3;12,345\n", "2025-03-01", "line 2: the list has values with a point and with a comma, so 1.234 may mean 1234"},
		"three decimals throughout": {"meter;value\n1;1,234\n2;12,345\n", "2025-03-01", "1 2025-03-01 1.234 | 2 2025-03-01 12.345"},
		"a bare decimal comma":      {"meter,date,value,note\n1,2025-03-01,12,5\n2,2025-03-01,3,\n", "", "line 2: the value seems to be cut at its comma: write it as 12.5"},
		"a negative value":          {"meter,value\n1,-5\n", "2025-03-01", `line 2: invalid reading "-5"`},
		"two columns of values":     {"meter,value,reading\n1,5,6\n", "2025-03-01", `line 1: the column "reading" says the same`},
		"no headings":               {"1,2025-03-01,5\n", "", "the list needs a row of headings"},
		"a bad date for the list":   {"meter,value\n1,5\n", "soon", `invalid date "soon"`},
	} {
		if got := describeList(c.content, c.date); !strings.HasPrefix(got, c.want) {
			t.Errorf("%s:\n got %s\nwant %s", name, got, c.want)
		}
	}
}

func FuzzParseList(f *testing.F) {
	f.Add("meter,date,value,unit,note\n1,02/03/2025,\"1.234,5\",MWh,x\n")
	f.Fuzz(func(t *testing.T, content string) {
		list, _ := entries.ParseList([]byte(content), "", paris)
		for _, row := range list.Rows {
			if r := row.Reading; row.Refusal == nil && (r.Meter == "" || r.At.IsZero() || r.Value.Coefficient < 0) {
				t.Errorf("%s gives %+v", row.Place(), r)
			}
		}
	})
}
