// Package diehl is the source for Diehl's gateways: the IZAR Center, a master for wired M-Bus, and the RDC radio receivers.
// Both layouts are taken from devices' files, without a document of the maker's.
package diehl

import (
	"encoding/hex"
	"errors"
	"io"
	"strings"

	"amrftp/internal/message"
	"amrftp/internal/source"
)

const (
	// headBytes is how much of a file is looked at to recognise it.
	headBytes = 4096
	// maxFrameBytes is that of a wired frame, which is longer than any radio frame without its CRCs.
	maxFrameBytes = 261
)

func origin(model, serial string) source.Origin {
	return source.Origin{Sender: source.Gateway, Make: "Diehl", Model: model, Serial: strings.ToUpper(serial)}
}

// frameOf reads the hex of a file's entry, which counts from 1, or notes that it cannot.
func frameOf(c *source.Contents, entry int, digits string) (source.Frame, bool) {
	frame, err := hex.DecodeString(strings.TrimSpace(digits))
	switch {
	case err != nil || len(frame) == 0:
		c.Note(message.ReportEntry(entry, message.ReportNoFrame))
	case len(frame) > maxFrameBytes:
		c.Note(message.ReportEntry(entry, message.LineFrameTooLong(len(frame))))
	default:
		return source.Frame{Bytes: frame, Record: entry, Length: len(frame)}, true
	}
	return source.Frame{}, false
}

// noteDamage says why a file was not read to its end, if it was not.
func noteDamage(c *source.Contents, err error, offset int64) {
	switch {
	case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
		c.Note(message.UploadBreaksOff)
	case err != nil:
		c.Note(message.ReportDamaged(offset, message.Of(err)))
	}
}
