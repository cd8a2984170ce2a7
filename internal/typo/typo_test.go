package typo

import "testing"

func TestOneApart(t *testing.T) {
	for word, want := range map[string]bool{
		"meters": true, "metter": true, "eter": true, "metre": true, "emter": true, "mater": true,
		"meter": false, "metres": false, "reteM": false, "met": false, "": false, "mxyer": false,
	} {
		if OneApart("meter", word) != want || OneApart(word, "meter") != want {
			t.Errorf("for %q it is not %t", word, want)
		}
	}
}
