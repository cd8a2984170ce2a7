package ingest

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"amrftp/data"
	"amrftp/internal/telegramlog"
	"amrftp/internal/textfile"
)

const (
	// Files are stored in groups, for the sake of fewer syncs.
	groupFiles = 200
	groupBytes = 2 << 20
	// A log is stored in parts of whole lines: when one is full, or when a pipe has been slow to fill it.
	logPartBytes = 512 << 10
	logPartWait  = 2 * time.Second
)

// ErrNotImported marks a fault of one file, after which an Importer can go on.
var ErrNotImported = errors.New("not imported")

// Importer brings in files and streams of any size. Set its fields, call Add for each, and then Flush.
type Importer struct {
	Store *data.Store
	// Stated is the time for a log's undated lines, or zero.
	Stated time.Time
	// Live gives undated lines the time at which they are read.
	Live bool
	// BadLine is told of each line of a log that cannot be read.
	BadLine func(name string, err *telegramlog.LineError)
	// Stored is told of each upload.
	Stored func(data.Receipt)
	// Damaged counts the frames that a receiver marked so, which are left out.
	Damaged int

	group []data.Arrival
	bytes int
}

// Add reads one file, given its base name. What it reads may not be stored before Flush.
func (im *Importer) Add(ctx context.Context, name string, source io.Reader) error {
	in := bufio.NewReader(source)
	if _, err := in.Peek(1); errors.Is(err, io.EOF) {
		return fmt.Errorf("%w: it is empty", ErrNotImported)
	}
	head, _ := in.Peek(in.Buffered()) // no more, since a pipe may pause
	label := labelOf(File{name, head})
	if label.Kind == data.KindTelegramLog {
		return im.addLog(ctx, label, in)
	}
	content, err := io.ReadAll(io.LimitReader(in, data.MaxUploadSize+1))
	if err == nil && len(content) > data.MaxUploadSize {
		err = data.ErrTooLarge
	}
	if err != nil {
		return fmt.Errorf("%w: %w", ErrNotImported, err)
	}
	return im.hold(ctx, data.Arrival{Label: label, Content: content})
}

func (im *Importer) hold(ctx context.Context, arrival data.Arrival) error {
	im.group, im.bytes = append(im.group, arrival), im.bytes+len(arrival.Content)
	if len(im.group) < groupFiles && im.bytes < groupBytes {
		return nil
	}
	return im.Flush(ctx)
}

// Flush stores what has been read, even if ctx has ended: a pipe cannot be read again.
func (im *Importer) Flush(ctx context.Context) error {
	if len(im.group) == 0 {
		return nil
	}
	receipts, err := im.Store.ReceiveAll(context.WithoutCancel(ctx), im.group)
	im.group, im.bytes = nil, 0
	for _, receipt := range receipts {
		im.Stored(receipt)
	}
	return err
}

// logImport cuts one log into parts.
type logImport struct {
	*Importer
	label     data.Label
	zone      *time.Location
	text      []byte // read, and not yet in a part
	lines     int    // before text
	telegrams int
}

func (im *Importer) addLog(ctx context.Context, label data.Label, source io.Reader) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	zone, err := im.Store.TimeZone(ctx)
	if err != nil {
		return err
	}
	log := logImport{Importer: im, label: label, zone: zone}
	blocks := readBlocks(ctx, textfile.NewReader(source))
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
				size := wholeLines(log.text[:logPartBytes])
				err, slow = log.cut(ctx, cmp.Or(size, logPartBytes)), time.After(logPartWait)
			}
		case <-slow:
			slow = nil
			err = errors.Join(log.cut(ctx, wholeLines(log.text)), im.Flush(ctx))
		case <-ctx.Done():
			return errors.Join(ctx.Err(), log.cut(ctx, wholeLines(log.text)), im.Flush(ctx))
		}
		if err != nil {
			return err
		}
	}
}

func (log *logImport) end(ctx context.Context, cause error) error {
	if err := log.cut(ctx, len(log.text)); err != nil {
		return err
	}
	switch {
	case !errors.Is(cause, io.EOF):
		return fmt.Errorf("%w beyond line %d: %w", ErrNotImported, log.lines, cause)
	case log.telegrams == 0:
		return fmt.Errorf("%w: it is neither a GP2 file nor a log of telegrams", ErrNotImported)
	}
	return nil
}

// cut makes a part of the first size bytes of text. One without a telegram is not stored.
func (log *logImport) cut(ctx context.Context, size int) error {
	part, before := bytes.Clone(log.text[:size]), log.lines
	log.text = append(log.text[:0], log.text[size:]...)
	log.lines += countLines(part)

	telegrams := 0
	lines := telegramlog.NewReader(bytes.NewReader(part), log.zone)
	for {
		_, err := lines.Next()
		if bad, ok := errors.AsType[*telegramlog.LineError](err); ok {
			bad.Line += before
			log.BadLine(log.label.Name, bad)
			continue
		}
		if err != nil {
			break
		}
		telegrams++
	}
	log.Damaged += lines.Skipped().FailedCRC
	if telegrams == 0 {
		return nil
	}
	log.telegrams += telegrams
	arrival := data.Arrival{Label: log.label, Content: part, Stated: log.Stated}
	if before > 0 {
		arrival.Name = fmt.Sprintf("%s (after line %d)", arrival.Name, before)
	}
	if log.Live {
		arrival.Stated = time.Now()
	}
	return log.hold(ctx, arrival)
}

// wholeLines returns the length of text up to its last line ending. A final CR may be half of one.
func wholeLines(text []byte) int {
	return bytes.LastIndexAny(bytes.TrimSuffix(text, []byte("\r")), "\r\n") + 1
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
