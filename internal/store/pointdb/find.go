package pointdb

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"amrftp/internal/db"
	"amrftp/internal/metername"
	"amrftp/internal/refusal"
)

// mostNamesakes is more than the meters of any building.
const mostNamesakes = 10_000

// Find returns the points that a person means: by their name, else by a meter that they have held, else by their id.
// "id:12" is always the id. It fails with refusal.ErrNotFound if there is none.
func Find(ctx context.Context, d db.Reader, text string) ([]Point, error) {
	text = strings.TrimSpace(text)
	var filters []Filter
	digits, onlyID := strings.CutPrefix(text, "id:")
	if !onlyID && text != "" {
		filters = []Filter{{Name: text}, {Meter: text}}
	}
	if id, err := strconv.ParseInt(digits, 10, 64); err == nil {
		filters = append(filters, Filter{IDs: []int64{id}})
	}
	for _, filter := range filters {
		if found, err := List(ctx, d, filter, mostNamesakes); err != nil || len(found) > 0 {
			return speltAs(found, filter.Name), err
		}
	}
	return nil, fmt.Errorf("metering point %s %w: give its name, its meter or its id", metername.Quote(text), refusal.ErrNotFound)
}

// speltAs keeps the points whose name has the very accents that were typed, if there are any.
func speltAs(found []Point, name string) []Point {
	differs := func(p Point) bool { return !strings.EqualFold(p.Name, name) }
	if exact := slices.DeleteFunc(slices.Clone(found), differs); len(exact) > 0 {
		return exact
	}
	return found
}

// FindOne is Find for a text that must mean one point.
func FindOne(ctx context.Context, d db.Reader, text string) (Point, error) {
	found, err := Find(ctx, d, text)
	if err != nil {
		return Point{}, err
	}
	if len(found) == 1 {
		return found[0], nil
	}
	var choices []string
	for _, p := range found[:min(len(found), 5)] {
		choices = append(choices, fmt.Sprintf("id:%d (meter %s)", p.ID, p.Latest().Meter.Designation()))
	}
	return Point{}, fmt.Errorf("%w choice: %q fits %d metering points; say which, such as %s",
		refusal.ErrInvalid, text, len(found), strings.Join(choices, " or "))
}
