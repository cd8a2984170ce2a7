package fold_test

import (
	"slices"
	"strings"
	"testing"

	"amrftp/internal/fold"
)

func TestAWordIsFoundOnlyWithinOneText(t *testing.T) {
	list := []string{"", "ab", "", "ba", "aab", "a", "b", "abab", ""}
	var texts fold.Texts
	for _, text := range list {
		texts.Add(text)
	}
	for _, word := range []string{"", "a", "b", "aa", "ab", "ba", "bb", "aba", "abab", "c"} {
		var want []bool
		for _, text := range list {
			want = append(want, strings.Contains(text, word))
		}
		got := make([]bool, len(list))
		if texts.Mark(got, word); !slices.Equal(got, want) {
			t.Errorf("%q is found in %v, want %v", word, got, want)
		}
	}
}
