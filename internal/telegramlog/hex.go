package telegramlog

import (
	"encoding/hex"
	"errors"
	"fmt"
	"unicode"
	"unicode/utf8"
)

// decodeHex reads groups of whole bytes, each optionally after 0x, between spaces or the | _ # of wmbusmeters. Other
// punctuation may only separate single bytes, so that a date or a row of a table is not taken for a frame.
func decodeHex(text []byte) ([]byte, error) {
	frame := make([]byte, 0, len(text)/2)
	var punctuation rune
	longestGroup := 0
	for len(text) > 0 {
		if len(text) > 2 && text[0] == '0' && text[1]|0x20 == 'x' {
			text = text[2:]
		}
		digits := 0
		for digits < len(text) && isHexDigit(text[digits]) {
			digits++
		}
		next, size := utf8.DecodeRune(text[digits:])
		switch {
		case isBytePunctuation(next):
			punctuation = next
		case size > 0 && next != '|' && next != '_' && next != '#' && !unicode.IsSpace(next):
			return nil, fmt.Errorf("%q is not a hex digit (in byte %d of the frame)", next, len(frame)+digits/2+1)
		}
		var err error
		if frame, err = hex.AppendDecode(frame, text[:digits]); err != nil {
			return nil, errors.New("odd number of hex digits: one is missing or too many")
		}
		longestGroup = max(longestGroup, digits)
		text = text[digits+size:]
	}
	switch {
	case punctuation != 0 && longestGroup > 2:
		return nil, fmt.Errorf("%q may only stand between single bytes", punctuation)
	case len(frame) == 0:
		return nil, errors.New("the telegram is empty")
	case len(frame) > MaxFrameSize:
		return nil, fmt.Errorf("a frame of %d bytes is longer than any telegram", len(frame))
	}
	return frame, nil
}

func isBytePunctuation(c rune) bool { return c == ':' || c == '-' || c == ',' || c == '.' }

// isHexDigit uses a bit mask because branches on random digits are mispredicted.
func isHexDigit(c byte) bool {
	const digits = 0x3FF | 0x3F<<('A'-'0') | 0x3F<<('a'-'0')
	return uint64(digits)>>(c-'0')&1 != 0
}

// mostlyHex tells a damaged telegram from words.
func mostlyHex(text []byte) bool {
	var digits, others int
	for _, c := range text {
		if isHexDigit(c) {
			digits++
		} else if c != ' ' {
			others++
		}
	}
	return digits > 2*others
}
