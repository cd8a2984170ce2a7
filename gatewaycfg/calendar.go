package gatewaycfg

import (
	"fmt"
	"iter"
	"slices"
	"strconv"
	"time"

	"github.com/beevik/etree"
)

const (
	maxRules    = 24 // guide 5.1.1.3
	daysInMask  = 31
	hoursPerDay = 24
)

// Days is a set of days of the month. Bit 0 is the 1st.
type Days uint32

// EveryDay is the 1st to the 31st.
const EveryDay Days = 1<<daysInMask - 1

func (d Days) has(day int) bool { return d>>(day-1)&1 == 1 }

func (d Days) list() []int {
	var days []int
	for day := 1; day <= daysInMask; day++ {
		if d.has(day) {
			days = append(days, day)
		}
	}
	return days
}

// Rule is one <cal> element: the gateway wakes and listens on these days, some
// time in the hour that starts at Hour (0 to 23, UTC).
type Rule struct {
	Days Days
	Hour int
	Send bool // it connects after listening
}

// Calendar is a gateway's wake-up rules. A day that a month lacks is skipped.
// Where rules overlap, it is assumed to wake once, and to send if any says so.
type Calendar []Rule

// Activity is what a gateway does in one hour.
type Activity uint8

// The activities. Each includes the one before.
const (
	Sleep  Activity = iota
	Listen          // listen and store
	Send            // listen, then connect
)

// Grid is a calendar as a picker shows it, indexed [day of month - 1][UTC hour].
type Grid [daysInMask][hoursPerDay]Activity

// Grid returns what the gateway does in each hour of each day.
func (c Calendar) Grid() Grid {
	var g Grid
	for hour := range hoursPerDay {
		for _, day := range c.days(hour, Listen).list() {
			g[day-1][hour] = Listen
		}
		for _, day := range c.days(hour, Send).list() {
			g[day-1][hour] = Send
		}
	}
	return g
}

// days returns when the gateway does at least the given activity at an hour.
func (c Calendar) days(hour int, least Activity) Days {
	var days Days
	for _, r := range c {
		if r.Hour == hour && (r.Send || least == Listen) {
			days |= r.Days & EveryDay
		}
	}
	return days
}

// Calendar returns the fewest rules for the grid, by hour and without overlap.
// If they are more than the gateway's 24 it returns them with [Problems].
func (g Grid) Calendar() (Calendar, error) {
	var c Calendar
	for hour := range hoursPerDay {
		for _, activity := range []Activity{Send, Listen} {
			rule := Rule{Hour: hour, Send: activity == Send}
			for day := range g {
				if g[day][hour] == activity {
					rule.Days |= 1 << day
				}
			}
			if rule.Days != 0 {
				c = append(c, rule)
			}
		}
	}
	var problems Problems
	if len(c) > maxRules {
		problems.add(FieldCalendar, "Calendar (cal) needs %d rules and the gateway takes at most %d: "+
			"each hour in use takes one, or two if it sends on only some of its days", len(c), maxRules)
	}
	return c, problems.err()
}

// Window is the hour in which a gateway wakes. Gateways spread themselves over
// it, and one that sends connects only after its listening time.
type Window struct {
	Start, End time.Time // UTC
	Send       bool
}

// NextWake returns the first wake-up whose window starts after t, or false if
// the calendar has none.
func (c Calendar) NextWake(t time.Time) (Window, bool) { return c.next(t, Listen) }

// NextConnection is NextWake for the wake-ups that send. Given the time of the
// last contact, the gateway is overdue once the window's End, its listening
// time and some grace have passed.
func (c Calendar) NextConnection(t time.Time) (Window, bool) { return c.next(t, Send) }

func (c Calendar) next(t time.Time, least Activity) (Window, bool) {
	const longestWait = 63 // days; from one 31st to the next is at most 61
	for w := range c.windows(t, longestWait) {
		if w.Send || least == Listen {
			return w, true
		}
	}
	return Window{}, false
}

// windows yields the wake-ups that start after t, for a number of days.
func (c Calendar) windows(t time.Time, days int) iter.Seq[Window] {
	return func(yield func(Window) bool) {
		grid := c.Grid()
		midnight := t.UTC().Truncate(hoursPerDay * time.Hour)
		for n := range days {
			date := midnight.AddDate(0, 0, n)
			for hour, activity := range grid[date.Day()-1] {
				if activity == Sleep {
					continue
				}
				start := date.Add(time.Duration(hour) * time.Hour)
				if start.After(t) && !yield(Window{start, start.Add(time.Hour), activity == Send}) {
					return
				}
			}
		}
	}
}

