package data_test

import (
	"cmp"
	"database/sql"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"amrftp/data"
	"amrftp/internal/testkit/testenv"
	"amrftp/meters"
)

// The expected lists are worked out here in Go, from all meters. There are enough of them for both ways of counting.
func TestMeterListAgreesWithPlainFiltering(t *testing.T) {
	testenv.Slow(t)
	onBothDatabases(t, func(t *testing.T, database string, raw *sql.DB) {
		ctx, store := t.Context(), openDatabase(t, database)
		importFleet(t, store, 1150, 1)
		for id, name := range map[int64]string{3: "Rue des Écoles 50%", 7: "rue_b", 11: "ÜBERSEE", 2100: "Avenue"} {
			noError(t, store.RenameMeter(ctx, id, name))
		}
		_, err := store.IgnoreMeters(ctx, []int64{5, 2101}, true)
		noError(t, err)
		for id, alarms := range map[int]string{1: "leak", 2: "leak_past", 3: "dry_past leak_past", 4: "dry leak_past", 6: "burst leak"} {
			_, err := raw.ExecContext(ctx, fmt.Sprintf("UPDATE meter_status SET alarms = '%s' WHERE meter_id = %d", alarms, id))
			noError(t, err)
		}
		all, total, err := store.Meters(ctx, data.MeterFilter{}, data.MeterOrder{}, 0, 10_000)
		if err != nil || total != len(all) || total < 2200 {
			t.Fatalf("%d of %d meters (%v)", len(all), total, err)
		}

		type check struct {
			filter data.MeterFilter
			keep   func(data.MeterStatus) bool
		}
		one, future := all[40], time.Now().AddDate(50, 0, 0)
		checks := []check{
			{data.MeterFilter{Ignored: new(false)}, func(m data.MeterStatus) bool { return m.ID != 5 && m.ID != 2101 }},
			{data.MeterFilter{After: 2000}, func(m data.MeterStatus) bool { return m.ID > 2000 }},
			{data.MeterFilter{Alarm: "leak"}, func(m data.MeterStatus) bool { return m.ID == 1 || m.ID == 6 }},
			{data.MeterFilter{Alarm: data.AnyAlarm}, func(m data.MeterStatus) bool { return m.ID == 1 || m.ID == 4 || m.ID == 6 }},
			{data.MeterFilter{NotReadSince: future}, func(data.MeterStatus) bool { return true }},
			{data.MeterFilter{ReadSince: time.Unix(1, 0)}, func(m data.MeterStatus) bool { return m.State == meters.OK }},
			{data.MeterFilter{States: []meters.State{meters.NoKey}}, func(m data.MeterStatus) bool { return m.State == meters.NoKey }},
			{
				data.MeterFilter{Medium: one.Identity.Medium, Manufacturer: one.Identity.Manufacturer},
				func(m data.MeterStatus) bool {
					return m.Identity.Medium == one.Identity.Medium && m.Identity.Manufacturer == one.Identity.Manufacturer
				},
			},
		}
		searches := []string{"écoles", "ÉCOLES 50", "übersee", "%", "_", `\`, "RUE", "\x00\xff", strings.Repeat("x", 60_000)}
		for name, i := one.Designation(), 0; i < 6; i++ {
			searches = append(searches, name[i:], strings.ToLower(name[i:i+1]), name[i:i+2], name[i:i+3])
		}
		for _, search := range searches {
			checks = append(checks, check{data.MeterFilter{Search: search}, func(m data.MeterStatus) bool {
				text := strings.ToLower(m.Designation() + " " + m.Name)
				return !slices.ContainsFunc(strings.Fields(strings.ToLower(search)), func(word string) bool { return !strings.Contains(text, word) })
			}})
		}
		idsOf := func(list []data.MeterStatus) (ids []int64) {
			for _, m := range list {
				ids = append(ids, m.ID)
			}
			return ids
		}
		for _, c := range checks {
			want := idsOf(slices.DeleteFunc(slices.Clone(all), func(m data.MeterStatus) bool { return !c.keep(m) }))
			page, total, err := store.Meters(ctx, c.filter, data.MeterOrder{}, 0, 20)
			noError(t, err)
			ids, err := store.MeterIDs(ctx, c.filter)
			noError(t, err)
			if slices.Sort(ids); total != len(want) || !slices.Equal(ids, want) || !slices.Equal(idsOf(page), want[:min(20, len(want))]) {
				t.Errorf("%.200s finds %d meters and %d ids, want %d", fmt.Sprintf("%+v", c.filter), total, len(ids), len(want))
			}
		}

		for by, keyOf := range map[string]func(data.MeterStatus) string{
			"number": func(m data.MeterStatus) string { return string(m.Identity.ID) },
			"read":   func(m data.MeterStatus) string { return m.Read.Format(time.RFC3339) },
			"signal": func(m data.MeterStatus) string { return fmt.Sprint(500 + m.Signal) },
		} {
			want := slices.SortedStableFunc(slices.Values(all), func(a, b data.MeterStatus) int { return cmp.Compare(keyOf(a), keyOf(b)) })
			for _, descending := range []bool{false, true} {
				var got []data.MeterStatus
				for offset := 0; offset < total+500; offset += 500 {
					page, _, err := store.Meters(ctx, data.MeterFilter{}, data.MeterOrder{By: by, Descending: descending}, offset, 500)
					noError(t, err)
					got = append(got, page...)
				}
				if !slices.Equal(idsOf(got), idsOf(want)) {
					t.Errorf("the pages by %s (descending: %t) are out of order", by, descending)
				}
				slices.Reverse(want)
			}
		}
		for descending, want := range map[bool]int64{false: 2100, true: 11} { // those without a name come last
			page, _, err := store.Meters(ctx, data.MeterFilter{}, data.MeterOrder{By: "name", Descending: descending}, 0, 1)
			if err != nil || page[0].ID != want {
				t.Errorf("by name (descending: %t) the first is %+v (%v)", descending, page, err)
			}
		}

		choices, err := store.MeterChoices(ctx)
		if err != nil || fmt.Sprint(choices.Alarms) != "[burst dry dry_past leak leak_past]" || !slices.Contains(choices.Manufacturers, one.Identity.Manufacturer) {
			t.Errorf("the choices are %v (%v)", choices, err)
		}
		if hearers, err := store.Hearers(ctx, one.ID); err != nil || !slices.ContainsFunc(hearers, func(h data.Hearer) bool { return h.Serial == one.Gateway }) {
			t.Errorf("%s is heard by %+v (%v)", one.Designation(), hearers, err)
		}
		if entries, err := store.AuditTrail(ctx, "RENAME übersee", 0, 10); err != nil || len(entries) != 1 {
			t.Errorf("the audit trail has %+v (%v)", entries, err)
		}
	})
}
