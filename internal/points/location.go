package points

import (
	"cmp"
	"fmt"
	"strings"

	"amrftp/internal/fold"
	"amrftp/internal/oneline"
	"amrftp/internal/refusal"
	"amrftp/internal/store/pointdb"
)

// RoleMain is the role of a building's main meter. Any other point has no role.
const RoleMain = "main"

// TypedLocation is a point's location in the words of a person. The zero value is in no building.
type TypedLocation struct{ Building, Flat, Role string }

// TypedLocationOf puts a location into words.
func TypedLocationOf(l pointdb.Location) TypedLocation {
	typed := TypedLocation{Building: l.Building.Name, Flat: l.Flat}
	if l.Main {
		typed.Role = RoleMain
	}
	return typed
}

// With changes the parts that are given. A point that leaves its building for none leaves its flat and its role too.
func (t TypedLocation) With(building, flat, role *string) TypedLocation {
	if building != nil && strings.TrimSpace(*building) == "" {
		t = TypedLocation{}
	}
	return TypedLocation{*cmp.Or(building, &t.Building), *cmp.Or(flat, &t.Flat), *cmp.Or(role, &t.Role)}
}

// Parse reads the location. Its building has a name but no id. A refusal names the field "building", "flat" or "role".
func (t TypedLocation) Parse() (l pointdb.Location, err error) {
	if l.Building.Name, err = BuildingName(t.Building); err != nil {
		return l, refusal.InField("building", err)
	}
	if l.Flat, err = oneline.Clean("flat", t.Flat); err != nil {
		return l, refusal.InField("flat", err)
	}
	role := strings.ToLower(strings.TrimSpace(t.Role))
	switch l.Main = role == RoleMain; {
	case role != "" && !l.Main:
		return l, refusal.Field("role", "%.60q is no role: give %q for a building's main meter, or nothing", t.Role, RoleMain)
	case l.Main && l.Flat != "":
		return l, refusal.Field("flat", "a main meter counts for the whole building, so it is in no flat")
	case l.Main && l.Building.Name == "":
		return l, refusal.Field("building", "a main meter needs its building")
	case l.Flat != "" && l.Building.Name == "":
		return l, refusal.Field("building", "a flat needs its building")
	}
	return l, nil
}

// BuildingName cleans a building's name, which may be empty.
func BuildingName(typed string) (string, error) {
	name, err := oneline.Clean("building", typed)
	if err == nil && name != "" && fold.Text(name) == "" {
		err = refusal.Errorf(refusal.ErrInvalid, "a building's name needs more than accents")
	}
	return name, err
}

// Located adds a move to a change of a point.
func Located(change Change, to TypedLocation) (Change, error) {
	was := change.Point.Location
	now, err := to.Parse()
	if fold.Text(now.Building.Name) == fold.Text(was.Building.Name) {
		now.Building = was.Building
	}
	if err == nil && now != was {
		change.Point.Location = now
		change.Detail += "; location: " + describeLocation(now)
		if was != (pointdb.Location{}) {
			change.Detail += ", before " + describeLocation(was)
		}
	}
	return change, err
}

func describeLocation(l pointdb.Location) string {
	switch {
	case l.Building.Name == "":
		return "no building"
	case l.Main:
		return fmt.Sprintf("the main meter of %q", l.Building.Name)
	case l.Flat != "":
		return fmt.Sprintf("flat %q of %q", l.Flat, l.Building.Name)
	}
	return fmt.Sprintf("building %q", l.Building.Name)
}
