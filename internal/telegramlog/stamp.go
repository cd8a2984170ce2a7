package telegramlog

import (
	"bytes"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"amrftp/internal/message"
)

var (
	errTimeForm  = message.LineTimeForm.Err()
	errNoSuchDay = message.LineNoSuchDay.Err()
	errDayOrder  = message.LineDayOrder.Err()
)

// A precision ranks what a line says about its time.
type precision uint8

const (
	noTime precision = iota
	clockOnly
	dateOnly
	unixTime // after all, it is only a number
	noYear
	complete
)

// A stamp is a time as it was written.
type stamp struct {
	precision                  precision
	year, month, day           int
	hour, minute, second, nano int
	hasOffset                  bool
	offset                     time.Duration
	zoneName                   string // such as Europe/Rome, or an abbreviation whose offset only the site's zone can tell
	start, end                 int    // in the text
}

// wall returns the stamp's figures as if they were UTC, and false if there is no such time.
func (s stamp) wall() (time.Time, bool) {
	t := time.Date(s.year, time.Month(s.month), s.day, s.hour, s.minute, s.second, s.nano, time.UTC)
	return t, t.Day() == s.day && int(t.Month()) == s.month && t.Hour() == s.hour && t.Minute() == s.minute
}

// In a form, Y is a year and y its last two digits, M a month and N its name, D a day, h, m and s the time of day, and
// A and B a day and a month in either order. H is the letter h, and a space stands for any number of them.
var (
	dateForms = []string{
		"Y-M-D", "Y.M.D", "Y/M/D", "Y_M_D", "Y N D", "Y-N-D", "D.M.Y", "D. M. Y", "A/B/Y", "A-B-Y",
		"D N Y", "D. N Y", "D-N-Y", "D/N/Y", "N D Y", "N D, Y",
	}
	// shortDateForms could be other things, unless a time of day follows.
	shortDateForms = []string{"YMD", "D.M.y", "D-N-y", "N D", "D N", "D. N"}
	clockForms     = []string{"h:m:s", "h:m.s", "h:m"}
	// laterClockForms are times of day only if they follow a date.
	laterClockForms = append(slices.Clone(clockForms), "h.m.s", "h-m-s", "h_m_s", "hms", "hHm")
)

var (
	// zoneHours has the abbreviations that mean one offset wherever M-Bus is in use.
	zoneHours = map[string]time.Duration{
		"Z": 0, "UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "BST": 1, "CET": 1, "MEZ": 1, "CEST": 2, "MESZ": 2, "EET": 2, "EEST": 3,
	}
	otherZone = regexp.MustCompile(`^(?:(?:[A-Z]|A[CEKW]|NZ|SA)[SD]T|MSK|WIB|(?:AR|BR|CL|CO|HK|IC|MY|NP|PH|PK|SG|TR|[CEW]A)T` +
		`|(?:Europe|Africa|America|Asia|Atlantic|Australia|Canada|Etc|Indian|Pacific|US)/.+)$`)

	// timeLike matches what is left of a time that no form fits.
	timeLike = regexp.MustCompile(`\d\d?:\d\d(?:$|\D)` + // a time of day
		`|(?:^|[\s;,"])[45]\d{4}[.,]\d+(?:$|[\s;,"])` + // a spreadsheet's count of days
		`|^\W*20[23]\d[01]\d[0-3]\d\b` + // a date without separators
		`|(?:^|[^\w.:/-])(?:` +
		`20[23]\d(?:[ ;,\t]+\d\d?){4}|[23]\d[01]\d[0-3]\d[ T_-][0-2]\d[0-5]\d[0-5]\d|` + // in bare figures
		`\d{1,4}[./-]\d\d?[./-]\d{2,4}|\d\d?\.\d\d?\.|[0-3]\d/[0-3]\d|20\d\d-W?\d\d|20\d{6}[T_]\d+|\d\d?h\d\d` + // a date, or a part of one
		`|(?:Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec) +\d\d?` +
		`|\d[.,]\d+E\+\d\d|[1-9]\d{8,18}` + // a count of seconds that is rounded, or of another length than today's
		`)(?:$|[^\d.])`)
	// leadingClock matches the text before a time of day that has no date beside it.
	leadingClock = regexp.MustCompile(`^\W*$|(?:^|\| +)\[$`)
	macAddress   = regexp.MustCompile(`[[:xdigit:]]{2}(?::[[:xdigit:]]{2}){5,}`)
	idLabel      = regexp.MustCompile(`(?i)(?:id|serial|sn|imei|number|no)\W{1,4}$`)
)

