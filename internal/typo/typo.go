// Package typo tells whether one word may be a slip of the finger for another.
package typo

// OneApart reports whether two ASCII words differ by one slip: a character added, dropped or replaced,
// or two neighbours swapped.
func OneApart(a, b string) bool {
	for a != "" && b != "" && a[0] == b[0] {
		a, b = a[1:], b[1:]
	}
	for a != "" && b != "" && a[len(a)-1] == b[len(b)-1] {
		a, b = a[:len(a)-1], b[:len(b)-1]
	}
	return max(len(a), len(b)) == 1 || len(a) == 2 && len(b) == 2 && a[0] == b[1] && a[1] == b[0]
}
