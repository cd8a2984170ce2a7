package telegramlog

import (
	"bytes"
	"strings"
	"unicode/utf8"
)

// monthNames are in English, German and French: journalctl writes in the user's language.
var monthNames = func() map[string]int {
	months := make(map[string]int)
	for i, names := range []string{
		"jan january januar jän janv janvier", "feb february februar févr février", "mar march mär märz mrz mars",
		"apr april avr avril", "may mai", "jun june juni juin", "jul july juli juil juillet", "aug august août",
		"sep sept september septembre", "oct october okt oktober octobre", "nov november novembre",
		"dec december dez dezember déc décembre",
	} {
		for name := range strings.FieldsSeq(names) {
			months[name] = i + 1
		}
	}
	return months
}()

// monthInitials spare most words a look into monthNames.
const monthInitials = "jfmasond"

// A cursor reads a text from left to right. A method that finds nothing leaves it where it was.
type cursor struct {
	text []byte
	at   int
}

// peekAt returns a byte further on, or 0 beyond the end.
func (c *cursor) peekAt(distance int) byte {
	if c.at+distance >= len(c.text) {
		return 0
	}
	return c.text[c.at+distance]
}

func (c *cursor) peek() byte { return c.peekAt(0) }

func (c *cursor) atWordEnd() bool { return !isWordPart(c.peek()) }

// inName reports whether the word just read only begins a name, such as that of the host pm1 or utc-box.
func (c *cursor) inName() bool {
	return !c.atWordEnd() || (c.peek() == '-' || c.peek() == '.') && isLetter(c.peekAt(1))
}

func (c *cursor) take(test func(byte) bool) []byte {
	start := c.at
	for c.at < len(c.text) && test(c.text[c.at]) {
		c.at++
	}
	return c.text[start:c.at]
}

func (c *cursor) skipWord() { c.take(isWordPart) }

func (c *cursor) digits() []byte { return c.take(isDigit) }

func (c *cursor) spaces() []byte { return c.take(func(b byte) bool { return b == ' ' }) }

// oneOf reads the first of the forms that fits and leaves no digit over, and returns it.
func (c *cursor) oneOf(forms []string, s *stamp) string {
	start := c.at
	atDigit := isDigit(c.peek())
	for _, form := range forms {
		if atDigit == (form[0] == 'N' || form[0] == ' ') {
			continue
		}
		// The digits of 20260313030000 run on from its date.
		if read := *s; c.form(form, &read) && (!isDigit(c.peek()) || form == "YMD") {
			*s = read
			return form
		}
		c.at = start
	}
	return ""
}

// form reads one form, and may have filled in a part of s if that does not fit.
func (c *cursor) form(form string, s *stamp) bool {
	start := c.at
	for i := range len(form) {
		// Only a separator lets a figure do without its leading zero.
		least := 1
		if i > 0 && isLetter(form[i-1]) || i+1 < len(form) && isLetter(form[i+1]) {
			least = 2
		}
		if !c.field(form[i], least, s) {
			c.at = start
			return false
		}
	}
	return true
}

func (c *cursor) field(code byte, leastDigits int, s *stamp) bool {
	switch code {
	case 'Y':
		return c.number(4, 4, &s.year) && s.year >= 1900 && s.year < 2200
	case 'y':
		found := c.number(2, 2, &s.year)
		s.year += 2000
		return found
	case 'M', 'B':
		return c.number(leastDigits, 2, &s.month)
	case 'N':
		return c.monthName(&s.month)
	case 'D', 'A':
		return c.number(leastDigits, 2, &s.day)
	case 'h':
		return c.number(leastDigits, 2, &s.hour)
	case 'm':
		return c.number(2, 2, &s.minute)
	case 's':
		return c.number(2, 2, &s.second)
	case 'H':
		code = 'h'
	case ' ':
		return len(c.spaces()) > 0
	}
	c.at++
	return c.peekAt(-1) == code
}

func (c *cursor) number(leastDigits, mostDigits int, value *int) bool {
	start := c.at
	for *value = 0; c.at-start < mostDigits && isDigit(c.peek()); c.at++ {
		*value = *value*10 + int(c.peek()-'0')
	}
	return c.at-start >= leastDigits
}

func (c *cursor) monthName(month *int) bool {
	name := c.take(func(b byte) bool { return isLetter(b) || b >= utf8.RuneSelf })
	if len(name) < len("May") || len(name) > len("septembre") || strings.IndexByte(monthInitials, name[0]|0x20) < 0 {
		return false
	}
	if c.peek() == '.' {
		c.at++
	}
	*month = monthNames[string(bytes.ToLower(name))]
	return *month > 0
}
