package keyimport_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"amrftp/internal/app"
	"amrftp/internal/db"
	"amrftp/internal/inbox"
	"amrftp/internal/keyfile"
	"amrftp/internal/keyimport"
	"amrftp/internal/refusal"
	"amrftp/internal/store/keydb"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/pointdb"
	"amrftp/internal/store/statusdb"
	"amrftp/internal/store/uploaddb"
	. "amrftp/internal/testkit/metertest" //nolint:revive // its words are the language of these tests
	"amrftp/internal/testkit/storetest"
	"amrftp/meters"
)

func TestMain(m *testing.M) { storetest.Main(m) }

const wrongKey = "000102030405060708090A0B0C0D0E0F"

func list(csv string) *keyfile.List {
	return Must(keyfile.Parse("list.csv", []byte(csv), keyfile.Options{}))
}

func onBoth(t *testing.T, test func(t *testing.T, site Site)) {
	t.Parallel()
	storetest.OnBoth(t, func(t *testing.T, store *db.DB) { test(t, Site{T: t, Store: store}) })
}

func want[T any](t *testing.T, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("-want +got:\n%s", diff)
	}
}

func TestVerdicts(t *testing.T) {
	onBoth(t, func(t *testing.T, site Site) {
		ctx, fleet := t.Context(), Fleet(1, 1, 3, 1, Time("01-01"))
		site.Import(Files(fleet, Time("01-01T10:00")))
		a, b := fleet.Meters[0], fleet.Meters[1]
		keys := list(fmt.Sprintf("id,key\n%s,%X\n%s,%s\n1,%[4]s\n2,ABC\n", a.ID, a.Key, b.ID, wrongKey))
		result := keyimport.Result{DryRun: true, New: 3, Fit: 1, DoNotFit: 1, Untried: 1, Keys: []keyimport.Key{
			{Row: 2, Meter: meters.ID(a.ID), New: true, Verdict: keyimport.Fits},
			{Row: 3, Meter: meters.ID(b.ID), New: true, Verdict: keyimport.DoesNotFit},
			{Row: 4, Meter: "00000001", New: true, Verdict: keyimport.Untried},
		}, Problems: []keyfile.Problem{{Row: 5, Cause: "meter 00000002: a key has 32 hex digits (16 for older meters), not 3"}}}
		want(t, Must(app.ImportKeys(ctx, site.Store, keys, true)), result)
		result.DryRun = false
		want(t, Must(app.ImportKeys(ctx, site.Store, keys, false)), result)
		want(t, Must(app.ImportKeys(ctx, site.Store, keys, false)).New, 0)

		// The wrong key comes before the pipeline has used the right one.
		want(t, Must(app.AddKey(ctx, site.Store, numbered(meters.ID(a.ID)), 0, wrongKey)).Verdict, keyimport.DoesNotFit)
		want(t, Must(keydb.MeterKeys(ctx, site.Store, []meters.ID{meters.ID(a.ID)}))[meters.ID(a.ID)][0].Key.Bytes(), a.Key)
		want(t, Must(app.AddKey(ctx, site.Store, numbered(meters.ID(b.ID)), 0, fmt.Sprintf(" 0x% x\n", b.Key))).Verdict, keyimport.Fits)
		site.Import(Files(fleet, Time("01-09T10:00")))
		want(t, Must(statusdb.Totals(ctx, site.Store)).Readings, 4)
	})
}

func TestMistypedKey(t *testing.T) {
	store := storetest.Open(t)
	for _, c := range []struct {
		meter      meters.ID
		key, cause string
	}{
		{"00000001", wrongKey[1:], "not 31"}, {"00000001", "", "missing"}, {"00000001", "NOKEY", "missing"}, {"0011223344556677", wrongKey, "1 to 15"},
	} {
		_, err := app.AddKey(t.Context(), store, numbered(c.meter), 0, c.key)
		if !errors.Is(err, refusal.ErrInvalid) || !strings.Contains(err.Error(), c.cause) || strings.Contains(err.Error(), wrongKey[1:]) {
			t.Errorf("got %v, want %q", err, c.cause)
		}
	}
	want(t, Must(app.AddKey(t.Context(), store, numbered("0011223344556677"), 7, wrongKey)).Index, 7)
}

