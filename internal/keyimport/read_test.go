package keyimport_test

import (
	"errors"
	"fmt"
	"os"
	"strings"
	"testing"

	"amrftp/internal/app"
	"amrftp/internal/keyfile"
	"amrftp/internal/keyimport"
	"amrftp/internal/points"
	"amrftp/internal/refusal"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/pointdb"
	"amrftp/internal/testkit/importtest"
	. "amrftp/internal/testkit/metertest" //nolint:revive // its words are the language of these tests
	"amrftp/internal/testkit/storetest"
)

// The keys of the meters in testdata/heard.log.
const (
	key1 = "A1B2C3D4E5F60718293A4B5C6D7E8F01" // 41230001
	key2 = "0F1E2D3C4B5A69788796A5B4C3D2E102" // 41230002
)

func hearSamples(site Site) {
	site.Import([]importtest.File{{Name: "heard.log", Content: Must(os.ReadFile("testdata/heard.log"))}})
}

func TestSampleFiles(t *testing.T) {
	site := Site{T: t, Store: storetest.Open(t)}
	hearSamples(site)
	read := func(name string) (*keyfile.List, error) {
		content, err := os.ReadFile("testdata/" + name)
		if err != nil {
			content = Must(keyfile.PackFolder(os.DirFS("testdata/" + name)))
		}
		return keyimport.Read(t.Context(), site.Store, name, content, keyfile.Options{})
	}
	for name, counts := range map[string][3]int{ // keys, those that fit, and problems
		"keys-name-with-heading-words.csv": {12, 2, 0}, "keys-letterhead.csv": {2, 2, 0}, "keys-hash-flat.csv": {2, 2, 1},
		"keys-row-id.csv": {3, 3, 0}, "keys-radio-module.csv": {3, 3, 0}, "keys-secondary-address.csv": {3, 3, 0},
		"keys-home-assistant.json": {3, 3, 0}, "keys-one-column.xlsx": {3, 3, 0}, "keys-aligned.txt": {3, 3, 0},
		"keys-subtitle.csv": {3, 3, 0}, "meters.d": {3, 3, 0},
	} {
		r := Must(app.ImportKeys(t.Context(), site.Store, Must(read(name)), true))
		if got := [3]int{len(r.Keys), r.Fit, len(r.Problems)}; got != counts {
			t.Errorf("%s: got %v, want %v", name, got, counts)
		}
	}
	for name, points := range map[string][]string{
		"points-padded-semicolons.csv": {"41230001|Flat 1||10 High Street", "41230002|Flat 2||11 High Street"},
		"points-merged-cells.xlsx":     {"41230001|Flat 1|C-1|1 High Street", "41230002|Flat 1|C-1|1 High Street", "04123003|Flat 2|C-2|2 High Street"},
		"points-unknown-headings.csv": {"41230001|1|Smith|High Street 11 AB1 2CD Leeds", "41230002|2|Smith|High Street 12 AB1 2CD Leeds",
			"04123003|3|Smith|High Street 13 AB1 2CD Leeds"},
	} {
		var got []string
		for _, e := range Must(read(name)).Entries {
			got = append(got, strings.Join([]string{string(e.ID), e.Point, e.Customer, e.Address}, "|"))
		}
		want(t, got, points)
	}
	for _, name := range []string{"keys-oms-clear.xml", "keys-oms-wrapped.xml"} {
		if _, err := read(name); err == nil || !strings.Contains(err.Error(), "OMS key exchange file, which is not read") {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestTheSiteTellsTheID(t *testing.T) {
	onBoth(t, func(t *testing.T, site Site) {
		hearSamples(site)
		for text, id := range map[string]string{
			"Radio ID;Serial;Key\n26000001;41230001;" + key1:                             "41230001", // against the headings
			"41230001;41230002;" + key2:                                                  "41230002", // both are heard, and one fits
			"Meter;Meter ID;Flat\n26000001;41230001;A":                                   "41230001",
			"ID;Customer;Key\n7;41230001;" + key1:                                        "41230001",
			"Serial;Modulkennung;Key\n26000001;AE4C010023416807;" + key1:                 "41230001",
			"Meter;x;Flat\n26000001;41230001;A\n26000002;50000002;B\n26000003;5000003;C": "26000001", // a neighbour by chance
			"Meter;Meter ID;Flat\n41230001;41230002;A":                                   "",
			"Meter;Meter ID;Flat\n26000001;26000002;A":                                   "",
		} {
			list, err := keyimport.Read(t.Context(), site.Store, "list", []byte(text), keyfile.Options{})
			if id == "" && !errors.Is(err, keyfile.ErrColumns) || id != "" && (err != nil || string(list.Entries[0].ID) != id) {
				t.Errorf("%q: got %+v, %v; want %q", text, list, err, id)
			}
		}
	})
}

func TestLongNamesFindMetersAndPoints(t *testing.T) {
	onBoth(t, func(t *testing.T, site Site) {
		ctx := t.Context()
		hearSamples(site)
		Must(app.AddPoint(ctx, site.Store, pointdb.PointDetails{Name: "A"}, points.Swap{Meter: "8SEN0041230001"}))
		for _, name := range []string{"8SEN0041230001", "8 sen 00 4123 0001", "41230001AE4C6807", "412300014CAE6807", "ae4c-01002341-68-07"} {
			want(t, site.Meter(name).Designation(), "SEN-41230001")
			found, _, err := meterdb.List(ctx, site.Store, meterdb.Filter{Search: name}, meterdb.Order{}, 0, 9)
			site.Check(err)
			want(t, len(found), 1)
			want(t, len(Must(pointdb.List(ctx, site.Store, pointdb.Filter{Search: name}, 9))), 1)
			want(t, len(Must(pointdb.List(ctx, site.Store, pointdb.Filter{Meter: name}, 9))), 1)
		}
		for _, name := range []string{"8KAM0041230001", "412300012D2C6807", key1} {
			if _, err := meterdb.Find(ctx, site.Store, name); !errors.Is(err, refusal.ErrNotFound) || strings.Contains(err.Error(), key1) {
				t.Errorf("%s: %v", name, err)
			}
		}
		unheard := Must(app.AddPoint(ctx, site.Store, pointdb.PointDetails{Name: "B"}, points.Swap{Meter: "AE4C090023416807"}))
		want(t, Must(pointdb.ByID(ctx, site.Store, unheard)).Latest().Meter.Designation(), "SEN-41230009")
	})
}

// flats puts meters from a number on at ten points' names.
func flats(first, count int) *keyfile.List {
	csv := []byte("meter;flat\n")
	for i := range count {
		csv = fmt.Appendf(csv, "%d;Flat %d\n", first+i, 1+i%10)
	}
	return list(string(csv))
}

// The list is longer than one step of the store, so later rows meet what earlier steps have remembered.
func TestSecondListForCrowdedPlaces(t *testing.T) {
	onBoth(t, func(t *testing.T, site Site) {
		want(t, Must(app.ImportKeys(t.Context(), site.Store, flats(10_000_000, 200), false)).PointsAdded, 200)
		r := Must(app.ImportKeys(t.Context(), site.Store, flats(20_000_000, 2010), false))
		want(t, [2]int{r.PointsAdded, len(r.Problems)}, [2]int{0, 2010})
		want(t, r.Problems[2009].Cause, "meter 20002009: point 10 (Flat 10) already has the meter 10000009: record a swap, or add a second point by hand")
		want(t, Must(app.ImportKeys(t.Context(), site.Store, flats(10_000_000, 2300), false)).PointsAdded, 2100)
	})
}

// BenchmarkSecondList shows that the time per row does not grow with the list.
func BenchmarkSecondList(b *testing.B) {
	for _, rows := range []int{6000, 60_000} {
		b.Run(fmt.Sprint(rows), func(b *testing.B) {
			store := storetest.Open(b)
			Must(app.ImportKeys(b.Context(), store, flats(10_000_000, rows), false))
			for b.Loop() {
				Must(app.ImportKeys(b.Context(), store, flats(20_000_000, rows), false))
			}
			b.ReportMetric(float64(b.Elapsed().Microseconds())/float64(b.N*rows), "µs/row")
		})
	}
}
