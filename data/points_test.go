package data_test

import (
	"errors"
	"strings"
	"testing"
	"time"

	"amrftp/data"
	"amrftp/internal/testkit/storetest"
)

func TestConflictsOfPointsAreStillInvalid(t *testing.T) {
	ctx, store := t.Context(), (*data.Store)(storetest.Open(t))
	id, err := store.AddPoint(ctx, data.PointDetails{Name: "A"}, data.Swap{Meter: "1"})
	if err != nil {
		t.Fatal(err)
	}
	stale := data.MeteringPoint{ID: id, Revision: -1}
	_, taken := store.AddPoint(ctx, data.PointDetails{Name: "B"}, data.Swap{Meter: "1"})
	for i, err := range []error{
		taken, store.EditPoint(ctx, stale, data.PointDetails{Name: "B"}), store.SwapMeter(ctx, stale, data.Swap{At: time.Now()}),
		store.UndoSwap(ctx, stale), store.DeletePoint(ctx, stale),
	} {
		if !errors.Is(err, data.ErrInvalid) || !errors.Is(err, data.ErrConflict) || !strings.Contains(err.Error(), "point 1 (A)") {
			t.Errorf("call %d: %v", i, err)
		}
	}
}
