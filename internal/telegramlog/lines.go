package telegramlog

import (
	"bytes"
	"errors"
	"io"

	"amrftp/internal/message"
)

var errLineTooLong = message.LineTooLong(MaxLineLength).Err()

// A lineScanner splits at LF, CR or CRLF. Unlike bufio.Scanner it goes on after a line that is too long.
type lineScanner struct {
	source  io.Reader
	err     error // of source, reported once the buffer is used up
	buffer  []byte
	unread  []byte // part of buffer
	afterCR bool   // an LF that comes next ends no line
	number  int    // of the line last returned
}

func newLineScanner(source io.Reader) lineScanner {
	return lineScanner{source: source, buffer: make([]byte, 2*MaxLineLength)}
}

// next returns a line without its ending, valid until the next call.
func (s *lineScanner) next() ([]byte, error) {
	searched, dropped := 0, false
	for {
		if s.afterCR && len(s.unread) > 0 {
			s.unread, s.afterCR = bytes.TrimPrefix(s.unread, []byte("\n")), false
		}
		if i := indexLineEnd(s.unread[searched:]); i >= 0 {
			s.afterCR = s.unread[searched+i] == '\r'
			return s.take(searched+i, 1, dropped)
		}
		if s.err != nil {
			// What a read error cut short is no line, but the last line of a file needs no ending.
			if errors.Is(s.err, io.EOF) && (len(s.unread) > 0 || dropped) {
				return s.take(len(s.unread), 0, dropped)
			}
			return nil, s.err
		}
		if len(s.unread) > MaxLineLength {
			s.unread, dropped = nil, true
		}
		searched = copy(s.buffer, s.unread)
		var n int
		n, s.err = s.source.Read(s.buffer[searched:])
		s.unread = s.buffer[:searched+n]
	}
}

func (s *lineScanner) take(length, ending int, dropped bool) ([]byte, error) {
	line := s.unread[:length]
	s.unread = s.unread[length+ending:]
	s.number++
	if dropped || length > MaxLineLength {
		return nil, errLineTooLong
	}
	return line, nil
}

func indexLineEnd(text []byte) int {
	lf := bytes.IndexByte(text, '\n')
	if lf >= 0 {
		text = text[:lf]
	}
	if cr := bytes.IndexByte(text, '\r'); cr >= 0 {
		return cr
	}
	return lf
}
