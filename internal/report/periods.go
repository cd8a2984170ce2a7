package report

import (
	"cmp"
	"context"
	"errors"
	"runtime"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"

	"amrftp/internal/billing"
	"amrftp/internal/db"
	"amrftp/internal/period"
	"amrftp/internal/refusal"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/perioddb"
	"amrftp/internal/store/pointdb"
	"amrftp/internal/store/settingdb"
)

// PeriodQuery names a billing period in the words of a person.
type PeriodQuery struct {
	// From and To are read by period.ParseTime. To is exclusive.
	From, To string
	// Building is "" for the whole site.
	Building string
	// Tolerance is as in billing.Request.
	Tolerance time.Duration
}

// Period is some dates to be billed, for one building or for all.
type Period struct {
	billing.Request
	Building pointdb.Building
}

// Find looks the query up. A fault in it matches refusal.ErrInvalid or refusal.ErrNotFound.
func (q PeriodQuery) Find(ctx context.Context, d db.Reader) (p Period, err error) {
	if p.Zone, err = settingdb.TimeZone(ctx, d); err != nil {
		return p, err
	}
	dates, err := Selection{From: q.From, To: q.To}.Filter(ctx, d, p.Zone)
	if err != nil {
		return p, err
	}
	if p.Period, p.Tolerance = period.In(dates.Period, p.Zone), q.Tolerance; p.Tolerance == 0 {
		p.Tolerance = billing.DefaultTolerance
	}
	if p.Building, err = pointdb.FindBuilding(ctx, d, q.Building); err != nil {
		return p, err
	}
	return p, p.Check()
}

// LastMonth returns the latest month that is over, for the whole site.
func LastMonth(now time.Time, zone *time.Location) Period {
	year, month, _ := now.In(zone).Date()
	dates := period.Period{From: period.StartOfDay(year, month-1, 1, zone), To: period.StartOfDay(year, month, 1, zone)}
	return Period{Request: billing.Request{Period: dates, Zone: zone, Tolerance: billing.DefaultTolerance}}
}

// PeriodOf returns what a closing was of.
func PeriodOf(closed perioddb.Period, zone *time.Location) Period {
	return Period{billing.Request{Period: period.In(closed.Period, zone), Zone: zone, Tolerance: closed.Tolerance}, closed.Building}
}

func (p Period) String() string { return billing.Describe(p.Period, p.Building, p.Zone) }

func (p Period) scope() scope { return scopeOf(p.Request, p.Building.ID) }

// Closings returns the closed periods of exactly these dates that hold rows of the period, the whole site's last.
func (p Period) Closings(ctx context.Context, d db.Reader) ([]perioddb.Period, error) {
	closed, err := perioddb.Touching(ctx, d, p.Period)
	closed = slices.DeleteFunc(closed, func(c perioddb.Period) bool { return !period.Equal(c.Period, p.Period) || !p.shares(c) })
	slices.SortStableFunc(closed, func(a, b perioddb.Period) int { return int(min(b.Building.ID, 1) - min(a.Building.ID, 1)) })
	return closed, err
}

func (p Period) shares(closed perioddb.Period) bool {
	return p.Building.ID == 0 || closed.Building.ID == 0 || closed.Building.ID == p.Building.ID
}

// Unclosed returns the rows of a period that no closing has. Since someone waits for all of them, it uses several cores.
func Unclosed(ctx context.Context, d db.Reader, p Period) ([]billing.Row, error) {
	const mostWorkers = 4
	closed, err := closedNear(ctx, d, p.Period)
	if err != nil {
		return nil, err
	}
	s, source := p.scope(), sourceOf(d, closed)
	workers, ctx := errgroup.WithContext(ctx)
	workers.SetLimit(min(runtime.GOMAXPROCS(0), mostWorkers))
	var pages []*[]billing.Row
	err = s.eachPage(ctx, d, func(subjects []billing.Subject) error {
		calculation, err := billing.NewCalculation(p.Request)
		if err == nil {
			page := new(make([]billing.Row, 0, len(subjects)))
			pages = append(pages, page)
			workers.Go(func() error { return calculation.Each(ctx, source, subjects, s.unlessIgnored(appendTo(page))) })
		}
		return err
	})
	if err := cmp.Or(workers.Wait(), err); err != nil {
		return nil, err
	}
	rows := make([]billing.Row, 0, len(pages)*s.atOnce)
	for _, page := range pages {
		rows = append(rows, *page...)
	}
	return rows, nil
}

var errEnough = errors.New("enough rows")

// Preview returns about limit of a period's rows, from after a subject on, and whether more follow.
// It never returns only some of a subject's.
func Preview(ctx context.Context, d db.Reader, p Period, after perioddb.Subject, limit int) (rows []billing.Row, more bool, err error) {
	s := p.scope()
	s.atOnce, s.closed.After, s.points.After = limit+1, after, int64(after)
	err = s.each(ctx, d, func(r *billing.Row) error {
		if len(rows) >= limit && rows[len(rows)-1].Subject() != r.Subject() {
			return errEnough
		}
		rows = append(rows, r.Clone())
		return nil
	})
	if errors.Is(err, errEnough) {
		return rows, true, nil
	}
	return rows, false, err
}