// leapCycle is the number of days in four years.
const leapCycle = 4*365 + 1

// perDay returns how often a day, on average, the gateway does at least the
// given activity.
func (c Calendar) perDay(least Activity) float64 {
	times := 0 // in a leap cycle
	for hour := range hoursPerDay {
		for _, day := range c.days(hour, least).list() {
			switch day {
			case 29:
				times += 4*11 + 1
			case 30:
				times += 4 * 11
			case 31:
				times += 4 * 7
			default:
				times += 4 * 12
			}
		}
	}
	return float64(times) / leapCycle
}

// Calendar returns the config's rules. If some cannot be read, it returns the
// others with [Problems].
func (c *Config) Calendar() (Calendar, error) {
	calendar, problems := c.readCalendar()
	return calendar, problems.err()
}

func (c *Config) readCalendar() (Calendar, Problems) {
	var calendar Calendar
	var problems Problems
	for i, e := range c.elements(FieldCalendar) {
		rule, faults := readRule(e)
		for _, fault := range faults {
			problems.add(FieldCalendar, "Calendar (cal) rule %d: %s", i+1, fault)
		}
		if len(faults) == 0 {
			calendar = append(calendar, rule)
		}
	}
	return calendar, problems
}

func readRule(e *etree.Element) (Rule, []string) {
	var faults []string
	text := map[string]string{"dd": "7fffffff", "hh": "1"} // the guide's defaults
	seen := map[string]bool{}
	for _, a := range e.Attr {
		if fieldOf(e, a) != FieldCalendar {
			continue
		}
		if seen[a.Key] {
			faults = append(faults, a.Key+" is given twice")
		}
		text[a.Key], seen[a.Key] = a.Value, true
	}
	// A shorter mask may have lost digits, and with them days.
	days, err := strconv.ParseUint(text["dd"], 16, 32)
	if err != nil || len(text["dd"]) != 8 {
		faults = append(faults, fmt.Sprintf("dd is %s: it must be 8 hex digits, such as 7fffffff for every day", quote(text["dd"])))
	}
	hour, ok := parseNumber(text["hh"], 0, hoursPerDay-1)
	if !ok {
		faults = append(faults, fmt.Sprintf("hh is %s: it must be an hour from 0 to 23", quote(text["hh"])))
	}
	if text["tx"] != "0" && text["tx"] != "1" {
		faults = append(faults, fmt.Sprintf("tx is %s: it must be 0 (listen) or 1 (listen and send)", quote(text["tx"])))
	}
	return Rule{Days: Days(days), Hour: hour, Send: text["tx"] == "1"}, faults
}

// SetCalendar replaces the rules, unless the old ones are valid and mean the
// same. A rule that stays keeps its spelling and unknown attributes.
func (c *Config) SetCalendar(calendar Calendar) {
	if old, problems := c.readCalendar(); problems == nil && old.fits() && calendar.fits() && old.Grid() == calendar.Grid() {
		return
	}
	old := c.elements(FieldCalendar)
	var elements []*etree.Element
	for _, rule := range calendar {
		same := slices.IndexFunc(old, func(e *etree.Element) bool {
			r, faults := readRule(e)
			return r == rule && faults == nil
		})
		if same >= 0 {
			elements = append(elements, old[same].Copy())
		} else {
			elements = append(elements, rule.element())
		}
	}
	c.replace(FieldCalendar, len(c.doc.Root().Child), elements)
}

// fits reports whether a gateway would take the rules.
func (c Calendar) fits() bool {
	return len(c) <= maxRules && !slices.ContainsFunc(c, func(r Rule) bool { return r.Hour < 0 || r.Hour >= hoursPerDay })
}

func (r Rule) element() *etree.Element {
	tx := "0"
	if r.Send {
		tx = "1"
	}
	e := etree.NewElement(string(FieldCalendar))
	e.CreateAttr("tx", tx)
	e.CreateAttr("hh", strconv.Itoa(r.Hour))
	e.CreateAttr("dd", fmt.Sprintf("%08x", uint32(r.Days)))
	return e
}
