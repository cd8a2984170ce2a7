package alertdb_test

import (
	"context"
	"testing"
	"time"

	"amrftp/internal/db"
	"amrftp/internal/store/alertdb"
	"amrftp/internal/store/outletdb"
	"amrftp/internal/testkit/storetest"
)

func TestMain(m *testing.M) { storetest.Main(m) }

func TestUnsentFollowsTheSlowestRecipient(t *testing.T) {
	storetest.OnBoth(t, func(t *testing.T, d *db.DB) {
		ctx := t.Context()
		check := func(err error) {
			t.Helper()
			if err != nil {
				t.Fatal(err)
			}
		}
		hour := func(n int) time.Time { return time.Date(2026, 1, 1, n, 0, 0, 0, time.UTC) }
		apply := func(change alertdb.Change, at time.Time) {
			check(d.Write(ctx, func(ctx context.Context, tx db.Tx) error {
				return alertdb.Apply(ctx, tx, []alertdb.Change{change}, at)
			}))
		}
		addChannel := func(name string) (id int64) {
			check(d.Write(ctx, func(ctx context.Context, tx db.Tx) (err error) {
				id, err = outletdb.Add(ctx, tx, outletdb.AlertChannel, name, []byte("{}"), 0)
				return err
			}))
			return id
		}
		want := func(channel, events int64, oldest time.Time) {
			t.Helper()
			if n, at, err := alertdb.Unsent(ctx, d, channel); err != nil || n != events || !at.Equal(oldest) {
				t.Errorf("%d events wait since %v, want %d since %v; %v", n, at, events, oldest, err)
			}
		}
		office, idle := addChannel("office"), addChannel("idle")
		want(office, 0, time.Time{})

		apply(alertdb.Change{AlertKey: alertdb.AlertKey{Kind: "first"}}, hour(1))
		open, err := alertdb.OpenAlerts(ctx, d)
		check(err)
		apply(alertdb.Change{ID: open[0].ID, Close: true}, hour(2))
		apply(alertdb.Change{AlertKey: alertdb.AlertKey{Kind: "second"}}, hour(3))
		want(office, 3, hour(1))

		delivery, err := alertdb.ClaimDelivery(ctx, d, "office", hour(4), hour(5), 10)
		check(err)
		delivery.Backlogs = []alertdb.Backlog{{Recipient: "away", SentUpTo: delivery.Events[0].ID}}
		check(alertdb.SettleDelivery(ctx, d, delivery, 3, "", hour(5)))
		want(office, 2, hour(2))

		delivery, err = alertdb.ClaimDelivery(ctx, d, "office", hour(6), hour(7), 10)
		check(err)
		delivery.Backlogs = nil
		check(alertdb.SettleDelivery(ctx, d, delivery, 0, "", hour(7)))
		want(office, 0, time.Time{})
		want(idle, 3, hour(1))
	})
}
