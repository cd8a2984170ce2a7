package report

import (
	"context"
	"io"
	"slices"
	"time"

	"amrftp/internal/balance"
	"amrftp/internal/billing"
	"amrftp/internal/db"
	"amrftp/internal/period"
	"amrftp/internal/store/pointdb"
	"amrftp/meters"
)

var balanceColumns = []string{"building", "medium", "unit", "start", "end", "main", "submeters", "difference", "share", "quality"}

// BalanceRequest says which balance to export, and how.
type BalanceRequest struct {
	PeriodQuery
	Every  period.Every
	Preset Preset
}

// Balance returns the request for the balance of the same dates and building.
func (r ConsumptionRequest) Balance() BalanceRequest {
	return BalanceRequest{PeriodQuery{From: r.From, To: r.To, Building: r.Building, Tolerance: r.Tolerance}, r.Every, r.Preset}
}

// Describe implements Export.
func (r BalanceRequest) Describe(ctx context.Context, d db.Reader) (Description, error) {
	rows := ConsumptionRequest{Selection: Selection{From: r.From, To: r.To, Building: r.Building}, Every: r.Every, Tolerance: r.Tolerance, Preset: r.Preset}
	said, err := rows.Describe(ctx, d)
	said.What = "balance"
	return said, err
}

// Write implements Export.
func (r BalanceRequest) Write(ctx context.Context, w io.Writer, store *db.DB) error {
	return WriteBalance(ctx, w, store, r)
}

// WriteBalance streams a row for each building with a main meter, each medium and each period. If the request is at
// fault it writes nothing.
func WriteBalance(ctx context.Context, w io.Writer, store *db.DB, request BalanceRequest) error {
	_, err := WriteParts(ctx, w, store, request)
	return err
}

func (r BalanceRequest) newTable(w io.Writer, zone *time.Location) table {
	return r.Preset.newTable(w, "Balance", balanceColumns, zone)
}

func (r BalanceRequest) fill(ctx context.Context, store *db.DB, t table, _ *time.Location) (open int64, err error) {
	err = EachBalance(ctx, store, r, func(r balance.Row) error {
		if r.Lack != "" {
			open++
		}
		t.text(r.Building.Name)
		t.text(string(r.Medium))
		t.text(string(r.Unit))
		writeBoundary(t, r.From)
		writeBoundary(t, r.To)
		for _, figure := range []*meters.Decimal{r.Main, r.Submeters, r.Difference, r.Share()} {
			if figure == nil {
				t.empty()
			} else {
				t.number(*figure)
			}
		}
		t.text(r.Quality())
		return t.endRow()
	})
	return open, err
}

// EachBalance calls fn for the rows that WriteBalance would write.
func EachBalance(ctx context.Context, d db.Reader, request BalanceRequest, fn func(balance.Row) error) error {
	p, err := request.Find(ctx, d)
	if err != nil {
		return err
	}
	p.Every = request.Every
	var buildings []int64
	if p.Building.ID != 0 {
		buildings = []int64{p.Building.ID}
	}
	return EachSupply(ctx, d, buildings, p.Request, func(s *balance.Supply) error {
		for _, row := range s.Rows() {
			if err := fn(row); err != nil {
				return err
			}
		}
		return nil
	})
}

// BalanceGaps returns the lasting gaps above a share, from 0 to 1, in some buildings. Each is judged up to its main meter's
// latest reading, so that nothing but a change in the store changes the result.
func BalanceGaps(ctx context.Context, d db.Reader, buildings []pointdb.MeteredBuilding, zone *time.Location, limit float64) (gaps []balance.Gap, err error) {
	byDay := make(map[time.Time][]pointdb.MeteredBuilding)
	for _, b := range buildings {
		if year, month, day := b.Read.In(zone).Date(); b.Read.Year() > 1971 {
			end := period.StartOfDay(year, month, day+1, zone)
			byDay[end] = append(byDay[end], b)
		}
	}
	for end, some := range byDay {
		suspect := make(map[int64]bool)
		err := eachSupply(ctx, d, some, LastDays(end, balance.GlanceDays), func(s *balance.Supply) error {
			suspect[s.Building().ID] = suspect[s.Building().ID] || s.MayHaveGap(limit)
			return nil
		})
		if err != nil {
			return nil, err
		}
		some = slices.DeleteFunc(some, func(b pointdb.MeteredBuilding) bool { return !suspect[b.ID] })
		err = eachSupply(ctx, d, some, LastDays(end, balance.GapDays), func(s *balance.Supply) error {
			if gap, found := s.Gap(limit); found {
				gaps = append(gaps, gap)
			}
			return nil
		})
		if err != nil {
			return nil, err
		}
	}
	return gaps, nil
}

// LastDays asks for a row for each of some days before that of now, in its zone.
func LastDays(now time.Time, days int) billing.Request {
	year, month, day := now.Date()
	zone := now.Location()
	dates := period.Period{From: period.StartOfDay(year, month, day-days, zone), To: period.StartOfDay(year, month, day, zone)}
	return billing.Request{Period: dates, Every: period.Day, Zone: zone, Tolerance: billing.DefaultTolerance}
}

// EachSupply calls fn for the supplies of some buildings, or with nil of all. Today's points are taken, with their rows as
// the export has them: so a closed month has a balance even if its main meter was marked later.
func EachSupply(ctx context.Context, d db.Reader, buildings []int64, request billing.Request, fn func(*balance.Supply) error) error {
	metered, err := pointdb.MeteredBuildings(ctx, d, buildings)
	if err != nil {
		return err
	}
	return eachSupply(ctx, d, metered, request, fn)
}

func eachSupply(ctx context.Context, d db.Reader, metered []pointdb.MeteredBuilding, request billing.Request, fn func(*balance.Supply) error) error {
	const rowsAtOnce = 100_000
	calculation, err := billing.NewCalculation(request)
	if err != nil {
		return err
	}
	boundaries := calculation.Boundaries()
	for len(metered) > 0 {
		var ledgers []*balance.Ledger
		for points := 0; len(metered) > 0 && points < subjectsAtOnce && points*len(boundaries) < rowsAtOnce; metered = metered[1:] {
			ledgers, points = append(ledgers, balance.NewLedger(metered[0].Building, boundaries)), points+metered[0].Points
		}
		if err := fillLedgers(ctx, d, ledgers, request); err != nil {
			return err
		}
		for _, ledger := range ledgers {
			for _, supply := range ledger.Supplies() {
				if err := fn(supply); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

func fillLedgers(ctx context.Context, d db.Reader, ledgers []*balance.Ledger, request billing.Request) error {
	var buildings, ids []int64
	byBuilding := make(map[int64]*balance.Ledger, len(ledgers))
	for _, ledger := range ledgers {
		buildings, byBuilding[ledger.Building.ID] = append(buildings, ledger.Building.ID), ledger
	}
	points, err := pointdb.InBuildings(ctx, d, buildings)
	if err != nil || len(points) == 0 {
		return err
	}
	accounts := make(map[int64]*balance.Account, len(points))
	for i, p := range points {
		ids, accounts[p.ID] = append(ids, p.ID), byBuilding[p.Location.Building.ID].Open(&points[i])
	}
	s := scopeOf(request, 0)
	s.only(ids, nil)
	return s.each(ctx, d, func(r *billing.Row) error {
		accounts[r.Point.ID].Add(r)
		return nil
	})
}
