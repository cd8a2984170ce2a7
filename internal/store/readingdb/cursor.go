package readingdb

import (
	"cmp"
	"context"
	"slices"

	"amrftp/internal/db"
	"amrftp/internal/period"
	"amrftp/internal/refusal"
	"amrftp/internal/store/counterdb"
	"amrftp/internal/store/packing"
)

// readingsPerRun bounds how many readings a cursor fetches in vain at each end of a page.
const readingsPerRun = 512

// numberReadings gives new and corrected readings their sequence numbers, and notes where they are.
// Writers take turns, so the numbers become visible in their order and a cursor on them misses nothing.
func numberReadings(ctx context.Context, tx db.Tx, readings []*storedReading) error {
	first, err := counterdb.Sequence.Read(ctx, tx)
	if err != nil {
		return err
	}
	last := first
	runs := db.Bulk{Table: "sequence_runs", Columns: "last_sequence, footprint"}
	for part := range slices.Chunk(readings, readingsPerRun) {
		run := make(packing.Footprint, 0, len(part))
		for _, reading := range part {
			if reading.sequence == 0 {
				last++
				reading.sequence = last
				run = append(run, packing.MeterDay{Day: db.DayOf(reading.at), Meter: reading.meter})
			}
		}
		if len(run) > 0 {
			runs.Add(last, run.Encode())
		}
	}
	if err := runs.Insert(ctx, tx); err != nil {
		return err
	}
	counterdb.Sequence.Add(tx, last-first)
	return nil
}

// Cursor is a place among the readings, in the order in which they were stored or corrected.
type Cursor struct {
	// After is the sequence number up to which all readings have been seen; 0 at the start.
	After int64
	// More is set if more readings may be stored already.
	More bool
}

// After calls fn for up to limit of the selected readings whose sequence numbers come after the given one,
// in that order, and returns where to go on. The reading is valid until fn returns.
// A reading that has been removed since comes once more, as Withdrawn.
func After(ctx context.Context, d db.Reader, after int64, filter Filter, limit int, fn func(*Reading) error) (Cursor, error) {
	newest, err := counterdb.Sequence.Read(ctx, d)
	if err != nil {
		return Cursor{}, err
	}
	if after > newest {
		return Cursor{}, refusal.Errorf(refusal.ErrInvalid, "the cursor is ahead of this database, which may have been restored from a backup: start again without one")
	}
	if err := filter.narrowToBuilding(ctx, d); err != nil {
		return Cursor{}, err
	}
	find := readingsByRuns
	if len(filter.MeterIDs) > 0 {
		find = readingsOfMeters
	}
	stored, err := find(ctx, d, filter, after, newest, limit)
	if err != nil {
		return Cursor{}, err
	}
	// Whoever starts now has nothing to take back.
	if after > 0 {
		withdrawn, err := withdrawnReadings(ctx, d, filter, after, newest, limit)
		if err != nil {
			return Cursor{}, err
		}
		stored = append(stored, withdrawn...)
	}
	slices.SortFunc(stored, func(a, b storedReading) int { return cmp.Compare(a.sequence, b.sequence) })
	next := Cursor{After: newest}
	if len(stored) >= limit {
		stored = stored[:limit]
		next.After = stored[limit-1].sequence
		next.More = next.After < newest
	}
	return next, newNamer(d, filter).each(ctx, stored, fn)
}

// querySequence is queryFrom for the filter's period and the sequence numbers after one and up to another.
func (f Filter) querySequence(after, upTo int64, source string, args ...any) (string, db.Conditions) {
	selection, c := f.queryFrom(source, args...)
	from, to := period.Unix(f.Period)
	c.And("at >= ? AND at < ? AND sequence > ? AND sequence <= ?", from, to, after, upTo)
	if !f.Ignored {
		c.And("NOT (SELECT ignored FROM meters WHERE id = meter_id)")
	}
	return selection, c
}

// readingsOfMeters goes through the meters' own histories, which are far shorter than the runs.
func readingsOfMeters(ctx context.Context, d db.Reader, filter Filter, after, newest int64, limit int) ([]storedReading, error) {
	from, to := period.Unix(filter.Period)
	selection, c := filter.querySequence(after, newest,
		d.Seek("readings r", EveryDay+" WHERE day BETWEEN ? AND ?", db.ListedKeys), db.DayOf(from), db.DayOf(to), filter.MeterIDs)
	return db.Collect(ctx, d, scanStoredReading, selection+c.Where()+" ORDER BY sequence LIMIT ?", c.With(limit)...)
}

// noteWithdrawn keeps readings that have been removed for the cursor, each under a new sequence number.
func noteWithdrawn(ctx context.Context, tx db.Tx, readings []storedReading) error {
	if len(readings) == 0 {
		return nil
	}
	last, err := counterdb.Sequence.Read(ctx, tx)
	if err != nil {
		return err
	}
	rows := db.Bulk{Table: "withdrawn_readings", Columns: readingColumns}
	for i, r := range readings {
		// A program that knows nothing of withdrawals must stop billing from it too.
		r.suspectTime = true
		c := r.content
		rows.Add(r.meter, r.at, int64(r.telegram), last+int64(i)+1, r.gateway, int64(r.signal), r.flags(),
			c.layoutID, c.value, c.exponent, c.alarms, append([]byte{}, c.packed...))
	}
	counterdb.Sequence.Add(tx, int64(len(readings)))
	return rows.Insert(ctx, tx)
}

func withdrawnReadings(ctx context.Context, d db.Reader, filter Filter, after, newest int64, limit int) ([]storedReading, error) {
	// Their frames are gone, so a gateway stands for the meters that it hears.
	gateway := filter.GatewayID
	filter.GatewayID = 0
	selection, c := filter.querySequence(after, newest, "withdrawn_readings r")
	if gateway != 0 {
		c.And("gateway_id = ? OR meter_id IN (SELECT meter_id FROM hearings WHERE gateway_id = ?)", gateway, gateway)
	}
	return db.Collect(ctx, d, func(r db.Row) (storedReading, error) {
		reading, err := scanStoredReading(r)
		reading.withdrawn = true
		return reading, err
	}, selection+c.Where()+" ORDER BY sequence LIMIT ?", c.With(limit)...)
}

type sequenceRun struct {
	last      int64
	footprint []byte
}

// readingsByRuns returns all selected readings of as many runs as it takes to have limit of them.
func readingsByRuns(ctx context.Context, d db.Reader, filter Filter, after, newest int64, limit int) ([]storedReading, error) {
	const runsAtOnce = 64
	from, to := period.Unix(filter.Period)
	var stored []storedReading
	for {
		runs, err := db.Collect(ctx, d, func(r db.Row) (run sequenceRun, err error) {
			err = r.Scan(&run.last, &run.footprint)
			return run, err
		}, "SELECT last_sequence, footprint FROM sequence_runs WHERE last_sequence > ? AND last_sequence <= ? ORDER BY last_sequence LIMIT ?",
			after, newest, runsAtOnce)
		if err != nil || len(runs) == 0 {
			return stored, err
		}
		for _, run := range runs {
			for day, ids := range packing.MetersByDay(run.footprint) {
				if day < db.DayOf(from) || day > db.DayOf(to) {
					continue
				}
				selection, c := filter.querySequence(after, run.last, d.Seek("readings r", db.OneKey, db.ListedKeys), day, ids)
				found, err := db.Collect(ctx, d, scanStoredReading, selection+c.Where(), c.Args...)
				if err != nil {
					return nil, err
				}
				stored = append(stored, found...)
			}
			if after = run.last; len(stored) >= limit {
				return stored, nil
			}
		}
	}
}
