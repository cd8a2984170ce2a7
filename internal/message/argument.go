package message

import (
	"strconv"
	"time"

	"amrftp/meters"
)

// An argument is a named value, kept in a form that belongs to no language or time zone.
type argument struct {
	name  string
	kind  kind
	value string
}

// A kind is the type of an argument. Its letter is stored.
type kind byte

const (
	kindText     kind = 's'
	kindCount    kind = 'c'
	kindNumber   kind = 'n'
	kindMoment   kind = 't'
	kindDate     kind = 'd'
	kindMonth    kind = 'm'
	kindDuration kind = 'p'
	kindAlarm    kind = 'a'
	kindNested   kind = 'x'
)

const monthLayout = "2006-01"

// text is never translated: a file's name, a version.
func text(name, s string) argument { return argument{name, kindText, storable(s)} }

// count is the number that chooses between singular and plural. A message has at most one.
func count[N int | int64](name string, n N) argument {
	return argument{name, kindCount, strconv.FormatInt(int64(n), 10)}
}

// number is a whole number that no word has to agree with.
func number[N int | int64](name string, n N) argument {
	return argument{name, kindNumber, strconv.FormatInt(int64(n), 10)}
}

// decimal is a number rounded to some decimal places.
func decimal(name string, x float64, places int) argument {
	return argument{name, kindNumber, strconv.FormatFloat(x, 'f', places, 64)}
}

// moment is kept to the second, and shown to the minute in the reader's zone.
func moment(name string, t time.Time) argument {
	return argument{name, kindMoment, t.UTC().Format(time.RFC3339)}
}

// date is the calendar day of t in its own zone. It is the same day for every reader.
func date(name string, t time.Time) argument {
	return argument{name, kindDate, t.Format(time.DateOnly)}
}

// month is the calendar month of t in its own zone.
func month(name string, t time.Time) argument {
	return argument{name, kindMonth, t.Format(monthLayout)}
}

// duration is kept to the second, and shown in the largest unit that divides it: "90 minutes", "2 days".
func duration(name string, d time.Duration) argument {
	return argument{name, kindDuration, strconv.FormatInt(int64(d/time.Second), 10)}
}

// alarm is kept by its name, and shown in words.
func alarm(name string, a meters.Alarm) argument {
	return argument{name, kindAlarm, storable(string(a))}
}

// nested is a message within a message. It loses its full stop where the outer one goes on with its own.
func nested(name string, m Message) argument { return argument{name, kindNested, m.stored} }