func TestNamesAndPoints(t *testing.T) {
	onBoth(t, func(t *testing.T, site Site) {
		ctx := t.Context()
		take := func(csv string, counts [3]int, problems ...string) {
			t.Helper()
			for _, r := range []keyimport.Result{Must(app.ImportKeys(ctx, site.Store, list(csv), true)), Must(app.ImportKeys(ctx, site.Store, list(csv), false))} {
				var got []string
				for _, p := range r.Problems {
					got = append(got, p.String())
				}
				want(t, [3]int{r.Named, r.PointsAdded, r.PointsChanged}, counts)
				want(t, got, problems)
			}
		}
		site.Hear("1", "m3", "01-01 1")
		const first = "id;name;flat;customer;address\n1;Kitchen;Flat 1;C1;Rue A\n2;Bath;Flat 1;C1;Rue A\nKAM-3;Other;Flat 2;;\n"
		take(first, [3]int{3, 3, 0})
		take(first, [3]int{})
		site.Hear("2", "m3", "01-01 1")
		site.Hear("3", "m3", "01-01 1") // not Kamstrup's
		site.Hear("5", "hca", "01-01 1")
		site.Hear("6", "m3", "01-01 1")
		site.Hear("6", "kWh", "01-01 1")
		want(t, []string{site.Meter("1").Name, site.Meter("2").Name, site.Meter("3").Name}, []string{"Kitchen", "Bath", ""})

		take("id;flat;customer;address\n1;FLAT 1;c 1;\n2;Flat 7;;\n6;Flat 8;;\n", [3]int{0, 0, 1},
			"row 3: meter 00000002: it belongs to point 2 (Flat 1), and was left there",
			"row 4: meter 00000006: several meters with this number have been heard: give the manufacturer, or add the point by hand")
		take("id;flat;customer\n2;Flat 1;C9\n", [3]int{}, `row 2: meter 00000002: point 2 (Flat 1) has the customer "C1", and "C9" would get its past: `+
			"for a new tenant use tenant change, or give the day in a column customer_since of a list of points; to correct a name use tenant correct")
		take("id;flat;address\n4;Flat 1;Rue A\n5;Flat 1;Rue A\n7;Flat 1;Rue B\n", [3]int{0, 2, 0},
			"row 2: meter 00000004: point 1 (Flat 1) already has the meter SEN-00000001: record a swap, or add a second point by hand")
		take("id,index,key,flat\n0011223344556677,1,"+wrongKey+",Flat 9\n0011223344556677,2,"+wrongKey+",Flat 9\n", [3]int{0, 1, 0})

		var got []string
		for _, p := range Must(pointdb.List(ctx, site.Store, pointdb.Filter{}, 10)) {
			got = append(got, fmt.Sprint(p.PointDetails, " ", p.Latest().Meter.Designation(), " ", p.Latest().Meter.ID != 0))
		}
		want(t, got, []string{"{Flat 1 c 1 Rue A} SEN-00000001 true", "{Flat 1 C1 Rue A} SEN-00000002 true", "{Flat 2  } KAM-00000003 false",
			"{Flat 1  Rue A} SEN-00000005 true", "{Flat 1  Rue B} 00000007 false", "{Flat 9  } 0011223344556677 false"})
	})
}

// BenchmarkImport takes 300,000 keys while a second store on the same file, like a running server, takes uploads.
func BenchmarkImport(b *testing.B) {
	for _, c := range []struct {
		name          string
		heard, points bool
	}{{"unheard", false, false}, {"heard", true, false}, {"heard-with-points", true, true}} {
		b.Run(c.name, func(b *testing.B) {
			fleet := Fleet(1, 1000, 300, 1, Time("01-01"))
			csv := fleet.KeysCSV()
			if c.points {
				csv = []byte("id,key,name,point,address\n")
				for i, m := range fleet.Meters {
					csv = fmt.Appendf(csv, "%s,%X,Kitchen,Flat %d,%d High Street\n", m.ID, m.Key, i%30, i/30)
				}
			}
			var longest time.Duration
			for b.Loop() {
				b.StopTimer()
				database := b.TempDir() + "/amrftp.db"
				site := Site{T: b, Store: storetest.OpenDatabase(b, database)}
				if c.heard {
					site.Import(Files(fleet, Time("01-01T10:00")))
				}
				stop := keepUploading(b, storetest.OpenDatabase(b, database))
				b.StartTimer()
				result := Must(app.ImportKeys(b.Context(), site.Store, list(string(csv)), false))
				// One encrypted frame in 65,536 looks clear by chance, and asks for no key.
				if longest = max(longest, stop()); result.New != 300_000 || result.DoNotFit > 0 || c.heard && result.Untried > 30 {
					b.Fatalf("%d keys are new and %d fit", result.New, result.Fit)
				}
			}
			b.ReportMetric(float64(longest.Milliseconds()), "longest-upload-ms")
		})
	}
}

// keepUploading stores uploads until stop, which returns the longest time that one took.
func keepUploading(b *testing.B, store *db.DB) (stop func() time.Duration) {
	done, longest := make(chan struct{}), make(chan time.Duration)
	go func() {
		var slowest time.Duration
		for n := 0; ; n++ {
			select {
			case <-done:
				longest <- slowest
				return
			case <-time.After(50 * time.Millisecond):
			}
			began, name := time.Now(), fmt.Sprint("note", n)
			if _, err := inbox.Receive(b.Context(), store, uploaddb.Arrival{Label: uploaddb.Label{Name: name, Kind: uploaddb.KindUnknown}, Content: []byte(name)}); err != nil {
				b.Error(err)
			}
			slowest = max(slowest, time.Since(began))
		}
	}()
	return func() time.Duration {
		close(done)
		return <-longest
	}
}

func numbered(id meters.ID) meterdb.Meter { return meterdb.Meter{Identity: meters.Identity{ID: id}} }
