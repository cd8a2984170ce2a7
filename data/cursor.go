package data

import (
	"cmp"
	"context"
	"slices"
)

// readingsPerRun bounds how many readings a cursor fetches in vain at each end of a page.
const readingsPerRun = 512

// numberReadings gives new and corrected readings their sequence numbers, and notes where they are.
// Writers take turns, so the numbers become visible in their order and a cursor on them misses nothing.
func numberReadings(ctx context.Context, tx db, readings []*storedReading) error {
	first, err := sequenceCounter.read(ctx, tx)
	if err != nil {
		return err
	}
	last := first
	runs := bulk{table: "sequence_runs", columns: "last_sequence, footprint"}
	for part := range slices.Chunk(readings, readingsPerRun) {
		run := make(footprint, 0, len(part))
		for _, reading := range part {
			if reading.sequence == 0 {
				last++
				reading.sequence = last
				run = append(run, footstep{dayOf(reading.at), reading.meter})
			}
		}
		if len(run) > 0 {
			runs.add(last, run.encode())
		}
	}
	if err := runs.insert(ctx, tx); err != nil {
		return err
	}
	sequenceCounter.add(tx, last-first)
	return nil
}

// Cursor is a place among the readings, in the order in which they were stored or corrected.
type Cursor struct {
	// After is the sequence number up to which all readings have been seen; 0 at the start.
	After int64
	// More is set if more readings may be stored already.
	More bool
}

// ReadingsAfter calls fn for up to limit of the selected readings whose sequence numbers come after the given one,
// in that order, and returns where to go on. The reading is valid until fn returns.
// A reading that has been removed since comes once more, as Withdrawn.
func (s *Store) ReadingsAfter(ctx context.Context, after int64, filter ReadingFilter, limit int, fn func(*Reading) error) (Cursor, error) {
	newest, err := sequenceCounter.read(ctx, s.reader)
	if err != nil {
		return Cursor{}, err
	}
	if after > newest {
		return Cursor{}, refuse(ErrInvalid, "the cursor is ahead of this database, which may have been restored from a backup: start again without one")
	}
	find := s.readingsByRuns
	if len(filter.MeterIDs) > 0 {
		find = s.readingsOfMeters
	}
	stored, err := find(ctx, filter, after, newest, limit)
	if err != nil {
		return Cursor{}, err
	}
	// Whoever starts now has nothing to take back.
	if after > 0 {
		withdrawn, err := s.withdrawnReadings(ctx, filter, after, newest, limit)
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
	return next, s.newNamer(filter).each(ctx, stored, fn)
}

// querySequence is queryFrom for the filter's period and the sequence numbers after one and up to another.
func (f ReadingFilter) querySequence(after, upTo int64, source string, args ...any) (string, conditions) {
	selection, c := f.queryFrom(source, args...)
	from, to := f.bounds()
	c.and("at >= ? AND at < ? AND sequence > ? AND sequence <= ?", from, to, after, upTo)
	if !f.Ignored {
		c.and("NOT (SELECT ignored FROM meters WHERE id = meter_id)")
	}
	return selection, c
}

// readingsOfMeters goes through the meters' own histories, which are far shorter than the runs.
func (s *Store) readingsOfMeters(ctx context.Context, filter ReadingFilter, after, newest int64, limit int) ([]storedReading, error) {
	from, to := filter.bounds()
	selection, c := filter.querySequence(after, newest,
		s.reader.seek("readings r", everyDay+" WHERE day BETWEEN ? AND ?", listedKeys), dayOf(from), dayOf(to), filter.MeterIDs)
	return collect(ctx, s.reader, scanStoredReading, selection+c.where()+" ORDER BY sequence LIMIT ?", c.with(limit)...)
}

// noteWithdrawn keeps readings that have been removed for the cursor, each under a new sequence number.
func noteWithdrawn(ctx context.Context, tx db, readings []storedReading) error {
	if len(readings) == 0 {
		return nil
	}
	last, err := sequenceCounter.read(ctx, tx)
	if err != nil {
		return err
	}
	rows := bulk{table: "withdrawn_readings", columns: readingColumns}
	for i, r := range readings {
		// A program that knows nothing of withdrawals must stop billing from it too.
		r.suspectTime = true
		c := r.content
		rows.add(r.meter, r.at, int64(r.telegram), last+int64(i)+1, r.gateway, int64(r.signal), r.flags(),
			c.layoutID, c.value, c.exponent, c.alarms, append([]byte{}, c.packed...))
	}
	sequenceCounter.add(tx, int64(len(readings)))
	return rows.insert(ctx, tx)
}

func (s *Store) withdrawnReadings(ctx context.Context, filter ReadingFilter, after, newest int64, limit int) ([]storedReading, error) {
	// Their frames are gone, so a gateway stands for the meters that it hears.
	gateway := filter.GatewayID
	filter.GatewayID = 0
	selection, c := filter.querySequence(after, newest, "withdrawn_readings r")
	if gateway != 0 {
		c.and("gateway_id = ? OR meter_id IN (SELECT meter_id FROM hearings WHERE gateway_id = ?)", gateway, gateway)
	}
	return collect(ctx, s.reader, func(r row) (storedReading, error) {
		reading, err := scanStoredReading(r)
		reading.withdrawn = true
		return reading, err
	}, selection+c.where()+" ORDER BY sequence LIMIT ?", c.with(limit)...)
}

type sequenceRun struct {
	last      int64
	footprint []byte
}

// readingsByRuns returns all selected readings of as many runs as it takes to have limit of them.
func (s *Store) readingsByRuns(ctx context.Context, filter ReadingFilter, after, newest int64, limit int) ([]storedReading, error) {
	const runsAtOnce = 64
	from, to := filter.bounds()
	var stored []storedReading
	for {
		runs, err := collect(ctx, s.reader, func(r row) (run sequenceRun, err error) {
			err = r.Scan(&run.last, &run.footprint)
			return run, err
		}, "SELECT last_sequence, footprint FROM sequence_runs WHERE last_sequence > ? AND last_sequence <= ? ORDER BY last_sequence LIMIT ?",
			after, newest, runsAtOnce)
		if err != nil || len(runs) == 0 {
			return stored, err
		}
		for _, run := range runs {
			for day, ids := range metersByDay(run.footprint) {
				if day < dayOf(from) || day > dayOf(to) {
					continue
				}
				selection, c := filter.querySequence(after, run.last, s.reader.seek("readings r", oneKey, listedKeys), day, ids)
				found, err := collect(ctx, s.reader, scanStoredReading, selection+c.where(), c.args...)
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
