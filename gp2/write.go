package gp2

import (
	"bytes"
	"compress/gzip"
	"crypto/aes"
	"crypto/cipher"
	"errors"
	"fmt"
	"slices"
	"time"
)

// partSize is the most that a gateway compresses at once (user guide 6.1.1).
const partSize = 20_000

// Encode returns a plain file. The trailer may be nil. A record's Offset and
// Truncated are not used: a frame shorter than its L announces is truncated.
// The zero Time is written as zeros, which are no date.
func Encode(records []Record, trailer *Trailer) ([]byte, error) {
	size := trailerSize
	for _, r := range records {
		size += r.size()
	}
	out := make([]byte, 0, size)
	for i, r := range records {
		if err := r.validate(); err != nil {
			return nil, fmt.Errorf("record %d: %w", i+1, err)
		}
		out = appendStamp(append(out, byte(r.size())), r.Time)
		out = append(append(out, byte(r.RSSI)), r.Frame...)
	}
	if trailer == nil {
		return out, nil
	}
	if len(trailer.ICCID) > iccidSize {
		return nil, fmt.Errorf("trailer: the ICCID has %d characters, and at most %d fit", len(trailer.ICCID), iccidSize)
	}
	return trailer.appendTo(out), nil
}

// EncodeParts is Encode for a gateway that compresses: it returns one or more
// plain files of at most 20 kB, each with whole records and the trailer.
func EncodeParts(records []Record, trailer *Trailer) ([][]byte, error) {
	var parts [][]byte
	for len(records) > 0 || len(parts) == 0 {
		n, size := 0, trailerSize
		for n < len(records) && (n == 0 || size+records[n].size() <= partSize) {
			size += records[n].size()
			n++
		}
		part, err := Encode(records[:n], trailer)
		if err != nil {
			return nil, fmt.Errorf("part %d: %w", len(parts)+1, err)
		}
		parts, records = append(parts, part), records[n:]
	}
	return parts, nil
}

// Wrap packs a plain file. Only the wrappings with AES use the key and the IV.
func Wrap(plain []byte, wrapping Wrapping, key Key, iv IV) []byte {
	switch wrapping {
	case Gzip:
		return compress(plain)
	case AES:
		return encrypt(plain, key, iv)
	case GzipThenAES:
		return encrypt(compress(plain), key, iv)
	case AESThenGzip:
		return compress(encrypt(plain, key, iv))
	default:
		return plain
	}
}

func (r Record) size() int { return frameAt + len(r.Frame) }

func (r Record) validate() error {
	switch year := r.Time.UTC().Year(); {
	case len(r.Frame) == 0 || r.Frame[0] < minL:
		return errors.New("the frame is too short for a link header")
	case len(r.Frame) > 1+int(r.Frame[0]):
		return fmt.Errorf("the frame has %d bytes, but its L field announces %d", len(r.Frame), 1+int(r.Frame[0]))
	case !r.Time.IsZero() && (year < 2000 || year > 2099):
		return fmt.Errorf("the year %d is not from 2000 to 2099", year)
	}
	return nil
}

func appendStamp(b []byte, t time.Time) []byte {
	if t.IsZero() {
		return append(b, make([]byte, stampSize)...)
	}
	year, month, day := t.UTC().Date()
	hour, minute, second := t.UTC().Clock()
	return append(b, toBCD(year%100), toBCD(int(month)), toBCD(day), toBCD(hour), toBCD(minute), toBCD(second))
}

func compress(b []byte) []byte {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	_, _ = w.Write(b) // a bytes.Buffer takes everything
	_ = w.Close()
	return out.Bytes()
}

func encrypt(b []byte, key Key, iv IV) []byte {
	padding := aes.BlockSize - len(b)%aes.BlockSize
	out := slices.Concat(b, bytes.Repeat([]byte{byte(padding)}, padding))
	cipher.NewCBCEncrypter(key.block(), iv[:]).CryptBlocks(out, out)
	return out
}
