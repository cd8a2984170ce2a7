package report_test

import (
	"context"
	"fmt"
	"reflect"
	"strings"
	"testing"
	"time"

	"amrftp/internal/app"
	"amrftp/internal/db"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/pointdb"
	"amrftp/internal/testkit/metertest"
	"amrftp/internal/testkit/storetest"
	"amrftp/meters"
)

func write(site metertest.Site, change func(db.Tx)) {
	site.Check(site.Store.Write(site.T.Context(), func(_ context.Context, tx db.Tx) error { change(tx); return nil }))
}

// mixedSite has meters of several makes and states, some with names, points or alarms, and returns searches for them.
func mixedSite(t *testing.T, store *db.DB) (site metertest.Site, searches []string) {
	t.Helper()
	site = metertest.Site{T: t, Store: store}
	start := metertest.Time("01-01")
	site.Import(metertest.Files(metertest.Fleet(1, 2, 20, 0.3, start), start))
	for _, number := range []string{"4711", "14711", "3"} {
		site.Hear(number, "m3", "01-02 1")
	}
	site.PutInBuilding("Rue des Écoles", "Flat 2", "4711", pointdb.Tenancy{Customer: "Müller", Until: start})
	site.PutInBuilding("Rue des Écoles", "main", "3")
	site.PutInBuilding("Elm", "Cellar", "3")
	site.PutInBuilding("", "Unheard 50%", "99")
	must(app.IgnoreMeters(t.Context(), store, []int64{5, 41}, true))
	write(site, func(tx db.Tx) {
		meterdb.SetNames(tx, []meterdb.Meter{{ID: 3, Name: "École 10"}, {ID: 7, Name: "ecole 9"}, {ID: 9, Name: "a_b 50%"}})
		tx.Exec("UPDATE meter_status SET rssi = 0 WHERE meter_id IN (2, 8)")
		tx.Exec("UPDATE meter_status SET alarms = 'leak' WHERE meter_id IN (3, 5, 12)")
	})
	one := must(meterdb.ByID(t.Context(), store, 10))
	link, name := must(meterdb.Links(t.Context(), store, []int64{10}))[10][0], one.Designation()
	return site, []string{
		"", "ÉCOLE", "ecoles 2", "muller", "cellar main", "4711", "471", "sen-00004711", "sen-", "-0000", "e", "%", "_", `\`, "\x00\xff", "\u0301", "99 unheard",
		name, name[1:6], strings.ToLower(name[:2]), fmt.Sprintf("%X", link), "nothing",
	}
}

func TestTheDirectoryOfMetersAgreesWithTheDatabase(t *testing.T) {
	storetest.OnBoth(t, func(t *testing.T, store *db.DB) {
		ctx := t.Context()
		site, searches := mixedSite(t, store)
		dir := must(meterdb.ReadDirectory(ctx, store))
		site.Hear("99", "kWh", "01-03 1") // for which a point waits
		site.Hear("1", "m3", "01-03 1")
		dir, current, err := dir.Updated(ctx, store)
		if !current {
			t.Fatalf("new meters put the directory out of date (%v)", err)
		}
		agree := func(filter meterdb.Filter, order meterdb.Order, offset int) {
			t.Helper()
			want := meterdb.Listing{Ignorable: must(meterdb.CountIgnorable(ctx, store, filter))}
			want.Page, want.Total, err = meterdb.List(ctx, store, filter, order, offset, 20)
			site.Check(err)
			if got := must(dir.List(ctx, store, filter, order, offset, 20)); !reflect.DeepEqual(got, want) {
				t.Errorf("%+v by %+v from %d:\n got %v\nwant %v", filter, order, offset, got, want)
			}
		}
		for _, order := range []meterdb.Order{{By: "name"}, {By: "name", Descending: true}, {By: "signal"}, {By: "signal", Descending: true}} {
			for _, offset := range []int{0, 20, 40} {
				agree(meterdb.Filter{}, order, offset)
				agree(meterdb.Filter{After: 1}, order, offset)
			}
		}
		for _, search := range searches {
			agree(meterdb.Filter{Search: search}, meterdb.Order{By: "number"}, 0)
		}
		one, day := site.Meter("3").Identity, metertest.Time("01-01").Add(23*time.Hour)
		for i, filter := range []meterdb.Filter{
			{Ignored: new(false)}, {Ignored: new(true)}, {Medium: one.Medium}, {Medium: "none"}, {Manufacturer: one.Manufacturer},
			{States: []meters.State{meters.NoKey}}, {Alarm: meterdb.AnyAlarm, Ignored: new(false)}, {ReadSince: day}, {NotReadSince: day, Search: "e"},
			{GatewayID: 1}, {BuildingID: 1}, {After: 30},
		} {
			for j, by := range []string{"", "number", "name", "medium", "state", "read", "signal"} {
				agree(filter, meterdb.Order{By: by}, (i+j)%2*30)
				agree(filter, meterdb.Order{By: by, Descending: true}, (i+j+1)%2*30)
			}
		}
	})
}

func TestTheDirectoryOfPointsAgreesWithTheDatabase(t *testing.T) {
	storetest.OnBoth(t, func(t *testing.T, store *db.DB) {
		site, searches := mixedSite(t, store)
		dir := must(pointdb.ReadDirectory(t.Context(), store))
		for _, search := range searches {
			for offset := range 5 {
				want, wantTotal, err := pointdb.SortedPage(t.Context(), store, pointdb.Filter{Search: search}, offset, 2)
				site.Check(err)
				got, total, err := dir.SortedPage(t.Context(), store, search, offset, 2)
				if err != nil || total != wantTotal || !reflect.DeepEqual(got, want) {
					t.Errorf("%q from %d gives %v of %d (%v), want %v of %d", search, offset, got, total, err, want, wantTotal)
				}
			}
		}
	})
}

func TestChangesPutTheDirectoriesOutOfDate(t *testing.T) {
	storetest.OnBoth(t, func(t *testing.T, store *db.DB) {
		ctx, site := t.Context(), metertest.Site{T: t, Store: store}
		site.Hear("1", "m3", "01-01 1")
		nameIfUnnamed := func() { write(site, func(tx db.Tx) { meterdb.NameIfUnnamed(tx, 1, "a") }) }
		for _, c := range []struct {
			what   string
			change func()
			lasts  bool
		}{
			{"a reading", func() { site.Hear("1", "m3", "01-02 2") }, true},
			{"a first name", nameIfUnnamed, false},
			{"a name that is not taken", nameIfUnnamed, true},
			{"another name", func() { site.Check(app.ChangeMeter(ctx, store, 1, app.MeterChange{Name: new("b")})) }, false},
			{"a point", func() { site.PutInBuilding("Elm", "Flat", "1") }, false},
			{"a building's name", func() { site.Check(app.RenameBuilding(ctx, store, 1, "Oak")) }, false},
			{"ignoring", func() { must(app.IgnoreMeters(ctx, store, []int64{1}, true)) }, false},
		} {
			ofMeters, ofPoints := must(meterdb.ReadDirectory(ctx, store)), must(pointdb.ReadDirectory(ctx, store))
			c.change()
			if _, current, err := ofMeters.Updated(ctx, store); err != nil || current != c.lasts {
				t.Errorf("after %s, that of meters is current: %t (%v)", c.what, current, err)
			}
			if _, current, err := ofPoints.Updated(ctx, store); err != nil || current != c.lasts {
				t.Errorf("after %s, that of points is current: %t (%v)", c.what, current, err)
			}
		}
	})
}
