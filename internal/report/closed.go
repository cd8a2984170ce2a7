package report

import (
	"cmp"
	"context"
	"slices"

	"amrftp/internal/billing"
	"amrftp/internal/db"
	"amrftp/internal/store/perioddb"
)

// closedRows are the stored rows of some periods, read as they are needed, in the order of the export.
type closedRows []*closedCursor

// closedCursor goes through the rows of one or more periods with the same dates.
type closedCursor struct {
	// fetch returns the legs after those that it returned last.
	fetch func() ([]perioddb.Leg, error)
	read  func([]perioddb.Leg) (billing.Row, []perioddb.Leg)
	legs  []perioddb.Leg
	done  bool
}

// closedRows takes periods with the same dates. A building's rows are found quicker in each of them by itself.
func (s scope) closedRows(ctx context.Context, d db.Reader, periods []perioddb.Period) (rows closedRows) {
	const legsAtOnce = 500
	together := max(len(periods), 1)
	if s.closed.BuildingID != 0 {
		together = 1
	}
	for some := range slices.Chunk(periods, together) {
		filter, p := s.closed, some[0]
		rows = append(rows, &closedCursor{
			fetch: func() ([]perioddb.Leg, error) {
				legs, err := perioddb.Legs(ctx, d, some, filter, min(s.atOnce, legsAtOnce))
				if len(legs) > 0 {
					filter.After = legs[len(legs)-1].Subject
				}
				return legs, err
			},
			read: func(legs []perioddb.Leg) (billing.Row, []perioddb.Leg) {
				return billing.StoredRow(legs, p.Period, s.request.Zone)
			},
		})
	}
	return rows
}

// upTo calls fn for the stored rows that come before a new one, and then for that. With nil it gives all that are left.
func (rows *closedRows) upTo(next *billing.Row, fn func(*billing.Row) error) error {
	for {
		first, err := rows.first()
		if err != nil {
			return err
		}
		if first == nil || next != nil && cmp.Or(cmp.Compare(first.legs[0].Subject, next.Subject()), first.legs[0].Row.From.Compare(next.From)) > 0 {
			break
		}
		var row billing.Row
		row, first.legs = first.read(first.legs)
		if err := fn(&row); err != nil {
			return err
		}
	}
	if next == nil {
		return nil
	}
	return fn(next)
}

// first returns the cursor whose row comes next, or nil.
func (rows *closedRows) first() (_ *closedCursor, err error) {
	for _, c := range *rows {
		if len(c.legs) == 0 {
			if c.legs, err = c.fetch(); err != nil {
				return nil, err
			}
			c.done = len(c.legs) == 0
		}
	}
	if *rows = slices.DeleteFunc(*rows, func(c *closedCursor) bool { return c.done }); len(*rows) == 0 {
		return nil, nil
	}
	return slices.MinFunc(*rows, func(a, b *closedCursor) int {
		return cmp.Or(cmp.Compare(a.legs[0].Subject, b.legs[0].Subject), a.legs[0].From.Compare(b.legs[0].From))
	}), nil
}

// eachOfClosing gives the rows of one closing, also one that has been reopened.
func (s scope) eachOfClosing(ctx context.Context, d db.Reader, id int64, fn func(*billing.Row) error) error {
	p, err := perioddb.ByID(ctx, d, id)
	if err != nil {
		return err
	}
	rows := s.closedRows(ctx, d, []perioddb.Period{p})
	return rows.upTo(nil, fn)
}
