package readingdb_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"amrftp/gp2"
	"amrftp/internal/billing"
	"amrftp/internal/db"
	"amrftp/internal/period"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/readingdb"
	"amrftp/internal/store/statusdb"
	"amrftp/internal/store/uploaddb"
	"amrftp/internal/testkit/metertest"
	"amrftp/internal/testkit/storetest"
)

var must = metertest.Must[int64]

// told is what every way of reading says of some meters' frames and readings.
func told(site metertest.Site, ids []int64) (lines []string) {
	ctx, store := site.T.Context(), site.Store
	say := func(values ...any) { lines = append(lines, fmt.Sprint(values...)) }
	sayReading := func(r *readingdb.Reading) error {
		values, err := r.AppendValues(nil)
		say(r.Meter.ID, r.At, r.Sequence, r.Gateway, r.Signal, r.SuspectTime, r.Security, r.Alarms, values)
		return err
	}
	for _, filter := range []readingdb.Filter{{}, {GatewayID: 2}, {MeterIDs: ids}} {
		site.Check(readingdb.Each(ctx, store, filter, sayReading))
		for cursor := (readingdb.Cursor{More: true}); cursor.More; {
			cursor = metertest.Must(readingdb.After(ctx, store, cursor.After, filter, 70, sayReading))
		}
	}
	for _, id := range ids {
		say(metertest.Must(readingdb.Frames(ctx, store, id, time.Time{}, 100)))
		register := new(readingdb.Register)
		site.Check(readingdb.Registers(ctx, store, map[int64]*readingdb.Register{id: register}, period.Period{}, math.MaxInt, billing.RegisterQualifier))
		slices.SortFunc(register.Readings, func(a, b readingdb.RegisterValue) int { return int(a.At - b.At) })
		say(register.Readings, register.Earliest, register.Latest)
	}
	say(metertest.Must(statusdb.Totals(ctx, store)))
	return lines
}

func TestRowsOfTheFirstReleaseReadTheSameUntilAllArePacked(t *testing.T) {
	storetest.OnBoth(t, func(t *testing.T, store *db.DB) {
		const days = 4
		ctx, site, start := t.Context(), metertest.Site{T: t, Store: store}, metertest.Time("01-01")
		fleet := metertest.Fleet(1, 2, 25, 0.2, start)
		for day := range days {
			site.Import(metertest.Files(fleet, start.AddDate(0, 0, day).Add(10*time.Hour)))
		}
		ids := []int64{-1, 1, 15, 16, 17, 40}
		want := told(site, ids)
		wantTheSame := func(when string) {
			t.Helper()
			if diff := cmp.Diff(want, told(site, ids)); diff != "" {
				t.Fatalf("%s (-want +got):\n%s", when, diff)
			}
		}
		_, onPostgres := db.ScanValue[int64](store.Row(ctx, "SELECT COUNT(*) FROM sqlite_schema"))
		site.Check(store.Write(ctx, func(ctx context.Context, tx db.Tx) error {
			if onPostgres != nil {
				tx.Exec("CREATE TABLE f PARTITION OF loose_frames DEFAULT")
				tx.Exec("CREATE TABLE r PARTITION OF loose_readings DEFAULT")
			}
			return readingdb.Loosen(ctx, tx)
		}))
		all := must(readingdb.LooseRows(ctx, store))
		wantTheSame("with all rows loose")

		some := map[int64]*readingdb.Register{1: {}, 2: {}, 3: {}, 4: {}}
		if err := readingdb.Registers(ctx, store, some, period.Period{}, 2, billing.RegisterQualifier); !errors.Is(err, readingdb.ErrTooManyValues) {
			t.Errorf("more loose values than were asked for gave %v", err)
		}
		if read := len(some[1].Readings) + len(some[2].Readings) + len(some[3].Readings) + len(some[4].Readings); read != 3 {
			t.Errorf("it gave up after %d values", read)
		}

		site.Check(store.Write(ctx, func(_ context.Context, tx db.Tx) error {
			uploaddb.Requeue(tx, "id = 1")
			return nil
		}))
		site.Decode()
		if left := must(readingdb.LooseRows(ctx, store)); left == 0 || left >= all {
			t.Errorf("reading one upload again left %d of %d rows loose", left, all)
		}
		wantTheSame("after an upload was read again")

		// All is packed between a reader's look at the loose rows and its look at the bundles.
		steps, readings := 0, 0
		packing := &interrupted{Reader: store, before: "SELECT block, entries", do: func() {
			site.Check(readingdb.PackLooseRows(ctx, store, func() { steps++ }))
		}}
		site.Check(readingdb.Each(ctx, packing, readingdb.Filter{}, func(*readingdb.Reading) error { readings++; return nil }))
		if stored := metertest.Must(statusdb.Totals(ctx, store)).Readings; int64(readings) != stored || steps < days {
			t.Errorf("%d of %d readings came while they were packed in %d steps", readings, stored, steps)
		}
		wantTheSame("with all rows packed")
		rows := must(db.ScanValue[int64](store.Row(ctx, "SELECT (SELECT COUNT(*) FROM loose_frames) + (SELECT COUNT(*) FROM loose_readings)")))
		if left := must(readingdb.LooseRows(ctx, store)); left != 0 || rows != 0 {
			t.Errorf("%d rows are left, and %d are counted", rows, left)
		}
	})
}

