package telegramlog

import (
	"bufio"
	"bytes"
	"cmp"
	"compress/gzip"
	"errors"
	"io"
	"slices"

	"amrftp/internal/keytext"
	"amrftp/internal/message"
	"amrftp/internal/table"
	"amrftp/internal/textfile"
)

const (
	// maxPackedSize caps a gzip file or a workbook, which is held in memory.
	maxPackedSize      = 64 << 20
	defaultMaxUnpacked = 1 << 30
	// MaxStoredUnpacked caps what a gzip file may unpack to if it is stored as it is, and so unpacked for each reading.
	MaxStoredUnpacked = 64 << 20
)

func isGzip(head []byte) bool { return bytes.HasPrefix(head, []byte("\x1F\x8B")) }

// Text returns a log as lines of UTF-8. The log may be in any encoding that package textfile knows, gzipped, or a
// workbook. A table's rows keep their numbers. maxUnpacked is as in Options. Text of its own result changes nothing.
func Text(log io.Reader, maxUnpacked int64) io.Reader {
	return &lazyReader{open: func() (io.Reader, error) {
		in := bufio.NewReader(log)
		head, err := in.Peek(2)
		if err == nil && string(head) == "PK" {
			head, err = in.Peek(4)
		}
		switch {
		case err != nil:
			return textfile.NewReader(endingIn{bytes.NewReader(head), err}), nil
		case !isGzip(head) && !table.IsZIP(head):
			return withTables(textfile.NewReader(in)), nil
		}
		packed, err := io.ReadAll(io.LimitReader(in, maxPackedSize+1))
		switch {
		case err != nil:
			return nil, err
		case len(packed) > maxPackedSize:
			return nil, message.LogPackedTooLarge(maxPackedSize >> 20).Err()
		case isGzip(packed):
			return gunzip(packed, cmp.Or(maxUnpacked, defaultMaxUnpacked))
		}
		return workbookText(packed)
	}}
}

// A lazyReader opens its source at the first Read, since that may wait for a pipe.
type lazyReader struct {
	open   func() (io.Reader, error)
	source io.Reader
	err    error
}

func (r *lazyReader) Read(p []byte) (n int, err error) {
	if r.source == nil && r.err == nil {
		r.source, r.err = r.open()
	}
	if r.err == nil {
		n, r.err = r.source.Read(p)
	}
	return n, r.err
}

// endingIn reads a source, and gives its own error at the end.
type endingIn struct {
	source io.Reader
	err    error
}

func (r endingIn) Read(p []byte) (int, error) {
	n, err := r.source.Read(p)
	if err != nil {
		err = r.err
	}
	return n, err
}

// gunzip checks the whole file first: damage can change a digit and show only in the checksum at the end. What comes
// before a cut is sound.
func gunzip(packed []byte, limit int64) (io.Reader, error) {
	unpacked, err := gzip.NewReader(bytes.NewReader(packed))
	var size int64
	if err == nil {
		size, err = io.Copy(io.Discard, io.LimitReader(unpacked, limit+1))
	}
	var end error
	switch {
	case size > limit:
		return nil, message.LogUnpacksTooLarge(int(limit >> 20)).Err()
	case err == nil:
		end = io.EOF
	case size > 0 && errors.Is(err, io.ErrUnexpectedEOF):
		end = message.LogGzipCut.Err()
	case size > 0 && errors.Is(err, gzip.ErrHeader):
		end = message.LogGzipFollowed.Err()
	default:
		return nil, message.LogGzipDamaged.Err()
	}
	if err := unpacked.Reset(bytes.NewReader(packed)); err != nil {
		return nil, err
	}
	return withTables(textfile.NewReader(endingIn{unpacked, end})), nil
}

// Sniff reports whether content that starts with head may be a log, rather than a binary file such as GP2: it is a
// workbook, is plain text, or has a line with a telegram. Gzip is looked into. A few hundred bytes are enough.
func Sniff(head []byte) bool {
	if table.IsZIP(head) {
		return true
	}
	var start io.Reader = bytes.NewReader(head)
	if isGzip(head) {
		unpacked, err := gzip.NewReader(start)
		if err != nil {
			return false
		}
		start = unpacked
	}
	text, _ := io.ReadAll(textfile.NewReader(io.LimitReader(start, MaxLineLength))) // a head may end anywhere
	if isPlainText(text) {
		return true
	}
	return !isGzip(text) && !table.IsZIP(text) && Holds(text)
}

// Holds reports whether a whole file is a log by what its first 8 MiB hold: telegrams, and no list of keys.
func Holds(content []byte) bool {
	const searched, enough = 8 << 20, 100
	log := Open(io.LimitReader(Text(bytes.NewReader(content), MaxStoredUnpacked), searched), Options{OnlyTelegrams: true})
	for {
		_, err := log.Next()
		bad, oneLine := errors.AsType[*LineError](err)
		if oneLine && len(bad.Refused) > 0 && !slices.Contains([]error{errKey, errNoTelegram, errNotWhole}, bad.Cause) {
			log.tally.Telegrams++ // only its time is at fault
		}
		if tally := log.Tally(); err != nil && !oneLine || tally.Telegrams-tally.Doubtful >= enough {
			return tally.Telegrams > tally.Doubtful && !tally.IsKeyList()
		}
	}
}

// MayShowKey reports whether a log has something like a key in it, as debug output and links to an analyser can.
func MayShowKey(content []byte) bool {
	lines := newLineScanner(Text(bytes.NewReader(content), MaxStoredUnpacked))
	for {
		line, err := lines.next()
		if err != nil {
			return !errors.Is(err, io.EOF)
		}
		if before, _, _ := bytes.Cut(line, []byte("telegram=|")); keytext.WholeIn(before) {
			return true
		}
	}
}

// isPlainText wants mostly ASCII, since nearly any bytes, such as an encrypted file's, are valid Windows-1252.
func isPlainText(text []byte) bool {
	var ascii, other int
	for _, c := range string(text) {
		switch {
		case c < ' ' && c != '\t' && c != '\r' && c != '\n' && c != '\x1B':
			return false
		case c <= '~':
			ascii++
		default:
			other++
		}
	}
	return ascii > 8*other
}
