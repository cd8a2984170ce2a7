package app

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"amrftp/internal/billing"
	"amrftp/internal/db"
	"amrftp/internal/keyfile"
	"amrftp/internal/pointlist"
	"amrftp/internal/points"
	"amrftp/internal/store/auditdb"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/pointdb"
	"amrftp/internal/store/settingdb"
)

const labelsPerStep = 2000

// LabelMeters names meters and puts them at metering points, also those that will first be heard later. It never
// moves a meter, guesses at a swap or gives the past to a new customer. A list may be too large for one transaction:
// after a failure a part may be stored, and giving the same labels again completes it.
func LabelMeters(ctx context.Context, d *db.DB, labels []points.Label, dryRun bool) (points.Labelled, error) {
	result := points.Labelled{Refused: make(map[int]string)}
	zone, err := settingdb.TimeZone(ctx, d)
	if err != nil {
		return result, err
	}
	err = takeLabels(ctx, d, labels, zone, dryRun, func(o *points.Outcome) { o.AddTo(&result) })
	if dryRun || result.Named+result.PointsAdded+result.PointsChanged == 0 {
		return result, err
	}
	detail := fmt.Sprintf("%d named, %d points added, %d changed", result.Named, result.PointsAdded, result.PointsChanged)
	return result, errors.Join(err, auditSteps(ctx, d, "import meter list", "", detail))
}

// ImportPoints takes in a list that was read with keyfile.Options.Points, by the rules of LabelMeters. Each row is
// taken whole or not at all. A dry run returns the same, and stores nothing.
func ImportPoints(ctx context.Context, d *db.DB, list *keyfile.List, dryRun bool) (pointlist.Result, error) {
	zone, err := settingdb.TimeZone(ctx, d)
	if err != nil {
		return pointlist.Result{}, err
	}
	buildings, err := pointdb.Buildings(ctx, d)
	if err != nil {
		return pointlist.Result{}, err
	}
	rows := pointlist.Read(list, buildings, zone)
	result := pointlist.NewResult(list, rows, dryRun)
	var moves points.Moves
	err = takeLabels(ctx, d, rows.Labels, zone, dryRun, func(o *points.Outcome) {
		result.Take(rows.From[o.Label], o, zone)
		moves.Take(o)
	})
	if ids := moves.Buildings(buildings); err == nil && ids != nil {
		var neighbours []pointdb.Point
		neighbours, err = pointdb.InBuildings(ctx, d, ids)
		result.Notes = slices.Concat(result.Notes, moves.LeftBehind(neighbours, zone))
	}
	if result.Finish(); dryRun || len(result.Changes) == 0 {
		return result, err
	}
	return result, errors.Join(err, auditSteps(ctx, d, "import points", "", result.Summary()))
}

// takeLabels carries labels out, one part after another, and tells what became of each.
func takeLabels(ctx context.Context, d *db.DB, labels []points.Label, zone *time.Location, dryRun bool, tell func(*points.Outcome)) error {
	labeller, err := points.NewLabeller(labels, db.Now(ctx).In(zone), func(take func(pointdb.Point)) error { return eachPoint(ctx, d, take) })
	if err != nil {
		return err
	}
	for part := range slices.Chunk(labels, labelsPerStep) {
		var outcomes []points.Outcome
		if dryRun {
			outcomes, err = planLabels(ctx, d, labeller, part)
		} else {
			err = d.WriteInSteps(ctx, db.OneStep(func(ctx context.Context, tx db.Tx) (err error) {
				if outcomes, err = planLabels(ctx, tx, labeller, part); err != nil {
					return err
				}
				return storeLabels(ctx, tx, outcomes, zone)
			}))
		}
		if err != nil {
			return err
		}
		for i := range outcomes {
			tell(&outcomes[i])
		}
	}
	return nil
}

func eachPoint(ctx context.Context, r db.Reader, take func(pointdb.Point)) error {
	for filter := (pointdb.Filter{}); ; {
		page, err := pointdb.List(ctx, r, filter, labelsPerStep)
		if err != nil || len(page) == 0 {
			return err
		}
		for _, p := range page {
			take(p)
			filter.After = p.ID
		}
	}
}

func planLabels(ctx context.Context, r db.Reader, labeller *points.Labeller, part []points.Label) (_ []points.Outcome, err error) {
	numbers := make([]string, len(part))
	for i, label := range part {
		numbers[i] = string(label.Number)
	}
	stored := points.Stored{ClosedLegs: func(ids []int64, numbers []string) (billing.ClosedLegs, error) {
		return closedLegs(ctx, r, ids, numbers)
	}}
	if stored.Heard, err = meterdb.ByNumber(ctx, r, numbers); err != nil {
		return nil, err
	}
	if stored.ExpectedNames, err = meterdb.ExpectedNames(ctx, r, numbers); err != nil {
		return nil, err
	}
	if stored.Holders, err = pointdb.Holders(ctx, r, append(labeller.RivalNumbers(part), numbers...)); err != nil {
		return nil, err
	}
	return labeller.Plan(part, stored)
}

// storeLabels gives the new points their ids. The audit trail keeps every value that is written over.
func storeLabels(ctx context.Context, tx db.Tx, outcomes []points.Outcome, zone *time.Location) error {
	var expected, renamed []meterdb.Meter
	var added, changed []pointdb.Point
	for i := range outcomes {
		o := &outcomes[i]
		for _, m := range o.Renamed {
			if m.Name = o.Name; m.ID == 0 {
				expected = append(expected, m)
			} else {
				renamed = append(renamed, m)
			}
		}
		if o.Adds() {
			added = append(added, o.After)
		} else if o.Changes() {
			changed = append(changed, o.After)
			differences := points.Differences(o.Before, o.After, zone)
			if slices.ContainsFunc(differences, func(d points.Difference) bool { return d.Old != "" }) {
				auditdb.Record(ctx, tx, "update point from list", points.Subject(o.After), points.Describe(differences))
			}
		}
	}
	meterdb.SetNames(tx, renamed)
	if err := meterdb.ExpectNames(ctx, tx, expected); err != nil {
		return err
	}
	if err := pointdb.Save(ctx, tx, changed...); err != nil {
		return err
	}
	err := pointdb.Insert(ctx, tx, added)
	for i := range outcomes {
		if outcomes[i].Adds() {
			outcomes[i].After, added = added[0], added[1:]
		}
	}
	return err
}

// auditSteps records what was written in steps, even if the person has left before the last.
func auditSteps(ctx context.Context, d *db.DB, action, subject, detail string) error {
	return d.Write(context.WithoutCancel(ctx), func(ctx context.Context, tx db.Tx) error {
		auditdb.Record(ctx, tx, action, subject, detail)
		return nil
	})
}
