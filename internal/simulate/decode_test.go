package simulate_test

import (
	"bytes"
	"encoding/csv"
	"slices"
	"testing"
	"time"

	"amrftp/internal/simulate"
	"amrftp/meters"
)

type keyring map[meters.ID][]meters.Key

func (k keyring) Keys(id meters.ID, _ int) []meters.Key { return k[id] }

func decoderFor(t *testing.T, fleet *simulate.Fleet) *meters.Decoder {
	t.Helper()
	rows, err := csv.NewReader(bytes.NewReader(fleet.KeysCSV())).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	check(t, "header", rows[0], []string{"id", "key"})
	keys := keyring{}
	for _, row := range rows[1:] {
		key, err := meters.ParseKey(row[1])
		if err != nil {
			t.Fatal(err)
		}
		keys[meters.ID(row[0])] = []meters.Key{key}
	}
	return meters.NewDecoder(keys)
}

func TestEveryFamilyDecodesToTheTruth(t *testing.T) {
	for _, family := range simulate.Families() {
		t.Run(string(family), func(t *testing.T) {
			fleet := newFleet(t, func(o *simulate.Options) { o.Gateways, o.Families = 1, []simulate.Family{family} })
			decoder := decoderFor(t, fleet)
			for _, m := range fleet.Meters {
				m.LeakFrom = noon(30)
				// The days lie around two new years, and include full and compact frames.
				for _, day := range []int{0, 1, 11, 12, 13, 71, 200, 376, 377} {
					checkFrame(t, m, noon(day), decoder.Decode(m.Frame(noon(day)))[0])
				}
			}
		})
	}
}

func checkFrame(t *testing.T, m *simulate.Meter, at time.Time, got meters.Result) {
	t.Helper()
	if got.State != meters.OK || got.Detail != "" || got.Main == nil {
		t.Fatalf("%v (%s) at %v: %s %s, main value %v", m, m.Medium, at, got.State, got.Detail, got.Main)
	}
	check(t, "reading",
		[]string{got.Meter.String(), string(got.Meter.Medium), got.Main.Number.String(), string(got.Main.Unit)},
		[]string{m.String(), string(m.Medium), m.Reading(at).String(), string(m.Unit)})

	leaks := m.Unit == "m3" && m.Medium != "gas" && m.Family != simulate.Techem && at.After(m.LeakFrom)
	if slices.Contains(got.Alarms, "leak") != leaks || !leaks && len(got.Alarms) > 0 {
		t.Errorf("%v (%s) at %v has the alarms %v", m, m.Medium, at, got.Alarms)
	}
	for i, v := range got.Values {
		if !v.Billing || &got.Values[i] == got.Main {
			continue
		}
		// A stored value is that of its day's last instant.
		endOfDay := v.At.In(time.UTC).AddDate(0, 0, 1)
		if v.Number.Cmp(m.Value(endOfDay.Add(-time.Second))) < 0 || m.Unit != "hca" && v.Number.Cmp(m.Value(endOfDay)) != 0 {
			t.Errorf("%v (%s) stores %v for %v, but showed %v", m, m.Medium, v.Number, v.At, m.Value(endOfDay))
		}
	}
}

func TestWithheldKeysAreMissed(t *testing.T) {
	fleet := newFleet(t, nil)
	keyless := fleet.AddTrouble(noon(0)).Keyless
	decoder := decoderFor(t, fleet)
	for _, m := range fleet.Meters {
		want := map[bool]meters.State{true: meters.NoKey, false: meters.OK}[slices.Contains(keyless, m)]
		check(t, m.String(), decoder.Decode(m.Frame(noon(0)))[0].State, want)
	}
}
