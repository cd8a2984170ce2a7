package app

import (
	"context"
	"errors"
	"time"

	"amrftp/internal/billing"
	"amrftp/internal/db"
	"amrftp/internal/entries"
	"amrftp/internal/metername"
	"amrftp/internal/oneline"
	"amrftp/internal/refusal"
	"amrftp/internal/report"
	"amrftp/internal/store/auditdb"
	"amrftp/internal/store/entrydb"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/pointdb"
	"amrftp/internal/store/settingdb"
)

// ReadingOptions say how readings by eye are entered.
type ReadingOptions struct {
	// DryRun saves nothing, and tells what would happen.
	DryRun bool
	// Replace undoes a reading by eye that has another value for the same time. Without it, the new one is refused.
	Replace bool
}

// readingsPerStep keeps an upload from waiting long for a list.
const readingsPerStep = 50

// AddReading saves one reading by eye, whatever its doubts. It also returns the closed rows that it has completed.
func AddReading(ctx context.Context, d *db.DB, reading entries.Reading, options ReadingOptions) (entries.Outcome, []billing.Row, error) {
	entered, completed, err := AddReadings(ctx, d, []entries.Reading{reading}, options)
	if err != nil {
		return entries.Outcome{}, nil, err
	}
	return entered[0], completed, entered[0].Refusal
}

// AddReadings is AddReading for a list, and tells what became of each. A refused reading does not hold up the others.
func AddReadings(ctx context.Context, d *db.DB, readings []entries.Reading, options ReadingOptions) (entered []entries.Outcome, completed []billing.Row, err error) {
	if entered, err = previewReadings(ctx, d, readings, options.Replace); err != nil || options.DryRun {
		return entered, nil, err
	}
	var toSave []int
	for i, e := range entered {
		if e.Refusal == nil && !e.Unchanged {
			toSave = append(toSave, i)
		}
	}
	var saved []entrydb.Entry
	err = d.WriteInSteps(ctx, db.Parts(toSave, readingsPerStep, func(ctx context.Context, tx db.Tx, part []int) error {
		for _, i := range part {
			e, _, err := planReading(ctx, tx, readings[i], nil, options.Replace)
			if e.Doubts = entered[i].Doubts; isRefusal(err) {
				e.Refusal, err = err, nil
			} else if err == nil {
				e.Entry, err = saveReading(ctx, tx, e)
				saved = append(saved, e.Entry)
			}
			if entered[i] = e; err != nil {
				return err
			}
		}
		return nil
	}))
	if err == nil && len(saved) > 0 {
		completed, err = completeAfter(ctx, d, saved)
	}
	return entered, completed, err
}

func isRefusal(err error) bool {
	return errors.Is(err, refusal.ErrInvalid) || errors.Is(err, refusal.ErrNotFound) || errors.Is(err, refusal.ErrConflict)
}

// previewReadings tells what would become of each reading after those before it.
func previewReadings(ctx context.Context, r db.Reader, readings []entries.Reading, replace bool) ([]entries.Outcome, error) {
	zone, err := settingdb.TimeZone(ctx, r)
	if err != nil {
		return nil, err
	}
	entered := make([]entries.Outcome, len(readings))
	unsaved := make(map[meterdb.Ref][]entrydb.Entry)
	for i, reading := range readings {
		e, meter, err := planReading(ctx, r, reading, unsaved, replace)
		if isRefusal(err) {
			e.Refusal, err = err, nil
		} else if ref := e.Entry.Meter; err == nil && !e.Unchanged {
			claim := billing.Claim{Meter: meter, At: e.Entry.At, Value: reading.Value, Unit: reading.Unit}
			e.Doubts, err = report.Doubts(ctx, r, claim, unsaved[ref], zone)
			unsaved[ref] = append(unsaved[ref], e.Entry)
		}
		if entered[i] = e; err != nil {
			return nil, err
		}
	}
	return entered, nil
}

