package access

import (
	"errors"
	"strings"
	"testing"

	"amrftp/internal/refusal"
	"amrftp/internal/store/accountdb"
	"amrftp/internal/store/userdb"
)

func TestWhatIsAllowed(t *testing.T) {
	long := strings.Repeat
	for what, c := range map[string]struct {
		check     func(string) error
		good, bad []string
	}{
		"name":         {CheckName, []string{"rené d.", "a@b.org", long("é", 64)}, []string{"", ".a", "a/b", "a\n", long("a", 65)}},
		"role":         {func(r string) error { return CheckRole(userdb.Role(r)) }, []string{"viewer", "operator", "admin"}, []string{"", "Admin"}},
		"scope":        {func(s string) error { return CheckScope(userdb.Scope(s), 0) }, []string{"read", "write", "admin", "lorawan"}, []string{"", "all"}},
		"FTP login":    {CheckFTPLogin, []string{"a/<b>", long("a", 64)}, []string{"", "a b", "é", long("a", 65)}},
		"FTP password": {CheckFTPPassword, []string{"x", "a b", long("a", 128)}, []string{"", " a", "a ", "é", "a\rb", long("a", 129)}},
		"password": {
			func(p string) error { _, err := Typed(p)(t.Context()); return err },
			[]string{long("a", 8), long("é", 256)}, []string{"", long("é", 7), long("a", 257)},
		},
		"ThingPark key": {
			func(k string) error { _, err := ParseThingParkKey(k); return err },
			[]string{long("AB-", 16), long("ab", 16) + "\r\n"}, []string{"", long("ab", 15), long("xy", 16)},
		},
	} {
		for _, text := range c.good {
			if err := c.check(text); err != nil {
				t.Errorf("the %s %q is refused: %v", what, text, err)
			}
		}
		for _, text := range c.bad {
			if err := c.check(text); !errors.Is(err, refusal.ErrInvalid) {
				t.Errorf("the %s %q gave %v", what, text, err)
			}
		}
	}
}

func TestThereIsAlwaysAnAdmin(t *testing.T) {
	admin, viewer := userdb.User{Role: userdb.RoleAdmin}, userdb.User{Role: userdb.RoleViewer}
	if KeepAnAdmin(admin, 1) == nil || KeepAnAdmin(admin, 2) != nil || KeepAnAdmin(viewer, 1) != nil {
		t.Error("the last admin, and no one else, must stay")
	}
	if first, later := DefaultRole(0), DefaultRole(1); first != userdb.RoleAdmin || later != userdb.RoleOperator {
		t.Errorf("the first user is %s, and a later one %s", first, later)
	}
}

func TestAccountEditKeepsWhatItLeavesOut(t *testing.T) {
	before := accountdb.AccountSettings{Disabled: true, AnyDataAddress: true, MaxGateways: 5, MaxMeters: 6}
	after, err := AccountEdit{Disabled: new(false), MaxMeters: new(int64(1))}.Apply(before)
	if want := (accountdb.AccountSettings{AnyDataAddress: true, MaxGateways: 5, MaxMeters: 1}); after != want || err != nil {
		t.Errorf("got %+v and %v", after, err)
	}
	for _, edit := range []AccountEdit{{MaxGateways: new(int64(0))}, {MaxMeters: new(int64(-1))}} {
		if after, err := edit.Apply(before); !errors.Is(err, refusal.ErrInvalid) {
			t.Errorf("%+v gave %v", after, err)
		}
	}
}

func TestRevocation(t *testing.T) {
	passwords := []accountdb.Password{{ID: 1, Gateways: []string{"A", "B"}}, {ID: 2}}
	for name, c := range map[string]struct {
		Revocation
		of     []accountdb.Password
		atRisk int
		want   error
	}{
		"one that nobody needs":  {Revocation{2, 0}, passwords, 0, nil},
		"an accepted loss":       {Revocation{1, 2}, passwords, 2, nil},
		"more than was accepted": {Revocation{1, 1}, passwords, 2, refusal.ErrInvalid},
		"the last":               {Revocation{1, 2}, passwords[:1], 0, refusal.ErrInvalid},
		"another account's":      {Revocation{3, 2}, passwords, 0, refusal.ErrNotFound},
	} {
		if atRisk, err := c.Check("north", c.of); len(atRisk) != c.atRisk || !errors.Is(err, c.want) {
			t.Errorf("%s: %q are at risk; %v", name, atRisk, err)
		}
	}
}

func TestThingParkKeyInUseStaysValid(t *testing.T) {
	var valid []string
	for _, step := range [][2]string{{"a", "a"}, {"b", "b a"}, {"c", "c a"}, {"a", "a"}} {
		if valid = WithThingParkKey(valid, step[0]); strings.Join(valid, " ") != step[1] {
			t.Fatalf("after setting %s, %q are valid, want %s", step[0], valid, step[1])
		}
	}
}
