// Package plural words a count for a message.
package plural

import "fmt"

// Count gives a number with its noun, whose plural ends in s: "1 meter", "2 meters".
func Count[N int | int64](n N, noun string) string { return Either(n, noun, noun+"s") }

// Either gives a number with the words that agree with it: "1 line is", "2 lines are".
func Either[N int | int64](n N, one, many string) string {
	if n == 1 {
		return "1 " + one
	}
	return fmt.Sprintf("%d %s", n, many)
}
