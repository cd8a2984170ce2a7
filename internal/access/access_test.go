package access

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"strings"
	"testing"
	"time"

	"amrftp/internal/store/userdb"
	"amrftp/internal/testkit/storetest"
)

// referenceHash is that of "password" in the tests of the Argon2 reference implementation. It is quick to check.
const referenceHash = "$argon2id$v=19$m=256,t=2,p=1$c29tZXNhbHQ$nf65EOgLrQMR/uIPnA4rEsF5h7TKyQwu9U1bMCHGi/4"

func TestPasswordHashes(t *testing.T) {
	own, err := HashPassword(t.Context(), "chaudière")
	if again, _ := HashPassword(t.Context(), "chaudière"); err != nil || own == again || !strings.HasPrefix(own, "$argon2id$v=19$m=19456,t=2,p=1$") {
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

func TestThrottling(t *testing.T) {
	store, start := storetest.Open(t), time.Now()
	anna, err := userdb.Add(t.Context(), store, "anna", userdb.RoleAdmin, referenceHash)
	if err != nil {
		t.Fatal(err)
	}
	try := func(want, name, password, from, mark string, seconds time.Duration) {
		t.Helper()
		_, err := Check(t.Context(), store, Attempt{name, password, netip.MustParseAddr(from), mark, start.Add(seconds * time.Second)})
		if got := fmt.Sprint(err); !strings.Contains(got, want) {
			t.Fatalf("%s from %s after %d s: %s, want %s", name, from, seconds, got, want)
		}
	}
	const in, wrong = "<nil>", "wrong login"

	for range 40 { // logins that succeed use nothing up
		try(in, "anna", "password", "192.0.2.1", "", 0)
	}
	for _, name := range []string{"anna", "nobody"} {
		for i := range 5 {
			try(wrong, name, "guess", fmt.Sprint("2001:db8::", i), "", 0)
		}
		try("again in 30 s", strings.ToUpper(name), "password", "2001:db8::ffff", "", 0)
	}
	try(in, "anna", "password", "192.0.2.1", "", 0)

	for i := range 25 { // many addresses together use up the attempts at the name
		try(wrong, "anna", "guess", fmt.Sprint("198.51.100.", i), "", 0)
	}
	try("again in 10 s", "anna", "password", "192.0.2.1", "", 0)
	try("again in 10 s", "anna", "password", "192.0.2.1", MarkBrowser(userdb.User{PasswordHash: "another user's"}), 0)
	mark := MarkBrowser(anna)
	try(in, "anna", "password", "192.0.2.1", mark, 0)
	try(in, "anna", "password", "2001:db8::1", "", 30)

	for range 5 { // a known browser has its own limit
		try(wrong, "anna", "guess", "192.0.2.1", mark, 30)
	}
	try("again in 30 s", "anna", "guess", "192.0.2.1", mark, 30)
}
