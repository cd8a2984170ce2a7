package data

import (
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"time"

	"amrftp/gp2"
)

// Report is what a gateway said of itself in a file's trailer.
type Report struct {
	At      time.Time
	Trailer gp2.Trailer
}

func addReport(ctx context.Context, tx db, gateway int64, report Report) error {
	trailer, err := json.Marshal(report.Trailer)
	if err != nil {
		return err
	}
	tx.post("INSERT INTO gateway_reports (gateway_id, at, trailer) VALUES (?, ?, ?) "+
		replacing("gateway_id, at", "trailer"), gateway, report.At.Unix(), string(trailer))
	return followReport(ctx, tx, gateway, report)
}

// followReport takes a report for the gateway's present state, unless there is a newer one.
func followReport(ctx context.Context, tx db, gateway int64, report Report) error {
	var newest, logged int64
	var firmware string
	err := tx.row(ctx, "SELECT report_at, logged_at, firmware FROM gateways WHERE id = ?", gateway).Scan(&newest, &logged, &firmware)
	at, t := report.At.Unix(), report.Trailer
	if err != nil || at < newest {
		return err
	}
	// The parts of a delivery are named for later seconds than they were made, perhaps later than the call's log line.
	if runs := t.Firmware.String(); runs != firmware && at > newest && at > logged+int64(clockSlack.Seconds()) {
		firmware = runs
		err := tx.exec(ctx, `UPDATE rollouts SET state = 'installed', detail = '', pending = FALSE, settled_at = ?
			WHERE gateway_id = ? AND pending AND kind = 'firmware' AND firmware = ?`, timeOfChange(ctx).Unix(), gateway, runs)
		if err != nil {
			return err
		}
	}
	earlier, err := scanReport(tx.row(ctx, selectReports+" AND at <= ? ORDER BY at DESC LIMIT 1", gateway, report.At.Add(-drainSpan).Unix()))
	if err != nil && !errors.Is(err, ErrNotFound) {
		return err
	}
	end, low := projectBattery(report, earlier)
	dbm, known := t.GSM.DBm()
	tx.post(`UPDATE gateways SET report_at = ?, decivolts = ?, battery_end_at = ?, battery_low_at = ?, gsm_dbm = ?,
		meters_heard = ?, iccid = ?, firmware = ? WHERE id = ?`, at, optionalID(int64(t.InternalBattery)), optionalTime(end),
		optionalTime(low), sql.NullInt64{Int64: int64(dbm), Valid: known}, int64(t.MetersHeard), t.ICCID, firmware, gateway)
	return nil
}

const selectReports = "SELECT at, trailer FROM gateway_reports WHERE gateway_id = ?"

// DailyReports returns the last report of each day since a time, oldest first.
func (s *Store) DailyReports(ctx context.Context, gateway int64, since time.Time) ([]Report, error) {
	return collect(ctx, s.reader, scanReport, selectReports+` AND at IN (SELECT MAX(at) FROM gateway_reports
		WHERE gateway_id = ? AND at >= ? GROUP BY at / 86400) ORDER BY at`, gateway, gateway, since.Unix())
}

func scanReport(r row) (report Report, err error) {
	var trailer []byte
	if err := r.Scan(unixTime{&report.At}, &trailer); err != nil {
		return report, err
	}
	err = json.Unmarshal(trailer, &report.Trailer)
	return report, err
}
