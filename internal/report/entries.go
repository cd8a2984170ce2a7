package report

import (
	"context"
	"time"

	"amrftp/internal/db"
	"amrftp/internal/metername"
	"amrftp/internal/refusal"
	"amrftp/internal/store/entrydb"
	"amrftp/internal/store/meterdb"
)

// EntryQuery picks entries in the words of a person. An empty field selects all.
type EntryQuery struct {
	// Meter selects by its number, so it need not have been heard.
	Meter, Building string
	// From and To are as in a Selection.
	From, To string
}

// Filter looks the query up.
func (q EntryQuery) Filter(ctx context.Context, d db.Reader, zone *time.Location) (entrydb.Filter, error) {
	selected, err := Selection{From: q.From, To: q.To, Building: q.Building}.Filter(ctx, d, zone)
	filter := entrydb.Filter{Period: selected.Period, BuildingID: selected.BuildingID}
	if err != nil || q.Meter == "" {
		return filter, err
	}
	heard, err := meterdb.Matching(ctx, d, q.Meter)
	for _, m := range heard {
		filter.Numbers = append(filter.Numbers, string(m.Identity.ID))
	}
	if err != nil || len(heard) > 0 {
		return filter, err
	}
	named, err := metername.Unheard(q.Meter)
	filter.Numbers = []string{string(named.ID)}
	return filter, refusal.InField("meter", err)
}
