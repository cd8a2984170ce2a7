package typeddate

import (
	"fmt"
	"regexp"
	"strings"
	"time"
)

// A Column reads the dates of one list, which may tell together what none of them does alone.
type Column struct{ dayFirst, monthFirst bool }

var (
	twoOrders = regexp.MustCompile(`^(\d\d?)[-/](\d\d?)[-/](\d{4})\b(.*)`)
	// dayCount is a spreadsheet's date whose format was lost, from 1982 to 2091.
	dayCount = regexp.MustCompile(`^([3-6]\d{4})(?:[.,]0+)?$`)
)

// Learn notes what a date shows of the order of day and month.
func (c *Column) Learn(text string) {
	if match := twoOrders.FindStringSubmatch(strings.TrimSpace(text)); match != nil {
		first, second := number(match[1]), number(match[2])
		c.dayFirst, c.monthFirst = c.dayFirst || first > 12 && second <= 12, c.monthFirst || second > 12 && first <= 12
	}
}

// Plain writes a date so that Parse reads it alone, if the list leaves no doubt. Any other text stays as it is.
// Where no date shows the order, usuallyDayFirst settles it.
func (c *Column) Plain(text string, usuallyDayFirst bool) string {
	text = strings.TrimSpace(text)
	if match := dayCount.FindStringSubmatch(text); match != nil {
		return time.Date(1899, 12, 30+number(match[1]), 0, 0, 0, 0, time.UTC).Format(time.DateOnly)
	}
	switch match := twoOrders.FindStringSubmatch(text); {
	case match == nil:
	case !c.monthFirst && (c.dayFirst || usuallyDayFirst):
		return fmt.Sprintf("%s.%s.%s%s", match[1], match[2], match[3], match[4])
	case c.monthFirst && !c.dayFirst && !usuallyDayFirst:
		return fmt.Sprintf("%s-%s-%s%s", match[3], match[1], match[2], match[4])
	}
	return text
}
