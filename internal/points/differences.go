package points

import (
	"fmt"
	"strings"
	"time"

	"amrftp/internal/store/pointdb"
)

// Difference is a value that a list changes. Field is the name of its column.
type Difference struct {
	Field string `json:"field"`
	Old   string `json:"old"`
	New   string `json:"new"`
}

func (d Difference) String() string {
	if d.Old == "" {
		return fmt.Sprintf("%s %q", d.Field, d.New)
	}
	return fmt.Sprintf("%s %q to %q", d.Field, d.Old, d.New)
}

// Describe writes differences on one line.
func Describe(differences []Difference) string {
	words := make([]string, len(differences))
	for i, d := range differences {
		words[i] = d.String()
	}
	return strings.Join(words, ", ")
}

var columnNames = [...]string{"point", "building", "flat", "role", "address", "customer", "customer_since", "id", "since", "first_value"}

// columnsOf writes a point as a row of a list.
func columnsOf(p pointdb.Point, zone *time.Location) (cells [len(columnNames)]string) {
	if p.Placements == nil {
		return cells
	}
	where, latest := TypedLocationOf(p.Location), p.Latest()
	return [...]string{p.Name, where.Building, where.Flat, where.Role, p.Address, p.Customer, Day(latestTenantChange(p), zone),
		latest.Meter.Designation(), Day(latest.From, zone), string(number(latest.First))}
}

// Differences compares what a list can say of a point. Before may be the zero point.
func Differences(before, after pointdb.Point, zone *time.Location) (found []Difference) {
	was, is := columnsOf(before, zone), columnsOf(after, zone)
	for i, field := range columnNames {
		if was[i] != is[i] {
			found = append(found, Difference{field, was[i], is[i]})
		}
	}
	return found
}
