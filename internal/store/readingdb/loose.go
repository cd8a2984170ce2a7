package readingdb

import (
	"cmp"
	"context"
	"errors"
	"sync/atomic"

	"amrftp/internal/db"
	"amrftp/internal/refusal"
	"amrftp/internal/store/counterdb"
	"amrftp/internal/store/packing"
)

// The first release stored a row for each frame and each reading. This file has all that knows of those loose rows:
// a selection reads them beside the bundles, an edit takes those that it touches, and PackLooseRows takes the rest.
const (
	looseFrames   = "loose_frames"
	looseReadings = "loose_readings"
	frameColumns  = "meter_id, at, gateway_id, telegram, upload_id, record, rssi, state, suspect_time"
)

func scanLooseFrame(r db.Row) (f storedFrame, err error) {
	var state int64
	err = r.Scan(&f.meter, &f.at, &f.gateway, &f.telegram, &f.upload, &f.record, &f.signal, &state, &f.suspectTime)
	f.state = packing.StateOf(state)
	return f, err
}

// allPacked spares asking again, since no loose row is ever added.
type allPacked struct{ atomic.Bool }

// LooseRows returns about how many frames and readings are still stored in the form of the first release.
func LooseRows(ctx context.Context, d db.Reader) (int64, error) {
	packed := db.Kept[allPacked](d)
	if packed.Load() {
		return 0, nil
	}
	left, err := counterdb.LooseRows.Read(ctx, d)
	if err == nil && left == 0 {
		packed.Store(true)
	}
	return left, err
}

// afterLooseRows calls fn for the selected loose rows, and returns what to call for the bundles' entries then.
// That leaves out what has been packed between the two, which would come twice.
func (s selection) afterLooseRows(ctx context.Context, d db.Reader, fn func(*packing.Entry), goOn func() error) (func(*packing.Entry), error) {
	if left, err := LooseRows(ctx, d); err != nil || left == 0 {
		return fn, err
	}
	frames, readings := make(map[frameKey]bool), make(map[frameKey]bool)
	readingKey := func(e *packing.Entry) frameKey { return frameKey{meter: e.Meter, at: e.At, telegram: e.Telegram} }
	give := func(e packing.Entry, given map[frameKey]bool, key frameKey) {
		if s.meters.has(e.Meter) && s.holds(&e) {
			given[key] = true
			fn(&e)
		}
	}
	err := s.eachLooseRow(ctx, d, looseReadings, readingColumns, func(r db.Row) error {
		reading, err := scanStoredReading(r)
		e := reading.entry()
		give(e, readings, readingKey(&e))
		return cmp.Or(err, goOn())
	})
	if err == nil && !s.readingsOnly {
		err = s.eachLooseRow(ctx, d, looseFrames, frameColumns, func(r db.Row) error {
			frame, err := scanLooseFrame(r)
			give(frame.entry(), frames, frame.frameKey)
			return cmp.Or(err, goOn())
		})
	}
	return func(e *packing.Entry) {
		rest := *e
		rest.HasFrame, rest.HasReading = e.HasFrame && !frames[frameOf(e).frameKey], e.HasReading && !readings[readingKey(e)]
		if rest.HasFrame && !s.readingsOnly || rest.HasReading {
			fn(&rest)
		}
	}, err
}

func (s selection) eachLooseRow(ctx context.Context, d db.Reader, table, columns string, scan func(db.Row) error) error {
	source, c := table, db.Conditions{}
	if s.meters == nil {
		c.And("day "+db.InList, s.days)
	} else {
		source, c = onDays(d, table, s.days, "meter_id", s.meters.ids())
	}
	s.times.overlapping(&c, "at", "at")
	s.sequences.overlapping(&c, "sequence", "sequence")
	return d.Each(ctx, scan, "SELECT "+columns+" FROM "+source+c.Where(), c.Args...)
}

