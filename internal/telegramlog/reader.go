// Package telegramlog reads M-Bus telegrams and their times from the logs of receivers.
//
// It has one rule for the lines of most tools. The telegram is the run of hex digits that begins like a frame and is as
// long as its L field or its checksums say. Its time is the date and time in the text around it. A line that has
// something like a time which cannot be read is refused.
//
// Two formats mark their telegrams, which then need no proof. So does hex that stands alone on its line:
//
//	[2022-09-29_05:44:44] telegram=|1444AE4C_78563412...|+12    wmbusmeters
//	T1;1;1;2026-03-01 03:00:00.000000;97;110;12345678;0x1444... rtl_wmbus
//
// What a frame holds beyond its link header is for the decoder to say. No error quotes a line, which may hold a key.
package telegramlog

import (
	"bytes"
	"cmp"
	"errors"
	"io"
	"time"

	"amrftp/internal/message"
)

const (
	// MaxLineLength caps a line, in bytes of UTF-8. The longest frame written as "0x12, 0x34" takes under 2 kB.
	MaxLineLength = 16 << 10
	// MaxFrameSize caps a frame, in bytes. The longest that the link layers allow has 290, CRCs included.
	MaxFrameSize = 1 << 10
)

// An Entry is one telegram of a log.
type Entry struct {
	Line  int       // counted from 1; a line can hold several entries
	Time  time.Time // in UTC; zero if the line is undated
	Frame []byte    // as logged, from the L field on; the caller owns it
}

type entry struct {
	Entry
	// isDebug is set for a telegram in a debug message, which the messages around it may repeat.
	isDebug bool
}

// repeats reports whether two entries are one reception. A dongle's message has bytes around the frame.
func (e Entry) repeats(other Entry) bool {
	near := e.Time.IsZero() || other.Time.IsZero() || e.Time.Sub(other.Time).Abs() <= reorderSlack
	return near && other.Frame != nil && (bytes.Contains(e.Frame, other.Frame) || bytes.Contains(other.Frame, e.Frame))
}

// A LineError reports a line that could not be read. Reading can go on after it.
type LineError struct {
	Line  int
	Cause error
	// Refused are the line's hex digits, if it has any that could be taken for frames.
	Refused [][]byte
}

func (e *LineError) Error() string { return e.Message().String() }

// Message gives the line's number and the cause.
func (e *LineError) Message() message.Message { return message.LogBadLine(e.Line, message.Of(e.Cause)) }

// Unwrap returns the cause.
func (e *LineError) Unwrap() error { return e.Cause }

// A Tally counts what a log held. Comments and blank lines are not counted.
type Tally struct {
	// Telegrams counts the entries. Of those, Undated have no time, and Doubtful are not as long as they say.
	Telegrams, Undated, Doubtful int
	// These count lines whose time lacks a part.
	WithoutDate, WithoutClock, WithoutYear int

	Chatter   int // lines of other output
	FailedCRC int // frames that were damaged on the air
	Keys      int // lines with something like a key, and no telegram
}

func (t *Tally) count(p precision) {
	switch p {
	case clockOnly:
		t.WithoutDate++
	case dateOnly:
		t.WithoutClock++
	case noYear:
		t.WithoutYear++
	}
}

// Add adds the counts of another log, or of another part.
func (t *Tally) Add(other Tally) {
	t.Telegrams += other.Telegrams
	t.Undated += other.Undated
	t.Doubtful += other.Doubtful
	t.WithoutDate += other.WithoutDate
	t.WithoutClock += other.WithoutClock
	t.WithoutYear += other.WithoutYear
	t.Chatter += other.Chatter
	t.FailedCRC += other.FailedCRC
	t.Keys += other.Keys
}

// IsKeyList reports whether the text has keys, and at most the few telegrams that keys give by chance.
func (t Tally) IsKeyList() bool { return t.Keys > 100*(t.Telegrams-t.Doubtful) }

// Options say how a log is read.
type Options struct {
	// Zone is that of times without an offset, and UTC if nil. In the hour that repeats when clocks go back, a time
	// belongs to the first pass until the log's times step backwards, and to the second from then on.
	Zone *time.Location
	// Begun and Ended say when the log's first and last bytes arrived, and are zero for now. A date without a year lies
	// in the year before its line arrived.
	Begun, Ended time.Time
	// Cut says that the log may end in the middle of a line, which is then left out.
	Cut bool
	// OnlyTelegrams refuses hex that stands alone but does not begin like a frame, or that may be a key.
	OnlyTelegrams bool
	// MaxUnpacked caps the bytes that gzip may unpack to, and is 1 GiB if zero.
	MaxUnpacked int64
}

// A Reader reads the telegrams of a log. It reads text in constant memory, and returns a line as soon as its end has
// arrived. Only a debug message waits for the next telegram.
type Reader struct {
	options Options
	records recordScanner
	finder  finder
	clock   localClock
	tally   Tally

	// The record at hand.
	line    int
	stamps  []stamp
	entries []entry
	taken   int // how many of the entries Next has dealt with

	// held is from a debug message, and gives way to the same telegram on a line of its own. last was returned last.
	held, last Entry
}

// NewReader is Open with no option but the zone.
func NewReader(log io.Reader, zone *time.Location) *Reader { return Open(log, Options{Zone: zone}) }

// Open reads a log in any form that [Text] knows.
func Open(log io.Reader, options Options) *Reader {
	text := Text(log, options.MaxUnpacked)
	if options.Cut {
		text = endingIn{text, message.LogCut.Err()}
	}
	return &Reader{
		options: options,
		records: recordScanner{lines: newLineScanner(text)},
		clock:   localClock{zone: cmp.Or(options.Zone, time.UTC), begun: options.Begun, ended: options.Ended},
	}
}

// Next returns the next telegram, a *LineError for a bad line, or io.EOF at the end. Any other error comes from the
// underlying reader or its packing, and is final.
func (r *Reader) Next() (Entry, error) {
	for {
		if r.taken == len(r.entries) {
			err := r.readRecord()
			if err == nil {
				continue
			}
			if _, oneLine := errors.AsType[*LineError](err); oneLine || r.held.Frame == nil {
				return Entry{}, err
			}
			return r.release(), nil // a final error comes again
		}
		next := r.entries[r.taken]
		if r.held.Frame != nil && !next.repeats(r.held) {
			return r.release(), nil
		}
		r.taken++
		if r.held.Frame != nil && next.Time.IsZero() {
			next.Time = r.held.Time
		}
		if r.held = next.Entry; !next.isDebug {
			return r.release(), nil
		}
		if next.repeats(r.last) {
			r.held = Entry{}
		}
	}
}

func (r *Reader) release() Entry {
	released := r.held
	r.held, r.last = Entry{}, Entry{Time: released.Time, Frame: append(r.last.Frame[:0], released.Frame...)}
	if r.tally.Telegrams++; released.Time.IsZero() {
		r.tally.Undated++
	}
	return released
}

func (r *Reader) readRecord() error {
	r.entries, r.taken = r.entries[:0], 0
	record, line, err := r.records.next()
	if r.line = line; err == nil {
		err = r.parse(record)
	} else if !errors.Is(err, errLineTooLong) {
		return err
	}
	if err == nil {
		return nil
	}
	bad := &LineError{Line: line, Cause: err}
	for _, refused := range r.entries {
		bad.Refused = append(bad.Refused, refused.Frame)
	}
	r.entries = r.entries[:0]
	return bad
}

// Tally counts what has been read so far.
func (r *Reader) Tally() Tally { return r.tally }
