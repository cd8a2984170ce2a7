package adeunis

import (
	"reflect"
	"testing"

	"amrftp/gp2"
	"amrftp/internal/source"
)

func TestEnteringAnIV(t *testing.T) {
	const gateway = 7
	newest := source.IV{ID: 3, Gateway: gateway, Value: gp2.IV{1}}
	older := source.IV{ID: 2, Gateway: gateway, Value: gp2.IV{2}, Confirmed: true}
	byDefault := source.IV{ID: 1, Value: gp2.IV{3}, Witnesses: []string{"A"}}
	known := []source.IV{newest, older, byDefault}
	for name, c := range map[string]struct {
		want             source.IV
		changed, rereads bool
	}{
		"new":       {source.IV{Gateway: gateway, Value: gp2.IV{4}}, true, true},
		"newest":    {newest, false, true},
		"older":     {older, true, false},
		"a default": {source.IV{Gateway: gateway, Value: byDefault.Value, Witnesses: []string{"A"}}, true, true},
	} {
		got, changed := EnterIV(known, gateway, c.want.Value)
		if rereads := AnotherIVIsConfirmed(known, c.want.Value); !reflect.DeepEqual(got, c.want) || changed != c.changed || rereads != c.rereads {
			t.Errorf("%s gives %+v, %t, %t, want %+v", name, got, changed, rereads, c)
		}
	}
}
