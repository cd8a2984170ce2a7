package telegramlog

import (
	"errors"
	"fmt"
	"strings"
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
		for ; digits+1 < len(text) && hexValues[text[digits]]|hexValues[text[digits+1]] != notHex; digits += 2 {
			frame = append(frame, hexValues[text[digits]]<<4|hexValues[text[digits+1]])
		}
		if digits < len(text) && isHexDigit(text[digits]) {
			digits++
		}
		next, size := utf8.DecodeRune(text[digits:])
		switch {
		case isBytePunctuation(next):
			punctuation = next
		case size > 0 && next != '|' && next != '_' && next != '#' && !unicode.IsSpace(next):
			return nil, fmt.Errorf("%q is not a hex digit (in byte %d of the frame)", next, len(frame)+1)
		}
		if digits%2 != 0 {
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

const notHex = 0xFF

// hexValues is a table because branches on random digits are mispredicted.
var hexValues = func() (values [256]byte) {
	for c := range values {
		values[c] = byte(strings.IndexRune("0123456789abcdef", unicode.ToLower(rune(c)))) // -1 gives notHex
	}
	return values
}()

func isHexDigit(c byte) bool { return hexValues[c] != notHex }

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