// findStamps appends the times in a text, and fails if it has none but something like one.
func findStamps(stamps []stamp, text []byte) ([]stamp, error) {
	if len(text) == 0 {
		return stamps, nil
	}
	first, loneClock := len(stamps), stamp{}
	for c := (cursor{text: text}); c.at < len(text); {
		if !isWordPart(text[c.at]) {
			c.at++
			continue
		}
		s, err := c.stamp()
		switch {
		case err != nil:
			return stamps, err
		case s.precision == noTime:
			c.skipWord()
		case s.precision != clockOnly:
			stamps = append(stamps, s)
		case loneClock.precision == noTime:
			loneClock = s
		}
	}
	found := stamps[first:]
	if len(found) > 0 && !slices.ContainsFunc(found, func(s stamp) bool { return s.precision != dateOnly }) {
		return stamps, pairUp(found, loneClock, text)
	}
	if len(found) > 0 {
		return stamps, nil
	}
	if loneClock.precision == clockOnly && leadingClock.Match(text[:loneClock.start]) {
		stamps, text = append(stamps, loneClock), text[loneClock.end:]
	}
	if looksLikeTime(text) {
		return stamps, errTimeForm
	}
	return stamps, nil
}

// pairUp gives dates the time of day that stands apart from them, as in another column.
func pairUp(dates []stamp, clock stamp, text []byte) error {
	for i, date := range dates {
		rest := text[date.end:]
		if clock.precision == clockOnly {
			dates[i] = clock
			dates[i].precision, dates[i].year, dates[i].month, dates[i].day = complete, date.year, date.month, date.day
		} else if len(rest) > 1 && strings.IndexByte("T_- ", rest[0]) >= 0 && isDigit(rest[1]) {
			return errTimeForm
		}
	}
	return nil
}

func looksLikeTime(text []byte) bool {
	if !slices.ContainsFunc(text, isDigit) || !timeLike.Match(text) {
		return false
	}
	text = macAddress.ReplaceAll(text, nil)
	return slices.ContainsFunc(timeLike.FindAllIndex(text, -1), func(at []int) bool { return !isLabelledID(text[:at[0]+1]) })
}

func isLabelledID(before []byte) bool { return idLabel.Match(before[max(0, len(before)-12):]) }

// stamp reads the time that begins here, if one does.
func (c *cursor) stamp() (s stamp, err error) {
	start := c.at
	if ahead := *c; !isDigit(c.peek()) && !ahead.monthName(&s.month) {
		return stamp{}, nil
	}
	failed := func() bool {
		if err == nil && s.precision == noTime {
			c.at = start
		}
		return err == nil && s.precision == noTime
	}
	if s, err = c.date(); failed() {
		s, err = c.shortDate()
	}
	if failed() {
		s, err = c.loneClock()
	}
	if failed() {
		s = c.unix()
	}
	if failed() {
		return stamp{}, nil
	}
	s.start, s.end = start, c.at
	return s, err
}

func (c *cursor) date() (s stamp, err error) {
	form := c.oneOf(dateForms, &s)
	if form == "" {
		return s, nil
	}
	if form[0] == 'A' {
		if s.day <= 12 && s.month <= 12 && s.day != s.month {
			return s, errDayOrder
		}
		s.day, s.month = max(s.day, s.month), min(s.day, s.month)
	}
	s.precision = dateOnly
	if c.clockAfterDate(&s) {
		s.precision, err = complete, c.clockDetails(&s)
	}
	return s, err
}

func (c *cursor) shortDate() (stamp, error) {
	var s stamp
	form := c.oneOf(shortDateForms, &s)
	if form == "YMD" && (s.year/100 != 20 || s.month > 12 || s.day > 31) {
		return stamp{}, nil
	}
	if form == "D N" && s.day <= 31 && c.form(" y h:m", &s) {
		return s, errTimeForm // in "13 Mar 26 03:00", either number may be the day
	}
	if form == "" || !c.clockAfterDate(&s) {
		return stamp{}, nil
	}
	err := c.clockDetails(&s)
	if s.year == 0 { // as the command date writes it
		var later stamp
		if ahead := (cursor{c.text, c.at}); ahead.oneOf([]string{" Y"}, &later) != "" && later.year/100 == 20 && !ahead.inName() {
			s.year, c.at = later.year, ahead.at
		}
	}
	if s.precision = complete; s.year == 0 {
		s.precision = noYear
	}
	return s, err
}

func (c *cursor) loneClock() (s stamp, err error) {
	if c.at > 0 && c.text[c.at-1] == ':' || c.oneOf(clockForms, &s) == "" || c.peek() == ':' && isHexDigit(c.peekAt(1)) {
		return stamp{}, nil
	}
	s.precision = clockOnly
	return s, c.clockDetails(&s)
}

// unix reads seconds since 1970, or thousandths, millionths or billionths of them, from 2001 to 2039.
func (c *cursor) unix() stamp {
	const secondsDigits, lastSecond = 10, 2_200_000_000
	start := c.at
	digits := c.digits()
	if len(digits) < secondsDigits || len(digits) > secondsDigits+9 || (len(digits)-secondsDigits)%3 != 0 || digits[0] == '0' {
		return stamp{}
	}
	seconds, _ := strconv.ParseInt(string(digits[:secondsDigits]), 10, 64) // ten digits fit
	nano := nanoseconds(digits[secondsDigits:])
	if len(digits) == secondsDigits && c.peek() == '.' && isDigit(c.peekAt(1)) {
		c.at++
		nano = nanoseconds(c.digits())
	}
	if seconds > lastSecond || !c.atWordEnd() || start > 0 && (c.text[start-1] == '.' || isLabelledID(c.text[:start])) {
		return stamp{}
	}
	t := time.Unix(seconds, 0).UTC()
	return stamp{
		precision: unixTime, year: t.Year(), month: int(t.Month()), day: t.Day(),
		hour: t.Hour(), minute: t.Minute(), second: t.Second(), nano: nano, hasOffset: true,
	}
}

