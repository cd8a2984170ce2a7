package ingest_test

import (
	"errors"
	"fmt"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"amrftp/gp2"
	"amrftp/internal/period"
	"amrftp/internal/refusal"
	"amrftp/internal/store/gatewaydb"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/readingdb"
	"amrftp/meters"
)

// fetch pages from a cursor to the end, and returns lines such as "SEN-00000001 1.5".
func (p pipeline) fetch(cursor *readingdb.Cursor, filter readingdb.Filter, limit int) (lines []string) {
	p.t.Helper()
	for more := true; more; more = cursor.More {
		before := len(lines)
		*cursor = must(readingdb.After(p.t.Context(), p.store, cursor.After, filter, limit, func(r *readingdb.Reading) error {
			lines = append(lines, fmt.Sprint(r.Meter.Identity, " ", r.Value))
			return nil
		}))
		if page := len(lines) - before; page > limit || cursor.More && page < limit {
			p.t.Fatalf("a page has %d readings at a limit of %d, and more is %v", page, limit, cursor.More)
		}
	}
	return lines
}

func TestACursorGivesWhatIsNewWhateverItsTime(t *testing.T) {
	onBoth(t, func(t *testing.T, p pipeline) {
		var cursor readingdb.Cursor
		wantNew := func(want ...string) {
			t.Helper()
			if diff := cmp.Diff(want, p.fetch(&cursor, readingdb.Filter{}, 10)); diff != "" {
				t.Errorf("new readings (-want +got):\n%s", diff)
			}
		}
		wantNew()
		p.commitAs(water(1, 1500), func(r *meters.Result) { r.Main.Number.Exponent = 0 })
		wantNew("SEN-00000001 1500")
		p.upload(gatewayA, heard(-3*86400, fromHex(omniPowerFrame)), heard(0, water(2, 2500)))
		wantNew("SEN-00000002 2.5")
		p.upload(gatewayB, heard(5, water(2, 2500)))
		wantNew()
		p.addKeys(meterKey("32666857", omniPowerKey))
		wantNew("KAM-32666857 2.06")

		p.replay()
		wantNew("SEN-00000001 1.5")
		cursor = readingdb.Cursor{}
		wantNew("SEN-00000002 2.5", "KAM-32666857 2.06", "SEN-00000001 1.5")

		if _, err := readingdb.After(t.Context(), p.store, cursor.After+1, readingdb.Filter{}, 1, nil); !errors.Is(err, refusal.ErrInvalid) {
			t.Errorf("a cursor from the future gives %v", err)
		}
	})
}

func TestPagesOfAnySizeGiveEachReadingOnce(t *testing.T) {
	const days, metersHeard = 140, 9
	onBoth(t, func(t *testing.T, p pipeline) {
		var all, ofOneMeter, ofOneWeek []string
		var records []gp2.Record
		for day := range days {
			for meter := uint32(1); meter <= metersHeard; meter++ {
				records = append(records, heard(-day*86400, water(meter, uint32(day)*1000)))
				line := fmt.Sprintf("SEN-%08d %d", meter, day)
				if all = append(all, line); meter == 3 {
					ofOneMeter = append(ofOneMeter, line)
				}
				if day >= 70 && day < 77 {
					ofOneWeek = append(ofOneWeek, line)
				}
			}
		}
		p.upload(gatewayA, records...)

		week := period.Period{From: noon.AddDate(0, 0, -76), To: noon.AddDate(0, 0, -70).Add(time.Second)}
		for _, c := range []struct {
			filter readingdb.Filter
			limit  int
			want   []string
		}{
			{readingdb.Filter{}, 500, all},
			{readingdb.Filter{}, 512, all},
			{readingdb.Filter{}, len(all), all},
			{readingdb.Filter{Period: week}, 10, ofOneWeek},
			{readingdb.Filter{Period: week, GatewayID: must(gatewaydb.BySerial(t.Context(), p.store, gatewayA.String())).ID}, 50, ofOneWeek},
			{readingdb.Filter{MeterIDs: []int64{must(meterdb.FindAll(t.Context(), p.store, "3"))[0].ID}}, 33, ofOneMeter},
		} {
			if diff := cmp.Diff(c.want, p.fetch(new(readingdb.Cursor), c.filter, c.limit)); diff != "" {
				t.Errorf("%+v by %d (-want +got):\n%s", c.filter, c.limit, diff)
			}
		}
	})
}
