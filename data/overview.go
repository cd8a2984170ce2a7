package data

import (
	"context"
	"time"

	"amrftp/meters"
)

// Coverage counts the meters that are not ignored.
type Coverage struct {
	Meters                                     int64
	ReadToday, ReadThisMonth, NotReadThisMonth int64
	// NoKey goes by each meter's latest frame.
	NoKey int64
}

// Coverage counts the meters, given when today and this month began.
func (s *Store) Coverage(ctx context.Context, today, month time.Time) (c Coverage, err error) {
	// Most meters have been read today, and cost one comparison.
	var notToday int64
	err = s.reader.row(ctx, `SELECT (SELECT COUNT(*) FROM meter_status)
			- (SELECT COUNT(*) FROM meter_status WHERE meter_id IN (SELECT id FROM meters WHERE ignored)),
		COUNT(*) FILTER (WHERE `+lastRead+` < ?), COUNT(*) FILTER (WHERE `+lastRead+` < ?), COUNT(*) FILTER (WHERE s.state = ?)
		FROM meter_status s WHERE (s.alarms_at < ? OR s.state <> ?) AND `+notIgnored,
		today.Unix(), month.Unix(), stateCode(meters.NoKey), today.Unix(), stateCode(meters.OK),
	).Scan(&c.Meters, &notToday, &c.NotReadThisMonth, &c.NoKey)
	c.ReadToday, c.ReadThisMonth = c.Meters-notToday, c.Meters-c.NotReadThisMonth
	return c, err
}

const notIgnored = "s.meter_id NOT IN (SELECT id FROM meters WHERE ignored)"

// MetersLackingKeys counts the meters that are not ignored by whether their latest frame had no key or a wrong one.
func (s *Store) MetersLackingKeys(ctx context.Context) (noKey, wrongKey int, err error) {
	none, wrong := stateCode(meters.NoKey), stateCode(meters.WrongKey)
	err = s.reader.row(ctx, `SELECT COUNT(*) FILTER (WHERE s.state = ?), COUNT(*) FILTER (WHERE s.state = ?)
		FROM meter_status s WHERE s.state IN (?, ?) AND `+notIgnored, none, wrong, none, wrong).Scan(&noKey, &wrongKey)
	return noKey, wrongKey, err
}

// Tally is how many of something fall into the hour or the day that begins at Start.
type Tally struct {
	Start time.Time
	Count int64
}

const secondsPerHour = 60 * 60

func countUpload(tx db, at int64) {
	uploadCounter.add(tx, 1)
	// An upsert would lock the row, and PostgreSQL would list all the changes of a group among those that hold the lock.
	tx.post("INSERT INTO upload_hours (hour, uploads) VALUES (?, 0) ON CONFLICT DO NOTHING", at/secondsPerHour)
	tx.post("UPDATE upload_hours SET uploads = uploads + 1 WHERE hour = ?", at/secondsPerHour)
}

// UploadsByHour counts the uploads that have arrived since a time. Hours without any are left out.
func (s *Store) UploadsByHour(ctx context.Context, since time.Time) ([]Tally, error) {
	return s.tallies(ctx, "SELECT hour, uploads FROM upload_hours WHERE hour >= ? ORDER BY hour", since, secondsPerHour)
}

// ReadingsByDay counts the readings of each UTC day since a time. Days without any may be left out.
func (s *Store) ReadingsByDay(ctx context.Context, since time.Time) ([]Tally, error) {
	return s.tallies(ctx, "SELECT day, readings FROM days WHERE day >= ? ORDER BY day", since, secondsPerDay)
}

func (s *Store) tallies(ctx context.Context, query string, since time.Time, step int64) ([]Tally, error) {
	return collect(ctx, s.reader, func(r row) (t Tally, err error) {
		var steps int64
		err = r.Scan(&steps, &t.Count)
		t.Start = timeOf(steps * step)
		return t, err
	}, query, since.Unix()/step)
}
