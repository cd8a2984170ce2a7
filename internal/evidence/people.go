package evidence

import (
	"context"
	"slices"
	"strings"
	"time"

	"amrftp/internal/billing"
	"amrftp/internal/db"
	"amrftp/internal/store/auditdb"
	"amrftp/internal/store/entrydb"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/pointdb"
	"amrftp/meters"
)

// Entry is a person's word for a value. A value has several if it was taken back and entered again.
type Entry struct {
	By string    `json:"by"`
	At time.Time `json:"at"`
	// Note is the person's own, or for a swap what the audit trail says of it.
	Note     string    `json:"note,omitempty"`
	UndoneBy string    `json:"undone_by,omitempty"`
	Undone   time.Time `json:"undone_at,omitzero"`
}

// readByEye returns the entries of a reading by eye, the earliest first.
func readByEye(ctx context.Context, d db.Reader, meter meterdb.Meter, v billing.Value) (found []Entry, err error) {
	entries, err := entrydb.AllAt(ctx, d, meter.Identity.ID, v.At)
	for _, e := range entries {
		if e.Kind == entrydb.Manual && e.Meter.Means(meter) && e.Value.Cmp(v.Number) == 0 {
			found = append(found, Entry{By: e.EnteredBy, At: e.Entered, Note: e.Note, UndoneBy: e.UndoneBy, Undone: e.Undone})
		}
	}
	return found, err
}

// readAtSwap returns what the audit trail has of a swap's reading, the earliest first. Package points words those entries,
// as "SEN-00000001 out on 2025-02-01T00:00:00Z at 12.5; ...".
func readAtSwap(ctx context.Context, d db.Reader, meter meterdb.Meter, v billing.Value) (found []Entry, err error) {
	const most = 100
	number, at := string(meter.Identity.ID), v.At.UTC().Format(time.RFC3339)
	tellsOfIt := func(part string) bool {
		who, value, _ := strings.Cut(part, " on "+at+" at ")
		return strings.Contains(who, number+" ") && spells(value, v.Number)
	}
	trail, err := auditdb.Trail(ctx, d, number+" "+at, 0, most)
	for _, e := range slices.Backward(trail) {
		switch {
		case !slices.ContainsFunc(strings.Split(e.Detail, "; "), tellsOfIt):
		case e.Action == "add point" || e.Action == "swap meter":
			found = append(found, Entry{By: e.Actor, At: e.At, Note: e.Subject + ": " + e.Detail})
		case e.Action == "undo swap" && len(found) > 0:
			found[len(found)-1].UndoneBy, found[len(found)-1].Undone = e.Actor, e.At
		}
	}
	return found, err
}

// isAtPlacement reports whether a value was recorded when its meter was put in or taken out somewhere.
func isAtPlacement(ctx context.Context, d db.Reader, meter meterdb.Meter, v billing.Value) (bool, error) {
	placed, err := pointdb.PlacementsByNumber(ctx, d, []string{string(meter.Identity.ID)})
	isIt := func(at time.Time, number *meters.Decimal) bool {
		return number != nil && at.Equal(v.At) && number.Cmp(v.Number) == 0
	}
	return slices.ContainsFunc(placed[meter.Identity.ID], func(p pointdb.Placement) bool {
		return p.Meter.ID == meter.ID && (isIt(p.From, p.First) || isIt(p.To, p.Last))
	}), err
}
