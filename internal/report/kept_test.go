package report_test

import (
	"context"
	"errors"
	"testing"
	"time"

	"amrftp/internal/db"
	"amrftp/internal/report"
	"amrftp/internal/store/counterdb"
	"amrftp/internal/store/editdb"
	"amrftp/internal/testkit/storetest"
)

// keeping stands in for KeepCounts, and does its work only when told to.
type keeping struct {
	*report.Keeper
	t     *testing.T
	store *db.DB
	runs  int
	fault error
}

func newKeeping(t *testing.T) *keeping {
	t.Helper()
	store := storetest.Open(t)
	k := &keeping{Keeper: db.Kept[report.Keeper](store), t: t, store: store}
	k.SetRunning(true)
	return k
}

func (k *keeping) change(change func(db.Tx)) {
	k.t.Helper()
	if err := k.store.Write(k.t.Context(), func(_ context.Context, tx db.Tx) error { change(tx); return nil }); err != nil {
		k.t.Fatal(err)
	}
}

func (k *keeping) growLarge() { k.change(func(tx db.Tx) { counterdb.Meters.Add(tx, 1_000_000) }) }

func (k *keeping) countRuns(context.Context, time.Time) (int, error) {
	k.runs++
	return k.runs, k.fault
}

func (k *keeping) workInBackground() {
	k.t.Helper()
	if _, err := k.MakeWanted(k.t.Context(), k.store); err != nil {
		k.t.Fatal(err)
	}
}

func TestRecentCountsAreKeptUntilOldOrEdited(t *testing.T) {
	t.Parallel()
	k := newKeeping(t)
	want := func(when, key string, run int) {
		t.Helper()
		if got, err := report.Recently(t.Context(), k.store, key, k.countRuns); got != run || err != nil {
			t.Fatalf("%s: the result is that of run %d (%v), want %d", when, got, err, run)
		}
	}

	want("small fleet", "", 1)
	want("small fleet again", "", 2)
	k.growLarge()
	want("large fleet", "", 3)
	k.SetAge(-time.Hour) // fresh, however slow the test is
	want("fresh", "", 3)
	k.workInBackground()
	want("fresh, so not made again", "", 3)
	k.SetAge(6 * time.Second)
	want("ageing", "", 3)
	k.workInBackground()
	want("made again in the background", "", 4)
	k.SetAge(2 * time.Minute)
	want("too old", "", 5)
	k.change(editdb.NoteAll)
	want("edited", "", 6)
	want("another key", "other", 7)
	want("the first key", "", 6)

	k.fault = errors.New("lost")
	k.change(editdb.NoteAll)
	if _, err := report.Recently(t.Context(), k.store, "", k.countRuns); !errors.Is(err, k.fault) {
		t.Fatalf("failed work gives %v", err)
	}
	k.fault = nil
	want("after a failure", "", 9)
	k.SetRunning(false)
	want("without KeepCounts", "", 10)
	want("without KeepCounts again", "", 11)
}

func TestACopyIsGivenOnlyWhileItIsCurrent(t *testing.T) {
	t.Parallel()
	k, updatable := newKeeping(t), true
	want := func(when string, value int) {
		t.Helper()
		got, current, err := report.IfCurrent(t.Context(), k.store,
			func(ctx context.Context, _ db.Reader) (int, error) { return k.countRuns(ctx, time.Time{}) },
			func(v int, _ context.Context, _ db.Reader) (int, bool, error) { return v + 10, updatable, nil })
		if err != nil || current != (value != 0) || current && got != value {
			t.Fatalf("%s: got %d, current: %t (%v), want %d", when, got, current, err, value)
		}
		k.workInBackground()
	}
	want("small fleet", 0)
	k.growLarge()
	want("not read yet", 0)
	want("read", 11)
	want("updated again", 21)
	updatable = false
	want("out of date", 0)
	updatable = true
	want("read again", 12)
}
