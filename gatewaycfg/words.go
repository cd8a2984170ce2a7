package gatewaycfg

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// joinWords gives "a, b and c".
func joinWords(words []string, conjunction string) string {
	last := len(words) - 1
	if last < 1 {
		return strings.Join(words, "")
	}
	return strings.Join(words[:last], ", ") + " " + conjunction + " " + words[last]
}

// someOf joins the first few words and counts the rest.
func someOf(words []string) string {
	const shown = 5
	if len(words) > shown {
		words = append(slices.Clone(words[:shown]), fmt.Sprintf("%d more", len(words)-shown))
	}
	return joinWords(words, "and")
}

// quote makes outside text short and safe enough for a message.
func quote(s string) string {
	const shown = 60
	if runes := []rune(s); len(runes) > shown {
		s = string(runes[:shown]) + "…"
	}
	return strconv.Quote(s)
}

func ordinal(day int) string {
	suffix := "th"
	if last := day % 10; last >= 1 && last <= 3 && day/10 != 1 {
		suffix = []string{"st", "nd", "rd"}[last-1]
	}
	return strconv.Itoa(day) + suffix
}

// ranges names ascending numbers, with runs of three or more as "a to b".
func ranges(numbers []int, name func(int) string) string {
	var words []string
	for i := 0; i < len(numbers); i++ {
		end := i
		for end+1 < len(numbers) && numbers[end+1] == numbers[end]+1 {
			end++
		}
		word := name(numbers[i])
		if end-i >= 2 {
			word, i = word+" to "+name(numbers[end]), end
		}
		words = append(words, word)
	}
	return joinWords(words, "and")
}
