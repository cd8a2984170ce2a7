package pages

import (
	"fmt"
	"html/template"
	"net/url"
	"strings"
	"time"

	"amrftp/gatewaycfg"
	"amrftp/internal/httpd/wording"
	"amrftp/internal/message"
	"amrftp/internal/store/meterdb"
	"amrftp/meters"
)

const (
	dateLayout   = "2 Jan 2006"
	minuteLayout = "2 Jan 2006, 15:04"
	secondLayout = "2 Jan 2006, 15:04:05"
)

// formatFuncs are the template functions that put values into words. They take values of any fitting type.
func formatFuncs(zone *time.Location) template.FuncMap {
	in := func(layout string) func(time.Time) template.HTML {
		return func(t time.Time) template.HTML { return timeElement(t, zone, t.In(zone).Format(layout)) }
	}
	return template.FuncMap{
		"date":    in(dateLayout),   // 9 Mar 2026
		"when":    in(minuteLayout), // 9 Mar 2026, 14:05
		"instant": in(secondLayout), // 9 Mar 2026, 14:05:09
		"ago":     func(t time.Time) template.HTML { return timeElement(t, zone, formatRelative(time.Until(t))) },
		"inZone":  func(m message.Message) string { return m.In(zone) },
		"local":   func(t time.Time) time.Time { return t.In(zone) },

		"duration":   formatDuration,                                                                 // 3 days
		"count":      func(n any) string { return wording.GroupDigits(fmt.Sprint(n)) },               // 12 345
		"counted":    func(n any, noun string) string { return withNoun(fmt.Sprint(n), noun) },       // 2 meters
		"decimal":    func(d meters.Decimal) string { return wording.GroupDigits(d.String()) },       // 12 345.678
		"unitSign":   func(unit any) string { return unitSign(meters.Unit(fmt.Sprint(unit))) },       // m³
		"words":      func(name any) string { return asWords(fmt.Sprint(name)) },                     // Warm water
		"sentence":   func(words any) string { return wording.Sentence(fmt.Sprint(words)) },          // It failed.
		"bytes":      func(n any) string { return wording.Bytes(wholeNumber(n)) },                    // 1.5 kB
		"percent":    func(n, of any) string { return formatShare(wholeNumber(n), wholeNumber(of)) }, // 99.9 %
		"paramUnit":  paramUnit,
		"evidenceOf": evidenceOf,
		"bars":       signalBars,
		"segment":    url.PathEscape, // a name as part of a path
	}
}

func paramUnit(name gatewaycfg.Field) string {
	for _, p := range gatewaycfg.Params() {
		if p.Name == name {
			return p.Unit
		}
	}
	return ""
}

func wholeNumber(value any) (n int64) {
	_, _ = fmt.Sscan(fmt.Sprint(value), &n)
	return n
}

// timeElement shows words for a time, and the exact time on hover. The zero time is "never".
func timeElement(t time.Time, zone *time.Location, words string) template.HTML {
	if t.IsZero() {
		return `<span class="muted">never</span>`
	}
	return template.HTML(fmt.Sprintf(`<time datetime="%s" title="%s">%s</time>`,
		t.UTC().Format(time.RFC3339), template.HTMLEscapeString(t.In(zone).Format(secondLayout+" MST")), words))
}

func formatRelative(ahead time.Duration) string {
	switch {
	case ahead.Abs() < time.Minute:
		return "just now"
	case ahead > 0:
		return "in " + formatDuration(ahead)
	}
	return formatDuration(ahead.Abs()) + " ago"
}

// formatDuration gives whole units, rounded down.
func formatDuration(d time.Duration) string {
	const day, month, year = 24 * time.Hour, 730 * time.Hour, 8760 * time.Hour
	switch {
	case d < time.Minute:
		return fmt.Sprintf("%d s", d/time.Second)
	case d < time.Hour:
		return fmt.Sprintf("%d min", d/time.Minute)
	case d < 2*day:
		return fmt.Sprintf("%d h", d/time.Hour)
	case d < 3*month:
		return fmt.Sprintf("%d days", d/day)
	case d < 2*year:
		return fmt.Sprintf("%d months", d/month)
	}
	return fmt.Sprintf("%d years", d/year)
}

// formatCounted gives a number with its noun, whose plural ends in s.
func formatCounted[N int | int64](n N, noun string) string { return withNoun(fmt.Sprint(n), noun) }

func withNoun(number, noun string) string {
	if number != "1" {
		noun += "s"
	}
	return wording.GroupDigits(number) + " " + noun
}

// formatShare rounds down, so that 100 % means all.
func formatShare(n, of int64) string {
	if of == 0 {
		return "–"
	}
	return meters.Decimal{Coefficient: n * 1000 / of, Exponent: -1}.String() + wording.DigitGap + "%"
}

func unitSign(unit meters.Unit) string {
	switch unit {
	case "C":
		return "°C"
	case "hca":
		return "units"
	}
	return strings.NewReplacer("m3", "m³", "*C", "·°C").Replace(string(unit))
}

// asWords turns a stable name such as "warm_water" into a label.
func asWords(name string) string { return wording.Capitalized(strings.ReplaceAll(name, "_", " ")) }

// signalBars rates a wM-Bus signal from 1 to 4. Receivers give out at about -105 dBm.
func signalBars(signal meterdb.Signal) int {
	switch {
	case signal >= -75:
		return 4
	case signal >= -85:
		return 3
	case signal >= -95:
		return 2
	}
	return 1
}
