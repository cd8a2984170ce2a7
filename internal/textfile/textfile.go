// Package textfile turns text as people save it into UTF-8.
//
// It reads UTF-8 with or without a byte-order mark, UTF-16 in either byte order with or without one, UTF-32 with one,
// and Windows-1252. The mark is dropped; line endings are left as they are.
package textfile

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/transform"
)

// ErrNotText reports content that is text in none of the known encodings.
var ErrNotText = errors.New("not a text file")

// sniffSize is how much of the start decides between UTF-16 without a mark and a single-byte encoding.
const sniffSize = 512

// A form is the way in which a file stores its characters.
type form struct {
	mark string            // byte-order mark
	unit int               // bytes in a code unit
	wide encoding.Encoding // nil for UTF-8 and Windows-1252
}

var (
	utf16LE = unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	utf16BE = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)

	// UTF-32 comes first, since its little-endian mark begins with that of UTF-16.
	markedForms = []form{
		{"\xFF\xFE\x00\x00", 4, utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)},
		{"\x00\x00\xFE\xFF", 4, utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)},
		{"\xFF\xFE", 2, utf16LE},
		{"\xFE\xFF", 2, utf16BE},
		{"\xEF\xBB\xBF", 1, nil},
	}
)

// Decode returns a whole file as UTF-8. In a file that is mostly UTF-8, only the stray bytes are read as
// Windows-1252. The error wraps ErrNotText. The result is at most three times as long as content.
func Decode(content []byte) (string, error) {
	f := detect(content)
	body := content[len(f.mark):]
	if len(body)%f.unit != 0 {
		return "", fmt.Errorf("%w: it is UTF-%d and ends in the middle of a character", ErrNotText, 8*f.unit)
	}
	if f.wide != nil || !utf8.Valid(body) {
		decoder := f.decoder()
		if f.wide == nil && f.mark == "" && !mostlyUTF8(body) {
			decoder = charmap.Windows1252.NewDecoder()
		}
		var err error
		if body, _, err = transform.Bytes(decoder, body); err != nil {
			return "", fmt.Errorf("%w: %w", ErrNotText, err)
		}
	}
	if i := bytes.IndexByte(body, 0); i >= 0 {
		return "", fmt.Errorf("%w: line %d has a zero byte", ErrNotText, 1+bytes.Count(body[:i], []byte("\n")))
	}
	return string(body), nil
}

// mostlyUTF8 tells UTF-8 with stray bytes from Windows-1252, in which two letters can be valid UTF-8 by chance.
func mostlyUTF8(text []byte) bool {
	balance := 0
	for len(text) > 0 {
		c, size := utf8.DecodeRune(text)
		if size > 1 {
			balance++
		} else if c == utf8.RuneError {
			balance--
		}
		text = text[size:]
	}
	return balance >= 0
}

// NewReader returns a reader of r's text as UTF-8. It hands on what has arrived without waiting for more, so it suits a
// live pipe. As it cannot look ahead, it decides between UTF-8 and Windows-1252 character by character, and it leaves
// zero bytes for the caller to judge.
func NewReader(r io.Reader) io.Reader {
	return &reader{raw: bufio.NewReader(r)}
}

type reader struct {
	raw  *bufio.Reader
	text io.Reader // nil until the first Read
}

func (r *reader) Read(p []byte) (int, error) {
	if r.text == nil {
		r.text = r.start()
	}
	return r.text.Read(p)
}

// start waits for just enough bytes to tell the form.
func (r *reader) start() io.Reader {
	head, err := r.raw.Peek(2)
	for err == nil && beginsMark(head) {
		head, err = r.raw.Peek(len(head) + 1)
	}
	var rest io.Reader = r.raw
	if err == nil {
		head, _ = r.raw.Peek(r.raw.Buffered()) // cannot fail
	} else {
		rest = io.MultiReader(io.LimitReader(r.raw, int64(len(head))), failedReader{err})
	}
	f := detect(head)
	_, _ = io.CopyN(io.Discard, rest, int64(len(f.mark))) // buffered, so it cannot fail
	return transform.NewReader(rest, f.decoder())
}

// failedReader repeats an error that bufio reports only once.
type failedReader struct{ err error }

func (r failedReader) Read([]byte) (int, error) { return 0, r.err }

// beginsMark reports whether more bytes could make head a byte-order mark.
func beginsMark(head []byte) bool {
	for _, f := range markedForms {
		if len(head) < len(f.mark) && strings.HasPrefix(f.mark, string(head)) {
			return true
		}
	}
	return false
}

// detect tells the form from a mark or, failing that, from the zero halves that Latin letters have in UTF-16.
func detect(head []byte) form {
	for _, f := range markedForms {
		if bytes.HasPrefix(head, []byte(f.mark)) {
			return f
		}
	}
	units := min(len(head), sniffSize) / 2
	var little, big int
	for i := range units {
		switch first, second := head[2*i], head[2*i+1]; {
		case first != 0 && second == 0:
			little++
		case first == 0 && second != 0:
			big++
		}
	}
	switch {
	case 2*little > units:
		return form{unit: 2, wide: utf16LE}
	case 2*big > units:
		return form{unit: 2, wide: utf16BE}
	}
	return form{unit: 1}
}

func (f form) decoder() transform.Transformer {
	if f.wide != nil {
		return f.wide.NewDecoder()
	}
	return narrowDecoder{}
}

// narrowDecoder passes UTF-8 through and reads every other byte as Windows-1252.
type narrowDecoder struct{ transform.NopResetter }

func (narrowDecoder) Transform(dst, src []byte, atEOF bool) (nDst, nSrc int, err error) {
	if len(src) <= len(dst) && utf8.Valid(src) {
		return copy(dst, src), len(src), nil
	}
	for nSrc < len(src) {
		if !atEOF && !utf8.FullRune(src[nSrc:]) {
			return nDst, nSrc, transform.ErrShortSrc
		}
		c, size := utf8.DecodeRune(src[nSrc:])
		if c == utf8.RuneError && size == 1 {
			c = charmap.Windows1252.DecodeByte(src[nSrc])
		}
		if nDst+utf8.RuneLen(c) > len(dst) {
			return nDst, nSrc, transform.ErrShortDst
		}
		nDst += utf8.EncodeRune(dst[nDst:], c)
		nSrc += size
	}
	return nDst, nSrc, nil
}
