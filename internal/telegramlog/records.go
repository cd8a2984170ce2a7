package telegramlog

import (
	"bytes"
	"errors"
	"io"
	"regexp"
)

// A span is a way in which one telegram and its time take several lines.
type span struct {
	opens func(line []byte) bool
	// takes reports whether a line goes on with the record, and ends whether the record is whole with it.
	takes func(record, line []byte) bool
	ends  func(record, line []byte) bool
}

var (
	timeLabel = regexp.MustCompile(`^time *: `)
	longHex   = regexp.MustCompile(`[[:xdigit:]]{22}`)
)

func opensText(line []byte) bool {
	return bytes.HasPrefix(line, []byte("time")) && timeLabel.Match(line)
}

// wiredBytesMissing returns how many bytes a wired frame in hex still lacks, or 0 if the text is none.
func wiredBytesMissing(text []byte) int {
	if !bytes.HasPrefix(bytes.TrimPrefix(text, []byte("0x")), []byte("68")) {
		return 0
	}
	frame, err := decodeHex(text)
	if err != nil || !beginsWiredFrame(frame) || len(frame) == int(frame[0])+1 {
		return 0
	}
	return max(0, wiredSize(frame)-len(frame))
}

var spans = []span{
	{ // rtl_433's text: "time : ..." and more labelled values, up to the frame
		opens: opensText,
		takes: func(_, line []byte) bool { return bytes.Contains(line, []byte(": ")) && !opensText(line) },
		ends:  func(_, line []byte) bool { return longHex.Match(line) },
	},
	{ // JSON with a line for each field
		opens: func(line []byte) bool { return string(line) == "{" || string(line) == "[{" || string(line) == "}, {" },
		takes: func(_, line []byte) bool { return len(line) > 0 && line[0] != '{' && string(line) != "}, {" },
		ends: func(record, _ []byte) bool {
			return bytes.Count(record[1:], []byte("}")) >= max(1, bytes.Count(record, []byte("{")))
		},
	},
	{ // a hex dump of a wired frame
		opens: func(line []byte) bool { return wiredBytesMissing(line) > 0 },
		takes: func(record, line []byte) bool {
			more, err := decodeHex(line)
			return err == nil && len(more) <= wiredBytesMissing(record) && !beginsWiredFrame(more) &&
				(!beginsUsualFrame(more) || len(more) != int(more[0])+1)
		},
		ends: func(record, _ []byte) bool { return wiredBytesMissing(record) == 0 },
	},
}

// A recordScanner returns clean lines, and joins those of a span into one.
type recordScanner struct {
	lines  lineScanner
	record []byte
	// unfinished is set if the end of the text, or a read error, came inside the last record.
	unfinished bool

	// A line that ended a record without belonging to it comes next, or the error that did.
	waiting bool
	line    []byte
	err     error
}

// next returns a record, valid until the next call, and the number of its first line.
func (s *recordScanner) next() (record []byte, number int, err error) {
	line, err := s.nextLine()
	if err != nil {
		return nil, s.lines.number, err
	}
	number = s.lines.number
	for _, span := range spans {
		if span.opens(line) {
			return s.join(span, line), number, nil
		}
	}
	return line, number, nil
}

func (s *recordScanner) nextLine() ([]byte, error) {
	if !s.waiting {
		s.line, s.err = s.lines.next()
		s.line = clean(s.line)
	}
	s.waiting = false
	return s.line, s.err
}

func (s *recordScanner) join(span span, line []byte) []byte {
	for s.record = append(s.record[:0], line...); !span.ends(s.record, line); {
		var err error
		if line, err = s.nextLine(); err != nil || len(s.record) > MaxLineLength || !span.takes(s.record, line) {
			s.waiting, s.unfinished = true, err != nil && !errors.Is(err, errLineTooLong)
			break
		}
		s.record = append(append(s.record, ' '), line...)
	}
	return s.record
}

// Whole returns how much of a text that is still arriving can be read by itself: its whole lines, without those of a
// record that may go on.
func Whole(text []byte) int {
	size := wholeLines(bytes.TrimSuffix(text, []byte("\r"))) // a final CR may be half of an ending
	records := recordScanner{lines: newLineScanner(bytes.NewReader(text[:size]))}
	for {
		_, first, err := records.next()
		if errors.Is(err, io.EOF) {
			return size
		}
		if records.unfinished {
			for range records.lines.number - first + 1 {
				size = wholeLines(bytes.TrimSuffix(bytes.TrimSuffix(text[:size], []byte("\n")), []byte("\r")))
			}
			return size
		}
	}
}

// wholeLines returns the length of text up to its last line ending.
func wholeLines(text []byte) int { return bytes.LastIndexAny(text, "\r\n") + 1 }