// interrupted does something before the first query that begins in a certain way.
type interrupted struct {
	db.Reader
	before string
	do     func()
}

func (r *interrupted) Each(ctx context.Context, scan func(db.Row) error, query string, args ...any) error {
	if do := r.do; do != nil && strings.HasPrefix(query, r.before) {
		r.do = nil
		do()
	}
	return r.Reader.Each(ctx, scan, query, args...)
}

func TestFramesThatComeOneByOneShareRows(t *testing.T) {
	storetest.OnBoth(t, func(t *testing.T, store *db.DB) {
		const frames = 48
		site := metertest.Site{T: t, Store: store}
		for i := range frames {
			site.Hear(fmt.Sprint(1+i%2), "m3", fmt.Sprintf("01-01T%02d:00 %d", i/2, 100+i))
		}
		// An entry has about 16 bytes, so the first row is full after about 32.
		if rows := must(db.ScanValue[int64](store.Row(t.Context(), "SELECT COUNT(*) FROM bundles"))); rows != 2 {
			t.Errorf("%d frames take %d rows", frames, rows)
		}
		if counts := metertest.Must(statusdb.Totals(t.Context(), store)); counts.Frames != frames || counts.Readings != frames {
			t.Errorf("the counts are %+v", counts)
		}
	})
}

func TestEachGatewayKeepsItsLatestHearing(t *testing.T) {
	storetest.OnBoth(t, func(t *testing.T, store *db.DB) {
		site, dice := metertest.Site{T: t, Store: store}, rand.New(rand.NewPCG(1, 2))
		want := make(map[int64]time.Time) // by the gateway's id, which is also its serial number
		for step := range 40 {
			gateway, at := int64(1), metertest.Time("02-01").AddDate(0, 0, step)
			if step == 3 || step > 3 && dice.IntN(4) == 0 {
				gateway = 2
			}
			if dice.IntN(4) == 0 {
				at = at.Add(-time.Duration(1+dice.IntN(100)) * time.Hour) // it comes late
			}
			site.HearAt(gp2.Serial(gateway), "1", "m3", at.Format("01-02T15:04 ")+fmt.Sprint(100+step))
			if at.After(want[gateway]) {
				want[gateway] = at
			}
			for gateway, latest := range want {
				if got := metertest.Must(meterdb.Hearings(t.Context(), store, gateway)); len(got) != 1 || !got[0].At.Equal(latest) {
					t.Fatalf("after step %d, gateway %d has %v, want one at %v", step, gateway, got, latest)
				}
			}
		}
	})
}

func TestACursorOnDenseMetersMissesNothing(t *testing.T) {
	const days, perDay, limit = 4, 5400, 5000 // more than one search takes
	site, start := metertest.Site{T: t, Store: storetest.Open(t)}, metertest.Time("01-01")
	var lines []string
	for i := range days * perDay {
		lines = append(lines, start.Add(time.Duration(i)*16*time.Second).Format("01-02T15:04 ")+fmt.Sprint(i))
	}
	site.Hear("1", "m3", lines...)
	var last int64
	for cursor := (readingdb.Cursor{More: true}); cursor.More; {
		cursor = metertest.Must(readingdb.After(t.Context(), site.Store, cursor.After, readingdb.Filter{MeterIDs: []int64{1}}, limit, func(r *readingdb.Reading) error {
			if last++; r.Sequence != last {
				return fmt.Errorf("reading %d comes in place of %d", r.Sequence, last)
			}
			return nil
		}))
	}
	if last != days*perDay {
		t.Errorf("%d readings came, want %d", last, days*perDay)
	}
}
