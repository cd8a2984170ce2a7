package readingdb

import (
	"bytes"
	"context"
	"iter"
	"maps"
	"slices"

	"amrftp/internal/db"
	"amrftp/internal/store/packing"
)

// smallBundle is the size in bytes below which a bundle takes in what is added to its place. Frames that come one by
// one so share rows too, and no large row is written again for their sake.
const smallBundle = 512

// place is where a bundle belongs.
type place struct{ day, block int64 }

type bundle struct {
	place
	frames   []*storedFrame
	readings []*storedReading
	// id and stored are its row, if it has one.
	id     int64
	stored []byte
}

// edit is the one way in which frames and readings change. It holds the bundles that it was opened for, whose frames
// and readings may be changed in all but their meters and times, and what has been added. It must be saved.
type edit struct {
	bundles []*bundle
	loaded  map[int64]bool // by id
	// added has the bundles that are not stored yet.
	added map[place]*bundle
	// counts are what the days gain. All that was loaded counts as taken out, until it is saved.
	counts map[int64]*dayCounts
}

func openEdit(ctx context.Context, tx db.Tx, selections ...selection) (*edit, error) {
	e := &edit{loaded: make(map[int64]bool), added: make(map[place]*bundle), counts: make(map[int64]*dayCounts)}
	for _, s := range selections {
		if s.isEmpty() {
			continue
		}
		if err := e.takeLooseRows(ctx, tx, s); err != nil {
			return nil, err
		}
		source, c := s.bundles(tx)
		if err := e.load(ctx, tx, source, c); err != nil {
			return nil, err
		}
	}
	return e, nil
}

func (e *edit) load(ctx context.Context, tx db.Tx, source string, c db.Conditions) error {
	return tx.Each(ctx, func(r db.Row) error {
		b := new(bundle)
		if err := r.Scan(&b.id, &b.day, &b.block, &b.stored); err != nil || e.loaded[b.id] {
			return err
		}
		e.bundles, e.loaded[b.id] = append(e.bundles, b), true
		counts := e.countsOf(b.day)
		return packing.ReadBundle(b.block, b.stored, func(entry *packing.Entry) {
			if entry.HasFrame {
				b.frames, counts.frames = append(b.frames, new(frameOf(entry))), counts.frames-1
			}
			if entry.HasReading {
				b.readings, counts.readings = append(b.readings, new(readingOf(entry))), counts.readings-1
			}
		})
	}, "SELECT id, day, block, entries FROM "+source+c.Where(), c.Args...)
}

func (e *edit) countsOf(day int64) *dayCounts {
	if e.counts[day] == nil {
		e.counts[day] = new(dayCounts)
	}
	return e.counts[day]
}

// frames gives those that the edit was opened for, and others beside them.
func (e *edit) frames() iter.Seq[*storedFrame] {
	return func(yield func(*storedFrame) bool) {
		for _, b := range e.bundles {
			for _, frame := range b.frames {
				if !yield(frame) {
					return
				}
			}
		}
	}
}

// readings is frames for the readings.
func (e *edit) readings() iter.Seq[*storedReading] {
	return func(yield func(*storedReading) bool) {
		for _, b := range e.bundles {
			for _, reading := range b.readings {
				if !yield(reading) {
					return
				}
			}
		}
	}
}

func (e *edit) addFrame(f *storedFrame) {
	b := e.addedTo(f.meter, f.at)
	b.frames = append(b.frames, f)
}

func (e *edit) addReading(r *storedReading) {
	b := e.addedTo(r.meter, r.at)
	b.readings = append(b.readings, r)
}

func (e *edit) addedTo(meter, at int64) *bundle {
	p := place{db.DayOf(at), packing.BlockOf(meter)}
	b := e.added[p]
	if b == nil {
		b = &bundle{place: p, frames: make([]*storedFrame, 0, packing.MetersPerBlock), readings: make([]*storedReading, 0, packing.MetersPerBlock)}
		e.added[p], e.bundles = b, append(e.bundles, b)
	}
	return b
}

// save writes the bundles that now differ from their rows.
func (e *edit) save(ctx context.Context, tx db.Tx) error {
	if err := e.absorbSmallBundles(ctx, tx); err != nil {
		return err
	}
	var outdated []int64
	var entries []packing.Entry
	var encoded []byte
	rows := db.Bulk{Table: "bundles", Columns: "day, block, first_at, last_at, first_sequence, last_sequence, entries"}
	for _, b := range e.bundles {
		entries = appendEntries(entries[:0], b.frames, b.readings)
		firstSequence, lastSequence := e.countsOf(b.day).add(entries)
		if encoded = packing.AppendBundle(encoded[:0], entries); bytes.Equal(encoded, b.stored) {
			continue
		}
		if b.id != 0 {
			outdated = append(outdated, b.id)
		}
		if len(entries) > 0 {
			rows.Add(b.day, b.block, entries[0].At, entries[len(entries)-1].At, firstSequence, lastSequence, slices.Clone(encoded))
		}
	}
	if len(outdated) > 0 {
		tx.Exec("DELETE FROM bundles WHERE id "+db.InList, outdated)
	}
	if err := rows.Insert(ctx, tx); err != nil {
		return err
	}
	return countInDays(ctx, tx, e.counts)
}

// add counts some entries, and returns the lowest and highest of their sequence numbers, or zeros.
func (c *dayCounts) add(entries []packing.Entry) (first, last int64) {
	for i := range entries {
		e := &entries[i]
		if e.HasFrame {
			c.frames++
		}
		if e.HasReading {
			if c.readings++; first == 0 || e.Sequence < first {
				first = e.Sequence
			}
			last = max(last, e.Sequence)
		}
	}
	return first, last
}

func (e *edit) absorbSmallBundles(ctx context.Context, tx db.Tx) error {
	blocks := make(map[int64][]int64) // by day
	for p := range e.added {
		blocks[p.day] = append(blocks[p.day], p.block)
	}
	for _, day := range slices.Sorted(maps.Keys(blocks)) {
		source, c := onDays(tx, "bundles", []int64{day}, "block", blocks[day])
		c.And("length(entries) < ?", smallBundle)
		if err := e.load(ctx, tx, source, c); err != nil {
			return err
		}
	}
	for _, b := range e.bundles {
		if into := e.added[b.place]; into != nil && b.id != 0 && len(b.stored) < smallBundle {
			into.frames, into.readings = append(into.frames, b.frames...), append(into.readings, b.readings...)
			b.frames, b.readings = nil, nil
		}
	}
	return nil
}
