package app_test

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"amrftp/internal/app"
	"amrftp/internal/db"
	"amrftp/internal/points"
	"amrftp/internal/refusal"
	"amrftp/internal/store/auditdb"
	"amrftp/internal/store/pointdb"
	. "amrftp/internal/testkit/metertest" //nolint:revive // its words are the language of these tests
	"amrftp/internal/testkit/storetest"
)

type office struct{ Site }

func inOffice(t *testing.T, test func(t *testing.T, o office)) {
	t.Parallel()
	storetest.OnBoth(t, func(t *testing.T, store *db.DB) { test(t, office{Site{T: t, Store: store}}) })
}

func (o office) point(text string) pointdb.Point {
	return Must(pointdb.FindOne(o.T.Context(), o.Store, text))
}

func (o office) add(details pointdb.PointDetails, typed points.TypedSwap) error {
	first, err := typed.Parse(time.UTC)
	if err == nil {
		_, err = app.AddPoint(o.T.Context(), o.Store, details, first)
	}
	return err
}

// swap and wantHistory are about the point named A.
func (o office) swap(typed points.TypedSwap) error {
	swap, err := typed.Parse(time.UTC)
	if err == nil {
		err = app.SwapMeter(o.T.Context(), o.Store, o.point("A"), swap)
	}
	return err
}

func (o office) refused(kind, err error, cause string) {
	o.T.Helper()
	if !errors.Is(err, kind) || !strings.Contains(err.Error(), cause) {
		o.T.Errorf("got %v, want a refusal with %q", err, cause)
	}
}

func (o office) wantHistory(want string) {
	o.T.Helper()
	var parts []string
	for _, p := range o.point("A").Placements {
		parts = append(parts, fmt.Sprint(p.Meter.Designation(), " ", p.First, " ", p.Last, " ", p.To.IsZero()))
	}
	if got := strings.Join(parts, "; "); got != want {
		o.T.Errorf("the point holds %s, want %s", got, want)
	}
}

func TestSwapAndUndo(t *testing.T) {
	inOffice(t, func(t *testing.T, o office) {
		ctx := t.Context()
		o.Hear("1", "m3", "01-01 1")
		o.Check(o.add(pointdb.PointDetails{Name: "A"}, points.TypedSwap{Meter: "1"}))
		stale := o.point("A")
		o.Check(o.swap(points.TypedSwap{Date: "2025-02-01", Last: "1 234,5", Meter: "kam-2", First: "0"}))
		o.wantHistory("SEN-00000001 <nil> 1234.5 false; KAM-00000002 0 <nil> true")
		o.refused(refusal.ErrConflict, app.UndoSwap(ctx, o.Store, stale), "changed meanwhile")

		o.refused(refusal.ErrConflict, o.add(pointdb.PointDetails{Name: "B"}, points.TypedSwap{Meter: "1"}), "until 2025-02-01")
		o.refused(refusal.ErrConflict, o.add(pointdb.PointDetails{Name: "B"}, points.TypedSwap{Meter: "2", Date: "2026-01-01"}), "take it out there first")
		o.Check(o.add(pointdb.PointDetails{Name: "B"}, points.TypedSwap{Meter: "1", Date: "2025-02-01"}))
		o.refused(refusal.ErrConflict, app.UndoSwap(ctx, o.Store, o.point("A")), "is at point 2 (B)")
		o.Check(app.DeletePoint(ctx, o.Store, o.point("B")))
		o.Check(app.UndoSwap(ctx, o.Store, o.point("A")))
		o.wantHistory("SEN-00000001 <nil> <nil> true")

		const undone = "SEN-00000001 out on 2025-02-01T00:00:00Z at 1234.5; KAM-00000002 in on 2025-02-01T00:00:00Z at 0"
		if entry := Must(auditdb.Trail(ctx, o.Store, "", 0, 1))[0]; entry.Action != "undo swap" || entry.Detail != undone {
			t.Errorf("the audit trail ends with %+v", entry)
		}
	})
}

func TestFindAndSearch(t *testing.T) {
	inOffice(t, func(t *testing.T, o office) {
		o.Check(o.add(pointdb.PointDetails{Name: "Étage 1", Customer: "100%", Address: "Rue Haute"}, points.TypedSwap{Meter: "KAM-32666857"}))
		o.Check(o.add(pointdb.PointDetails{Name: "Étage 1", Address: "Rue Basse"}, points.TypedSwap{Meter: "77"}))
		o.Check(o.add(pointdb.PointDetails{Name: "1"}, points.TypedSwap{Meter: "78"}))
		wantIDs := func(text string, found []pointdb.Point, want []int64) {
			var got []int64
			for _, p := range found {
				got = append(got, p.ID)
			}
			if !slices.Equal(got, want) {
				t.Errorf("%q finds %v, want %v", text, got, want)
			}
		}
		for text, want := range map[string][]int64{"étage 1": {1, 2}, "1": {3}, "id:1": {1}, "2": {2}, "32666857": {1}, "SEN-32666857": nil, "Étage": nil, "": nil} {
			found, _ := pointdb.Find(t.Context(), o.Store, text)
			wantIDs(text, found, want)
		}
		for text, want := range map[string][]int64{"ÉTAGE basse": {2}, "%": {1}, "_": nil, "66685": {1}, "kam-32666857": {1}, "": {1, 2, 3}} {
			wantIDs(text, Must(pointdb.List(t.Context(), o.Store, pointdb.Filter{Search: text}, 10)), want)
		}
		_, err := pointdb.FindOne(t.Context(), o.Store, "Étage 1")
		o.refused(refusal.ErrInvalid, err, "id:1 (meter KAM-32666857) or id:2")
	})
}
