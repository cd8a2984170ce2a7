package gatewaycfg

import (
	"testing"
	"time"
)

func TestCalendarsInWords(t *testing.T) {
	for _, tt := range []struct {
		typed string
		rules Calendar
		words string
	}{
		{ // the guide's weekly profile
			"listen at 1:00 daily, send on the 1st, 8th, 15th, 22nd, 29th",
			Calendar{{0x10204081, 1, true}, {0x6FDFBF7E, 1, false}},
			"Listens every day at 01:00; sends on the 1st, 8th, 15th, 22nd and 29th at 01:00 (UTC)",
		},
		{
			"listen daily at 10:00, send on the 1st and 15th",
			Calendar{{0x4001, 10, true}, {0x7FFFBFFE, 10, false}},
			"Listens every day at 10:00; sends on the 1st and 15th at 10:00 (UTC)",
		},
		{"Send and listen at 01:00.", Calendar{{0x7FFFFFFF, 1, true}}, "Listens and sends every day at 01:00 (UTC)"},
		{
			"listen on the 11th to 13th and 23rd at 8:00 to 10:00; send on the 31st at 23:00",
			Calendar{{0x401C00, 8, false}, {0x401C00, 9, false}, {0x401C00, 10, false}, {0x40000000, 23, true}},
			"Listens on the 11th to 13th and 23rd at 08:00 to 10:00 and on the 31st at 23:00; sends on the 31st at 23:00 (UTC)",
		},
		{"listen at 05:00", Calendar{{EveryDay, 5, false}}, "Listens every day at 05:00 (UTC); never sends"},
		{"", nil, "Never wakes"},
	} {
		equal(t, must(ParseCalendar(tt.typed)), tt.rules)
		equal(t, tt.rules.String(), tt.words)
		equal(t, must(ParseCalendar(tt.words)), tt.rules)
	}
	for typed, cause := range map[string]string{
		"daily at 10:00": "begins with", "send daily": "when to send", "send at 10:30": `"10:30"`, "send at 24:00": `"24:00"`,
		"send on the 32nd at 1:00": `"32nd"`, "send at 22:00 to 02:00": "later one", "send on mondays at 1:00": `"mondays"`,
		"send at 1:00 but never on the 1st": `"but"`, "send at 1:00, never on the 1st": `"never"`,
	} {
		_, err := ParseCalendar(typed)
		wantError(t, err, cause)
	}
}

func TestAnyCalendarComesBackFromItsWords(t *testing.T) {
	random := seeded()
	for range 2000 {
		var calendar Calendar
		for range random.IntN(6) {
			days := [...]Days{EveryDay, Days(random.Uint32()) & EveryDay, 1 << random.IntN(31)}[random.IntN(3)]
			calendar = append(calendar, Rule{days, random.IntN(5), random.IntN(2) == 0})
		}
		if back := must(ParseCalendar(calendar.String())); back.Grid() != calendar.Grid() {
			t.Fatalf("%q came back as %q", calendar, back)
		}
	}
}

func TestAnyGridComesBackThroughAFile(t *testing.T) {
	random, base := seeded(), guide(t)
	for range 100 {
		var grid Grid
		hours := random.Perm(24)[:1+random.IntN(12)]
		for _, hour := range hours {
			for day := range grid {
				grid[day][hour] = Activity(random.IntN(3))
			}
		}
		grid[0][hours[0]] = Send
		file := must(withCalendar(base, must(grid.Calendar())).Bytes())
		if must(must(Parse(file)).Calendar()).Grid() != grid {
			t.Fatalf("another grid came back from\n%s", file)
		}
	}
}

func TestGridWithTooManyRules(t *testing.T) {
	var grid Grid
	for hour := range 24 {
		grid[1][hour] = Listen
	}
	grid[0][0] = Send
	calendar, err := grid.Calendar()
	wantError(t, err, "needs 25 rules", "at most 24")
	wantError(t, withCalendar(guide(t), calendar).Validate(), "has 25 rules")
}

func TestNext(t *testing.T) {
	at := func(s string) time.Time { return must(time.Parse(time.RFC3339, s)) }
	calendar := Calendar{{EveryDay, 10, false}, {1 << 30, 23, true}}
	for _, tt := range []struct{ after, wake, connection string }{
		{"2025-01-31T09:59:59Z", "2025-01-31T10:00:00Z", "2025-01-31T23:00:00Z"},
		{"2025-01-31T23:00:00Z", "2025-02-01T10:00:00Z", "2025-03-31T23:00:00Z"},
		{"2025-03-31T23:40:00Z", "2025-04-01T10:00:00Z", "2025-05-31T23:00:00Z"},
		{"2026-01-01T00:30:00+02:00", "2025-12-31T23:00:00Z", "2025-12-31T23:00:00Z"},
	} {
		wake, _ := calendar.NextWake(at(tt.after))
		equal(t, wake, Window{at(tt.wake), at(tt.wake).Add(time.Hour), tt.wake == tt.connection})
		connection, _ := calendar.NextConnection(at(tt.after))
		equal(t, connection.Start, at(tt.connection))
	}

	for after, want := range map[string]string{"2024-02-01": "2024-02-29", "2025-02-01": "2025-03-29"} {
		w, _ := Calendar{{1 << 28, 0, true}}.NextConnection(at(after + "T00:00:00Z"))
		equal(t, w.Start.Format(time.DateOnly), want)
	}
	if w, ok := calendar[:1].NextConnection(at("2025-01-01T00:00:00Z")); ok {
		t.Errorf("a calendar that never sends connects at %v", w)
	}
}

func TestPresets(t *testing.T) {
	words := map[string]string{}
	for _, p := range Presets() {
		equal(t, withCalendar(guide(t), p.Calendar).Validate(), nil)
		words[p.Name] = p.Calendar.String()
	}
	equal(t, words, map[string]string{
		"daily":              "Listens and sends every day at 10:00 (UTC)",
		"send-weekly":        "Listens every day at 10:00; sends on the 1st, 8th, 15th, 22nd and 29th at 10:00 (UTC)",
		"send-twice-monthly": "Listens every day at 10:00; sends on the 1st and 15th at 10:00 (UTC)",
		"weekly":             "Listens and sends on the 1st, 8th, 15th, 22nd and 29th at 10:00 (UTC)",
		"six-hourly":         "Listens every day at 04:00, 10:00, 16:00 and 22:00; sends every day at 10:00 (UTC)",
		"hourly":             "Listens every day at every hour; sends every day at 00:00 (UTC)",
	})
}
