package app

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"amrftp/internal/arge"
	"amrftp/internal/db"
	"amrftp/internal/fold"
	"amrftp/internal/refusal"
	"amrftp/internal/report"
	"amrftp/internal/store/argedb"
	"amrftp/internal/store/auditdb"
	"amrftp/internal/store/pointdb"
)

// SetArgeNumbers makes all of some changes in a building, or none. Only the outcome must be free of clashes, so two flats
// can exchange their numbers.
func SetArgeNumbers(ctx context.Context, d *db.DB, id int64, changes ...arge.Change) error {
	building, err := pointdb.BuildingByID(ctx, d, id)
	if err != nil {
		return err
	}
	// Reading the closed rows takes too long for a transaction. A name that appears meanwhile yields, and shows a problem.
	known, err := report.AllArgeNumbers(ctx, d, building)
	if err != nil {
		return err
	}
	var flats []string
	for _, e := range known.Flats {
		flats = append(flats, e.Name)
	}
	var ofFlats []arge.Change
	var own *arge.Change
	for _, c := range changes {
		c.Number = strings.TrimSpace(c.Number)
		i := slices.IndexFunc(flats, func(name string) bool { return fold.Text(name) == fold.Text(c.Flat) })
		switch {
		case c.Flat == "":
			own = &c
		case i < 0:
			return refusal.Errorf(refusal.ErrInvalid, "%s has no flat %.60q", building.Name, c.Flat)
		default:
			ofFlats = append(ofFlats, arge.Change{Flat: flats[i], Number: c.Number})
		}
	}
	return d.Write(ctx, func(ctx context.Context, tx db.Tx) error {
		building, err := pointdb.BuildingByID(ctx, tx, id)
		if err == nil && own != nil {
			err = setBuildingNumber(ctx, tx, building, *own)
		}
		if err != nil {
			return err
		}
		return setFlatNumbers(ctx, tx, building, flats, ofFlats)
	})
}

func setBuildingNumber(ctx context.Context, tx db.Tx, building pointdb.Building, c arge.Change) error {
	set, err := argedb.BuildingNumbers(ctx, tx)
	if err != nil {
		return err
	}
	all, err := pointdb.Buildings(ctx, tx)
	if err != nil {
		return err
	}
	names := make([]string, len(all))
	for i, b := range all {
		names[i] = b.Name
	}
	was := set[fold.Text(building.Name)]
	set[fold.Text(building.Name)] = c.Number
	if err := arge.Buildings(set).Check(building.Name, names); err != nil {
		return refusal.InField(c.Field(), err)
	}
	storeNumber(ctx, tx, building, c, was)
	return nil
}

func setFlatNumbers(ctx context.Context, tx db.Tx, building pointdb.Building, flats []string, changes []arge.Change) error {
	before, err := argedb.FlatNumbers(ctx, tx, building.ID)
	if err != nil {
		return err
	}
	after := maps.Clone(before)
	for _, c := range changes {
		after[fold.Text(c.Flat)] = c.Number
	}
	numbering, names := arge.Flats(after), slices.AppendSeq(slices.Clip(flats), maps.Keys(before))
	for _, c := range changes {
		if c.Number != after[fold.Text(c.Flat)] {
			return refusal.Field(c.Field(), "the flat %q is given two numbers", c.Flat)
		}
		if err := numbering.Check(c.Flat, names); err != nil {
			return refusal.InField(c.Field(), err)
		}
		storeNumber(ctx, tx, building, c, before[fold.Text(c.Flat)])
	}
	return nil
}

func storeNumber(ctx context.Context, tx db.Tx, building pointdb.Building, c arge.Change, was string) {
	if c.Number == was {
		return
	}
	subject := building.Name
	if c.Flat != "" {
		subject += ", flat " + c.Flat
	}
	argedb.SetNumber(tx, building.ID, c.Flat, c.Number)
	auditdb.Record(ctx, tx, "set ARGE number", subject, fmt.Sprintf("%q, was %q", c.Number, was))
}

// checkNameIsNoNumber refuses a new name under which a building would have the number that was set for another.
func checkNameIsNoNumber(ctx context.Context, tx db.Tx, building pointdb.Building, name string) error {
	set, err := argedb.BuildingNumbers(ctx, tx)
	if err != nil {
		return err
	}
	numbering := arge.Buildings(set)
	if !numbering.Of(building.Name).Set && numbering.Of(name).Problem == arge.Taken {
		return refusal.InField("name", refusal.Errorf(refusal.ErrExists, "%s is already the ARGE number of another building", name))
	}
	return nil
}