// addReading saves a reading in another operation's transaction, for a point or with 0 for none. If the same reading
// stands already, it returns that one, with its own PointID. The caller passes the entries to completeAfter once they are committed.
func addReading(ctx context.Context, tx db.Tx, reading entries.Reading, pointID int64) (entrydb.Entry, error) {
	e, _, err := planReading(ctx, tx, reading, nil, false)
	if err != nil {
		return entrydb.Entry{}, err
	}
	if !e.Unchanged {
		e.Entry.PointID = pointID
	}
	return saveReading(ctx, tx, e)
}

// planReading checks a reading, and says what saving it would do. Unsaved are those before it in its list.
func planReading(ctx context.Context, r db.Reader, reading entries.Reading, unsaved map[meterdb.Ref][]entrydb.Entry, replace bool,
) (e entries.Outcome, meter meterdb.Meter, err error) {
	zone, err := settingdb.TimeZone(ctx, r)
	if err != nil {
		return e, meter, err
	}
	if meter, err = MeterForReading(ctx, r, reading.Meter); err != nil {
		return e, meter, err
	}
	if e.Entry, err = entries.New(reading, meter, db.Now(ctx), zone); err != nil {
		return e, meter, err
	}
	if earlier, found := entries.Standing(e.Entry, meter, unsaved[e.Entry.Meter]); found {
		if e.Unchanged = entries.Repeats(e.Entry, earlier); !e.Unchanged {
			err = refusal.Field("value", "the list gives meter %s the reading %s further up", meter.Designation(), entries.Describe(earlier, zone))
		}
		return e, meter, err
	}
	stored, err := entrydb.ByNumber(ctx, r, []string{string(meter.Identity.ID)})
	if err != nil {
		return e, meter, err
	}
	standing, found := entries.Standing(e.Entry, meter, stored[meter.Identity.ID])
	if found && entries.Repeats(e.Entry, standing) {
		return entries.Outcome{Entry: standing, Unchanged: true}, meter, nil
	}
	if err = refusal.InField("date", checkEntryIsOpen(ctx, r, e.Entry)); err == nil && found && !replace {
		err = entries.RefuseSecond(standing, zone)
	}
	e.Replaced = standing
	return e, meter, err
}

func saveReading(ctx context.Context, tx db.Tx, e entries.Outcome) (entrydb.Entry, error) {
	if e.Unchanged {
		return e.Entry, nil
	}
	if e.Replaced.ID != 0 {
		if err := undoEntry(ctx, tx, e.Replaced); err != nil {
			return entrydb.Entry{}, err
		}
		e.Entry.PointID = e.Replaced.PointID // it is still the reading of that change of tenant
	}
	added, err := entrydb.Add(ctx, tx, e.Entry)
	if err != nil {
		return added, err
	}
	return added, auditEntry(ctx, tx, "add reading", added)
}

// MeterForReading returns the meter that a name means: one that was heard, or else one that waits at a point.
func MeterForReading(ctx context.Context, r db.Reader, name string) (meterdb.Meter, error) {
	heard, err := meterdb.Matching(ctx, r, name)
	if err != nil {
		return meterdb.Meter{}, err
	}
	var placements []pointdb.Placement
	if named, unfit := metername.Unheard(name); len(heard) == 0 && unfit == nil {
		placed, err := pointdb.PlacementsByNumber(ctx, r, []string{string(named.ID)})
		if placements = placed[named.ID]; err != nil {
			return meterdb.Meter{}, err
		}
	}
	meter, err := entries.MeterMeant(name, heard, placements)
	return meter, refusal.InField("meter", err)
}

