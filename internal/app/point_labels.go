package app

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"amrftp/internal/db"
	"amrftp/internal/points"
	"amrftp/internal/store/auditdb"
	"amrftp/internal/store/counterdb"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/pointdb"
)

// LabelMeters names meters and puts them at metering points, also those that will first be heard later. It never
// moves a meter or guesses at a swap. A list may be too large for one transaction: after a failure a part may be
// stored, and giving the same labels again completes it.
func LabelMeters(ctx context.Context, d *db.DB, labels []points.Label, dryRun bool) (points.Labelled, error) {
	const atOnce = 2000
	result := points.Labelled{Refused: make(map[int]string)}
	lastPoint, err := counterdb.LastPoint.Read(ctx, d)
	if err != nil {
		return result, err
	}
	labeller, err := points.NewLabeller(labels, lastPoint)
	if err != nil {
		return result, err
	}
	if dryRun {
		for part := range slices.Chunk(labels, atOnce) {
			plan, err := planLabels(ctx, d, labeller, part)
			if err != nil {
				return result, err
			}
			plan.AddTo(&result)
		}
		return result, nil
	}
	err = d.WriteInSteps(ctx, db.Parts(labels, atOnce, func(ctx context.Context, tx db.Tx, part []points.Label) error {
		plan, err := planLabels(ctx, tx, labeller, part)
		if err == nil {
			err = storeLabels(ctx, tx, plan)
		}
		if err == nil {
			plan.AddTo(&result)
		}
		return err
	}))
	if result.Named+result.PointsAdded+result.PointsChanged == 0 {
		return result, err
	}
	detail := fmt.Sprintf("%d named, %d points added, %d changed", result.Named, result.PointsAdded, result.PointsChanged)
	return result, errors.Join(err, auditSteps(ctx, d, "import meter list", "", detail))
}

func planLabels(ctx context.Context, r db.Reader, labeller *points.Labeller, part []points.Label) (_ *points.Plan, err error) {
	numbers := make([]string, len(part))
	for i, label := range part {
		numbers[i] = string(label.Number)
	}
	stored := points.Stored{EachAt: func(places []string, take func(pointdb.Point)) error { return pointdb.EachAt(ctx, r, places, take) }}
	if stored.Heard, err = meterdb.ByNumber(ctx, r, numbers); err != nil {
		return nil, err
	}
	if stored.ExpectedNames, err = meterdb.ExpectedNames(ctx, r, numbers); err != nil {
		return nil, err
	}
	if stored.Holders, err = pointdb.Holders(ctx, r, numbers); err != nil {
		return nil, err
	}
	return labeller.Plan(part, stored)
}

func storeLabels(ctx context.Context, tx db.Tx, plan *points.Plan) error {
	for _, id := range slices.Sorted(maps.Keys(plan.Renamed)) {
		meterdb.SetName(tx, id, plan.Renamed[id])
	}
	for _, point := range plan.Changed {
		pointdb.SetDetails(tx, point)
	}
	if err := meterdb.ExpectNames(ctx, tx, plan.Expected); err != nil {
		return err
	}
	return pointdb.Insert(ctx, tx, plan.Added)
}

// auditSteps records what was written in steps, even if the person has left before the last.
func auditSteps(ctx context.Context, d *db.DB, action, subject, detail string) error {
	return d.Write(context.WithoutCancel(ctx), func(ctx context.Context, tx db.Tx) error {
		auditdb.Record(ctx, tx, action, subject, detail)
		return nil
	})
}
