package main

import (
	"bytes"
	"strings"
	"testing"
)

func TestKeyInTheWrongPlaceIsNotRepeated(t *testing.T) {
	for _, args := range [][]string{
		{"key", "import", "32666857", decodeKAMKey},
		{"key", "import", decodeKAMKey},
		{"key", "import", "32666857=0x" + decodeKAMKey},
		{"gateway", "set", decodeKAMKey[1:]},
	} {
		var out bytes.Buffer
		status := run(t.Context(), append(args, "--dir", t.TempDir()), console{nil, &out, &out})
		if status == 0 || !strings.Contains(out.String(), "[hidden]") || strings.Contains(out.String(), decodeKAMKey[8:20]) {
			t.Errorf("%v: status %d and %q", args, status, &out)
		}
	}
}
