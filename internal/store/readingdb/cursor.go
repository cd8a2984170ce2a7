package readingdb

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"amrftp/internal/db"
	"amrftp/internal/refusal"
	"amrftp/internal/store/counterdb"
	"amrftp/internal/store/packing"
)

// readingsPerRun bounds how many readings a cursor fetches in vain at each end of a page.
const readingsPerRun = 512

// numberReadings gives new and corrected readings their sequence numbers, and notes where they are. One may be listed twice.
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
	wanted, err := newSieve(ctx, d, filter)
	if err != nil {
		return Cursor{}, err
	}
	page := cursorPage{sieve: wanted, sequences: span{after + 1, newest + 1}, limit: limit}
	find := page.findByRuns
	if len(filter.MeterIDs) > 0 || filter.BuildingID != 0 {
		find = page.findByMeters
	}
	if err := find(ctx, d); err != nil {
		return Cursor{}, err
	}
	// Whoever starts now has nothing to take back.
	if after > 0 {
		if err := page.findWithdrawn(ctx, d); err != nil {
			return Cursor{}, err
		}
	}
	next := Cursor{After: page.sequences.to - 1}
	next.More = next.After < newest
	return next, newNamer(d, filter).each(ctx, page.found, fn)
}

// cursorPage gathers the selected readings with the lowest sequence numbers.
type cursorPage struct {
	*sieve
	// sequences end with the last of found, once that is full.
	sequences span
	limit     int
	found     []storedReading
}

func (p *cursorPage) add(readings []storedReading) {
	p.found = append(p.found, readings...)
	slices.SortFunc(p.found, func(a, b storedReading) int { return cmp.Compare(a.sequence, b.sequence) })
	if len(p.found) >= p.limit {
		p.found = p.found[:p.limit]
		p.sequences.to = p.found[p.limit-1].sequence + 1
	}
}

// search adds what the filter passes of a selection's readings. Days with very many are taken in halves, since the first
// half may fill the page, and so rule out most of the second.
func (p *cursorPage) search(ctx context.Context, d db.Reader, s selection) error {
	most := 20_000
	if s.sequences.to = min(s.sequences.to, p.sequences.to); len(s.days) == 1 {
		most = math.MaxInt
	}
	readings, err := s.appendReadings(ctx, d, nil, most)
	if errors.Is(err, ErrTooManyValues) {
		later := s
		s.days, later.days = s.days[:len(s.days)/2], s.days[len(s.days)/2:]
		if err := p.search(ctx, d, s); err != nil {
			return err
		}
		return p.search(ctx, d, later)
	}
	if err == nil {
		readings, err = p.pass(ctx, d, readings)
	}
	if err == nil && !p.Ignored {
		ignored := meterSet{}
		for i := range readings {
			ignored.add(readings[i].meter)
		}
		ignored, err = ignoredAmong(ctx, d, ignored)
		readings = slices.DeleteFunc(readings, func(r storedReading) bool { return ignored.has(r.meter) })
	}
	p.add(readings)
	return err
}

// findByMeters goes through the meters' own histories, which are far shorter than the runs.
func (p *cursorPage) findByMeters(ctx context.Context, d db.Reader) error {
	return withReadings.walk(ctx, d, p.times, oldestFirst, func(days []int64) (bool, error) {
		s := p.on(days)
		s.sequences = p.sequences
		return false, p.search(ctx, d, s)
	})
}

type sequenceRun struct {
	last      int64
	footprint []byte
}

// findByRuns searches as many runs as it takes to fill the page.
func (p *cursorPage) findByRuns(ctx context.Context, d db.Reader) error {
	const runsAtOnce = 64
	for next := p.sequences.from; ; {
		runs, err := db.Collect(ctx, d, func(r db.Row) (run sequenceRun, err error) {
			err = r.Scan(&run.last, &run.footprint)
			return run, err
		}, "SELECT last_sequence, footprint FROM sequence_runs WHERE last_sequence >= ? AND last_sequence < ? ORDER BY last_sequence LIMIT ?",
			next, p.sequences.to, runsAtOnce)
		if err != nil || len(runs) == 0 {
			return err
		}
		for _, run := range runs {
			for day, ids := range packing.MetersByDay(run.footprint) {
				if day < db.DayOf(p.times.from) || day > db.DayOf(p.times.to) {
					continue
				}
				s := onDay(day, slices.DeleteFunc(ids, func(id int64) bool { return !p.meters.has(id) })...)
				s.times, s.sequences = p.times, span{next, run.last + 1}
				if err := p.search(ctx, d, s); err != nil {
					return err
				}
			}
			if next = run.last + 1; len(p.found) >= p.limit {
				return nil
			}
		}
	}
}

func (p *cursorPage) findWithdrawn(ctx context.Context, d db.Reader) error {
	var c db.Conditions
	p.sequences.overlapping(&c, "sequence", "sequence")
	p.times.overlapping(&c, "at", "at")
	if !p.Ignored {
		c.And("NOT (SELECT ignored FROM meters WHERE id = meter_id)")
	}
	if len(p.MeterIDs) > 0 || p.BuildingID != 0 {
		c.And("meter_id "+db.InList, p.meters.ids())
	}
	if p.GatewayID != 0 { // their frames are gone, so a gateway stands for the meters that it hears
		c.And("gateway_id = ? OR meter_id IN (SELECT meter_id FROM hearings WHERE gateway_id = ?)", p.GatewayID, p.GatewayID)
	}
	limit := p.limit
	if p.BuildingID != 0 {
		limit = math.MaxInt32 // some may be from a time elsewhere
	}
	withdrawn, err := db.Collect(ctx, d, func(r db.Row) (storedReading, error) {
		reading, err := scanStoredReading(r)
		reading.withdrawn = true
		return reading, err
	}, "SELECT "+readingColumns+" FROM withdrawn_readings"+c.Where()+" ORDER BY sequence LIMIT ?", c.With(limit)...)
	p.add(p.passBuilding(withdrawn))
	return err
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
		const suspectTime = 1
		c := r.content
		rows.Add(r.meter, r.at, int64(r.telegram), last+int64(i)+1, r.gateway, int64(r.signal), int64(c.security)<<1|suspectTime,
			c.layoutID, c.value, c.exponent, c.alarms, append([]byte{}, c.packed...))
	}
	counterdb.Sequence.Add(tx, int64(len(readings)))
	return rows.Insert(ctx, tx)
}
