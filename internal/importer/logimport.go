package importer

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"amrftp/internal/plural"
	"amrftp/internal/source/logfile"
	"amrftp/internal/store/settingdb"
	"amrftp/internal/store/uploaddb"
	"amrftp/internal/telegramlog"
)

// A log is stored as text, in parts of whole lines: when one is full, or when a pipe has been slow to fill it.
const (
	logPartBytes = 512 << 10
	logPartWait  = 2 * time.Second
)

// logImport cuts one log into parts.
type logImport struct {
	*Importer
	file  *File
	label uploaddb.Label
	zone  *time.Location
	text  []byte // read, and not yet in a part
	lines int    // before text
	// stored counts what is in the parts, and dropped what is in the text that made none.
	stored, dropped telegramlog.Tally
}

func (im *Importer) addLog(ctx context.Context, file *File, label uploaddb.Label, source io.Reader) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	zone, err := settingdb.TimeZone(ctx, im.Store)
	if err != nil {
		return err
	}
	label.Name = nameAsText(label.Name)
	log := logImport{Importer: im, file: file, label: label, zone: zone}
	defer log.remark()
	blocks := readBlocks(ctx, telegramlog.Text(source, 0))
	var slow <-chan time.Time
	for {
		var err error
		select {
		case block := <-blocks:
			if block.err != nil {
				return log.end(ctx, block.err)
			}
			if log.text = append(log.text, block.bytes...); slow == nil {
				slow = time.After(logPartWait)
			}
			for len(log.text) >= logPartBytes && err == nil {
				size := telegramlog.Whole(log.text[:logPartBytes])
				err, slow = log.cut(ctx, cmp.Or(size, logPartBytes)), time.After(logPartWait)
			}
		case <-slow:
			slow = nil
			err = errors.Join(log.cut(ctx, telegramlog.Whole(log.text)), im.Flush(ctx))
		case <-ctx.Done():
			// A live import ends this way, so a failure to store its last lines must not pass for a cancellation.
			return cmp.Or(errors.Join(log.cut(ctx, telegramlog.Whole(log.text)), im.Flush(ctx)), ctx.Err())
		}
		if err != nil {
			return err
		}
	}
}

// nameAsText names the text of a packed log. That of radio.log.gz is then the same file as radio.log.
func nameAsText(name string) string {
	if strings.HasSuffix(strings.ToLower(name), ".xlsx") {
		return name + ".txt"
	}
	return cmp.Or(strings.TrimSuffix(name, ".gz"), name)
}

func (log *logImport) end(ctx context.Context, cause error) error {
	size := len(log.text)
	if !errors.Is(cause, io.EOF) {
		size = telegramlog.Whole(log.text)
	}
	if err := log.cut(ctx, size); err != nil {
		return err
	}
	switch {
	case !errors.Is(cause, io.EOF) && log.lines == 0:
		return fmt.Errorf("%w: %w", ErrNotImported, cause)
	case !errors.Is(cause, io.EOF):
		return fmt.Errorf("%w beyond line %d: %w", ErrNotImported, log.lines, cause)
	case log.stored.Telegrams == 0 && log.dropped.IsKeyList():
		return fmt.Errorf("%w: it holds keys, not telegrams, so import it as a list of keys", ErrNotImported)
	case log.stored.Telegrams == 0 && log.dropped.FailedCRC > 0:
		return fmt.Errorf("%w: all its frames were damaged on the air", ErrNotImported)
	case log.stored.Telegrams == 0:
		return fmt.Errorf("%w: it is neither a GP2 file nor a log with a telegram that can be read", ErrNotImported)
	case log.Stated.IsZero() || log.stored.Undated == 0:
		return nil
	}
	return log.correctTime(ctx)
}

