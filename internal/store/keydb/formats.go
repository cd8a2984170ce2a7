package keydb

import (
	"context"
	"time"

	"amrftp/internal/db"
	"amrftp/internal/store/uploaddb"
	"amrftp/meters"
)

// maxFormats keeps invented frames from filling the store. A mixed fleet has a few hundred.
const maxFormats = 10_000

// Formats returns the compact formats that have been learnt.
func Formats(ctx context.Context, d db.Reader) ([]meters.Format, error) {
	stored, err := db.Collect(ctx, d, db.ScanValue[[]byte], "SELECT headers FROM formats ORDER BY learnt_at")
	var formats []meters.Format
	for _, headers := range stored {
		// One that a later decoder refuses must not stop the others.
		if format, err := meters.ParseFormat(headers); err == nil {
			formats = append(formats, format)
		}
	}
	return formats, err
}

// AddFormats stores learnt formats and has the frames that wait for them read again.
func AddFormats(ctx context.Context, d *db.DB, formats []meters.Format) error {
	return d.Write(ctx, func(ctx context.Context, tx db.Tx) error {
		count, err := db.ScanValue[int](tx.Row(ctx, "SELECT COUNT(*) FROM formats"))
		if err != nil {
			return err
		}
		var signatures []string
		for _, format := range formats[:min(len(formats), max(maxFormats-count, 0))] {
			added, err := tx.Affected(ctx, "INSERT INTO formats (headers, learnt_at) VALUES (?, ?) ON CONFLICT DO NOTHING",
				format.Headers(), time.Now().Unix())
			if err != nil {
				return err
			}
			if added > 0 {
				signatures = append(signatures, uploaddb.FormatSubject(format.Signature()))
			}
		}
		if len(signatures) == 0 {
			return nil
		}
		uploaddb.WakeMeters(tx, uploaddb.ForFormat, signatures)
		return nil
	})
}
