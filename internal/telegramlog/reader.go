// Package telegramlog reads M-Bus telegrams from text, one line at a time.
//
// It knows three kinds of line, which may be mixed:
//
//	1444AE4C78563412...                                         plain hex, optionally after a time
//	[2022-09-29_05:44:44] telegram=|1444AE4C_78563412...|+12    wmbusmeters
//	T1;1;1;2026-03-01 03:00:00.000000;97;110;12345678;0x1444... rtl_wmbus
//
// It does not look inside a frame: whether the bytes make a whole telegram is for the decoder to say.
package telegramlog

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"time"

	"amrftp/internal/textfile"
)

const (
	// MaxLineLength caps a line, in bytes of UTF-8. The longest frame written as "0x12, 0x34" takes under 2 kB.
	MaxLineLength = 16 << 10
	// MaxFrameSize caps a frame, in bytes. The longest that the link layers allow has 290, CRCs included.
	MaxFrameSize = 1 << 10
)

// An Entry is one telegram of a log.
type Entry struct {
	Line  int       // counted from 1; an rtl_wmbus line can hold several entries
	Time  time.Time // in UTC; zero if the line is undated
	Frame []byte    // as logged, from the L field on; the caller owns it
}

// A LineError reports a line that could not be read. Reading can go on after it.
type LineError struct {
	Line  int
	Cause error
}

func (e *LineError) Error() string { return fmt.Sprintf("line %d: %v", e.Line, e.Cause) }

// Unwrap returns the cause.
func (e *LineError) Unwrap() error { return e.Cause }

// Skipped counts the lines that hold no telegram and are no fault of the log. Comments and blank lines are not counted.
type Skipped struct {
	Chatter   int // other output of wmbusmeters
	FailedCRC int // frames that rtl_wmbus marked as damaged on the air
}

// A Reader reads the telegrams of a log in constant memory. It returns a line as soon as its end has arrived.
type Reader struct {
	lines   lineScanner
	clock   localClock
	skipped Skipped
	entries []Entry // of the current line
	taken   int     // how many of them Next has returned
}

// NewReader reads a log in any encoding that package textfile knows. Times without an offset are read in zone, or in
// UTC if it is nil. In the hour that repeats when clocks go back, a time belongs to the first pass until the log's
// times step backwards, and to the second from then on.
func NewReader(r io.Reader, zone *time.Location) *Reader {
	if zone == nil {
		zone = time.UTC
	}
	return &Reader{lines: newLineScanner(textfile.NewReader(r)), clock: localClock{zone: zone}}
}

// Next returns the next telegram, a *LineError for a bad line, or io.EOF at the end. Any other error comes from the
// underlying reader and is final.
func (r *Reader) Next() (Entry, error) {
	for r.taken == len(r.entries) {
		r.entries, r.taken = r.entries[:0], 0
		line, err := r.lines.next()
		if err == nil {
			err = r.parse(line)
		} else if !errors.Is(err, errLineTooLong) {
			return Entry{}, err
		}
		if err != nil {
			r.entries = r.entries[:0]
			return Entry{}, &LineError{Line: r.lines.number, Cause: err}
		}
	}
	r.taken++
	return r.entries[r.taken-1], nil
}

// Skipped counts the lines passed over so far.
func (r *Reader) Skipped() Skipped { return r.skipped }

// Sniff reports whether content that starts with head is a log rather than a binary file such as GP2: it is plain text,
// or has a line with a telegram. A few hundred bytes are enough.
func Sniff(head []byte) bool {
	const linkHeaderSize = 10 // fewer hex pairs than this can turn up in binary data by chance

	head = head[:min(len(head), MaxLineLength)]
	text, _ := io.ReadAll(textfile.NewReader(bytes.NewReader(head))) // memory cannot fail
	if isPlainText(text) {
		return true
	}
	for r := NewReader(bytes.NewReader(head), nil); ; {
		entry, err := r.Next()
		if errors.Is(err, io.EOF) {
			return false
		}
		if len(entry.Frame) >= linkHeaderSize {
			return true
		}
	}
}

// isPlainText wants mostly ASCII, since nearly any bytes, such as an encrypted file's, are valid Windows-1252.
func isPlainText(text []byte) bool {
	var ascii, other int
	for _, c := range string(text) {
		switch {
		case c < ' ' && c != '\t' && c != '\r' && c != '\n':
			return false
		case c <= '~':
			ascii++
		default:
			other++
		}
	}
	return ascii > 8*other
}
