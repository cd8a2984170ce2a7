package gatewaycfg

// Preset is a ready-made calendar.
type Preset struct {
	Name     string // stable, for a form value or a flag
	Label    string
	Calendar Calendar
}

// Presets returns common calendars. Most use 10:00 UTC, which is in working
// hours all over Europe.
func Presets() []Preset {
	const (
		weekly       Days = 0x10204081 // 1st, 8th, 15th, 22nd, 29th
		twiceMonthly Days = 0x00004001 // 1st, 15th
	)
	hourly := make(Calendar, hoursPerDay)
	for hour := range hourly {
		hourly[hour] = Rule{EveryDay, hour, hour == 0}
	}
	return []Preset{
		{"daily", "Listen and send daily", Calendar{{EveryDay, 10, true}}},
		{"send-weekly", "Listen daily, send weekly", Calendar{{weekly, 10, true}, {EveryDay &^ weekly, 10, false}}},
		{"send-twice-monthly", "Listen daily, send on the 1st and 15th", Calendar{{twiceMonthly, 10, true}, {EveryDay &^ twiceMonthly, 10, false}}},
		{"weekly", "Listen and send weekly", Calendar{{weekly, 10, true}}},
		{"six-hourly", "Listen every 6 hours, send daily", Calendar{{EveryDay, 4, false}, {EveryDay, 10, true}, {EveryDay, 16, false}, {EveryDay, 22, false}}},
		{"hourly", "Listen hourly, send daily", hourly},
	}
}
