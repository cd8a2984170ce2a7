package fold

import (
	"cmp"
	"slices"
	"strings"
)

// SortKey returns a text whose bytes sort as people would sort the given one: "Flat 2" comes before "flat 10".
// Each number loses its leading zeros, and gets its length before it, in two digits.
func SortKey(text string) string {
	const digits = "0123456789"
	var key strings.Builder
	for rest := Text(text); ; {
		start := strings.IndexAny(rest, digits)
		if start < 0 {
			return key.String() + rest
		}
		after := strings.TrimLeft(rest[start:], digits)
		number := strings.TrimLeft(rest[start:len(rest)-len(after)], "0")
		length := byte(min(len(number), 99))
		key.WriteString(rest[:start])
		key.Write([]byte{'0' + length/10, '0' + length%10})
		key.WriteString(number)
		rest = after
	}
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
	type keyed struct {
		key   string
		index int
	}
	keys, unsorted := make([]keyed, len(items)), slices.Clone(items)
	for i, item := range items {
		keys[i] = keyed{SortKey(name(item)), i}
	}
	slices.SortFunc(keys, func(a, b keyed) int { return cmp.Or(strings.Compare(a.key, b.key), a.index-b.index) })
	for i, k := range keys {
		items[i] = unsorted[k.index]
	}
}
