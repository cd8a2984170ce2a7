package data

import (
	"context"
	"errors"

	"amrftp/internal/app"
	"amrftp/internal/points"
	"amrftp/internal/refusal"
	"amrftp/internal/store/pointdb"
)

type (
	// MeterLabel is what a supplier's list says of a meter beside its key.
	MeterLabel = points.Label
	// Labelled says what labels changed.
	Labelled = points.Labelled
	// Swap takes a point's meter out, puts another in, or does both at one time.
	Swap = points.Swap
	// PointDetails describe a metering point.
	PointDetails = pointdb.PointDetails
	// MeteringPoint is a place that holds one meter after another.
	MeteringPoint = pointdb.Point
	// Placement is a meter's time at a point.
	Placement = pointdb.Placement
	// PointFilter selects metering points.
	PointFilter = pointdb.Filter
)

// alsoInvalid keeps a promise of the first release: a point that was changed meanwhile, and a meter that is at another
// point, match ErrInvalid as well as ErrConflict.
func alsoInvalid(err error) error {
	if errors.Is(err, ErrConflict) {
		return refusal.Errorf(errors.Join(err, ErrInvalid), "%v", err)
	}
	return err
}

// LabelMeters names meters and puts them at metering points, also those that will first be heard later. It never
// moves a meter or guesses at a swap. Giving the same labels again changes nothing; neither does a dry run.
func (s *Store) LabelMeters(ctx context.Context, labels []MeterLabel, dryRun bool) (Labelled, error) {
	return app.LabelMeters(ctx, s.db(), labels, dryRun)
}

// AddPoint adds a metering point with its first meter, and returns its id. With a zero first.At, all that the
// meter has ever counted belongs to the point.
func (s *Store) AddPoint(ctx context.Context, details PointDetails, first Swap) (id int64, err error) {
	id, err = app.AddPoint(ctx, s.db(), details, first)
	return id, alsoInvalid(err)
}

// EditPoint changes a point's name, customer and address.
func (s *Store) EditPoint(ctx context.Context, point MeteringPoint, details PointDetails) error {
	return alsoInvalid(app.EditPoint(ctx, s.db(), point, details))
}

// SwapMeter records a swap, which must be later than the point's others.
func (s *Store) SwapMeter(ctx context.Context, point MeteringPoint, swap Swap) error {
	return alsoInvalid(app.SwapMeter(ctx, s.db(), point, swap))
}

// UndoSwap takes back a point's latest swap.
func (s *Store) UndoSwap(ctx context.Context, point MeteringPoint) error {
	return alsoInvalid(app.UndoSwap(ctx, s.db(), point))
}

// DeletePoint deletes a point with its swaps. Its meters and their readings stay.
func (s *Store) DeletePoint(ctx context.Context, point MeteringPoint) error {
	return alsoInvalid(app.DeletePoint(ctx, s.db(), point))
}

// Points returns up to limit metering points, in the order in which they were added.
func (s *Store) Points(ctx context.Context, filter PointFilter, limit int) ([]MeteringPoint, error) {
	return pointdb.List(ctx, s.db(), filter, limit)
}

// PageOfPoints is Points for a numbered page, and also counts the points of all pages.
func (s *Store) PageOfPoints(ctx context.Context, filter PointFilter, offset, limit int) (page []MeteringPoint, total int, err error) {
	return pointdb.Page(ctx, s.db(), filter, offset, limit)
}

// Point returns one metering point.
func (s *Store) Point(ctx context.Context, id int64) (MeteringPoint, error) {
	return pointdb.ByID(ctx, s.db(), id)
}