// Changes returns the rows of the closed periods within p that would now come out otherwise, the earliest period first.
// It fails with refusal.ErrNotFound if none is closed.
func Changes(ctx context.Context, d db.Reader, p Period) (changes []billing.Change, err error) {
	closed, err := perioddb.Touching(ctx, d, p.Period)
	if err != nil {
		return nil, err
	}
	closed = slices.DeleteFunc(closed, func(c perioddb.Period) bool { return c.From.Before(p.From) || c.To.After(p.To) || !p.shares(c) })
	if len(closed) == 0 {
		return nil, refusal.Errorf(refusal.ErrNotFound, "no closed period lies within %s", p)
	}
	for _, c := range closed {
		some, err := ChangesOf(ctx, d, c, p.Zone)
		if err != nil {
			return nil, err
		}
		changes = append(changes, p.within(some)...)
	}
	return changes, nil
}

// ChangesOf returns the rows of one closing that would now come out otherwise.
func ChangesOf(ctx context.Context, d db.Reader, closed perioddb.Period, zone *time.Location) ([]billing.Change, error) {
	// A later period has started from the billed values, and must not hide that they have changed.
	return compare(ctx, d, closed, zone, nil, func(other perioddb.Period) bool { return other.From.Before(closed.To) })
}

// within leaves out the changes of other buildings.
func (p Period) within(changes []billing.Change) []billing.Change {
	return slices.DeleteFunc(changes, func(c billing.Change) bool {
		point := c.Either().Point
		return p.Building.ID != 0 && (point == nil || point.Location.Building.ID != p.Building.ID)
	})
}

// Completions returns the figures that a closing lacks within p, and that can be had now. They fit those of the closed
// periods on both sides. If numbers are given, it looks only at the meters that have them.
func Completions(ctx context.Context, d db.Reader, p Period, closed perioddb.Period, numbers []string) ([]billing.Change, error) {
	changes, err := compare(ctx, d, closed, p.Zone, numbers, func(perioddb.Period) bool { return true })
	return slices.DeleteFunc(p.within(changes), func(c billing.Change) bool { return !c.Completes() }), err
}

// compare holds a closing's rows against new ones, for which only those other periods are closed that count.
func compare(ctx context.Context, d db.Reader, closed perioddb.Period, zone *time.Location, numbers []string, counts func(perioddb.Period) bool,
) ([]billing.Change, error) {
	s := scopeOf(PeriodOf(closed, zone).Request, 0)
	if err := s.onlyClosing(ctx, d, closed, numbers); err != nil {
		return nil, err
	}
	calculation, err := billing.NewCalculation(s.request)
	if err != nil {
		return nil, err
	}
	others, err := closedNear(ctx, d, closed.Period)
	if err != nil {
		return nil, err
	}
	others = slices.DeleteFunc(others, func(other perioddb.Period) bool { return other.ID == closed.ID || !counts(other) })
	var comparison billing.Comparison
	stored := s.closedRows(ctx, d, []perioddb.Period{closed})
	if err := s.eachNew(ctx, d, calculation, others, func(r *billing.Row) error { return stored.upTo(r, comparison.Add) }); err != nil {
		return nil, err
	}
	if err := stored.upTo(nil, comparison.Add); err != nil {
		return nil, err
	}
	return withoutIgnored(ctx, d, comparison.Changes())
}

// withoutIgnored leaves out the rows that are gone only because their meter has been ignored since.
func withoutIgnored(ctx context.Context, d db.Reader, changes []billing.Change) ([]billing.Change, error) {
	if !slices.ContainsFunc(changes, func(c billing.Change) bool { return c.Now == nil }) {
		return changes, nil
	}
	ignored, err := meterdb.IDs(ctx, d, meterdb.Filter{Ignored: new(true)})
	slices.Sort(ignored)
	return slices.DeleteFunc(changes, func(c billing.Change) bool {
		_, isIgnored := slices.BinarySearch(ignored, c.Either().Legs[0].Meter.ID)
		return c.Now == nil && isIgnored
	}), err
}

// onlyClosing narrows the whole site to what a closing is of, and to some meter numbers if any are given.
// A building's closing is of the points that it had then, and of those that it has now.
func (s *scope) onlyClosing(ctx context.Context, d db.Reader, closed perioddb.Period, numbers []string) error {
	if numbers != nil {
		if err := s.onlyNumbers(ctx, d, numbers); err != nil {
			return err
		}
	}
	if closed.Building.ID == 0 {
		return nil
	}
	then, err := perioddb.Subjects(ctx, d, closed.ID)
	if err != nil {
		return err
	}
	points, err := pointdb.IDs(ctx, d, pointdb.Filter{BuildingID: closed.Building.ID})
	points = slices.Compact(slices.Sorted(slices.Values(append(points, then...))))
	s.only(slices.DeleteFunc(points, func(id int64) bool { return numbers != nil && !slices.Contains(s.closed.Subjects, id) }), nil)
	return err
}
