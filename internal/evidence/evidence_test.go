package evidence_test

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"amrftp/internal/app"
	"amrftp/internal/billing"
	"amrftp/internal/db"
	"amrftp/internal/entries"
	"amrftp/internal/evidence"
	"amrftp/internal/points"
	"amrftp/internal/refusal"
	"amrftp/internal/report"
	"amrftp/internal/settings"
	"amrftp/internal/store/auditdb"
	"amrftp/internal/store/pointdb"
	"amrftp/internal/store/readingdb"
	"amrftp/internal/testkit/metertest"
	"amrftp/internal/testkit/storetest"
	"amrftp/meters"
)

func TestMain(m *testing.M) { storetest.Main(m) }

type site struct{ metertest.Site }

func onBoth(t *testing.T, test func(t *testing.T, s site)) {
	t.Parallel()
	storetest.OnBoth(t, func(t *testing.T, store *db.DB) { test(t, site{metertest.Site{T: t, Store: store}}) })
}

func month(name string) report.PeriodQuery {
	from := metertest.Time(name + "-01")
	return report.PeriodQuery{From: from.Format(time.DateOnly), To: from.AddDate(0, 1, 0).Format(time.DateOnly)}
}

func (s site) close(name string) {
	metertest.Must(app.ClosePeriod(s.T.Context(), s.Store, month(name), true))
}

func (s site) dropUploads() {
	s.Check(app.ChangeSettings(s.T.Context(), s.Store, settings.Change{RetentionDays: new(7)}))
	metertest.Must(readingdb.DropExpired(s.T.Context(), s.Store, time.Now().AddDate(0, 0, 8)))
}

// want follows each value of a month's rows to its evidence.
func (s site) want(name string, want ...string) {
	s.T.Helper()
	var got []string
	request := report.ConsumptionRequest{Selection: report.Selection{From: month(name).From, To: month(name).To}}
	s.Check(report.EachConsumption(s.T.Context(), s.Store, request, func(r *billing.Row) error {
		for _, leg := range r.Legs {
			for _, v := range []billing.Value{leg.Start, leg.End} {
				if v.Origin != "" {
					got = append(got, s.summary(evidence.QueryOf(leg.Meter, v)))
				}
			}
		}
		return nil
	}))
	if got, want := strings.Join(got, "\n"), strings.Join(want, "\n"); got != want {
		s.T.Errorf("the evidence of month %s is\n%s\nwant\n%s", name, got, want)
	}
}

func (s site) summary(q evidence.Query) string {
	e := metertest.Must(evidence.Find(s.T.Context(), s.Store, q))
	text := fmt.Sprintf("%s billed %d:", e.Origin, len(e.Billed))
	if t := e.Telegram; t != nil {
		text += fmt.Sprintf(" heard %s, kept %t, confirmed %t", t.Heard.Format("01-02"), t.Kept, t.Confirmed)
	}
	for _, entry := range e.Entries {
		text += strings.TrimSuffix(fmt.Sprintf(" %s (%s), undone by %s", entry.By, entry.Note, entry.UndoneBy), ", undone by ")
	}
	return strings.TrimSpace(text + " " + e.Lack)
}

func TestNeighbouringPeriodsShareATelegram(t *testing.T) {
	onBoth(t, func(t *testing.T, s site) {
		s.Hear("1", "m3", "01-01T00:30 1", "01-30 1.9", "02-09 2.3 01-31=2", "02-10 2.4 01-31=2", "02-28T20:00 3")
		s.want("01", "reading billed 0: heard 01-01, kept false, confirmed true", "due_date billed 0: heard 02-09, kept false, confirmed true")
		s.close("01")
		s.close("02")
		s.dropUploads()
		s.want("02", "due_date billed 2: heard 02-09, kept true, confirmed true", "reading billed 1: heard 02-28, kept true, confirmed true")
		if kept := metertest.Must(db.ScanValue[int64](s.Store.Row(t.Context(), "SELECT COUNT(*) FROM kept_telegrams"))); kept != 3 {
			t.Errorf("%d telegrams are kept for three values", kept)
		}

		// This stands for a decoder that reads the same bytes otherwise.
		s.Check(s.Store.Write(t.Context(), func(_ context.Context, tx db.Tx) error {
			tx.Exec("UPDATE kept_telegrams SET bytes = (SELECT bytes FROM kept_telegrams WHERE is_due) WHERE NOT is_due")
			return nil
		}))
		s.want("02", "due_date billed 2: heard 02-09, kept true, confirmed true", "reading billed 1: heard 02-28, kept true, confirmed false")
	})
}

