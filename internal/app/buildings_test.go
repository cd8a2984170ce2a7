package app_test

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"amrftp/internal/app"
	"amrftp/internal/db"
	"amrftp/internal/points"
	"amrftp/internal/refusal"
	"amrftp/internal/report"
	"amrftp/internal/store/alertdb"
	"amrftp/internal/store/counterdb"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/pointdb"
	"amrftp/internal/store/readingdb"
	"amrftp/internal/store/statusdb"
	"amrftp/internal/store/uploaddb"
	"amrftp/internal/testkit/metertest"
	"amrftp/internal/testkit/storetest"
)

// street has the buildings "Résidence 10", whose meters the gateway 0208001A hears, and "Residence 9", heard by 0208001B.
// The meter 4 moved from the first to the second on 1 February. The meter 6 is a neighbour's.
type street struct {
	metertest.Site
	ctx context.Context
}

func onStreet(t *testing.T, test func(s street)) {
	t.Parallel()
	storetest.OnBoth(t, func(t *testing.T, store *db.DB) {
		s := street{metertest.Site{T: t, Store: store}, t.Context()}
		s.Hear("1", "m3", "01-01 100", "02-01 110")
		s.Hear("2", "m3", "01-01 1", "02-01 3.5")
		s.Hear("3", "m3", "01-01 1")
		s.HearAt(0x0208001B, "4", "m3", "01-01 1", "02-01 5", "03-01 6")
		s.Hear("6", "m3", "01-01 1")
		s.add("Bath", "Zoë Müller", "3", "", points.TypedLocation{Building: "Résidence 10", Flat: "Flat 10"})
		s.add("Kitchen", "Noel", "2", "", points.TypedLocation{Building: "RESIDENCE 10", Flat: "Flat 2"})
		s.add("Inlet", "", "1", "", points.TypedLocation{Building: "Résidence 10", Role: "main"})
		s.add("Laundry", "", "4", "", points.TypedLocation{Building: "Résidence 10"})
		s.Check(app.SwapMeter(s.ctx, store, s.point("Laundry"), points.Swap{At: metertest.Time("02-01")}))
		s.add("Cellar", "", "4", "02-01", points.TypedLocation{Building: "Residence 9"})
		s.add("Allée", "", "5", "", points.TypedLocation{})
		for number, name := range map[string]string{"1": "Étage 10", "2": "etage 2"} {
			s.Check(app.ChangeMeter(s.ctx, store, s.Meter(number).ID, app.MeterChange{Name: &name}))
		}
		for serial, name := range map[string]string{"0208001A": "Château 10", "0208001B": "chateau 9"} {
			metertest.Must(app.SetGateway(s.ctx, store, app.GatewaySetting{Serial: serial, Name: &name}))
		}
		test(s)
	})
}

func (s street) add(name, customer, meter, since string, where points.TypedLocation) {
	first := points.Swap{Meter: meter}
	if since != "" {
		first.At = metertest.Time(since)
	}
	metertest.Must(app.AddPointIn(s.ctx, s.Store, pointdb.PointDetails{Name: name, Customer: customer}, where, first))
}

func (s street) point(name string) pointdb.Point {
	return metertest.Must(pointdb.FindOne(s.ctx, s.Store, name))
}

func (s street) building(name string) pointdb.Building {
	return metertest.Must(pointdb.FindBuilding(s.ctx, s.Store, name))
}

func (s street) want(got, want string) {
	if s.T.Helper(); got != want {
		s.T.Errorf("got %q, want %q", got, want)
	}
}

func joined[T any](items []T, name func(T) string) string {
	var names []string
	for _, item := range items {
		names = append(names, name(item))
	}
	return strings.Join(names, ", ")
}

func shortNumber(m meterdb.Meter) string { return strings.TrimLeft(string(m.Identity.ID), "0") }

func (s street) points(filter pointdb.Filter) string {
	found, _, err := pointdb.SortedPage(s.ctx, s.Store, filter, 0, 50)
	s.Check(err)
	return joined(found, func(p pointdb.Point) string { return p.Name })
}

func (s street) meters(filter meterdb.Filter) string {
	found, _, err := meterdb.List(s.ctx, s.Store, filter, meterdb.Order{By: "name"}, 0, 50)
	s.Check(err)
	return joined(found, func(m meterdb.Status) string { return shortNumber(m.Meter) })
}

