package app

import (
	"context"

	"amrftp/internal/db"
	"amrftp/internal/entries"
	"amrftp/internal/store/settingdb"
)

// ImportReadings saves the readings by eye in a CSV or XLSX file, and tells what became of each row.
// The date, which may be empty, is for the rows that have none.
func ImportReadings(ctx context.Context, d *db.DB, content []byte, date string, options ReadingOptions) (entries.List, error) {
	zone, err := settingdb.TimeZone(ctx, d)
	if err != nil {
		return entries.List{}, err
	}
	list, err := entries.ParseList(content, date, zone)
	if err != nil {
		return list, err
	}
	var readings []entries.Reading
	var readable []*entries.ListRow
	for i := range list.Rows {
		if row := &list.Rows[i]; row.Refusal == nil {
			readings, readable = append(readings, row.Reading), append(readable, row)
		}
	}
	outcomes, completed, err := AddReadings(ctx, d, readings, options)
	for i, outcome := range outcomes {
		readable[i].Outcome = outcome
	}
	list.Completed = completed
	return list, err
}
