package telegramlog

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"amrftp/internal/message"
	"amrftp/internal/period"
)

// reorderSlack is how far a log's times may step back without the clocks having gone back: lines of several receivers
// are not written in strict order.
const reorderSlack = 10 * time.Second

const day = 24 * time.Hour

var errSeveralTimes = message.LineSeveralTimes.Err()

// A localClock turns a log's stamps into instants.
type localClock struct {
	zone  *time.Location
	named *time.Location // the last that a line named
	// begun and ended are the latest times at which the log's first and last lines can have been written, or zero for now.
	begun, ended time.Time
	previous     time.Time
}

// instant returns the time of a line, given all its stamps. The first few may be the telegram's own, and else the most
// precise counts. Another that has an offset replaces it, if the two can be the same moment in different zones.
func (c *localClock) instant(stamps []stamp, own int) (time.Time, precision, error) {
	const widestOffset = 14*time.Hour + time.Minute
	if len(stamps) == 0 {
		return time.Time{}, noTime, nil
	}
	rivals := stamps[:cmp.Or(own, len(stamps))]
	chosen := slices.MaxFunc(rivals, func(a, b stamp) int { return cmp.Compare(a.precision, b.precision) })
	if chosen.precision == clockOnly {
		return time.Time{}, clockOnly, nil
	}
	wall, err := c.wall(chosen)
	if err != nil {
		return time.Time{}, noTime, err
	}
	for i, other := range stamps {
		if other == chosen {
			continue
		}
		otherWall, err := c.wall(other)
		switch apart := otherWall.Sub(wall).Abs(); {
		case err != nil || other.precision == clockOnly:
		case apart > widestOffset && i < len(rivals) && other.precision == chosen.precision:
			return time.Time{}, noTime, errSeveralTimes
		case apart <= widestOffset && other.hasOffset && !chosen.hasOffset:
			chosen, wall = other, otherWall
		}
	}
	at := wall.Add(-chosen.offset)
	if !chosen.hasOffset {
		if at, err = c.resolveIn(chosen.zoneName, wall); err != nil {
			return time.Time{}, noTime, err
		}
	}
	c.previous = at
	return at, chosen.precision, nil
}

// wall returns a stamp's figures as if they were UTC. One without a year gets the latest that is not in the future.
func (c *localClock) wall(s stamp) (time.Time, error) {
	if s.precision == noYear {
		latest := c.latest().Add(2 * day) // for any zone, and a clock that is a little fast
		s.year = latest.Year()
		if wall, _ := s.wall(); wall.After(latest) {
			s.year--
		}
	}
	wall, ok := s.wall()
	if !ok {
		return time.Time{}, errNoSuchDay
	}
	return wall, nil
}

// latest returns when the next line was written at the latest. It does not change as a log grows, and so neither do the
// years of its lines.
func (c *localClock) latest() time.Time {
	const longestPause = 330 * day // leaves a month for lines that are out of order
	if c.ended.IsZero() {
		return time.Now().UTC()
	}
	switch latest := c.previous.Add(longestPause); {
	case latest.Before(c.begun):
		return c.begun.UTC()
	case latest.Before(c.ended):
		return latest
	}
	return c.ended.UTC()
}

// resolveIn is resolve for a time that may name its zone.
func (c *localClock) resolveIn(name string, wall time.Time) (time.Time, error) {
	if strings.Contains(name, "/") {
		if c.named == nil || c.named.String() != name {
			zone, err := time.LoadLocation(name)
			if err != nil {
				return time.Time{}, message.LineUnknownZone.Err()
			}
			c.named = zone
		}
		elsewhere := localClock{zone: c.named, previous: c.previous}
		return elsewhere.resolve(wall)
	}
	at, err := c.resolve(wall)
	if own, _ := at.In(c.zone).Zone(); err == nil && name != "" && name != own {
		err = message.LineOtherZone(name, c.zone.String()).Err()
	}
	return at, err
}

// resolve returns the instant at which the zone's clocks showed wall, which is given as if it were UTC.
func (c *localClock) resolve(wall time.Time) (time.Time, error) {
	first, last, shown := period.Instants(wall, c.zone)
	if !shown {
		return time.Time{}, message.LineSkippedTime(c.zone.String(), wall.Format(time.DateTime)).Err()
	}
	// A step back further than the repeated span is no change of the clocks, but logs joined out of order.
	if back := c.previous.Sub(first); back > reorderSlack && back < 2*last.Sub(first) {
		return last, nil
	}
	return first, nil
}
