// Package logfile is the source for telegram logs, in any form that package telegramlog reads.
package logfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"

	"amrftp/internal/message"
	"amrftp/internal/source"
	"amrftp/internal/telegramlog"
)

// framesPerLine leaves room in a frame's record number for its place on its line.
const framesPerLine = 16

// Kind is that of a stored log.
const Kind source.Kind = "telegram_log"

// Source is the source for telegram logs.
type Source struct{}

// Kind implements source.Source.
func (Source) Kind() source.Kind { return Kind }

// ByName knows no log, since one may have any name.
func (Source) ByName(string) (source.Origin, bool) { return source.Origin{}, false }

// ByContent implements source.Source. A log does not say who sent it.
func (Source) ByContent(_ string, content []byte) (source.Origin, bool) {
	return source.Origin{}, IsLog(content)
}

// IsLog reports whether a file that nobody has called a log is one: it holds telegrams, and is no list of keys.
func IsLog(content []byte) bool { return Resembles(content) && telegramlog.Holds(content) }

// Resembles reports whether a file begins as a log might.
func Resembles(content []byte) bool {
	const sniffedBytes = 4096
	return telegramlog.Sniff(content[:min(len(content), sniffedBytes)])
}

// Read implements source.Source.
func (Source) Read(upload source.Upload) (*source.Contents, error) {
	c, content := new(source.Contents), upload.Content
	log := telegramlog.Open(bytes.NewReader(content), telegramlog.Options{
		Zone: upload.Zone, Begun: upload.Received, Ended: upload.Modified, Cut: upload.BrokenOff,
		OnlyTelegrams: true, MaxUnpacked: telegramlog.MaxStoredUnpacked,
	})
	_, linesBefore := CutPartName(upload.Name)
	// The last of those lines counts if it was whole, even though its ending came later.
	datedLines := 0
	if upload.DatedBefore > 0 {
		datedLines = CountLines(content[:min(upload.DatedBefore+1, int64(len(content)))])
	}
	record, skipped := 0, false
	for len(c.Frames) <= source.MaxFrames {
		entry, err := log.Next()
		if bad, oneLine := errors.AsType[*telegramlog.LineError](err); oneLine {
			addRefused(c, bad)
			bad.Line += linesBefore
			c.Note(bad.Message())
			continue
		}
		if err != nil {
			if !errors.Is(err, io.EOF) {
				c.Note(message.Of(err))
			}
			break
		}
		record = max(record+1, entry.Line*framesPerLine)
		f := source.Frame{Bytes: entry.Frame, Record: record, At: entry.Time, Length: len(entry.Frame)}
		if f.At.IsZero() {
			if entry.Line <= datedLines {
				skipped = true
				continue
			}
			f.At = upload.Stated
		}
		f.SuspectTime = upload.Implausible(f.At)
		if f.At.Unix() <= 0 {
			f.At = upload.Received
		}
		c.Frames = append(c.Frames, f)
	}
	if len(c.Frames) == 0 && len(c.Notes) == 0 && !skipped {
		c.Note(message.LogNoTelegram)
	}
	return c, nil
}

// addRefused keeps the frames on a bad line. The first release took some such lines, and what it stored of them points there.
func addRefused(c *source.Contents, bad *telegramlog.LineError) {
	for i, refused := range bad.Refused {
		if len(c.Refused) < 2*source.MaxFrames {
			c.Refused = append(c.Refused, source.Frame{Bytes: refused, Record: bad.Line*framesPerLine + i})
		}
	}
}

// PartName names the upload that holds a long log from some line on.
func PartName(log string, linesBefore int) string {
	if linesBefore == 0 {
		return log
	}
	return fmt.Sprintf("%s (after line %d)", log, linesBefore)
}

var partName = regexp.MustCompile(`^(.*) \(after line (\d{1,12})\)$`)

// CutPartName returns the name of the log that an upload is a part of, and how many lines come before that part.
func CutPartName(name string) (log string, linesBefore int) {
	match := partName.FindStringSubmatch(name)
	if match == nil {
		return name, 0
	}
	linesBefore, _ = strconv.Atoi(match[2]) // the pattern has checked it
	return match[1], linesBefore
}

// CountLines counts line endings of any kind.
func CountLines(text []byte) int {
	return bytes.Count(text, []byte("\n")) + bytes.Count(text, []byte("\r")) - bytes.Count(text, []byte("\r\n"))
}
