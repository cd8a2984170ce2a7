package ftpd

import (
	"strings"
	"testing"
)

func TestPortRange(t *testing.T) {
	for text, want := range map[string]PortRange{
		"30000-30999":   {30000, 30999},
		"30000 - 30999": {30000, 30999},
		"30000":         {30000, 30000},
		"1-65535":       {1, 65535},
		"":              {},
		"0":             {},
	} {
		for _, spelling := range []string{text, want.String()} {
			got := PortRange{7, 7}
			equal(t, spelling, got.UnmarshalText([]byte(spelling)), nil)
			equal(t, spelling, got, want)
		}
	}
	for _, text := range []string{"2-1", "0-5", "1-65536", "-5", "5-", "1-2-3", "30000:30999"} {
		if err := new(PortRange).UnmarshalText([]byte(text)); err == nil || !strings.Contains(err.Error(), text) {
			t.Errorf("%s: got %v", text, err)
		}
	}
}

func TestNewNamesTheBadOption(t *testing.T) {
	store := &memoryStore{}
	for want, opts := range map[string]Options{
		"store":         {},
		"certificate":   {Store: store, RequireTLS: true},
		"passive ports": {Store: store, PassivePorts: PortRange{2, 1}},
		"IPv4":          {Store: store, PublicHost: "2001:db8::1"},
		"IdleTimeout":   {Store: store, Limits: Limits{IdleTimeout: -1}},
		"UploadMemory":  {Store: store, Limits: Limits{UploadSize: 1 << 30}},
	} {
		if _, err := New(opts); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error that mentions %s", err, want)
		}
	}
	equal(t, "limits", must(New(Options{Store: store}))(t).limits, DefaultLimits())
}
