package perioddb_test

import (
	"fmt"
	"testing"
	"time"

	"amrftp/internal/db"
	"amrftp/internal/store/perioddb"
	"amrftp/internal/testkit/metertest"
	"amrftp/internal/testkit/storetest"
	"amrftp/meters"
)

// BenchmarkLegsOnPostgres reads a period just after its closing, when the planner has no statistics of it.
func BenchmarkLegsOnPostgres(b *testing.B) {
	ctx, site := b.Context(), metertest.Site{T: b, Store: storetest.OpenDatabase(b, storetest.StartPostgres(b).NewDatabase(b))}
	legs, start := make([]perioddb.Leg, 100_000), time.Unix(1e9, 0)
	for i := range legs {
		legs[i] = perioddb.Leg{PeriodID: 1, PeriodFrom: start, Subject: perioddb.Subject(i + 1)}
		legs[i].Meter.Number, legs[i].Meter.ID = meters.ID(fmt.Sprintf("%08d", i)), int64(i+1)
	}
	site.Check(site.Store.WriteInSteps(ctx, db.Parts(legs, 2000, perioddb.Insert)))
	closed := []perioddb.Period{{ID: 1}, {ID: 2}}
	closed[0].From = start
	for _, periods := range [][]perioddb.Period{closed[:1], closed} {
		b.Run(fmt.Sprint(len(periods), "-periods"), func(b *testing.B) {
			for b.Loop() {
				for filter := (perioddb.Filter{}); int(filter.After) < len(legs); {
					page := metertest.Must(perioddb.Legs(ctx, site.Store, periods, filter, 500))
					filter.After = page[len(page)-1].Subject
				}
			}
		})
	}
}
