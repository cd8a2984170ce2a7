package report

import (
	"context"
	"errors"
	"slices"
	"strings"

	"amrftp/internal/billing"
	"amrftp/internal/db"
	"amrftp/internal/refusal"
	"amrftp/internal/store/perioddb"
	"amrftp/internal/store/settingdb"
	"amrftp/internal/store/uploaddb"
)

// ClosedBy returns that of a period's Closings which closes all of it, or nil.
func (p Period) ClosedBy(closings []perioddb.Period) *perioddb.Period {
	i := slices.IndexFunc(closings, func(c perioddb.Period) bool { return c.Building.ID == 0 || c.Building.ID == p.Building.ID })
	if i < 0 {
		return nil
	}
	return &closings[i]
}

// QueryDescribedAs reads what billing.Describe wrote.
func QueryDescribedAs(text string) (q PeriodQuery) {
	dates, building, _ := strings.Cut(text, " of ")
	q.From, q.To, _ = strings.Cut(dates, " to ")
	q.Building = building
	return q
}

// CauseGroup is the open rows of one cause.
type CauseGroup struct {
	billing.Advice
	Rows []*OpenRow
}

// ByCause groups the open rows, in the order of billing.Causes.
func (s Status) ByCause() (groups []CauseGroup) {
	// There may be a row for each meter, and neighbours mostly have the same cause.
	rows := make(map[billing.Cause][]*OpenRow)
	for start, end := 0, 0; start < len(s.Open); start = end {
		cause := s.Open[start].Cause
		for end < len(s.Open) && s.Open[end].Cause == cause {
			end++
		}
		rows[cause] = append(rows[cause], s.Open[start:end]...)
	}
	for _, advice := range billing.Causes {
		if rows[advice.Cause] != nil {
			groups = append(groups, CauseGroup{advice, rows[advice.Cause]})
		}
	}
	return groups
}

// Unclosed leaves out of Open the rows that are closed already, with their building.
func (s Status) Unclosed() Status {
	s.Open = slices.DeleteFunc(slices.Clone(s.Open), func(r *OpenRow) bool { return r.Closed })
	return s
}

// Cautions are reasons to wait with a closing.
type Cautions struct {
	// Pending is set while stored uploads have yet to give their readings.
	Pending bool
	// ZoneUnset is set if months end at midnight UTC only because nobody has chosen a time zone.
	ZoneUnset bool
}

// FindCautions looks for them.
func FindCautions(ctx context.Context, d db.Reader) (c Cautions, err error) {
	pending, err := uploaddb.Pending(ctx, d)
	if err != nil {
		return c, err
	}
	_, err = settingdb.Get(ctx, d, settingdb.TimeZoneSetting)
	return Cautions{Pending: pending > 0, ZoneUnset: errors.Is(err, refusal.ErrNotFound)}, db.IgnoreNotFound(err)
}