// takeLooseRows moves all loose rows of a selection's days and blocks into the edit.
func (e *edit) takeLooseRows(ctx context.Context, tx db.Tx, s selection) error {
	if left, err := LooseRows(ctx, tx); err != nil || left == 0 {
		return err
	}
	for blocks := s.meters.blocks(); len(blocks) > 0; {
		n := 1
		for n < len(blocks) && blocks[n] == blocks[n-1]+1 {
			n++
		}
		for _, day := range s.days {
			if err := e.takeLooseBlocks(ctx, tx, day, blocks[0], blocks[n-1]); err != nil {
				return err
			}
		}
		blocks = blocks[n:]
	}
	return nil
}

func (e *edit) takeLooseBlocks(ctx context.Context, tx db.Tx, day, first, last int64) error {
	const taking = " WHERE day = ? AND meter_id >= ? AND meter_id < ? RETURNING "
	from, to := first*packing.MetersPerBlock, (last+1)*packing.MetersPerBlock
	frames, err := db.Collect(ctx, tx, scanLooseFrame, "DELETE FROM "+looseFrames+taking+frameColumns, day, from, to)
	if err != nil {
		return err
	}
	readings, err := db.Collect(ctx, tx, scanStoredReading, "DELETE FROM "+looseReadings+taking+readingColumns, day, from, to)
	if err != nil || len(frames)+len(readings) == 0 {
		return err
	}
	for i := range frames {
		e.addFrame(&frames[i])
	}
	for i := range readings {
		e.addReading(&readings[i])
	}
	counts, taken := e.countsOf(day), len(frames)+len(readings)
	counts.frames, counts.readings = counts.frames-int64(len(frames)), counts.readings-int64(len(readings))
	// Only PackLooseRows says that none is left, once it has looked.
	tx.Exec("UPDATE counters SET value = CASE WHEN value > ? THEN value - ? ELSE 1 END WHERE name = ?", taken, taken, string(counterdb.LooseRows))
	return nil
}

// PackLooseRows moves what the first release stored into bundles, and gives the room back. It works in small
// transactions, may be interrupted, and may run on several nodes at once. It calls progress after each.
func PackLooseRows(ctx context.Context, d *db.DB, progress func()) error {
	if left, err := LooseRows(ctx, d); err != nil || left == 0 {
		return err
	}
	for _, table := range []string{looseReadings, looseFrames} {
		for rows := (looseRange{day: db.DayOf(allTime.from)}); ; progress() {
			if err := rows.advance(ctx, d, table); errors.Is(err, refusal.ErrNotFound) {
				break
			} else if err != nil {
				return err
			}
			if err := d.WriteInSteps(ctx, db.OneStep(rows.pack)); err != nil {
				return err
			}
		}
	}
	return d.WriteInSteps(ctx, func(ctx context.Context, tx db.Tx) (more bool, err error) {
		if more, err = tx.Reclaim(ctx, looseFrames, looseReadings); err == nil && !more {
			tx.Exec("UPDATE counters SET value = 0 WHERE name = ?", string(counterdb.LooseRows))
		}
		return more, err
	})
}

// looseRange is the loose rows of some meters on one day.
type looseRange struct{ day, first, last int64 }

// advance moves on to the next rows of a table, by its key. PostgreSQL may have to pass millions of dead rows for that,
// so it is done without the write lock.
func (r *looseRange) advance(ctx context.Context, d *db.DB, table string) error {
	const rowsPerStep = 4096
	err := d.Row(ctx, "SELECT day, meter_id FROM "+table+" WHERE day >= ? AND (day, meter_id) > (?, ?) ORDER BY day, meter_id LIMIT 1",
		r.day, r.day, r.last).Scan(&r.day, &r.first)
	if err != nil {
		return err
	}
	return d.Row(ctx, "SELECT COALESCE(MAX(meter_id), ?) FROM (SELECT meter_id FROM "+table+
		" WHERE day = ? AND meter_id >= ? ORDER BY meter_id LIMIT ?) AS sought", r.first, r.day, r.first, rowsPerStep).Scan(&r.last)
}

func (r *looseRange) pack(ctx context.Context, tx db.Tx) error {
	e, err := openEdit(ctx, tx)
	if err == nil {
		err = e.takeLooseBlocks(ctx, tx, r.day, packing.BlockOf(r.first), packing.BlockOf(r.last))
	}
	if err != nil {
		return err
	}
	return e.save(ctx, tx)
}
