package keytext_test

import (
	"testing"

	"amrftp/internal/keytext"
)

const key = "9A25139E3244CC2E391A8EF6B915B697"

func TestWhatCouldBeAKey(t *testing.T) {
	for _, c := range []struct {
		text, hidden      string
		fits, part, whole bool
	}{
		{"KAM-32666857", "KAM-32666857", false, false, false},
		{"9A25139E3244CC2", "9A25139E3244CC2", true, false, false},
		{"41230001AE4C6807", "41230001AE4C6807", true, true, false},
		{key, "[hidden]", true, true, true},
		{key[1:], "[hidden]", true, true, false},
		{"key=0x" + key + ", new", "key=[hidden], new", true, true, true},
		{"1;9A 25 13 9E 32 44 CC 2E 39 1A 8E F6 B9 15 B6 97;x", "1;[hidden];x", true, true, true},
		{"9A25139E-3244CC2E-391A8EF6-B915B697", "[hidden]", true, true, false},
		{"miUTnjJEzC45Go72uRW2lw==", "[hidden]", true, true, false},
		{"1444AE4C7856341268077A010000000413CC070000", "[hidden]", true, true, false},
	} {
		fits, part, whole := keytext.FitsIn(c.text), keytext.PartIn(c.text), keytext.WholeIn([]byte(c.text))
		if hidden := keytext.Hide(c.text); hidden != c.hidden || fits != c.fits || part != c.part || whole != c.whole {
			t.Errorf("%s: got %s, fits %t, part %t, whole %t", c.text, hidden, fits, part, whole)
		}
	}
}

func TestHideArguments(t *testing.T) {
	const grouped, file = "9A:25:13:9E:32:44:CC:2E:39:1A:8E:F6:B9:15:B6:97", "0208001A-2026-03-01-12-00-00.gp2"
	for _, c := range []struct{ arg, message, want string }{
		{key, "read " + key + ": failed", "read [hidden]: failed"},
		{"32666857,0x" + key, "bad value " + key, "bad value [hidden]"},
		{"--key=" + grouped, "bad value " + grouped, "bad value [hidden]"},
		{file, "open " + file, "open " + file},
	} {
		if got := keytext.HideArguments(c.message, []string{"import", c.arg}); got != c.want {
			t.Errorf("got %q, want %q", got, c.want)
		}
	}
}