func TestCompletedRowKeepsItsTelegramAndADroppedOneIsSaidToBe(t *testing.T) {
	onBoth(t, func(t *testing.T, s site) {
		s.Hear("1", "m3", "01-01T00:30 1")
		s.dropUploads()
		s.close("01")
		s.Hear("1", "m3", "01-31T20:00 2")
		metertest.Must(app.CompletePeriod(t.Context(), s.Store, month("01"), false))
		s.dropUploads()
		s.want("01", "reading billed 1: No telegram was kept for this value: retention had dropped its upload before the period was closed.",
			"reading billed 1: heard 01-31, kept true, confirmed true")
	})
}

func TestValuesThatPeopleRead(t *testing.T) {
	onBoth(t, func(t *testing.T, s site) {
		anna, ben := auditdb.WithActor(t.Context(), "anna"), auditdb.WithActor(t.Context(), "ben")
		s.Hear("1", "m3", "01-01T00:30 1")
		id := metertest.Must(app.AddPoint(anna, s.Store, pointdb.PointDetails{Name: "A"}, points.Swap{Meter: "1"}))
		point := func() pointdb.Point { return metertest.Must(pointdb.ByID(anna, s.Store, id)) }
		swap := points.Swap{At: metertest.Time("01-15"), Meter: "SEN-00000002", Last: &meters.Decimal{Coefficient: 15, Exponent: -1}, First: &meters.Decimal{}}
		s.Check(app.SwapMeter(anna, s.Store, point(), swap))
		s.Check(app.UndoSwap(ben, s.Store, point()))
		s.Check(app.SwapMeter(ben, s.Store, point(), swap))
		reading := entries.Reading{Meter: "SEN-00000002", At: metertest.Time("02-01"), Value: meters.Decimal{Coefficient: 4}, Note: "cellar"}
		entered, _, err := app.AddReading(anna, s.Store, reading, app.ReadingOptions{})
		s.Check(err)
		s.close("01")
		note := points.Subject(point()) + ": SEN-00000001 out on 2025-01-15T00:00:00Z at 1.5; SEN-00000002 in on 2025-01-15T00:00:00Z at 0"
		swapped := fmt.Sprintf("recorded billed 1: anna (%s), undone by ben ben (%s)", note, note)
		s.want("01", "reading billed 1: heard 01-01, kept true, confirmed true", swapped, swapped, "manual billed 1: anna (cellar)")

		metertest.Must(app.ReopenPeriod(ben, s.Store, month("01"), ""))
		_, _, err = app.UndoEntry(ben, s.Store, entered.Entry.ID)
		s.Check(err)
		if got := s.summary(evidence.Query{Meter: "SEN-00000002", Origin: "manual", At: "2025-02-01", Value: "4,0"}); got != "manual billed 1: anna (cellar), undone by ben" {
			t.Errorf("the undone reading has the evidence %q", got)
		}
	})
}

func TestValuesThatAreNoneOfTheMeters(t *testing.T) {
	onBoth(t, func(t *testing.T, s site) {
		s.Hear("1", "m3", "01-01T00:30 1 2024-12-31=0.9")
		const at = "2025-01-01T00:30:00Z"
		for want, queries := range map[error][][4]string{
			refusal.ErrNotFound: {
				{"1", "reading", at, "1.1"}, {"1", "reading", "2025-01-01T00:32:00Z", "1"}, {"1", "due_date", "2024-12-30", "0.9"},
				{"1", "manual", at, "1"}, {"1", "recorded", at, "1"}, {"SEN-00000002", "reading", at, "1"}, {"KAM-00000001", "reading", at, "1"},
			},
			refusal.ErrInvalid: {{"", "reading", at, "1"}, {"1", "guess", at, "1"}, {"1", "reading", "", "1"}, {"1", "due_date", "2025-01", "1"}, {"1", "reading", at, "x"}},
		} {
			for _, q := range queries {
				if e, err := evidence.Find(t.Context(), s.Store, evidence.Query{Meter: q[0], Origin: q[1], At: q[2], Value: q[3]}); !errors.Is(err, want) {
					t.Errorf("%q gives %+v, %v, want %v", q, e, err, want)
				}
			}
		}
	})
}
