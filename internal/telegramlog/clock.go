package telegramlog

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"time"
)

// reorderSlack is how far a log's times may step back without the clocks having gone back: lines of several receivers
// are not written in strict order.
const reorderSlack = 10 * time.Second

var errTimeForm = errors.New("the time is not a valid YYYY-MM-DD hh:mm:ss")

func beginsWithDate(text []byte) bool {
	return len(text) >= len(time.DateOnly) && text[4] == '-' && text[7] == '-' &&
		len(bytes.TrimLeft(text[:4], "0123456789")) == 0
}

// cutTime takes a time, bare or in brackets, off the front of text. Without one it returns the zero time and text.
func (r *Reader) cutTime(text []byte) (at time.Time, rest []byte, err error) {
	stamp := bytes.TrimPrefix(text, []byte("["))
	if !beginsWithDate(stamp) {
		return time.Time{}, text, nil
	}
	const timeStart = len(time.DateOnly) + 1
	if len(stamp) < timeStart || !strings.ContainsRune("_T ", rune(stamp[timeStart-1])) {
		return time.Time{}, nil, errTimeForm
	}
	clock := stamp[timeStart:]
	if end := bytes.IndexAny(clock, "] \t;,"); end >= 0 {
		clock, rest = clock[:end], bytes.TrimSpace(clock[end+1:])
	}
	at, err = r.clock.parse(string(stamp[:timeStart-1]), string(clock))
	return at, rest, err
}

// A localClock turns a log's wall-clock times into instants.
type localClock struct {
	zone     *time.Location
	previous time.Time
}

func (c *localClock) parse(date, clock string) (time.Time, error) {
	hasOffset := strings.ContainsAny(clock, "Z+-")
	if !hasOffset {
		clock += "Z"
	}
	at, err := time.Parse(time.RFC3339, date+"T"+clock)
	if err != nil {
		if at, err = time.Parse("2006-01-02T15:04:05Z0700", date+"T"+clock); err != nil {
			return time.Time{}, errTimeForm
		}
	}
	if !hasOffset {
		if at, err = c.resolve(at); err != nil {
			return time.Time{}, err
		}
	}
	c.previous = at
	return at.UTC(), nil
}

// resolve returns the instant at which the zone's clocks showed wall, which is given as if it were UTC.
func (c *localClock) resolve(wall time.Time) (time.Time, error) {
	before, after := c.offset(wall.Add(-24*time.Hour)), c.offset(wall.Add(24*time.Hour))
	first, second := wall.Add(-before), wall.Add(-after)
	if before == after {
		return first, nil
	}
	firstFits, secondFits := c.offset(first) == before, c.offset(second) == after
	switch {
	case firstFits && secondFits:
		// A step back further than the repeated span is no change of the clocks, but logs joined out of order.
		if back := c.previous.Sub(first); back > reorderSlack && back < 2*(before-after) {
			return second, nil
		}
		return first, nil
	case firstFits:
		return first, nil
	case secondFits:
		return second, nil
	}
	return time.Time{}, fmt.Errorf("the clocks of %s skipped %s: was the log written in another time zone?",
		c.zone, wall.Format(time.DateTime))
}

func (c *localClock) offset(at time.Time) time.Duration {
	_, seconds := at.In(c.zone).Zone()
	return time.Duration(seconds) * time.Second
}
