//go:build unix

package leak_test

import (
	"context"
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"sync"
	"syscall"
	"testing"
	"time"

	"amrftp/internal/app"
	"amrftp/internal/db"
	"amrftp/internal/store/counterdb"
	"amrftp/internal/store/packing"
	"amrftp/internal/testkit/importtest"
	"amrftp/internal/testkit/metertest"
	"amrftp/internal/testkit/storetest"
)

var (
	benchMeters = flag.Int64("meters", 10_000, "water meters in BenchmarkDailyLook")
	benchDays   = flag.Int64("days", 105, "days of readings in BenchmarkDailyLook")
)

// benchFleet writes a day's readings as the pipeline would, but much faster. Its meters share the uses of 997 households.
type benchFleet struct {
	metertest.Site
	// like is an entry of the first meter, and litres has each household's count by day.
	like   packing.Entry
	litres map[int64]*[benchHouseholds]int64
}

const benchHouseholds = 997

func (f benchFleet) write(change func(ctx context.Context, tx db.Tx) error) {
	f.Check(f.Store.Write(f.T.Context(), change))
}

func newBenchFleet(b *testing.B, days int) benchFleet {
	f := benchFleet{Site: metertest.Site{T: b, Store: storetest.Open(b)}, litres: make(map[int64]*[benchHouseholds]int64)}
	f.HearUse("1", nil)
	f.like = packing.Entry{HasReading: true, HasValue: true, Packed: make([]byte, 12)}
	f.Check(f.Store.Row(b.Context(), "SELECT gateway_id, layout_id, exponent FROM meter_status").Scan(&f.like.Gateway, &f.like.Layout, &f.like.Exponent))
	f.write(func(_ context.Context, tx db.Tx) error {
		tx.Exec(`WITH RECURSIVE n (id) AS (SELECT 2 UNION ALL SELECT id + 1 FROM n WHERE id < ?)
			INSERT INTO meters (id, number, manufacturer, medium, version, device_type)
			SELECT n.id, printf('%08d', n.id), manufacturer, medium, version, device_type FROM n, meters m WHERE m.id = 1`, *benchMeters)
		const status = `first_at, latest_at, heard_at, state, gateway_id, rssi, alarms_at, alarms, read_at, layout_id, value, exponent,
			due_digest, probe_at, probe_upload_id, probe_record`
		tx.Exec("INSERT INTO meter_status (meter_id, " + status + ") SELECT m.id, " + status + " FROM meters m, meter_status s WHERE s.meter_id = 1 AND m.id > 1")
		return nil
	})
	luck := rand.New(rand.NewPCG(1, 2))
	for i := range benchHouseholds {
		h := newHousehold(luck, start, days)
		switch i % 100 { // one in a hundred leaks, and two stand still
		case 0:
			h.springLeak(24*(days-20), 3)
		case 1, 2:
			clear(h.litres[24*(days/2):])
		}
		for _, t := range h.heard(24, 24*days) {
			day := int64((t.hour-1)/24 + 1)
			if f.litres[day] == nil {
				f.litres[day] = new([benchHouseholds]int64)
			}
			f.litres[day][i] = 100_000 + t.litres
		}
	}
	return f
}

// readings are a day's, by block.
func (f benchFleet) readings(day int64) (blocks [][]packing.Entry) {
	blocks = make([][]packing.Entry, packing.BlockOf(*benchMeters)+1)
	e := f.like
	e.At = start.Unix() + day*db.SecondsPerDay + 10*60*60
	for e.Meter = 1; e.Meter <= *benchMeters && f.litres[day] != nil; e.Meter++ {
		if e.Value = f.litres[day][e.Meter%benchHouseholds]; e.Value != 0 {
			blocks[packing.BlockOf(e.Meter)] = append(blocks[packing.BlockOf(e.Meter)], e)
		}
	}
	return blocks
}

func (f benchFleet) hear(day int64) {
	f.write(func(ctx context.Context, tx db.Tx) error {
		number := db.DayOf(start.Unix()) + day
		rows := db.Bulk{Table: "bundles", Columns: "day, block, first_at, last_at, first_sequence, last_sequence, entries"}
		for block, entries := range f.readings(day) {
			if len(entries) > 0 {
				rows.Add(number, block, entries[0].At, entries[0].At, 0, 0, packing.AppendBundle(nil, entries))
			}
		}
		tx.Exec("INSERT INTO days (day, frames, readings) VALUES (?, 0, ?)", number, *benchMeters)
		return rows.Insert(ctx, tx)
	})
}

// announce does what else the pipeline does for a day's readings, which makes them the next look's work.
func (f benchFleet) announce(day int64) {
	f.write(func(_ context.Context, tx db.Tx) error {
		var footprint packing.Footprint
		for _, e := range slices.Concat(f.readings(day)...) {
			tx.Exec("UPDATE meter_status SET read_at = ?, value = ? WHERE meter_id = ?", e.At, e.Value, e.Meter)
			footprint = append(footprint, packing.MeterDay{Day: db.DayOf(e.At), Meter: e.Meter})
		}
		counterdb.Sequence.Add(tx, int64(len(footprint)))
		tx.Exec("INSERT INTO sequence_runs SELECT value, ? FROM counters WHERE name = 'sequence'", footprint.Encode())
		return nil
	})
}

func processorTime(b *testing.B) time.Duration {
	var usage syscall.Rusage
	if err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage); err != nil {
		b.Fatal(err)
	}
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

// BenchmarkDailyLook looks at a fleet on SQLite after one more day's readings, while ten uploads arrive each second.
// It needs -benchtime 1x.
func BenchmarkDailyLook(b *testing.B) {
	if b.N > 1 {
		b.Skip("give -benchtime 1x")
	}
	ctx, last := b.Context(), *benchDays
	f := newBenchFleet(b, int(last))
	metertest.Must(app.LookAtUse(ctx, f.Store))
	for day := int64(1); day < last; day++ {
		f.hear(day)
	}
	f.announce(last - 1)
	metertest.Must(app.LookAtUse(ctx, f.Store))
	f.hear(last)
	f.announce(last)

	var uploads sync.WaitGroup
	var slowest time.Duration
	looking, stop := context.WithCancel(ctx)
	uploads.Go(func() {
		for i := 0; looking.Err() == nil; i++ {
			began := time.Now()
			metertest.Must(importtest.Store(ctx, f.Store, []importtest.File{{Name: "upload", Content: fmt.Append(nil, i)}}, time.Time{}))
			slowest = max(slowest, time.Since(began))
			time.Sleep(100 * time.Millisecond)
		}
	})
	before := processorTime(b)
	b.ResetTimer()
	looked := metertest.Must(app.LookAtUse(ctx, f.Store))
	b.StopTimer()
	stop()
	uploads.Wait()
	b.ReportMetric(float64(looked), "meters")
	b.ReportMetric((processorTime(b) - before).Seconds(), "processor-s")
	b.ReportMetric(slowest.Seconds()*1000, "slowest-upload-ms")
	b.ReportMetric(metertest.Must(db.ScanValue[float64](f.Store.Row(ctx, "SELECT COUNT(*) FROM findings"))), "findings")
}