func (s street) gateways(query statusdb.GatewayQuery) string {
	query.Order = statusdb.GatewaysByName
	return strings.Join(metertest.Must(app.GatewaySerials(s.ctx, s.Store, query, time.Now())), ", ")
}

func (s street) wantFoundAndSorted() {
	s.want(s.points(pointdb.Filter{}), "Cellar, Inlet, Kitchen, Bath, Laundry, Allée")
	for words, want := range map[string]string{"zoe MULLER": "Bath", "NOËL": "Kitchen", "allee": "Allée", "résidence 9": "Cellar", "flat": "Kitchen, Bath", "%": ""} {
		s.want(s.points(pointdb.Filter{Search: words}), want)
	}
	s.want(s.point("ALLEE").Name, "Allée")
	s.want(s.meters(meterdb.Filter{}), "2, 1, 3, 4, 6")
	for words, want := range map[string]string{"ÉTAGE": "2, 1", "etage inlet": "1", "muller": "3", "laundry": "4", "residence": "2, 1, 3, 4", "%": ""} {
		s.want(s.meters(meterdb.Filter{Search: words}), want)
	}
	s.want(s.gateways(statusdb.GatewayQuery{Search: "CHÂTEAU"}), "0208001B, 0208001A")
}

func TestNamesAreFoundAndSortedAlsoAfterAnUpgrade(t *testing.T) {
	onStreet(t, func(s street) {
		s.wantFoundAndSorted()
		s.Check(s.Store.Write(s.ctx, func(_ context.Context, tx db.Tx) error {
			tx.Exec("UPDATE points SET place = '', search = '', sort_key = NULL")
			tx.Exec("UPDATE meters SET folded_name = '', sort_key = NULL")
			tx.Exec("UPDATE gateways SET folded_label = '', sort_key = NULL")
			counterdb.Unfolded.Add(tx, 7)
			return nil
		}))
		s.Check(app.FoldNames(s.ctx, s.Store))
		s.wantFoundAndSorted()
		s.want(fmt.Sprint(metertest.Must(counterdb.Unfolded.Read(s.ctx, s.Store))), "0")
	})
}

func TestAFormerCustomerIsFound(t *testing.T) {
	onStreet(t, func(s street) {
		bath := s.point("Bath")
		bath.Former = []pointdb.Tenancy{{Customer: "Hélène", Until: metertest.Time("01-15")}}
		s.Check(s.Store.Write(s.ctx, func(ctx context.Context, tx db.Tx) error { return pointdb.Save(ctx, tx, bath) }))
		s.want(s.points(pointdb.Filter{Search: "helene"}), "Bath")
		s.want(s.meters(meterdb.Filter{Search: "helene"}), "3")
	})
}

func TestListsOfABuilding(t *testing.T) {
	onStreet(t, func(s street) {
		s.Check(s.Store.Write(s.ctx, func(_ context.Context, tx db.Tx) error {
			const open = "INSERT INTO alerts (kind, gateway_id, meter_id, topic, detail, opened_at) SELECT 'test', "
			tx.Exec(open + "0, id, '', '', 1 FROM meters ORDER BY id DESC")
			tx.Exec(open + "id, 0, '', '', 1 FROM gateways")
			return nil
		}))
		for name, want := range map[string][4]string{
			"residence 10": {"2, 1, 3", "0208001A", "0208001A, SEN-00000001, SEN-00000002, SEN-00000003", "1 Jan, 2 Jan, 3 Jan, 4 Jan, 1 Feb, 2 Feb"},
			"residence 9":  {"4", "0208001B", "0208001B, SEN-00000004", "4 Feb, 4 Mar"},
		} {
			id := s.building(name).ID
			s.want(s.meters(meterdb.Filter{BuildingID: id}), want[0])
			s.want(s.gateways(statusdb.GatewayQuery{BuildingID: id}), want[1])
			alerts := metertest.Must(alertdb.List(s.ctx, s.Store, alertdb.Filter{BuildingID: id}, 50))
			s.want(joined(alerts, func(a alertdb.Alert) string { return a.Gateway + a.Meter }), want[2])

			var read []string
			note := func(r *readingdb.Reading) error {
				read = append(read, shortNumber(*r.Meter)+r.At.Format(" Jan"))
				return nil
			}
			s.Check(readingdb.Each(s.ctx, s.Store, readingdb.Filter{BuildingID: id}, note))
			s.want(strings.Join(read, ", "), want[3])
			exported := slices.Sorted(slices.Values(read))
			read = nil
			for cursor := (readingdb.Cursor{More: true}); cursor.More; {
				cursor = metertest.Must(readingdb.After(s.ctx, s.Store, cursor.After, readingdb.Filter{BuildingID: id}, 2, note))
			}
			s.want(fmt.Sprint(slices.Sorted(slices.Values(read))), fmt.Sprint(exported))
		}
		uploads := metertest.Must(uploaddb.List(s.ctx, s.Store, uploaddb.Filter{BuildingID: s.building("residence 9").ID}, 50))
		s.want(joined(uploads, func(u uploaddb.Upload) string { return fmt.Sprint(u.Frames, " frames") }), "3 frames")
		acknowledged := metertest.Must(app.AcknowledgeAlerts(s.ctx, s.Store, app.AlertChoice{All: true, Building: "residence 9"}))
		s.want(fmt.Sprint(acknowledged), "2")
	})
}