// cut makes a part of the first size bytes of text. One without a telegram is not stored, nor is a list of keys.
func (log *logImport) cut(ctx context.Context, size int) error {
	part, before := bytes.Clone(log.text[:size]), log.lines
	log.text = append(log.text[:0], log.text[size:]...)
	log.lines += logfile.CountLines(part)

	var badLines []*telegramlog.LineError
	lines := telegramlog.Open(bytes.NewReader(part), telegramlog.Options{Zone: log.zone, OnlyTelegrams: true})
	for {
		_, err := lines.Next()
		if bad, ok := errors.AsType[*telegramlog.LineError](err); ok {
			badLines = append(badLines, bad)
		} else if err != nil {
			break
		}
	}
	tally := lines.Tally()
	if tally.IsKeyList() && log.stored.Telegrams == 0 {
		log.dropped.Keys += tally.Keys
		return nil
	}
	for _, bad := range badLines {
		bad.Line += before
		log.BadLine(log.file.Name, bad)
	}
	if tally.Telegrams == 0 {
		log.dropped.Add(tally)
		return nil
	}
	log.stored.Add(tally)
	arrival := uploaddb.Arrival{Label: log.label, Content: part, Stated: log.Stated}
	arrival.Name = logfile.PartName(arrival.Name, before)
	if log.Live {
		arrival.Stated = time.Now()
	}
	return log.hold(ctx, log.file, arrival)
}

// correctTime moves a log's undated lines to the stated time, if the very same log was imported with another. That is
// known only at its end: the first parts of a log that has grown are the same too, and keep their time.
func (log *logImport) correctTime(ctx context.Context) error {
	if err := log.Flush(ctx); err != nil || !log.file.Repeated {
		return err
	}
	var wrong time.Time
	var moved []int64
	hasGrown := false
	for _, id := range slices.Backward(log.file.Uploads) {
		part, err := uploaddb.ByID(ctx, log.Store, id)
		if err != nil {
			return err
		}
		if wrong.IsZero() {
			wrong = part.Stated
		}
		if part.Stated.Equal(wrong) {
			moved = append(moved, id)
		}
		hasGrown = hasGrown || part.DatedBefore > 0 || !part.Stated.Equal(wrong)
	}
	if wrong.Unix() == log.Stated.Unix() {
		return nil
	}
	if err := log.Correct(ctx, log.file.Name, moved); err != nil {
		return err
	}
	remark := fmt.Sprintf("it was imported before with the time %s, which is now corrected to %s", log.show(wrong), log.show(log.Stated))
	if hasGrown {
		remark += "; the lines that it had at an earlier import, before it grew, keep their time"
	}
	log.file.Redated, log.file.Remarks = true, append(log.file.Remarks, remark)
	return nil
}

func (log *logImport) show(t time.Time) string { return t.In(log.zone).Format(time.RFC3339) }

// remark tells of every time that the log did not give in full, and of frames that were left out.
func (log *logImport) remark() {
	say := func(count int, one, many, rest string) {
		if count > 0 {
			log.file.Remarks = append(log.file.Remarks, plural.Either(count, one, many)+" "+rest)
		}
	}
	say(log.stored.WithoutYear, "line has", "lines have", "a date without a year, which is taken to lie in the twelve months before the import")
	say(log.stored.WithoutClock, "line has", "lines have", "a date without a time of day, which is taken as the start of that day")
	say(log.stored.WithoutDate, "line has", "lines have", "a time of day without a date, which counts as no time")
	if !log.Stated.IsZero() && log.stored.Undated < log.stored.Telegrams {
		say(log.stored.Undated, "telegram has", "telegrams have", "no time, unlike the others; the time given for undated lines applies")
	}
	if damaged := log.stored.FailedCRC + log.dropped.FailedCRC; damaged > 0 {
		log.file.Remarks = append(log.file.Remarks, "Left out "+plural.Count(damaged, "frame")+" that the receiver got damaged")
	}
}

type block struct {
	bytes []byte
	err   error
}

// readBlocks reads on a goroutine of its own, so that a pipe that pauses can be waited for along with other things.
// The goroutine ends with ctx, or with the read that it is in.
func readBlocks(ctx context.Context, source io.Reader) <-chan block {
	blocks := make(chan block)
	send := func(b block) bool {
		select {
		case blocks <- b:
			return true
		case <-ctx.Done():
			return false
		}
	}
	go func() {
		buffer := make([]byte, 32<<10)
		for {
			n, err := source.Read(buffer)
			if n > 0 && !send(block{bytes: bytes.Clone(buffer[:n])}) {
				return
			}
			if err != nil {
				send(block{err: err})
				return
			}
		}
	}()
	return blocks
}
