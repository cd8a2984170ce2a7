package app_test

import (
	"fmt"
	"net/netip"
	"strings"
	"testing"
	"time"

	"amrftp/internal/access"
	"amrftp/internal/app"
	"amrftp/internal/store/userdb"
	"amrftp/internal/testkit/storetest"
)

func TestLoginsAreThrottled(t *testing.T) {
	// That of "password" in the tests of the Argon2 reference implementation. It is quick to check.
	const referenceHash = "$argon2id$v=19$m=256,t=2,p=1$c29tZXNhbHQ$nf65EOgLrQMR/uIPnA4rEsF5h7TKyQwu9U1bMCHGi/4"
	store, start := storetest.Open(t), time.Now()
	anna, err := app.AddUser(t.Context(), store, "anna", new(userdb.RoleAdmin), access.Hashed(referenceHash))
	if err != nil {
		t.Fatal(err)
	}
	try := func(want, name, password, from, mark string, seconds time.Duration) {
		t.Helper()
		_, err := app.CheckLogin(t.Context(), store, access.Attempt{
			Name: name, Password: password, From: netip.MustParseAddr(from), Mark: mark, At: start.Add(seconds * time.Second),
		})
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
	try("again in 10 s", "anna", "password", "192.0.2.1", access.MarkBrowser(userdb.User{PasswordHash: "another user's"}), 0)
	mark := access.MarkBrowser(anna)
	try(in, "anna", "password", "192.0.2.1", mark, 0)
	try(in, "anna", "password", "2001:db8::1", "", 30)

	for range 5 { // a known browser has its own limit
		try(wrong, "anna", "guess", "192.0.2.1", mark, 30)
	}
	try("again in 30 s", "anna", "guess", "192.0.2.1", mark, 30)
}
