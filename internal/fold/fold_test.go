package fold_test

import (
	"slices"
	"testing"

	"amrftp/internal/fold"
)

func TestText(t *testing.T) {
	for typed, want := range map[string]string{
		"\tRue  des\u00a0ÉCOLES\n": "rue des ecoles", "E\u0301coles": "ecoles", "STRAẞE": "strasse", "Cœur": "coeur",
		"l’Île": "l'ile", "Łódź": "lodz", "İzmir": "izmir", "Οδός": "οδοσ", "ΟΔΟΣ": "οδοσ",
	} {
		if got := fold.Text(typed); got != want {
			t.Errorf("%q folds to %q, want %q", typed, got, want)
		}
	}
}

func TestOrder(t *testing.T) {
	want := []string{"", "0", "2", "2a", "10", "99999999999999999999", "100000000000000000000",
		"École 1.9", "ecole 1.10", "Flat", "flat 2", "Flat 2 left", "Flat 003", "Flat 10", "Flat A"}
	got := slices.Clone(want)
	slices.Reverse(got)
	if compared := slices.SortedFunc(slices.Values(got), fold.Compare); !slices.Equal(compared, want) {
		t.Errorf("Compare gives %q", compared)
	}
	if fold.Sort(got, func(name string) string { return name }); !slices.Equal(got, want) {
		t.Errorf("Sort gives %q", got)
	}
}
