package entries_test

import (
	"strings"
	"testing"
	"time"

	"amrftp/internal/billing"
	"amrftp/internal/entries"
	"amrftp/internal/period"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/readingdb"
	"amrftp/meters"
)

func TestPickFindsAValueAsItIsShown(t *testing.T) {
	value := func(at string, number int64) readingdb.RegisterValue {
		instant, err := time.Parse(time.DateTime, at)
		if err != nil {
			t.Fatal(err)
		}
		return readingdb.RegisterValue{At: instant.Unix(), Number: meters.Decimal{Coefficient: number}, Unit: "m3"}
	}
	// In UTC. Paris is an hour ahead in March, and has 02:30 twice on 26 October.
	register := readingdb.Register{
		Readings: []readingdb.RegisterValue{
			value("2025-03-02 05:00:17", 10), value("2025-03-03 05:00:10", 11), value("2025-03-03 05:00:50", 12),
			value("2025-03-04 05:00:10", 13), value("2025-03-04 05:00:40", 13), value("2025-03-31 10:00:00", 14),
			value("2025-10-26 00:30:00", 20), value("2025-10-26 01:30:00", 21),
		},
		Dues: []readingdb.RegisterValue{value("2025-03-31 00:00:00", 15), value("2025-04-30 00:00:00", 16), value("2025-04-30 00:00:00", 17)},
	}
	meter := meterdb.Meter{ID: 1}
	values := billing.ListValues(meter, register, nil, period.Period{}, paris)
	for _, c := range []struct {
		entries.Rejection
		want string
	}{
		{entries.Rejection{Time: "2025-03-02T05:00:17Z"}, "10"},
		{entries.Rejection{Time: "2025-03-02T05:00Z"}, "10"},
		{entries.Rejection{Time: "2025-03-02T05:00:17"}, "10"},
		{entries.Rejection{Time: "2025-03-02T06:00+01:00"}, "10"},
		{entries.Rejection{Time: "02/03/2025 06:00:17"}, "10"},
		{entries.Rejection{Time: "02.03.2025 06:00"}, "10"},
		{entries.Rejection{Time: "2 Mar 2025, 06:00"}, "10"},
		{entries.Rejection{Time: "2 Mar 2025, 06:00:17 CET"}, "10"},
		{entries.Rejection{Time: "2 Mar 2025, 05:00:17 UTC"}, "10"},
		{entries.Rejection{Time: "2025-03-02"}, "10"},
		{entries.Rejection{Time: "2025-03-02 06:00:00"}, "the nearest are 2025-03-02T06:00:17+01:00 (10 m3), 2025-03-03T06:00:10+01:00 (11 m3)"},
		{entries.Rejection{Time: "2025-03-02T06:00Z"}, "no such reading"},
		{entries.Rejection{Time: "2025-03-03 06:00"}, "fits 2 values"},
		{entries.Rejection{Time: "2025-03-03 06:00", Value: "12,0"}, "12"},
		{entries.Rejection{Time: "2025-03-04 06:00"}, "13"},
		{entries.Rejection{Time: "2025-10-26 02:30"}, "2025-10-26T02:30:00+02:00 (20 m3), 2025-10-26T02:30:00+01:00 (21 m3)"},
		{entries.Rejection{Time: "26 Oct 2025, 02:30:00 CET"}, "21"},
		{entries.Rejection{Time: "2025-03-31"}, "15"},
		{entries.Rejection{Time: "2025-04-01"}, "15"},
		{entries.Rejection{Time: "2025-03-31", Origin: billing.Reading}, "14"},
		{entries.Rejection{Time: "2025-03-31", Value: "14"}, "14"},
		{entries.Rejection{Time: "30/04/2025"}, "2025-04-30 (due value, 16 m3), 2025-04-30 (due value, 17 m3)"},
		{entries.Rejection{Time: "30.04.2025", Value: "17"}, "17"},
		{entries.Rejection{Time: "2025-03"}, "is a whole month"},
		{entries.Rejection{Time: "2025-03-02", Origin: billing.Manual}, "what can be rejected"},
	} {
		var picked billing.ListedValue
		sought, err := c.Parse(paris)
		if err == nil {
			picked, err = sought.Pick(meter, values)
		}
		if err == nil && picked.Number.String() != c.want || err != nil && (len(c.want) <= 2 || !strings.Contains(err.Error(), c.want)) {
			t.Errorf("%+v gives %s, %v; want %s", c.Rejection, picked.Number, err, c.want)
		}
	}
}
