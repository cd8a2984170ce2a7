package app

import (
	"context"
	"fmt"

	"amrftp/internal/db"
	"amrftp/internal/plural"
	"amrftp/internal/points"
	"amrftp/internal/refusal"
	"amrftp/internal/store/auditdb"
	"amrftp/internal/store/pointdb"
)

// RenameBuilding gives a building a name that no other has. The rows of closed periods keep the old one.
func RenameBuilding(ctx context.Context, d *db.DB, id int64, typed string) error {
	name, err := points.BuildingName(typed)
	if err != nil {
		return refusal.InField("name", err)
	}
	if name == "" {
		return refusal.Field("name", "a building needs a name")
	}
	return d.Write(ctx, func(ctx context.Context, tx db.Tx) error {
		building, err := pointdb.BuildingByID(ctx, tx, id)
		if err != nil || building.Name == name {
			return err
		}
		if namesake, err := pointdb.FindBuilding(ctx, tx, name); db.IgnoreNotFound(err) != nil {
			return err
		} else if err == nil && namesake.ID != id {
			return refusal.InField("name", refusal.Errorf(refusal.ErrExists, "there is a building %q already: to join the two, move the points", namesake.Name))
		}
		if err := checkNameIsNoNumber(ctx, tx, building, name); err != nil {
			return err
		}
		auditdb.Record(ctx, tx, "rename building", name, fmt.Sprintf("was %q", building.Name))
		return pointdb.RenameBuilding(ctx, tx, pointdb.Building{ID: id, Name: name})
	})
}

// DeleteBuilding deletes a building. One that has points, closed rows or a period of its own is a refusal.ErrConflict.
func DeleteBuilding(ctx context.Context, d *db.DB, id int64) error {
	return d.Write(ctx, func(ctx context.Context, tx db.Tx) error {
		building, err := pointdb.BuildingByID(ctx, tx, id)
		if err != nil {
			return err
		}
		if billed, err := pointdb.BuildingHasPeriods(ctx, tx, id); err != nil {
			return err
		} else if billed {
			return refusal.Errorf(refusal.ErrConflict, "a period has been closed for %s, so the building is kept with it", building.Name)
		}
		if count, err := pointdb.Count(ctx, tx, pointdb.Filter{BuildingID: id}); err != nil {
			return err
		} else if count > 0 {
			return refusal.Errorf(refusal.ErrConflict, "%s still has %s: only an empty building can be deleted", building.Name, plural.Count(count, "metering point"))
		}
		if billed, err := pointdb.BuildingHasClosedRows(ctx, tx, id); err != nil {
			return err
		} else if billed {
			return refusal.Errorf(refusal.ErrConflict, "%s has rows in a closed period, so the building is kept with them", building.Name)
		}
		pointdb.DeleteBuilding(tx, id)
		auditdb.Record(ctx, tx, "delete building", building.Name, "")
		return nil
	})
}