func (c *cursor) clockAfterDate(s *stamp) bool {
	const maxGap = 4
	start := c.at
	for c.at < start+maxGap && strings.IndexByte(" Tt_-,;:|\t\"", c.peek()) >= 0 {
		c.at++
	}
	forms := laterClockForms
	if c.at > start+1 || bytes.ContainsAny(c.text[start:c.at], ",;|\t") {
		forms = clockForms // another column may hold any number
	}
	if c.oneOf(forms, s) == "" {
		c.at = start
		return false
	}
	return true
}

// clockDetails reads what may follow a time of day: a fraction, AM or PM, and an offset or a zone.
func (c *cursor) clockDetails(s *stamp) error {
	if start, mark := c.at, c.peek(); (mark == '.' || mark == ',' || mark == ':') && isDigit(c.peekAt(1)) {
		c.at++
		digits := c.digits()
		if next := c.peek(); mark != '.' && (next == ',' || isHexDigit(next)) {
			c.at = start // the next column
		} else {
			s.nano = nanoseconds(digits)
		}
	}
	if afternoon, found := c.halfOfDay(); found {
		if s.hour > 12 {
			return errNoSuchDay
		}
		if s.hour %= 12; afternoon {
			s.hour += 12
		}
	}
	c.zone(s)
	return c.offset(s)
}

// halfOfDay reads AM or PM, also as a.m. and p.m.
func (c *cursor) halfOfDay() (afternoon, found bool) {
	ahead := *c
	ahead.spaces()
	half := ahead.peek() | 0x20
	if half != 'a' && half != 'p' {
		return false, false
	}
	switch word := ahead.take(func(b byte) bool { return isLetter(b) || b == '.' }); strings.ToLower(string(word[1:])) {
	case "m", "m.", ".m", ".m.":
		if !ahead.inName() {
			*c = ahead
			return half == 'p', true
		}
	}
	return false, false
}

// zone reads a zone's name or abbreviation, which may be in brackets or in the next column.
func (c *cursor) zone(s *stamp) {
	ahead := *c
	gap := ahead.take(func(b byte) bool { return strings.IndexByte(" \t([;,\"", b) >= 0 })
	start := ahead.at
	if ahead.take(isLetter); ahead.peek() == '/' { // as in America/Port-au-Prince and Etc/GMT+1
		ahead.take(func(b byte) bool { return isWordPart(b) || strings.IndexByte("/_+-", b) >= 0 })
	}
	word := bytes.TrimRight(c.text[start:ahead.at], "_")
	if len(word) == 0 || len(word) == 1 && len(bytes.TrimSpace(gap)) > 0 || len(gap) > 0 && ahead.inName() {
		return
	}
	var hours time.Duration
	known := len(word) <= len("CEST") && word[0] != 'w' // a host may be called west
	if known {
		hours, known = zoneHours[strings.ToUpper(string(word))]
	}
	switch {
	case known:
		s.hasOffset, s.offset = true, hours*time.Hour
	case word[0] <= 'Z' && len(word) > 2 && otherZone.Match(word):
		s.zoneName = string(word)
	default:
		return
	}
	*c = ahead
}

// offset reads +01:00, +0100 or +01. After a space, a number such as -71 is a signal level.
func (c *cursor) offset(s *stamp) error {
	const maxHours = 14
	start := c.at
	gap := c.take(func(b byte) bool { return strings.IndexByte(" \t;,\"", b) >= 0 })
	spaced := len(gap) > 0
	sign := c.peek()
	if sign != '+' && sign != '-' || !isDigit(c.peekAt(1)) {
		c.at = start
		return nil
	}
	c.at++
	var o stamp
	digitsAt := c.at
	form := c.oneOf([]string{"h:m", "hm", "h"}, &o)
	valid := form != "" && o.hour <= maxHours && o.minute < 60 && o.minute%15 == 0
	if ahead := *c; spaced && bytes.HasPrefix(c.text[c.at+len(ahead.spaces()):], []byte("dB")) {
		c.at = start
		return nil
	}
	if spaced && (!valid || form == "h" && (c.at-digitsAt == 1 || c.peek() == '.' || sign == '-' && o.hour >= 10 || gap[0] != ' ')) {
		c.at = start
		if form == "h:m" {
			return errTimeForm
		}
		return nil
	}
	if !valid {
		return errTimeForm
	}
	s.hasOffset, s.offset = true, time.Duration(o.hour)*time.Hour+time.Duration(o.minute)*time.Minute
	if sign == '-' {
		s.offset = -s.offset
	}
	return nil
}

func nanoseconds(fraction []byte) (nano int) {
	for i := range 9 {
		if nano *= 10; i < len(fraction) {
			nano += int(fraction[i] - '0')
		}
	}
	return nano
}
