//go:build unix

package leak_test

import (
	"context"
	"flag"
	"fmt"
	"math/rand/v2"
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
type benchFleet struct{ metertest.Site }

func (f benchFleet) write(change func(ctx context.Context, tx db.Tx) error) {
	f.Check(f.Store.Write(f.T.Context(), change))
}

func newBenchFleet(b *testing.B, days int) benchFleet {
	const households = 997
	f, luck := benchFleet{metertest.Site{T: b, Store: storetest.Open(b)}}, rand.New(rand.NewPCG(1, 2))
	f.HearUse("1", nil)
	f.write(func(ctx context.Context, tx db.Tx) error {
		tx.Exec(`WITH RECURSIVE n (id) AS (SELECT 2 UNION ALL SELECT id + 1 FROM n WHERE id < ?)
			INSERT INTO meters (id, number, manufacturer, medium, version, device_type)
			SELECT n.id, printf('%08d', n.id), manufacturer, medium, version, device_type FROM n, meters m WHERE m.id = 1`, *benchMeters)
		const status = `first_at, latest_at, heard_at, state, gateway_id, rssi, alarms_at, alarms, read_at, layout_id, value, exponent,
			due_digest, probe_at, probe_upload_id, probe_record`
		tx.Exec("INSERT INTO meter_status (meter_id, " + status + ") SELECT m.id, " + status + " FROM meters m, meter_status s WHERE s.meter_id = 1 AND m.id > 1")
		tx.Exec("CREATE TABLE heard (day BIGINT, household BIGINT, litres BIGINT, PRIMARY KEY (day, household)) WITHOUT ROWID")
		heard := db.Bulk{Table: "heard", Columns: "day, household, litres"}
		for i := range int64(households) {
			h := newHousehold(luck, start, days)
			switch i % 100 { // one in a hundred leaks, and two stand still
			case 0:
				h.springLeak(24*(days-20), 3)
			case 1, 2:
				clear(h.litres[24*(days/2):])
			}
			for _, t := range h.heard(24, 24*days) {
				heard.Add(int64((t.hour-1)/24+1), i, 100_000+t.litres)
			}
		}
		return heard.Insert(ctx, tx)
	})
	return f
}

func (f benchFleet) hear(day int64) {
	at := start.Unix() + day*db.SecondsPerDay + 10*60*60
	f.write(func(_ context.Context, tx db.Tx) error {
		tx.Exec(`INSERT INTO readings (day, meter_id, at, telegram, sequence, gateway_id, rssi, flags, layout_id, value, exponent, alarms, packed)
			SELECT ?, s.meter_id, ?, 0, 0, s.gateway_id, s.rssi, 0, s.layout_id, h.litres, s.exponent, '', zeroblob(12)
			FROM meter_status s CROSS JOIN heard h WHERE h.day = ? AND h.household = s.meter_id % 997`, db.DayOf(at), at, day)
		tx.Exec("INSERT INTO days (day, frames, readings) VALUES (?, 0, ?)", db.DayOf(at), *benchMeters)
		return nil
	})
}

// announce does what else the pipeline does for a day's readings, which makes them the next look's work.
func (f benchFleet) announce(day int64) {
	f.write(func(ctx context.Context, tx db.Tx) error {
		number := db.DayOf(start.Unix()) + day
		tx.Exec(`UPDATE meter_status SET read_at = r.at, value = r.value FROM readings r WHERE r.day = ? AND r.meter_id = meter_status.meter_id`, number)
		footprint, err := db.Collect(ctx, tx, func(r db.Row) (packing.MeterDay, error) {
			meter, err := db.ScanValue[int64](r)
			return packing.MeterDay{Day: number, Meter: meter}, err
		}, "SELECT meter_id FROM readings WHERE day = ?", number)
		counterdb.Sequence.Add(tx, int64(len(footprint)))
		tx.Exec("INSERT INTO sequence_runs SELECT value, ? FROM counters WHERE name = 'sequence'", packing.Footprint(footprint).Encode())
		return err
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
