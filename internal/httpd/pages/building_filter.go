package pages

import (
	"context"
	"slices"

	"amrftp/internal/fold"
	"amrftp/internal/store/pointdb"
)

// mostBuildingOptions is how many buildings a select can hold. With more, the name is typed.
const mostBuildingOptions = 500

// buildingChoice is a field that takes a building's name.
type buildingChoice struct {
	field
	// Typed is set if there are too many buildings to offer them.
	Typed bool
}

// Field is what the template "input" takes.
func (c buildingChoice) Field() field { return c.field }

// OrAll is Field for a select that need not name a building.
func (c buildingChoice) OrAll() field {
	c.Options = slices.Concat([]option{{Label: "All"}}, c.Options)
	return c.field
}

// offerBuildings gives a field the buildings as its options.
func (s *server) offerBuildings(ctx context.Context, f field) (buildingChoice, error) {
	buildings, err := pointdb.FewBuildings(ctx, s.store, mostBuildingOptions+1)
	if err != nil || len(buildings) > mostBuildingOptions {
		return buildingChoice{f, true}, err
	}
	chosen := fold.Text(f.Value)
	for _, b := range buildings {
		if f.Options = append(f.Options, option{Value: b.Name, Label: b.Name}); chosen != "" && fold.Text(b.Name) == chosen {
			f.Value = b.Name
		}
	}
	// A select must not hide a filter that is in use.
	if chosen != "" && !slices.ContainsFunc(f.Options, func(o option) bool { return o.Value == f.Value }) {
		f.Options = append(f.Options, option{Value: f.Value, Label: f.Value})
	}
	return buildingChoice{field: f}, nil
}
