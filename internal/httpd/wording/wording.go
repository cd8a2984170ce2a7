// Package wording writes numbers and sentences in the same way for pages, forms and errors.
package wording

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"
)

// DigitGap groups digits. Unlike a comma or a point, no country takes it for a decimal sign.
const DigitGap = "\u202f"

// GroupDigits sets apart the thousands of a decimal number, and changes no digit.
func GroupDigits(number string) string {
	whole, _, _ := strings.Cut(number, ".")
	first := len(whole) - len(strings.TrimPrefix(whole, "-"))
	for at := len(whole) - 3; at > first; at -= 3 {
		number = number[:at] + DigitGap + number[at:]
	}
	return number
}

// Count gives a whole number with its digits grouped.
func Count[N int | int64](n N) string { return GroupDigits(fmt.Sprint(n)) }

// Bytes gives a size such as 1.5 KiB.
func Bytes(n int64) string {
	size, units := float64(n), []string{"bytes", "KiB", "MiB", "GiB", "TiB"}
	for size >= 1024 && len(units) > 1 {
		size, units = size/1024, units[1:]
	}
	return strings.TrimSuffix(fmt.Sprintf("%.1f", size), ".0") + " " + units[0]
}

// Capitalized starts words with a capital letter.
func Capitalized(words string) string {
	first, size := utf8.DecodeRuneInString(words)
	if size == 0 {
		return ""
	}
	return string(unicode.ToUpper(first)) + words[size:]
}

// Sentence turns the words of an error into a sentence.
func Sentence(words string) string {
	if words == "" || strings.ContainsAny(words[len(words)-1:], ".?!") {
		return Capitalized(words)
	}
	return Capitalized(words) + "."
}
