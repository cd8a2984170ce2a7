package wording

import (
	"strings"
	"testing"
)

func TestNumbersAndSentences(t *testing.T) {
	for _, c := range [][2]string{
		{GroupDigits("999"), "999"},
		{GroupDigits("-123456.78901"), "-123_456.78901"},
		{GroupDigits("9007199254740993"), "9_007_199_254_740_993"},
		{Bytes(1023) + ", " + Bytes(1536) + ", " + Bytes(32<<20), "1023 bytes, 1.5 KiB, 32 MiB"},
		{Sentence("école is closed"), "École is closed."},
	} {
		if got := strings.ReplaceAll(c[0], DigitGap, "_"); got != c[1] {
			t.Errorf("got %q, want %q", got, c[1])
		}
	}
}
