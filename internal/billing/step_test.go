package billing

import (
	"testing"

	"amrftp/meters"
)

func TestRegisterQualifier(t *testing.T) {
	for _, c := range []struct {
		qualifiers []meters.Qualifier
		want       meters.Qualifier
	}{
		{nil, ""}, {[]meters.Qualifier{"profile", "sum_of_tariffs"}, ""}, {[]meters.Qualifier{"uncorrected", "profile"}, "uncorrected"},
	} {
		if got := RegisterQualifier(c.qualifiers); got != c.want {
			t.Errorf("%q: got %q, want %q", c.qualifiers, got, c.want)
		}
	}
}
