// Package readingdb stores what is derived from uploads: frames, readings and due values, and the latest state of each
// meter. Claim and Commit write them, and may be repeated without harm.
package readingdb

import (
	"cmp"
	"context"
	"maps"
	"math"
	"slices"
	"sync"
	"time"

	"amrftp/internal/db"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/packing"
	"amrftp/meters"
)

// Reading is what one telegram said of one meter.
type Reading struct {
	Meter *meterdb.Meter
	At    time.Time
	// Telegram tells apart a meter's readings of one second. A correction keeps it.
	Telegram uint32
	// Sequence rises with each reading that is stored or corrected, whatever its time.
	Sequence int64
	// Quantity, Unit and Value are the main value, if HasMain.
	HasMain  bool
	Quantity meters.Quantity
	Unit     meters.Unit
	Value    meters.Decimal
	Alarms   []meters.Alarm
	// Gateway is the serial number of the source that heard it best, and Signal how well.
	Gateway string
	Signal  meterdb.Signal
	// SuspectTime keeps it out of billing.
	SuspectTime bool
	Security    meters.Security
	// Withdrawn is set, by ReadingsAfter alone, for a reading that is gone: its frame has another time or meter now.
	Withdrawn bool

	layout *packing.Layout
	packed []byte
}

// AppendValues appends all of the reading's values, the main one too. Their qualifiers must not be changed.
func (r *Reading) AppendValues(values []meters.Value) ([]meters.Value, error) {
	return r.layout.Unpack(values, r.Value, r.packed)
}

// MainIndex returns the main value's place among the reading's values, or -1.
func (r *Reading) MainIndex() int {
	return slices.IndexFunc(r.layout.Slots, func(s packing.Slot) bool { return s.Main })
}

// readingsAtOnce bounds the memory of EachReading, and how long it holds the database. Only a test changes it.
var readingsAtOnce int64 = 50_000

// Each calls fn for the selected readings in the order of time. The reading is valid until fn returns.
// No query waits for fn, so a slow one holds nothing up.
func Each(ctx context.Context, d db.Reader, filter Filter, fn func(*Reading) error) error {
	wanted, err := newSieve(ctx, d, filter)
	if err != nil {
		return err
	}
	// The next part is fetched while fn has this one.
	var fetcher sync.WaitGroup
	defer fetcher.Wait()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	parts := make(chan []storedReading)
	var fetchErr error
	fetcher.Go(func() {
		defer close(parts)
		fetchErr = fetchReadings(ctx, d, wanted, parts)
	})
	names := newNamer(d, filter)
	for part := range parts {
		if err := names.each(ctx, part, fn); err != nil {
			return err
		}
	}
	return fetchErr
}

// fetchReadings sends the selected readings in the order of time.
func fetchReadings(ctx context.Context, d db.Reader, wanted *sieve, parts chan<- []storedReading) error {
	days, err := withReadings.within(ctx, d, wanted.times)
	if err != nil {
		return err
	}
	const mostDays = 64
	daysAtOnce := 1
	if wanted.meters != nil {
		daysAtOnce = min(max(seeksAtOnce/(len(wanted.meters.ids())+1), 1), mostDays)
	}
	// Once a part has been taken, the one before it is done with.
	var stored, taken []storedReading
	for some := range slices.Chunk(days, daysAtOnce) {
		part, cuts := wanted.on(some), []int64{wanted.times.to}
		if daysAtOnce == 1 {
			if cuts, err = cutDay(ctx, d, part); err != nil {
				return err
			}
		}
		for _, part.times.to = range cuts {
			if stored, err = part.appendReadings(ctx, d, stored[:0], math.MaxInt); err == nil {
				stored, err = wanted.pass(ctx, d, stored)
			}
			if err != nil {
				return err
			}
			slices.SortFunc(stored, func(a, b storedReading) int {
				return cmp.Or(cmp.Compare(a.at, b.at), cmp.Compare(a.meter, b.meter), cmp.Compare(a.sequence, b.sequence))
			})
			select {
			case parts <- stored:
			case <-ctx.Done():
				return ctx.Err()
			}
			stored, taken, part.times.from = taken, stored, part.times.to
		}
	}
	return nil
}

// cutDay returns the times at which to cut the selection of one day into parts of about readingsAtOnce, and then its end.
// Each part may take a pass over the whole day, so a day of millions has larger parts instead of more.
func cutDay(ctx context.Context, d db.Reader, day selection) (cuts []int64, err error) {
	const mostParts = 20
	readings, err := db.ScanValue[int64](d.Row(ctx, "SELECT readings FROM days WHERE day = ?", day.days[0]))
	bySecond := make(map[int64]int64)
	if err == nil && readings > readingsAtOnce {
		err = day.each(ctx, d, func(e *packing.Entry) {
			if e.HasReading {
				bySecond[e.At]++
			}
		})
	}
	var inPart int64
	for _, at := range slices.Sorted(maps.Keys(bySecond)) {
		if inPart > 0 && inPart+bySecond[at] > max(readingsAtOnce, readings/mostParts) {
			cuts, inPart = append(cuts, at), 0
		}
		inPart += bySecond[at]
	}
	return append(cuts, day.times.to), err
}
