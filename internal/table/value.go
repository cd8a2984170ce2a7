package table

import (
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// A richText gathers the runs of a string, each of which has its own font.
type richText struct {
	text    []byte
	lastRun int // where it begins
}

func (t *richText) note(closed string, content []byte) {
	switch closed {
	case "t":
		t.text, t.lastRun = append(t.text, content...), len(t.text)
	case "rPh": // the run only said how to pronounce the others
		t.text = t.text[:t.lastRun]
	}
}

// escapedCharacter is how a workbook writes what XML cannot hold, such as _x000D_.
var escapedCharacter = regexp.MustCompile(`_x[[:xdigit:]]{4}_`)

func (t *richText) take() string {
	text := string(t.text)
	if t.text, t.lastRun = t.text[:0], 0; !strings.Contains(text, "_x") {
		return text
	}
	return escapedCharacter.ReplaceAllStringFunc(text, func(escape string) string {
		code, _ := strconv.ParseUint(escape[2:6], 16, 16) // the pattern has checked it
		return string(rune(code))
	})
}

// A numberFormat says what a stored number stands for.
type numberFormat uint8

const (
	plainNumber numberFormat = iota
	dateOnly
	timeOnly
	dateAndTime = dateOnly | timeOnly
)

// builtInFormat knows the formats of ECMA-376 part 1, 18.8.30.
func builtInFormat(id string) numberFormat {
	switch n, _ := strconv.Atoi(id); {
	case n >= 14 && n <= 17, n >= 27 && n <= 31, n == 36, n >= 50 && n <= 58:
		return dateOnly
	case n >= 18 && n <= 21, n >= 32 && n <= 35, n >= 45 && n <= 47:
		return timeOnly
	case n == 22:
		return dateAndTime
	}
	return plainNumber
}

// formatLiterals are the parts of a format code that stand for no digit: text, colours and languages.
var formatLiterals = regexp.MustCompile(`"[^"]*"|[\\_*].|\[[^\]]*\]|general|standard`)

func customFormat(code string) (format numberFormat) {
	code = formatLiterals.ReplaceAllString(strings.ToLower(code), "")
	if strings.ContainsAny(code, "yd") {
		format |= dateOnly
	}
	if strings.ContainsAny(code, "hs") {
		format |= timeOnly
	}
	return format
}

// number gives a stored number as it was typed: 1.1 for 1.1000000000000001, and 12345678 for 1.2345678E7.
func (w *workbook) number(stored, style string) string {
	const (
		lastDay   = 2_958_465 // 31 December 9999
		maxDigits = 1e15      // a spreadsheet has rounded what is longer, which the exponent is left to show
	)
	format := plainNumber
	if i, err := strconv.Atoi(style); err == nil && i >= 0 && i < len(w.formats) {
		format = w.formats[i]
	}
	if format == plainNumber && !strings.ContainsAny(stored, ".Ee") {
		return stored
	}
	number, err := strconv.ParseFloat(strings.TrimSpace(stored), 64)
	switch size := math.Abs(number); {
	case err != nil || !(size < maxDigits) || size < 1/maxDigits && size > 0:
		return stored
	case format != plainNumber && number >= 0 && number <= lastDay:
		return w.moment(number, format)
	}
	return strconv.FormatFloat(number, 'f', -1, 64)
}

// moment writes a count of days. What the format hides is written too, unless it is zero.
func (w *workbook) moment(days float64, format numberFormat) string {
	const timeLayout = "15:04:05.999"
	epoch := time.Date(1899, 12, 30, 0, 0, 0, 0, time.UTC)
	if w.from1904 {
		epoch = time.Date(1904, 1, 1, 0, 0, 0, 0, time.UTC)
	}
	whole, fraction := math.Modf(days)
	t := epoch.AddDate(0, 0, int(whole)).Add(time.Duration(fraction * float64(24*time.Hour))).Round(time.Millisecond)
	switch {
	case whole == 0 && format != dateOnly:
		return t.Format(timeLayout)
	case fraction == 0 && format == dateOnly:
		return t.Format(time.DateOnly)
	}
	return t.Format(time.DateOnly + " " + timeLayout)
}
