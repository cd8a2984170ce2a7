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

func (c *contents) readLog(upload data.Upload, content []byte) error {
	zone, err := time.LoadLocation(upload.Zone)
	if err != nil {
		return err
	}
	log := telegramlog.NewReader(bytes.NewReader(content), zone)
	// The last of those lines counts if it was whole, even though its ending came later.
	datedLines := countLines(content[:min(upload.DatedBefore+1, int64(len(content)))])
	undated, record, skipped := 0, 0, false
	for len(c.frames) <= maxFramesPerUpload {
		entry, err := log.Next()
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			c.note("%v", err)
			if _, oneLine := errors.AsType[*telegramlog.LineError](err); !oneLine {
				break
			}
			continue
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
		if f.SuspectTime = implausible(f.At, upload); f.SuspectTime {
			undated++
		}
		if f.At.Unix() <= 0 {
			f.At = upload.Received
		}
		c.frames = append(c.frames, f)
	}
	if undated > 0 {
		c.note("%s no credible time, and so no part in billing", plural.Either(undated, "frame has", "frames have"))
	}
	if len(c.frames) == 0 && len(c.notes) == 0 && !skipped {
		c.note("it holds no telegram")
	}
	return nil
}

// countLines counts line endings of any kind.
func countLines(text []byte) int {
	return bytes.Count(text, []byte("\n")) + bytes.Count(text, []byte("\r")) - bytes.Count(text, []byte("\r\n"))
}