// RejectValue keeps a reading or a due value out of billing. It also returns the closed rows that this has completed.
func RejectValue(ctx context.Context, d *db.DB, rejection entries.Rejection) (e entries.Outcome, completed []billing.Row, err error) {
	note, err := oneline.Clean("note", rejection.Note)
	if err != nil {
		return e, nil, refusal.InField("note", err)
	}
	err = d.Write(ctx, func(ctx context.Context, tx db.Tx) error {
		meter, value, err := ValueMeant(ctx, tx, rejection)
		if e = (entries.Outcome{Entry: value.Entry, Unchanged: value.Rejected()}); err != nil || e.Unchanged {
			return err
		}
		e.Entry = value.Rejection(meter)
		e.Entry.Note = note
		if err := checkEntryIsOpen(ctx, tx, e.Entry); err != nil {
			return err
		}
		if e.Entry, err = entrydb.Add(ctx, tx, e.Entry); err != nil {
			return err
		}
		return auditEntry(ctx, tx, "reject "+entries.ValueNoun(e.Entry), e.Entry)
	})
	if err == nil && !e.Unchanged {
		completed, err = completeAfter(ctx, d, []entrydb.Entry{e.Entry})
	}
	return e, completed, err
}

// ValueMeant returns the value that a rejection names.
func ValueMeant(ctx context.Context, r db.Reader, rejection entries.Rejection) (meter meterdb.Meter, value billing.ListedValue, err error) {
	zone, err := settingdb.TimeZone(ctx, r)
	if err != nil {
		return meter, value, err
	}
	sought, err := rejection.Parse(zone)
	if err != nil {
		return meter, value, err
	}
	if meter, err = meterdb.Find(ctx, r, rejection.Meter); err != nil {
		return meter, value, refusal.InField("meter", err)
	}
	values, err := report.MeterValues(ctx, r, meter, sought.Around(), zone)
	if err == nil {
		value, err = sought.Pick(meter, values)
	}
	return meter, value, err
}

// UndoEntry takes back a reading by eye or a rejection. It also returns the closed rows that this has completed.
func UndoEntry(ctx context.Context, d *db.DB, id int64) (e entries.Outcome, completed []billing.Row, err error) {
	err = d.Write(ctx, func(ctx context.Context, tx db.Tx) error {
		entry, err := entrydb.ByID(ctx, tx, id)
		if e = (entries.Outcome{Entry: entry, Unchanged: !entry.Undone.IsZero()}); err != nil || e.Unchanged {
			return err
		}
		e.Entry.Undone, e.Entry.UndoneBy = db.Now(ctx).Truncate(time.Second), auditdb.Actor(ctx)
		return undoEntry(ctx, tx, entry)
	})
	if err == nil && !e.Unchanged {
		completed, err = completeAfter(ctx, d, []entrydb.Entry{e.Entry})
	}
	return e, completed, err
}

// CanUndo reports whether an entry counts, and no closed row keeps it from being taken back.
func CanUndo(ctx context.Context, r db.Reader, e entrydb.Entry) (bool, error) {
	err := checkEntryIsOpen(ctx, r, e)
	if isRefusal(err) {
		return false, nil
	}
	return err == nil && e.Undone.IsZero(), err
}

// undoEntry undoes an entry that counts, in the transaction of an operation.
func undoEntry(ctx context.Context, tx db.Tx, e entrydb.Entry) error {
	if err := checkEntryIsOpen(ctx, tx, e); err != nil {
		return err
	}
	entrydb.Undo(ctx, tx, e)
	if e.Kind == entrydb.Manual {
		return auditEntry(ctx, tx, "undo reading", e)
	}
	return auditEntry(ctx, tx, "undo rejection", e)
}

func auditEntry(ctx context.Context, tx db.Tx, action string, e entrydb.Entry) error {
	zone, err := settingdb.TimeZone(ctx, tx)
	if err != nil {
		return err
	}
	detail := entries.Describe(e, zone)
	if e.Note != "" {
		detail += ": " + e.Note
	}
	auditdb.Record(ctx, tx, action, e.Meter.Meter().Designation(), detail)
	return nil
}
