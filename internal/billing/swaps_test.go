package billing_test

import (
	"strconv"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"amrftp/data"
	"amrftp/internal/billing"
	. "amrftp/internal/metertest" //nolint:revive // its words are the language of these tests
	"amrftp/internal/points"
	"amrftp/internal/storetest"
)

func addPoint(s Site, name string, first points.TypedSwap) int64 {
	ctx := s.T.Context()
	return Must(s.Store.AddPoint(ctx, data.PointDetails{Name: name}, Must(first.Parse(ctx, s.Store))))
}

func swap(s Site, point int64, typed points.TypedSwap) {
	s.T.Helper()
	ctx := s.T.Context()
	s.Check(s.Store.SwapMeter(ctx, Must(s.Store.Point(ctx, point)), Must(typed.Parse(ctx, s.Store))))
}

func TestSwaps(t *testing.T) {
	t.Parallel()
	const oldMeter, newMeter = "01-01T00:00 100; 02-01T00:00 110; 02-14T10:00 114.6", "02-15T18:00 0.3; 03-01T00:00 5; 04-01T00:00 12"
	store := storetest.Open(t)
	for i, c := range []struct{ name, unit, old, new, date, last, first, request, want string }{
		{"recorded", "m3", oldMeter, newMeter, "02-15", "115", "0,1", "01-01 04-01 month", "100r 110r = 10 ok; 110r 5r = 9.9 swap; 5r 12r = 7 ok"},
		{"whole", "m3", oldMeter, newMeter, "02-15", "115", "0.1", "01-01 04-01", "100r 12r = 26.9 swap"},
		{"unrecorded", "m3", oldMeter, newMeter, "02-15", "", "", "02-01 03-01", "110r 5r = 9.3 swap swap_unrecorded"},
		{"unrecorded and unheard", "m3", "02-01T00:00 110", newMeter, "02-15", "", "0", "02-01 03-01", "110r 5r = - no_end swap swap_unrecorded"},
		{"on a boundary", "m3", oldMeter, "03-04T00:00 1; 04-01T00:00 12", "03-01", "120", "0", "02-01 04-01 month", "110r 120s = 10 ok; 0s 12r = 12 ok"},
		{"new meter not heard yet", "m3", oldMeter, "", "02-15", "115", "0", "01-01 03-01 month", "100r 110r = 10 ok; 110r - = - no_end swap"},
		{"a recorded reading near a boundary", "m3", oldMeter, "04-01T00:00 12", "02-27", "118", "0", "02-01 04-01 month", "110r 0s = 8 swap; 0s 12r = 12 ok"},
		{"decimals left out", "m3", oldMeter, newMeter, "02-15", "114", "0", "02-01 03-01", "110r 5r = 9 swap"},
		{"last reading too low", "m3", oldMeter, newMeter, "02-15", "111", "0", "02-01 03-01", "110r 5r = - drop swap swap_mismatch"},
		{"last reading too high", "m3", oldMeter + "; 02-17T10:00 115", newMeter, "02-15", "1150", "0", "02-01 03-01", "110r 5r = 1045 swap swap_mismatch"},
		{"decimal mark left out", "m3", oldMeter, newMeter, "02-15", "114700", "0", "02-01 03-01", "110r 5r = 114595 swap swap_mismatch"},
		{"first reading too high", "m3", oldMeter, newMeter, "02-15", "115", "50", "02-01 03-01", "110r 5r = - drop swap swap_mismatch"},
		{"old meter counts on elsewhere", "m3", oldMeter + "; 03-01T00:00 300", newMeter, "02-15", "115", "0", "02-01 03-01", "110r 5r = 10 swap"},
		{"another unit", "kWh", "02-01T00:00 110", "03-01T00:00 5 GJ", "02-15", "115", "0", "02-01 03-01", "110r 5r = - unit_change swap"},
		{"allocators", "hca", "01-05T10:00 20 2024-12-31=900", "12-30T00:00 600; 2026-01-05T10:00 9 12-31=610", "03-01", "300", "0", "01-01 2026-01-01", "900d 610d = 910 swap reset"},
	} {
		t.Run(c.name, func(t *testing.T) {
			site, oldNumber, newNumber := Site{T: t, Store: store}, strconv.Itoa(100+i), strconv.Itoa(200+i)
			site.Hear(oldNumber, c.unit, strings.Split(c.old, ";")...)
			point := addPoint(site, c.name, points.TypedSwap{Meter: oldNumber})
			swap(site, point, points.TypedSwap{Date: "2025-" + c.date, Last: c.last, Meter: newNumber, First: c.first})
			if c.new != "" {
				site.Hear(newNumber, c.unit, strings.Split(c.new, ";")...)
			}
			rows := Must(billing.OfPoint(t.Context(), store, Must(store.Point(t.Context(), point)), request(c.request)))
			wantRows(t, rows, strings.Split(c.want, "; ")...)
		})
	}
}

