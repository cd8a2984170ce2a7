package gatewaydb

import (
	"context"
	"database/sql"
	"encoding/json"
	"time"

	"amrftp/gatewaycfg"
	"amrftp/gp2"
	"amrftp/internal/db"
)

// Report is what a gateway said of itself in a file's trailer.
type Report struct {
	At      time.Time
	Trailer Trailer
}

// Trailer holds a report's figures. They are stored and shown to scripts in the form of a GP2 file's trailer.
type Trailer = gp2.Trailer

// AddReport stores a report, in place of any other of the same time.
func AddReport(tx db.Tx, gateway int64, report Report) error {
	trailer, err := json.Marshal(report.Trailer)
	if err == nil {
		tx.Exec("INSERT INTO gateway_reports (gateway_id, at, trailer) VALUES (?, ?, ?) "+
			db.Replacing("gateway_id, at", "trailer"), gateway, report.At.Unix(), string(trailer))
	}
	return err
}

// Reported is the firmware that a gateway is known to run, and the times of its newest report and log line.
type Reported struct {
	Firmware       string
	Report, Logged time.Time
}

// ReportedBy returns what a gateway has last said of itself.
func ReportedBy(ctx context.Context, d db.Reader, gateway int64) (r Reported, err error) {
	err = d.Row(ctx, "SELECT firmware, report_at, logged_at FROM gateways WHERE id = ?", gateway).
		Scan(&r.Firmware, db.Time(&r.Report), db.Time(&r.Logged))
	return r, err
}

// SetLatestReport makes a report the gateway's present state, with what follows from it.
func SetLatestReport(tx db.Tx, gateway int64, report Report, firmware string, batteryEnd, batteryLow time.Time) {
	t := report.Trailer
	dbm, known := t.GSM.DBm()
	tx.Exec(`UPDATE gateways SET report_at = ?, decivolts = ?, battery_end_at = ?, battery_low_at = ?, gsm_dbm = ?,
		meters_heard = ?, iccid = ?, firmware = ? WHERE id = ?`, report.At.Unix(), db.OptionalID(int64(t.InternalBattery)),
		db.OptionalTime(batteryEnd), db.OptionalTime(batteryLow), sql.NullInt64{Int64: int64(dbm), Valid: known},
		int64(t.MetersHeard), t.ICCID, firmware, gateway)
}

// SetLatestLogEntry stores the versions that a gateway runs, as of an entry of its log.
func SetLatestLogEntry(tx db.Tx, gateway int64, entry gatewaycfg.LogEntry, firmware string) {
	tx.Exec("UPDATE gateways SET config_version = ?, logged_at = ?, firmware = ? WHERE id = ?",
		entry.ConfigVersion, entry.Time.Unix(), firmware, gateway)
}

// ReportAt returns a gateway's latest report up to a time, or the zero Report.
func ReportAt(ctx context.Context, d db.Reader, gateway int64, at time.Time) (Report, error) {
	report, err := scanReport(d.Row(ctx, selectReports+" AND at <= ? ORDER BY at DESC LIMIT 1", gateway, at.Unix()))
	return report, db.IgnoreNotFound(err)
}

const selectReports = "SELECT at, trailer FROM gateway_reports WHERE gateway_id = ?"

// DailyReports returns the last report of each day since a time, oldest first.
func DailyReports(ctx context.Context, d db.Reader, gateway int64, since time.Time) ([]Report, error) {
	return db.Collect(ctx, d, scanReport, selectReports+` AND at IN (SELECT MAX(at) FROM gateway_reports
		WHERE gateway_id = ? AND at >= ? GROUP BY at / 86400) ORDER BY at`, gateway, gateway, since.Unix())
}

func scanReport(r db.Row) (report Report, err error) {
	var trailer []byte
	if err := r.Scan(db.Time(&report.At), &trailer); err != nil {
		return report, err
	}
	err = json.Unmarshal(trailer, &report.Trailer)
	return report, err
}
