package report

import (
	"context"
	"slices"
	"testing"

	"amrftp/internal/billing"
	"amrftp/internal/period"
	"amrftp/internal/store/readingdb"
	"amrftp/internal/testkit/metertest"
	"amrftp/internal/testkit/storetest"
)

// A meter beside a dongle sends more in a few days than a whole group of others.
func TestChattyMetersAreLoadedInSmallerGroups(t *testing.T) {
	t.Parallel()
	site := metertest.Site{T: t, Store: storetest.Open(t)}
	var subjects []billing.Subject
	for _, number := range []string{"1", "2", "3"} {
		site.Hear(number, "m3", "01-01T00:00 1", "01-10T00:00 2", "01-20T00:00 3", "02-01T00:00 4."+number)
		subjects = append(subjects, billing.LooseSubjects(readingdb.LooseMeter{Meter: site.Meter(number)})...)
	}
	threeAtMost := func(ctx context.Context, registers map[int64]*readingdb.Register, period period.Period, _ int) error {
		return readingdb.Registers(ctx, site.Store, registers, period, 3, billing.RegisterQualifier)
	}
	var got []string
	request := billing.Request{Period: period.Period{From: metertest.Time("01-01"), To: metertest.Time("02-01")}}
	site.Check(must(newLoader(threeAtMost, request)).rows(t.Context(), subjects, func(r *billing.Row) error {
		got = append(got, r.Consumption.String()+" "+r.Quality.String())
		return nil
	}))
	if want := []string{"3.1 ok", "3.2 ok", "3.3 ok"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}
