package fleet_test

import (
	"slices"
	"strings"
	"testing"

	"amrftp/gp2"
	"amrftp/internal/fleet"
	"amrftp/internal/store/gatewaydb"
	"amrftp/internal/store/uploaddb"
)

func TestSlipsAndNeighboursOfASerialNumber(t *testing.T) {
	known := []gatewaydb.Gateway{{Source: uploaddb.GatewaySource(0x0200099E)}}
	check := func(typed string) ([]string, string) {
		serial, err := gp2.ParseSerial(typed)
		if err != nil {
			t.Fatal(err)
		}
		return fleet.CheckNewSerial(typed, serial, known)
	}
	for _, typed := range []string{"2000099e", "09992000099e", "200099ee", "020099e", "0200099", "20099e", "200099", "0300099E", "0999300099e"} {
		if slips, _ := check(typed); !slices.Equal(slips, []string{"0200099E"}) {
			t.Errorf("%s is taken for a slip for %v", typed, slips)
		}
	}
	for typed, want := range map[string]string{"K00099F": "similar 0200099E.", "020009E9": "similar 0200099E.", "K123456": "", "12345678": "begins with 02"} {
		if slips, warning := check(typed); slips != nil || !strings.Contains(warning, want) || want == "" && warning != "" {
			t.Errorf("%s gives %v and %q, want %q", typed, slips, warning, want)
		}
	}
}

func TestControlAccountFollowsUnlessItDiffered(t *testing.T) {
	for _, c := range []struct {
		data, control, want string
		warned              bool
	}{{"", "", "new new", false}, {"old", "old", "new new", true}, {"old", "other", "new other", true}, {"new", "other", "new other", false}} {
		before := gatewaydb.Gateway{Account: c.data, ControlAccount: c.control}
		after, err := fleet.Changed(before, fleet.GatewayChange{Account: new("new")})
		if got, warning := after.Account+" "+after.ControlAccount, fleet.MoveWarning(before, after); err != nil || got != c.want || (warning != "") != c.warned {
			t.Errorf("%+v gives %q with %q, %v", c, got, warning, err)
		}
	}
}
