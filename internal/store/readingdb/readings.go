// Package readingdb stores what is derived from uploads: frames, readings and due values, and the latest state of each
// meter. Claim and Commit write them, and may be repeated without harm.
package readingdb

import (
	"cmp"
	"context"
	"slices"
	"sync"
	"time"

	"amrftp/internal/db"
	"amrftp/internal/period"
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

// Filter selects readings. A zero field selects all.
type Filter struct {
	period.Period
	MeterIDs []int64
	// GatewayID selects what one gateway heard, and makes Gateway and Signal that gateway's.
	GatewayID int64
	// BuildingID selects what meters said while they were at a building's points.
	BuildingID int64
	// Ignored includes the meters that are marked so.
	Ignored bool
}

// queryFrom returns a SELECT of readingColumns from a source named r, to which more conditions can be added.
func (f Filter) queryFrom(source string, args ...any) (selection string, c db.Conditions) {
	selection, c.Args = "SELECT "+readingColumns+" FROM "+source, args
	if f.GatewayID != 0 {
		const reception = " FROM frames f WHERE " + nearReading + " AND f.gateway_id = ?"
		selection = `SELECT meter_id, at, telegram, sequence, CAST(? AS BIGINT),
			COALESCE((SELECT MAX(f.rssi)` + reception + `), rssi), flags, layout_id, value, exponent, alarms, packed FROM ` + source
		c.Args = append([]any{f.GatewayID, f.GatewayID}, args...)
		c.And("meter_id IN (SELECT meter_id FROM hearings WHERE gateway_id = ?)", f.GatewayID)
		c.And("gateway_id = ? OR EXISTS (SELECT 1"+reception+")", f.GatewayID, f.GatewayID)
	}
	if len(f.MeterIDs) > 0 {
		c.And("meter_id "+db.InList, f.MeterIDs)
	}
	if f.BuildingID != 0 {
		c.And(`EXISTS (SELECT 1 FROM meters m CROSS JOIN placements p CROSS JOIN points o
			WHERE m.id = r.meter_id AND p.number = m.number AND p.meter_id = m.id AND o.id = p.point_id AND o.building_id = ?
			AND (p.from_at IS NULL OR p.from_at <= r.at) AND (p.until_at IS NULL OR p.until_at > r.at))`, f.BuildingID)
	}
	return selection, c
}

// narrowToBuilding names the meters that a building has ever had, so that they are sought instead of all being read.
func (f *Filter) narrowToBuilding(ctx context.Context, d db.Reader) (err error) {
	if f.BuildingID == 0 || len(f.MeterIDs) > 0 {
		return nil
	}
	f.MeterIDs, err = db.Collect(ctx, d, db.ScanValue[int64], `SELECT DISTINCT p.meter_id FROM points o JOIN placements p ON p.point_id = o.id
		WHERE o.building_id = ? AND p.meter_id IS NOT NULL`, f.BuildingID)
	if len(f.MeterIDs) == 0 {
		f.MeterIDs = []int64{0} // which no meter has
	}
	return err
}

// CountOfDays returns how many readings there are on the days that a period touches.
func CountOfDays(ctx context.Context, d db.Reader, within period.Period) (int64, error) {
	from, to := period.Unix(within)
	return db.ScanValue[int64](d.Row(ctx, "SELECT CAST(COALESCE(SUM(readings), 0) AS BIGINT) FROM days WHERE day BETWEEN ? AND ?", db.DayOf(from), db.DayOf(to)))
}

// readingsAtOnce bounds the memory of EachReading, and how long it holds the database. Only a test changes it.
var readingsAtOnce int64 = 50_000

// Each calls fn for the selected readings in the order of time. The reading is valid until fn returns.
// No query waits for fn, so a slow one holds nothing up.
func Each(ctx context.Context, d db.Reader, filter Filter, fn func(*Reading) error) error {
	if err := filter.narrowToBuilding(ctx, d); err != nil {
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
		fetchErr = fetchReadings(ctx, d, filter, parts)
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
func fetchReadings(ctx context.Context, d db.Reader, filter Filter, parts chan<- []storedReading) error {
	from, to := period.Unix(filter.Period)
	days, err := db.Collect(ctx, d, func(r db.Row) (d readingDay, err error) {
		err = r.Scan(&d.day, &d.readings)
		return d, err
	}, "SELECT day, readings FROM days WHERE day BETWEEN ? AND ? AND readings > 0 ORDER BY day", db.DayOf(from), db.DayOf(to))
	if err != nil {
		return err
	}
	sought, err := soughtMeters(ctx, d, filter)
	if err != nil {
		return err
	}
	daysAtOnce := 1
	if sought != nil {
		daysAtOnce = min(max(seeksAtOnce/(len(sought)+1), 1), db.DaysPerPartition)
	}
	// Once a part has been taken, the one before it is done with.
	var stored, taken []storedReading
	for some := range slices.Chunk(days, daysAtOnce) {
		first, last := some[0], some[len(some)-1]
		start, end := max(from, first.day*db.SecondsPerDay), min(to, (last.day+1)*db.SecondsPerDay)
		cuts := []int64{end}
		if sought == nil && first.readings > readingsAtOnce {
			if cuts, err = cutDay(ctx, d, first, start, end); err != nil {
				return err
			}
		}
		for _, cut := range cuts {
			selection, c := filter.queryDays(d, some, sought)
			c.And("at >= ? AND at < ?", start, cut)
			stored = stored[:0]
			err := d.Each(ctx, func(r db.Row) error {
				reading, err := scanStoredReading(r)
				stored = append(stored, reading)
				return err
			}, selection+c.Where(), c.Args...)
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
			stored, taken, start = taken, stored, cut
		}
	}
	return nil
}

type readingDay struct{ day, readings int64 }

// seeksAtOnce is how many pairs of a day and a meter one query looks for. Past that many meters, days are read whole.
const seeksAtOnce = 5000

// soughtMeters returns the meters that a filter can select, or nil if those are too many to seek one by one.
func soughtMeters(ctx context.Context, d db.Reader, filter Filter) (ids []int64, err error) {
	if ids = filter.MeterIDs; len(ids) == 0 && filter.GatewayID != 0 {
		ids, err = db.Collect(ctx, d, db.ScanValue[int64], "SELECT meter_id FROM hearings WHERE gateway_id = ? LIMIT ?", filter.GatewayID, seeksAtOnce+1)
		if len(ids) == 0 {
			return []int64{}, err
		}
	}
	if len(ids) == 0 || len(ids) > seeksAtOnce {
		return nil, nil
	}
	return ids, nil
}

// queryDays is queryFrom for the sought meters on some days, or without any for the whole of one day.
func (f Filter) queryDays(d db.Reader, days []readingDay, sought []int64) (string, db.Conditions) {
	if sought == nil {
		selection, c := f.queryFrom("readings r")
		c.And("day = ?", days[0].day)
		return selection, c
	}
	numbers := make([]int64, len(days))
	for i := range days {
		numbers[i] = days[i].day
	}
	return f.queryFrom(d.Seek("readings r", db.ListedKeys, db.ListedKeys), numbers, sought)
}

// cutDay returns the times at which to cut a busy day into parts of about partSize, and then end.
// Each part takes a pass over the whole day, so a day of millions has larger parts instead of more.
func cutDay(ctx context.Context, d db.Reader, day readingDay, start, end int64) ([]int64, error) {
	const mostParts, oneIn = 20, 17 // a sample is enough
	partSize := max(readingsAtOnce, day.readings/mostParts)
	var cuts []int64
	var inPart int64
	err := d.Each(ctx, func(r db.Row) error {
		var at, count int64
		if err := r.Scan(&at, &count); err != nil {
			return err
		}
		if inPart > 0 && inPart+count > partSize {
			cuts, inPart = append(cuts, at), 0
		}
		inPart += count
		return nil
	}, "SELECT at, COUNT(*) * ? FROM readings WHERE day = ? AND at >= ? AND at < ? AND sequence % ? = 0 GROUP BY at ORDER BY at",
		oneIn, day.day, start, end, oneIn)
	return append(cuts, end), err
}
