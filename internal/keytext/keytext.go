// Package keytext judges what could be a key, so that no message, preview or download shows one.
//
// A key is a run of hex digits, however they are grouped, or 16 bytes in base64. How much of one is enough depends on
// what else the text may hold: anything in a cell, meters' addresses in a name, whole telegrams in a log.
package keytext

import (
	"fmt"
	"regexp"
	"strings"
)

// Hidden stands in place of what could be a key.
const Hidden = "[hidden]"

const (
	// shortKeyDigits is the length of a DES key, and also of a meter's address.
	shortKeyDigits = 16
	// longRunDigits is more than any name of a meter has.
	longRunDigits = 20
)

func keyPattern(leastDigits int) *regexp.Regexp {
	const digit, grouping, base64 = `(?:0[xX])?[[:xdigit:]]`, `[\s:.,-]{0,2}`, `[\w+/-]{22}==`
	return regexp.MustCompile(fmt.Sprintf(`%s|%s(?:%s%s){%d,}`, base64, digit, grouping, digit, leastDigits-1))
}

var (
	shortRun = keyPattern(shortKeyDigits)
	longRun  = keyPattern(longRunDigits)
	// wholeKey matches exactly 16 bytes, as one word or byte by byte.
	wholeKey = regexp.MustCompile(`\b(?:0[xX])?[[:xdigit:]]{32}\b|(?:^|[;,\t"=] *)[[:xdigit:]]{2}(?:[ :-][[:xdigit:]]{2}){15} *(?:$|[;,\t"])`)
	hexWord  = regexp.MustCompile(fmt.Sprintf(`[[:xdigit:]]{%d,}`, longRunDigits))
)

// FitsIn reports whether a cell has room for a key in any coding, even one that lost a digit. A message does not repeat it.
func FitsIn(cell string) bool { return len(cell) >= shortKeyDigits-1 }

// PartIn reports whether a text holds a short key or half of a long one. A meter's address looks the same.
func PartIn(text string) bool { return shortRun.MatchString(text) }

// WholeIn reports whether a line of a log holds a key that is set apart from the telegrams around it.
func WholeIn(line []byte) bool { return len(line) >= 32 && wholeKey.Match(line) }

// Hide replaces what could be a key in a text that a message repeats. The names of meters stay.
func Hide(text string) string { return longRun.ReplaceAllLiteralString(text, Hidden) }

// HideArguments replaces in a message what could be a key at the end of a command's argument. The digits in a file's
// name stay, since its extension follows them.
func HideArguments(message string, args []string) string {
	for _, arg := range args {
		for _, run := range longRun.FindAllString(arg, -1) {
			if !strings.HasSuffix(arg, run) {
				continue
			}
			// The message may repeat only one piece of "id,key".
			for _, key := range append([]string{run}, hexWord.FindAllString(run, -1)...) {
				message = strings.ReplaceAll(message, key, Hidden)
			}
		}
	}
	return message
}
