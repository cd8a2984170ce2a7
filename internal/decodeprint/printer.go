// Package decodeprint writes decoded frames for "amrftp decode": as JSON lines
// for programs, or as text that explains each byte for people.
package decodeprint

import (
	"bufio"
	"io"
	"time"

	"amrftp/gp2"
	"amrftp/meters"
)

// Frame is one input frame and what was made of it.
type Frame struct {
	Number  int       // from 1
	Time    time.Time // when it was received; zero if unknown
	RSSI    int       // in dBm; 0 if unknown
	Results []meters.Result
	Spans   []meters.Span // only the text form shows them
}

// Printer writes frames and trailers through a buffer. Its first error sticks, and Flush returns it.
type Printer interface {
	Frame(*Frame)
	Trailer(*gp2.Trailer)
	Flush() error
}

func newBuffer(w io.Writer) *bufio.Writer { return bufio.NewWriterSize(w, 64<<10) }
