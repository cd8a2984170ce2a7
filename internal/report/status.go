package report

import (
	"context"
	"math"
	"slices"
	"time"

	"amrftp/internal/billing"
	"amrftp/internal/db"
	"amrftp/internal/period"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/perioddb"
	"amrftp/internal/store/pointdb"
	"amrftp/internal/store/statusdb"
	"amrftp/meters"
)

// Status says how far a period can be billed. Its rows are those of the export.
type Status struct {
	Rows, Billable int
	// Open are the others, in the order of the export. They are shared, and must not be changed.
	Open []*OpenRow
	// Ignored counts the points that have no row because their meter is ignored.
	Ignored int
	// Counted is when the count began. Outdated is set if it may be out of date and is being made again; if Counted is
	// zero too, there is no count yet. Only QuickStatus gives such a status.
	Counted  time.Time
	Outdated bool
}

// OpenRow is a row that is not billable.
type OpenRow struct {
	Cause billing.Cause
	// PointID is 0 for a meter that stands for itself. Point has the row's own customer.
	PointID  int64
	Point    pointdb.PointDetails
	Location pointdb.Location
	period.Period
	// Leg is the one to look at. Its start or its end may be missing.
	Leg     billing.Leg
	Unit    meters.Unit
	Quality billing.Quality
	// HasFigure is set if it could be billed after a look. Closed is set for a row of a closed period.
	HasFigure, Closed bool
	// Gateway is the serial number of the one that heard the meter last, at the time Heard.
	Gateway string
	Heard   time.Time
}

// PeriodStatus counts a period's rows. It takes as long as their export.
func PeriodStatus(ctx context.Context, d db.Reader, p Period) (Status, error) {
	began := time.Now()
	tallies, err := p.scope().tally(ctx, d, began)
	if err != nil {
		return Status{}, err
	}
	return p.statusOf(ctx, d, tallies, began)
}

// tally is a subject's part in a Status.
type tally struct {
	subject perioddb.Subject
	// number is that of one of its meters.
	number meters.ID
	rows   int
	open   []*OpenRow
}

func (p Period) statusOf(ctx context.Context, d db.Reader, tallies []tally, counted time.Time) (status Status, err error) {
	status.Counted = counted
	open := 0
	for i := range tallies {
		open += len(tallies[i].open)
	}
	status.Open = slices.Grow(status.Open, open)
	for i := range tallies {
		status.Rows, status.Open = status.Rows+tallies[i].rows, append(status.Open, tallies[i].open...)
	}
	status.Billable = status.Rows - len(status.Open)
	status.Ignored, err = pointdb.CountIgnored(ctx, d, p.Period, p.Building.ID)
	return status, err
}

// tally counts the scope's rows, in the order of their subjects.
func (s scope) tally(ctx context.Context, d db.Reader, now time.Time) (tallies []tally, err error) {
	var open []*OpenRow
	err = s.each(ctx, d, func(r *billing.Row) error {
		if len(tallies) == 0 || tallies[len(tallies)-1].subject != r.Subject() {
			tallies = append(tallies, tally{subject: r.Subject(), number: r.Legs[0].Meter.Identity.ID})
		}
		t := &tallies[len(tallies)-1]
		if t.rows++; !r.Billable() {
			row := openRowOf(r)
			t.open, open = append(t.open, row), append(open, row)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return tallies, findCauses(ctx, d, open, now)
}

func openRowOf(r *billing.Row) *OpenRow {
	open := &OpenRow{Period: r.Period, Leg: *r.Troubled(), Unit: r.Unit, Quality: r.Quality, HasFigure: r.Known, Closed: r.PeriodID != 0}
	if p := r.Point; p != nil {
		open.PointID, open.Location = p.ID, p.Location
		open.Point = pointdb.PointDetails{Name: p.Name, Customer: r.Customer, Address: p.Address}
	}
	return open
}

// findCauses says of each row why it is open.
func findCauses(ctx context.Context, d db.Reader, open []*OpenRow, now time.Time) error {
	if len(open) == 0 {
		return nil
	}
	overdue, err := overdueGateways(ctx, d, now)
	if err != nil {
		return err
	}
	for some := range slices.Chunk(open, subjectsAtOnce) {
		ids := make([]int64, len(some))
		for i, row := range some {
			ids[i] = row.Leg.Meter.ID
		}
		found, err := meterdb.Statuses(ctx, d, ids)
		if err != nil {
			return err
		}
		statuses := make(map[int64]meterdb.Status, len(found))
		for _, status := range found {
			statuses[status.ID] = status
		}
		for _, row := range some {
			status := statuses[row.Leg.Meter.ID]
			row.Cause, row.Gateway, row.Heard = billing.CauseOf(row.Quality, row.Leg, status, overdue[status.Gateway], now), status.Gateway, status.Heard
		}
	}
	return nil
}

// overdueGateways returns their serial numbers.
func overdueGateways(ctx context.Context, d db.Reader, now time.Time) (map[string]bool, error) {
	ids, err := statusdb.FindGateways(ctx, d, statusdb.GatewayQuery{State: statusdb.GatewaysOverdue}, now, 0, math.MaxInt32)
	if err != nil || len(ids) == 0 {
		return nil, err
	}
	gateways, err := statusdb.GatewayStatuses(ctx, d, ids, now)
	overdue := make(map[string]bool, len(gateways))
	for _, g := range gateways {
		overdue[g.Serial] = true
	}
	return overdue, err
}
