package access

import (
	"context"
	"errors"
	"strings"
	"testing"
	"time"
)

// referenceHash is that of "password" in the tests of the Argon2 reference implementation. It is quick to check.
const referenceHash = "$argon2id$v=19$m=256,t=2,p=1$c29tZXNhbHQ$nf65EOgLrQMR/uIPnA4rEsF5h7TKyQwu9U1bMCHGi/4"

func TestPasswordHashes(t *testing.T) {
	own, err := hashPassword(t.Context(), "chaudière")
	if again, _ := hashPassword(t.Context(), "chaudière"); err != nil || own == again || !strings.HasPrefix(own, "$argon2id$v=19$m=19456,t=2,p=1$") {
		t.Fatalf("two hashes are %s and %s (%v)", own, again, err)
	}
	for _, c := range []struct {
		password, hash   string
		matches, damaged bool
	}{
		{"password", referenceHash, true, false},
		{"Password", referenceHash, false, false},
		{"chaudie\u0300re", own, true, false},
		{"", "", false, true},
		{"", "$argon2id$v=19$m=256,t=2,p=1$c29tZXNhbHQ$", false, true},
		{"password", strings.Replace(referenceHash, "t=2", "t=0", 1), false, true},
	} {
		if matches, err := passwordMatches(t.Context(), c.password, c.hash); matches != c.matches || (err != nil) != c.damaged {
			t.Errorf("%q against %q: %t, %v", c.password, c.hash, matches, err)
		}
	}
}

func TestHashingWaitsForItsTurn(t *testing.T) {
	for range cap(hashing) {
		hashing <- struct{}{}
		defer func() { <-hashing }()
	}
	ctx, cancel := context.WithTimeout(t.Context(), 10*time.Millisecond)
	defer cancel()
	if _, err := passwordMatches(ctx, "password", referenceHash); !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("a third hash at once gave %v", err)
	}
}
