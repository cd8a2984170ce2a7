package db

import (
	"database/sql"
	"time"
)

// SecondsPerDay is the length of the UTC days by which the big tables are laid out.
const SecondsPerDay = 24 * 60 * 60

// DayOf returns the number of a time's day.
func DayOf(unix int64) int64 { return unix / SecondsPerDay }

// TimeOf reads a stored time, in which 0 stands for none.
func TimeOf(unix int64) time.Time {
	if unix == 0 {
		return time.Time{}
	}
	return time.Unix(unix, 0).UTC()
}

// OptionalTime is the argument for a time column that may be NULL.
func OptionalTime(t time.Time) sql.NullInt64 {
	return sql.NullInt64{Int64: t.Unix(), Valid: !t.IsZero()}
}

// OptionalID is the argument for a reference that may be NULL.
func OptionalID(id int64) sql.NullInt64 { return sql.NullInt64{Int64: id, Valid: id != 0} }

// Time scans a time column, NULL as the zero time.
func Time(into *time.Time) sql.Scanner { return unixTime{into} }

type unixTime struct{ into *time.Time }

func (u unixTime) Scan(value any) error {
	var stored sql.NullInt64
	err := stored.Scan(value)
	*u.into = TimeOf(stored.Int64)
	return err
}

// Texts is the argument for InList that holds some names.
func Texts[T ~string](names []T) []string {
	plain := make([]string, len(names))
	for i, name := range names {
		plain[i] = string(name)
	}
	return plain
}
