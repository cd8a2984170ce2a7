package e2e

import (
	"strings"
	"testing"
)

func TestGivingAGatewayToAnotherAccountWarns(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.addAccount("north")
	s.addAccount("south")
	for i, login := range []string{"north", "north", "south"} {
		if o := s.try("", "gateway", "set", "K08001A", "--account", login); o.status != 0 || strings.Contains(o.stderr, "set aside") != (i == 2) {
			t.Errorf("step %d gives %+v", i, o)
		}
	}
}

func TestFTPPasswordIsReplacedOnTheCommandLine(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	old := s.addAccount("north").Password
	s.run("gateway", "set", "K08001A", "--account", "north")
	s.refuses("only password", "account", "set", "north", "--revoke-password", "1", "--yes")
	if made := strings.TrimSpace(s.run("account", "set", "north", "--new-password")); made == "" || made == old {
		t.Fatalf("the new password is %q", made)
	}
	s.refuses("0208001A", "account", "set", "north", "--revoke-password", "1")
	s.run("account", "set", "north", "--revoke-password", "1", "--yes")
	if left := runJSON[[]struct{ Number int }](s, "account", "passwords", "north"); len(left) != 1 || left[0].Number != 2 {
		t.Errorf("the passwords left are %v, want number 2", left)
	}
}