func TestABuildingsTotalsNeverCountAMissingFigureAsZero(t *testing.T) {
	onStreet(t, func(s street) {
		s.Hear("7", "kWh", "01-01 5")
		s.add("Heat", "", "7", "", points.TypedLocation{Building: "Résidence 10", Flat: "FLAT 2"})
		b := metertest.Must(report.DocumentBuilding(s.ctx, s.Store, s.building("Résidence 10"), "2025-01", time.Now()))
		// The submeters are 2 with 2.5, 4 with 4, and 3 without an end.
		s.want(fmt.Sprint(b.Totals), "[{heat kWh false  1 1 0} {water m3 true 10 1 0 0} {water m3 false 6.5 3 1 0}]")
		s.want(joined(b.Flats, func(f report.FlatDocument) string { return fmt.Sprint(f.Customers, len(f.Points)) }), "[Noel] 2, [Zoë Müller] 1")
		s.want(joined(b.Open, func(r report.OpenRowDocument) string { return r.Point }), "Bath, Heat")
	})
}

func TestAClosedPeriodLetsPointsMoveAndKeepsItsBuilding(t *testing.T) {
	onStreet(t, func(s street) {
		nine := s.building("Residence 9")
		metertest.Must(app.ClosePeriod(s.ctx, s.Store, report.PeriodQuery{From: "2025-02-01", To: "2025-03-01", Building: nine.Name}, false))
		s.Check(app.RenameBuilding(s.ctx, s.Store, nine.ID, "Annexe"))
		s.want(s.points(pointdb.Filter{Search: "annexe"}), "Cellar")
		s.Check(app.EditPoint(s.ctx, s.Store, s.point("Cellar"), pointdb.PointDetails{Name: "Vault"}))
		s.want(s.point("Vault").Location.Building.Name, "Annexe")
		s.Check(app.EditPointIn(s.ctx, s.Store, s.point("Vault"), pointdb.PointDetails{Name: "Vault"}, points.TypedLocation{}))

		var billed strings.Builder
		s.Check(report.WriteConsumption(s.ctx, &billed, s.Store, report.ConsumptionRequest{Selection: report.Selection{From: "2025-02-01", To: "2025-03-01", Building: "Annexe"}}))
		if !strings.Contains(billed.String(), "Cellar") || !strings.Contains(billed.String(), "Residence 9") {
			s.T.Errorf("the closed row lost its names: %s", &billed)
		}
		if err := app.DeleteBuilding(s.ctx, s.Store, nine.ID); !errors.Is(err, refusal.ErrConflict) {
			s.T.Errorf("deleting a building with a closed period: %v", err)
		}
	})
}

func TestABuildingWithClosedRowsIsKept(t *testing.T) {
	t.Parallel()
	storetest.OnBoth(t, func(t *testing.T, store *db.DB) {
		site, ctx, march := metertest.Site{T: t, Store: store}, t.Context(), report.PeriodQuery{From: "2025-03", To: "2025-04"}
		site.AddMarch()
		metertest.Must(app.ClosePeriod(ctx, store, march, true))
		point := metertest.Must(pointdb.List(ctx, store, pointdb.Filter{Name: "Oak 1"}, 1))[0]
		site.Check(app.EditPointIn(ctx, store, point, point.PointDetails, points.TypedLocation{}))
		if err := app.DeleteBuilding(ctx, store, point.Location.Building.ID); !errors.Is(err, refusal.ErrConflict) {
			t.Errorf("deleting it gave %v", err)
		}
		metertest.Must(app.ReopenPeriod(ctx, store, march, ""))
		site.Check(app.DeleteBuilding(ctx, store, point.Location.Building.ID))
	})
}
