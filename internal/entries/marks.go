package entries

import (
	"regexp"
	"strings"

	"amrftp/internal/refusal"
)

// Marks tells from all the values of a list whether a point or a comma may stand between thousands.
type Marks struct {
	// seen has each mark that ends a value's whole part, and decimal those that can only have been decimal marks.
	seen, decimal string
}

// maybeThousands is 1.234: a little more than one, or more than a thousand.
var maybeThousands = regexp.MustCompile(`^[1-9]\d{0,2}([.,])\d{3}$`)

// Learn notes a value's mark.
func (m *Marks) Learn(value string) {
	at := strings.LastIndexAny(value, ".,")
	if at < 0 || strings.Contains(m.decimal, value[at:at+1]) {
		return
	}
	mark := value[at : at+1]
	if !strings.Contains(m.seen, mark) {
		m.seen += mark
	}
	if !maybeThousands.MatchString(value) {
		m.decimal += mark
	}
}

// Check refuses a value that the list leaves in doubt.
func (m *Marks) Check(value string) error {
	if match := maybeThousands.FindStringSubmatch(value); match != nil && len(m.seen) > 1 && !strings.Contains(m.decimal, match[1]) {
		return refusal.Field("value", "the list has values with a point and with a comma, so %s may mean %s: use one mark for decimals and none for thousands",
			value, strings.Replace(value, match[1], "", 1))
	}
	return nil
}
