package fold

import (
	"cmp"
	"regexp"
	"slices"
	"strings"
)

var digits = regexp.MustCompile(`[0-9]+`)

// SortKey returns a text whose bytes sort as people would sort the given one: "Flat 2" comes before "flat 10".
// Each number loses its leading zeros, and gets its length before it, in two digits.
func SortKey(text string) string {
	return digits.ReplaceAllStringFunc(Text(text), func(number string) string {
		number = strings.TrimLeft(number, "0")
		length := byte(min(len(number), 99))
		return string([]byte{'0' + length/10, '0' + length%10}) + number
	})
}

// Compare orders two texts by their SortKey.
func Compare(a, b string) int {
	if a == b {
		return 0
	}
	return cmp.Or(strings.Compare(SortKey(a), SortKey(b)), strings.Compare(a, b))
}

// Sort puts items in the order of their names. Those of one name keep their order.
func Sort[T any](items []T, name func(T) string) {
	keys := make(map[string]string)
	for _, item := range items {
		keys[name(item)] = SortKey(name(item))
	}
	slices.SortStableFunc(items, func(a, b T) int { return strings.Compare(keys[name(a)], keys[name(b)]) })
}
