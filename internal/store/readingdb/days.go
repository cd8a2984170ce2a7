package readingdb

import (
	"context"
	"math"

	"amrftp/internal/db"
	"amrftp/internal/period"
	"amrftp/internal/store/packing"
)

// dayKind is a condition on the table days.
type dayKind string

const (
	withFrames   dayKind = "frames > 0"
	withReadings dayKind = "readings > 0"
	withEither   dayKind = "frames + readings > 0"
)

var allTime = span{math.MinInt64, math.MaxInt64}

// within returns the days of this kind that some times touch, in order.
func (k dayKind) within(ctx context.Context, d db.Reader, times span) ([]int64, error) {
	return db.Collect(ctx, d, db.ScanValue[int64], "SELECT day FROM days WHERE day BETWEEN ? AND ? AND "+string(k)+" ORDER BY day",
		db.DayOf(times.from), db.DayOf(times.to))
}

// direction is the way in which a walk goes through the days.
type direction string

const (
	oldestFirst direction = "ASC"
	newestFirst direction = "DESC"
)

// walk hands the days of this kind to visit, a few at first and then more at once, until that is done.
func (k dayKind) walk(ctx context.Context, d db.Reader, times span, way direction, visit func(days []int64) (done bool, err error)) error {
	const fewest, most = 4, 256
	first, last := db.DayOf(times.from), db.DayOf(times.to)
	for atOnce := fewest; ; atOnce = min(4*atOnce, most) {
		days, err := db.Collect(ctx, d, db.ScanValue[int64],
			"SELECT day FROM days WHERE day BETWEEN ? AND ? AND "+string(k)+" ORDER BY day "+string(way)+" LIMIT ?", first, last, atOnce)
		if err != nil || len(days) == 0 {
			return err
		}
		if done, err := visit(days); err != nil || done || len(days) < atOnce {
			return err
		}
		if reached := days[len(days)-1]; way == newestFirst {
			last = reached - 1
		} else {
			first = reached + 1
		}
	}
}

// find returns the first entry of a meter that matches, going through its whole history. It is nil if there is none.
func (k dayKind) find(ctx context.Context, d db.Reader, meter int64, way direction, matches func(*packing.Entry) bool) (found *packing.Entry, err error) {
	err = k.walk(ctx, d, allTime, way, func(days []int64) (bool, error) {
		err := selection{days: days, meters: setOf(meter)}.each(ctx, d, func(e *packing.Entry) {
			if matches(e) && (found == nil || (frameOf(e).compare(frameOf(found).frameKey) > 0) == (way == newestFirst)) {
				found = new(*e)
			}
		})
		return found != nil, err
	})
	return found, err
}

// DaysWithFrames returns the days of which retention has left some frames.
func DaysWithFrames(ctx context.Context, d db.Reader) ([]int64, error) {
	return withFrames.within(ctx, d, allTime)
}

// CountOfDays returns how many readings there are on the days that a period touches.
func CountOfDays(ctx context.Context, d db.Reader, within period.Period) (int64, error) {
	from, to := period.Unix(within)
	return db.ScanValue[int64](d.Row(ctx, "SELECT CAST(COALESCE(SUM(readings), 0) AS BIGINT) FROM days WHERE day BETWEEN ? AND ?", db.DayOf(from), db.DayOf(to)))
}

type dayCounts struct{ frames, readings int64 }

// countInDays adds to the numbers of frames and readings that some days have.
func countInDays(ctx context.Context, tx db.Tx, added map[int64]*dayCounts) error {
	rows := db.Bulk{Table: "days", Columns: "day, frames, readings",
		Conflict: "ON CONFLICT (day) DO UPDATE SET frames = days.frames + excluded.frames, readings = days.readings + excluded.readings"}
	for day, counts := range added {
		if *counts != (dayCounts{}) {
			rows.Add(day, counts.frames, counts.readings)
		}
	}
	return rows.Insert(ctx, tx)
}
