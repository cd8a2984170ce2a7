package balance

import (
	"math"
	"math/big"
	"time"

	"amrftp/internal/billing"
	"amrftp/internal/period"
	"amrftp/internal/store/pointdb"
	"amrftp/meters"
)

// Lack says why a Row is incomplete. The values are in replies.
type Lack string

// What a row can lack.
const (
	NoMain      Lack = "main_missing"
	NoSubmeter  Lack = "submeter_missing"
	NoSubmeters Lack = "no_submeters"
	OtherTimes  Lack = "different_times"
)

// Row is the balance of one supply in one period.
type Row struct {
	Building pointdb.Building
	Medium   meters.Medium
	Unit     meters.Unit
	period.Period
	// Main and Submeters are nil unless each of their meters has a figure. Difference is nil if there is a Lack.
	Main, Submeters, Difference *meters.Decimal
	Lack                        Lack
	// Missing are the points that have no figure, in the supply's unit, at which nobody need look.
	Missing []*pointdb.Point
	// Measured is when the main meter's values really held.
	Measured period.Period
}

// Quality returns "ok" or "incomplete".
func (r Row) Quality() string {
	if r.Lack != "" {
		return "incomplete"
	}
	return "ok"
}

// Share returns the difference as a fraction of the main meters' count, rounded to four places. It is nil if they counted nothing.
func (r Row) Share() *meters.Decimal {
	if r.Difference == nil || r.Main.Coefficient <= 0 {
		return nil
	}
	share, err := meters.ParseDecimal(new(big.Rat).Quo(billing.Exactly(*r.Difference), billing.Exactly(*r.Main)).FloatString(4))
	if err != nil {
		return nil
	}
	return &share
}

// Rows returns one for each period of the ledger.
func (s *Supply) Rows() []Row {
	rows := make([]Row, len(s.ledger.boundaries)-1)
	for i := range rows {
		rows[i] = s.between(i, i+1)
	}
	return rows
}

// between returns the balance from one boundary to another.
func (s *Supply) between(from, to int) Row {
	r := Row{Building: s.ledger.Building, Medium: s.Medium, Unit: s.Unit}
	r.From, r.To = s.ledger.boundaries[from], s.ledger.boundaries[to]
	var uses []use // the main meters' first
	sum := func(accounts []*Account) *meters.Decimal {
		var total meters.Decimal
		counted, missing := len(uses), len(r.Missing)
		for _, a := range accounts {
			if !a.countsIn(r.Period) {
				continue
			}
			u, measured := a.between(from, to)
			if next, fits := total.Add(u.amount); measured && fits && u.unit == s.Unit {
				total, uses = next, append(uses, u)
			} else {
				r.Missing = append(r.Missing, a.point)
			}
		}
		if len(uses) == counted || len(r.Missing) > missing {
			return nil
		}
		return &total
	}
	r.Main = sum(s.mains)
	r.Submeters = sum(s.fedIn(r.Period))
	for _, a := range s.unknown {
		if !a.countsIn(r.Period) {
			continue
		}
		if r.Missing = append(r.Missing, a.point); a.point.Location.Main {
			r.Main = nil
		} else {
			r.Submeters = nil
		}
	}
	r.compare(uses)
	return r
}

func (r *Row) compare(uses []use) {
	switch {
	case r.Main == nil:
		r.Lack = NoMain
	case len(r.Missing) > 0:
		r.Lack = NoSubmeter
	case r.Submeters == nil:
		r.Lack = NoSubmeters
	default:
		r.Measured = period.Period{From: time.Unix(uses[0].start, 0), To: time.Unix(uses[0].end, 0)}
		if difference, fits := r.Main.Sub(*r.Submeters); fits && simultaneous(uses, billing.Approximate(*r.Main), billing.Approximate(*r.Submeters)) {
			r.Difference = &difference
		} else {
			r.Lack = OtherTimes
		}
	}
}

const (
	// mostTiming is the share of the total that may be in doubt because meters were read at different times.
	mostTiming = 0.03
	// shiftWeight is how much of a shift counts: the hours that are lost at one end are gained at the other.
	shiftWeight = 0.25
	// otherDay is how far apart, in seconds, two values lie that were taken on different days.
	otherDay = 18 * 60 * 60
)

// simultaneous reports whether the values were taken so near the first main meter's that the difference means something.
func simultaneous(uses []use, main, submeters float64) bool {
	first, total := uses[0], max(main, submeters)
	var doubt float64
	otherDays := false
	for _, u := range uses[1:] {
		late, lateAtEnd := float64(u.start-first.start), float64(u.end-first.end)
		unshared := math.Abs(lateAtEnd-late) + shiftWeight*min(math.Abs(late), math.Abs(lateAtEnd))
		// A meter that stood still may have run in the time that it leaves out.
		usual := max(billing.Approximate(u.amount), total/float64(len(uses)-1))
		doubt += usual * unshared / float64(min(u.end-u.start, first.end-first.start))
		otherDays = otherDays || max(math.Abs(late), math.Abs(lateAtEnd)) >= otherDay
	}
	loss := main - submeters
	return doubt <= mostTiming*total && (!otherDays || loss <= 0 || loss > 2*doubt)
}
