// Package entrydb stores what people say of a meter's values: readings by eye, and rejections of false ones.
package entrydb

import (
	"context"
	"errors"
	"time"

	"amrftp/internal/db"
	"amrftp/internal/refusal"
	"amrftp/internal/store/auditdb"
	"amrftp/internal/store/editdb"
	"amrftp/internal/store/meterdb"
	"amrftp/meters"
)

// Kind says what an entry is. The values are stored.
type Kind string

// The kinds.
const (
	Manual          Kind = "manual"
	RejectedReading Kind = "rejected_reading"
	RejectedDue     Kind = "rejected_due_value"
)

// Entry is a reading by eye, or a rejection.
type Entry struct {
	ID    int64
	Kind  Kind
	Meter meterdb.Ref
	// At is when the value held. A due value's is the meter's own clock, taken as UTC.
	At    time.Time
	Value meters.Decimal
	// Unit may be "" for a reading by eye, which then has that of the meter's other values.
	Unit meters.Unit
	// PointID is set for a reading that came with a change of tenant there.
	PointID int64
	Note    string
	// Undone is zero while the entry counts.
	Entered, Undone     time.Time
	EnteredBy, UndoneBy string
}

// Add stores an entry in the name of the context's actor, and returns it as stored.
func Add(ctx context.Context, tx db.Tx, e Entry) (_ Entry, err error) {
	e.Entered, e.EnteredBy = db.Now(ctx).Truncate(time.Second), auditdb.Actor(ctx)
	editdb.Note(tx, string(e.Meter.Number))
	e.ID, err = db.ScanValue[int64](tx.Row(ctx, `INSERT INTO entries
		(kind, number, manufacturer, meter_id, at, value, unit, point_id, note, entered_at, entered_by)
		VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?) RETURNING id`, string(e.Kind), string(e.Meter.Number), int64(e.Meter.Manufacturer), e.Meter.ID,
		e.At.Unix(), e.Value.String(), string(e.Unit), db.OptionalID(e.PointID), e.Note, e.Entered.Unix(), e.EnteredBy))
	return e, err
}

// Undo takes an entry out of billing, in the name of the context's actor.
func Undo(ctx context.Context, tx db.Tx, e Entry) {
	editdb.Note(tx, string(e.Meter.Number))
	tx.Exec("UPDATE entries SET undone_at = ?, undone_by = ? WHERE id = ?", db.Now(ctx).Unix(), auditdb.Actor(ctx), e.ID)
}

const selectEntries = "SELECT " + meterdb.RefColumns + `, r.id, r.kind, r.at, r.value, r.unit, COALESCE(r.point_id, 0), r.note,
	r.entered_at, r.entered_by, r.undone_at, r.undone_by FROM entries r`

func scan(r db.Row) (e Entry, err error) {
	var value string
	err = r.Scan(append(meterdb.RefFields(&e.Meter), &e.ID, &e.Kind, db.Time(&e.At), &value, &e.Unit, &e.PointID, &e.Note,
		db.Time(&e.Entered), &e.EnteredBy, db.Time(&e.Undone), &e.UndoneBy)...)
	if err == nil {
		e.Value, err = meters.ParseDecimal(value)
	}
	return e, err
}

// ByID returns one entry, undone or not.
func ByID(ctx context.Context, d db.Reader, id int64) (Entry, error) {
	e, err := scan(d.Row(ctx, selectEntries+" WHERE r.id = ?", id))
	if errors.Is(err, refusal.ErrNotFound) {
		err = refusal.Errorf(refusal.ErrNotFound, "there is no entry %d", id)
	}
	return e, err
}

// ByNumber returns the entries that count for the meters with some numbers, in the order in which they were made.
func ByNumber(ctx context.Context, d db.Reader, numbers []string) (map[meters.ID][]Entry, error) {
	found := make(map[meters.ID][]Entry)
	return found, d.Each(ctx, func(r db.Row) error {
		e, err := scan(r)
		found[e.Meter.Number] = append(found[e.Meter.Number], e)
		return err
	}, selectEntries+" WHERE r.undone_at IS NULL AND r.number "+db.InList+" ORDER BY r.id", numbers)
}
