package telegramlog

import (
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"amrftp/internal/message"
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
			return nil, message.LineNotHex(strconv.QuoteRune(next), len(frame)+1).Err()
		}
		if digits%2 != 0 {
			return nil, message.LineOddDigits.Err()
		}
		longestGroup = max(longestGroup, digits)
		text = text[digits+size:]
	}
	switch {
	case punctuation != 0 && longestGroup > 2:
		return nil, message.LinePunctuation(strconv.QuoteRune(punctuation)).Err()
	case len(frame) == 0:
		return nil, message.LineEmptyTelegram.Err()
	case len(frame) > MaxFrameSize:
		return nil, message.LineFrameTooLong(len(frame)).Err()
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
