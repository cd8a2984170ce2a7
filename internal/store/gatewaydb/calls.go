package gatewaydb

import (
	"context"
	"encoding/json"
	"time"

	"amrftp/gatewaycfg"
	"amrftp/internal/db"
)

// Timetable is the part of a config by which a gateway's behaviour is judged.
type Timetable struct {
	Calendar      gatewaycfg.Calendar
	ListenSeconds int
	MaxMeters     int
	Parked        bool
}

// Schedule is what tells when a source calls next. Its JSON is a storage format.
type Schedule struct {
	// Running is from the config that it has installed, and Fetched from a later one that it may have.
	Running *Timetable `json:",omitempty"`
	Fetched *Timetable `json:",omitempty"`
	// Pauses are those before its last calls, in seconds.
	Pauses [3]int64
}

// Calls are what is known of a source's calls.
type Calls struct {
	// Last is its latest contact, or zero.
	Last  time.Time
	Count int64
	Schedule
}

// CallsOf returns a source's calls.
func CallsOf(ctx context.Context, d db.Reader, gateway int64) (calls Calls, err error) {
	var schedule []byte
	err = d.Row(ctx, "SELECT contact_at, calls, rhythm FROM gateways WHERE id = ?", gateway).Scan(db.Time(&calls.Last), &calls.Count, &schedule)
	if err != nil {
		return calls, err
	}
	err = json.Unmarshal(schedule, &calls.Schedule)
	return calls, err
}

// SaveCalls stores a source's calls, with when the next is expected and from when it is overdue.
func SaveCalls(tx db.Tx, gateway int64, calls Calls, expected, overdue time.Time) error {
	schedule, err := json.Marshal(calls.Schedule)
	if err == nil {
		tx.Exec("UPDATE gateways SET contact_at = ?, calls = ?, rhythm = ?, expected_at = ?, overdue_at = ? WHERE id = ?",
			db.OptionalTime(calls.Last), calls.Count, string(schedule), db.OptionalTime(expected), db.OptionalTime(overdue), gateway)
	}
	return err
}