func TestRestartIsASwapForItself(t *testing.T) {
	t.Parallel()
	site := Site{T: t, Store: storetest.Open(t)}
	site.Hear("1", "m3", "02-01T00:00 100", "02-15T10:00 104", "02-16T10:00 0.5", "02-17T10:00 1", "03-01T00:00 5")
	point := addPoint(site, "A", points.TypedSwap{Meter: "1"})
	swap(site, point, points.TypedSwap{Date: "2025-02-15 14:00", Last: "104.25", Meter: "1", First: "0"})
	wantRows(t, Must(billing.OfPoint(t.Context(), site.Store, Must(site.Store.Point(t.Context(), point)), request("02-01 03-01"))),
		"100r 5r = 9.25 swap swap_mismatch")
}

// A meter beside a dongle sends more in a few days than a whole group of others.
func TestChattyMetersAreLoadedInSmallerGroups(t *testing.T) {
	t.Parallel()
	site := Site{T: t, Store: storetest.Open(t)}
	for _, number := range []string{"1", "2", "3"} {
		site.Hear(number, "m3", "01-01T00:00 1", "01-10T00:00 2", "01-20T00:00 3", "02-01T00:00 4"+number)
	}
	var rows []billing.Row
	site.Check(billing.EachWithin(t.Context(), site.Store, request("01-01 02-01"), 3, func(r *billing.Row) error {
		rows, r.Legs = append(rows, *r), nil
		return nil
	}))
	wantRows(t, rows, "1r 41r = 40 ok", "1r 42r = 41 ok", "1r 43r = 42 ok")
}

func TestWhoGetsARow(t *testing.T) {
	t.Parallel()
	storetest.OnBoth(t, func(t *testing.T, store *data.Store) {
		site := Site{T: t, Store: store}
		want := func(selection billing.Selection, want ...string) {
			t.Helper()
			var got []string
			site.Check(billing.Each(t.Context(), store, request("01-01 04-01"), selection, func(r *billing.Row) error {
				name := r.Legs[0].Meter.Designation()
				if r.Point != nil {
					name = r.Point.Name
				}
				got = append(got, name+": "+summary(r))
				return nil
			}))
			if diff := cmp.Diff(want, got); diff != "" {
				t.Errorf("rows (-want +got):\n%s", diff)
			}
		}
		// Meter 1 counts for nobody in January, then for one tenant, then for the next.
		site.Hear("1", "m3", "01-01T00:00 10", "01-20T00:00 11", "03-05T00:00 20 01-31=12 02-28=19", "04-01T00:00 30")
		first := addPoint(site, "first tenant", points.TypedSwap{Meter: "1", Date: "2025-02-01"})
		swap(site, first, points.TypedSwap{Date: "2025-03-01"})
		addPoint(site, "next tenant", points.TypedSwap{Meter: "1", Date: "2025-03-01"})
		// Meter 2 lies in a van after its swap, and still sends.
		site.Hear("2", "m3", "01-01T00:00 50", "02-10T10:00 55.2", "02-20T00:00 55.5", "04-01T00:00 55.5")
		site.Hear("3", "m3", "04-01T00:00 4")
		swapped := addPoint(site, "swapped", points.TypedSwap{Meter: "2"})
		swap(site, swapped, points.TypedSwap{Date: "2025-02-10", Last: "55.5", Meter: "3", First: "0"})
		addPoint(site, "unheard", points.TypedSwap{Meter: "4"})
		addPoint(site, "later", points.TypedSwap{Meter: "7", Date: "2025-04-01"})
		site.Hear("5", "m3", "01-01T00:00 1", "04-01T00:00 2")
		site.Hear("6", "m3", "01-01T00:00 1", "04-01T00:00 2")
		addPoint(site, "ignored", points.TypedSwap{Meter: "8"})
		site.Hear("8", "m3", "01-01T00:00 1", "04-01T00:00 2")
		Must(store.IgnoreMeters(t.Context(), []int64{site.Meter("6").ID, site.Meter("2").ID, site.Meter("8").ID}, true))

		shared := []string{"first tenant: 12d 19d = 7 partial", "next tenant: 19d 30r = 11 partial", "SEN-00000001: 10r 12d = 2 partial"}
		want(billing.Selection{}, shared[0], shared[1], "swapped: 50r 4r = 9.5 swap", "unheard: - - = - no_start no_end", shared[2], "SEN-00000005: 1r 2r = 1 ok")
		want(billing.Selection{MeterIDs: []int64{site.Meter("1").ID}}, shared...)
		want(billing.Selection{PointIDs: []int64{first}}, shared[0])

		Must(store.IgnoreMeters(t.Context(), []int64{site.Meter("2").ID}, false))
		gateway := Must(store.Gateway(t.Context(), "0208001A"))
		want(billing.Selection{GatewayID: gateway.ID, MeterIDs: []int64{site.Meter("2").ID}}, "swapped: 50r 4r = 9.5 swap")
	})
}
