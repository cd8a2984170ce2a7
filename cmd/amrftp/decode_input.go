package main

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"amrftp/gp2"
	"amrftp/internal/telegramlog"
)

// maxDecodeFileSize bounds what is read of a file that is no log. Package gp2 refuses far smaller ones.
const maxDecodeFileSize = 32 << 20

// readInput decodes one argument: standard input, a file, or else a telegram in hex.
func (d *decoding) readInput(ctx context.Context, input string) error {
	if input == "-" {
		if file, ok := d.con.in.(*os.File); ok {
			if info, err := file.Stat(); err == nil && info.Mode()&os.ModeCharDevice != 0 {
				d.warn("reading telegrams in hex from standard input, one a line; end with Ctrl-D")
			}
		}
		return d.readStream(ctx, "standard input", d.con.in)
	}
	file, openErr := os.Open(input)
	if openErr == nil {
		defer file.Close()
		return d.readStream(ctx, input, file)
	}
	log := telegramlog.NewReader(strings.NewReader(input), time.Local)
	var lineErr *telegramlog.LineError
	switch _, err := log.Next(); {
	case err == nil:
		return d.readLog("the argument", strings.NewReader(input))
	case errors.As(err, &lineErr) && !strings.ContainsAny(input, `./\`) && !errors.Is(openErr, os.ErrPermission):
		return fmt.Errorf("%.40q is neither a file nor a telegram: %w", input, lineErr.Cause)
	}
	return openErr
}

// readStream tells a log from a GP2 file by whatever arrives first, so that a pipe is never waited on.
func (d *decoding) readStream(ctx context.Context, name string, source io.Reader) error {
	// The pipe lets a signal end a read that is waiting for input.
	pipe, feed := io.Pipe()
	defer pipe.Close()
	defer context.AfterFunc(ctx, func() { feed.CloseWithError(ctx.Err()) })()
	go func() {
		_, err := io.Copy(feed, source)
		feed.CloseWithError(err)
	}()

	in := bufio.NewReaderSize(flushingReader{pipe, d.printer.Flush}, 64<<10)
	if _, err := in.Peek(1); errors.Is(err, io.EOF) {
		d.warn("%s is empty", name)
		return nil
	} else if err != nil {
		return fmt.Errorf("reading %s: %w", name, err)
	}
	if head, _ := in.Peek(min(in.Buffered(), 4<<10)); d.uplink != nil || telegramlog.Sniff(head) {
		return d.readLog(name, in)
	}
	content, err := io.ReadAll(io.LimitReader(in, maxDecodeFileSize))
	if err != nil {
		return fmt.Errorf("reading %s: %w", name, err)
	}
	return d.readGP2(name, content)
}

// flushingReader flushes the output before each read, since the read may wait.
type flushingReader struct {
	source io.Reader
	flush  func() error
}

func (r flushingReader) Read(p []byte) (int, error) {
	if err := r.flush(); err != nil {
		return 0, err
	}
	return r.source.Read(p)
}

func (d *decoding) readLog(name string, in io.Reader) error {
	log := telegramlog.NewReader(in, time.Local)
	for {
		entry, err := log.Next()
		if err == nil {
			d.frame.Time, d.frame.RSSI = entry.Time, 0
			d.print(entry.Frame)
		} else if lineErr, ok := errors.AsType[*telegramlog.LineError](err); ok {
			d.warn("%s: %v", name, lineErr)
		} else if errors.Is(err, io.EOF) {
			break
		} else {
			return fmt.Errorf("reading %s: %w", name, err)
		}
	}
	if n := log.Tally().FailedCRC; n > 0 {
		d.warn("%s: frames left out because the receiver marked them as damaged: %d", name, n)
	}
	return nil
}

func (d *decoding) readGP2(name string, content []byte) error {
	hints, _ := gp2.ParseName(filepath.Base(name))
	file, err := gp2.Read(content, hints, d.secrets)
	switch {
	case errors.Is(err, gp2.ErrNoKey):
		return fmt.Errorf("%s: %w: if it is a GP2 file, give the gateway's key with --aes-key", name, err)
	case errors.Is(err, gp2.ErrNeedsIV):
		return fmt.Errorf("%s: %w: give it with --aes-iv", name, err)
	case err != nil:
		return fmt.Errorf("%s: %w", name, err)
	}
	records := file.Records
	if file.First != nil {
		records = slices.Insert(records, 0, *file.First)
	}
	for _, record := range records {
		d.frame.Time, d.frame.RSSI = record.Time, 0
		if dBm, known := record.RSSI.DBm(); known {
			d.frame.RSSI = dBm
		}
		d.print(record.Frame)
	}
	if file.Trailer != nil {
		d.printer.Trailer(file.Trailer)
	}
	d.warnOfLosses(name, file)
	return nil
}

func (d *decoding) warnOfLosses(name string, file *gp2.File) {
	for _, damage := range file.Damage {
		d.warn("%s: %s", name, damage)
	}
	if file.Cut && len(file.Damage) == 0 {
		d.warn("%s is cut short, and was read as far as it goes", name)
	}
	switch {
	case file.IVFit == gp2.IVMissing:
		d.warn("%s: its start is withheld, since it cannot be decrypted without the IV: give it with --aes-iv", name)
	case file.IVFit == gp2.IVWrong:
		d.warn("%s: its start is withheld, since --aes-iv does not fit", name)
	case file.First != nil:
		d.warn("%s: the time and the meter of its first frame are only as right as --aes-iv, which nothing in this file checks", name)
	}
	if slices.ContainsFunc(file.Records, func(r gp2.Record) bool { return r.Truncated }) {
		d.warn("%s: the gateway cut some frames short: raise max_data_len in its configuration", name)
	}
}
