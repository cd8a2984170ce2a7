package app

import (
	"context"
	"fmt"

	"amrftp/internal/db"
	"amrftp/internal/store/counterdb"
	"amrftp/internal/store/gatewaydb"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/pointdb"
)

// FoldNames lets the names that an earlier release stored be searched and sorted like new ones. It does so once. If it is
// cut short, or two processes do it at the same time, no harm is done.
func FoldNames(ctx context.Context, d *db.DB) error {
	if unfolded, err := counterdb.Unfolded.Read(ctx, d); err != nil || unfolded == 0 {
		return err
	}
	if err := foldNames(ctx, d); err != nil {
		return fmt.Errorf("prepare the stored names for searching: %w", err)
	}
	return nil
}

func foldNames(ctx context.Context, d *db.DB) error {
	const atOnce = 2000
	meterIDs, err := meterdb.IDs(ctx, d, meterdb.Filter{})
	if err != nil {
		return err
	}
	if err := d.WriteInSteps(ctx, db.Parts(meterIDs, atOnce, meterdb.Refold)); err != nil {
		return err
	}
	pointIDs, err := pointdb.IDs(ctx, d, pointdb.Filter{})
	if err != nil {
		return err
	}
	err = d.WriteInSteps(ctx, db.Parts(pointIDs, atOnce, func(ctx context.Context, tx db.Tx, part []int64) error {
		return pointdb.Refold(ctx, tx, pointdb.Filter{IDs: part})
	}))
	if err != nil {
		return err
	}
	return d.Write(ctx, func(ctx context.Context, tx db.Tx) error {
		gateways, err := gatewaydb.List(ctx, tx)
		if err != nil {
			return err
		}
		for _, gateway := range gateways {
			gatewaydb.SetLabels(tx, gateway)
		}
		unfolded, err := counterdb.Unfolded.Read(ctx, tx)
		counterdb.Unfolded.Add(tx, -unfolded)
		return err
	})
}
