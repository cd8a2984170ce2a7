package ingest

import (
	"bytes"
	"errors"
	"io"
	"time"

	"amrftp/data"
	"amrftp/internal/plural"
	"amrftp/internal/telegramlog"
)

// framesPerLine leaves room in a frame's record number for its place on its line.
const framesPerLine = 16

func openLog(upload data.Upload, content []byte) (*telegramlog.Reader, error) {
	zone, err := time.LoadLocation(upload.Zone)
	if err != nil {
		return nil, err
	}
	return telegramlog.Open(bytes.NewReader(content), telegramlog.Options{
		Zone: zone, Begun: upload.Received, Ended: upload.Modified, Cut: upload.BrokenOff,
		OnlyTelegrams: true, MaxUnpacked: telegramlog.MaxStoredUnpacked,
	}), nil
}

func (c *contents) readLog(upload data.Upload, content []byte) error {
	log, err := openLog(upload, content)
	if err != nil {
		return err
	}
	_, linesBefore := cutPartName(upload.Name)
	// The last of those lines counts if it was whole, even though its ending came later.
	datedLines := 0
	if upload.DatedBefore > 0 {
		datedLines = countLines(content[:min(upload.DatedBefore+1, int64(len(content)))])
	}
	record, skipped := 0, false
	for len(c.frames) <= maxFramesPerUpload {
		entry, err := log.Next()
		if bad, oneLine := errors.AsType[*telegramlog.LineError](err); oneLine {
			bad.Line += linesBefore
			c.note("%v", bad)
			continue
		}
		if err != nil {
			if !errors.Is(err, io.EOF) {
				c.note("%v", err)
			}
			break
		}
		record = max(record+1, entry.Line*framesPerLine)
		f := frame{bytes: entry.Frame, Reception: data.Reception{Record: record, At: entry.Time, Length: len(entry.Frame)}}
		if f.At.IsZero() {
			if entry.Line <= datedLines {
				skipped = true
				continue
			}
			f.At = upload.Stated
		}
		f.SuspectTime = implausible(f.At, upload)
		if f.At.Unix() <= 0 {
			f.At = upload.Received
		}
		c.frames = append(c.frames, f)
	}
	c.noteIncredible = func(frames int) {
		c.note("%s no credible time, and so no part in billing", plural.Either(frames, "frame has", "frames have"))
	}
	if len(c.frames) == 0 && len(c.notes) == 0 && !skipped {
		c.note("it holds no telegram")
	}
	return nil
}

// addRefusedFrames adds, by record, the frames on a log's bad lines. The first release took some of those lines, and what
// it stored of them points there.
func addRefusedFrames(frames map[int]frame, upload data.Upload, content []byte) error {
	log, err := openLog(upload, content)
	for err == nil && len(frames) <= 2*maxFramesPerUpload {
		_, end := log.Next()
		bad, oneLine := errors.AsType[*telegramlog.LineError](end)
		if !oneLine && end != nil {
			break
		}
		if oneLine {
			for i, refused := range bad.Refused {
				frames[bad.Line*framesPerLine+i] = frame{bytes: refused}
			}
		}
	}
	return err
}

// countLines counts line endings of any kind.
func countLines(text []byte) int {
	return bytes.Count(text, []byte("\n")) + bytes.Count(text, []byte("\r")) - bytes.Count(text, []byte("\r\n"))
}
