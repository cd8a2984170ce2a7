package ingest_test

import (
	"errors"
	"fmt"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"amrftp/data"
	"amrftp/gp2"
	"amrftp/meters"
)

// fetch pages from a cursor to the end, and returns lines such as "SEN-00000001 1.5".
func (p pipeline) fetch(cursor *data.Cursor, filter data.ReadingFilter, limit int) (lines []string) {
	p.t.Helper()
	for more := true; more; more = cursor.More {
		before := len(lines)
		*cursor = must(p.store.ReadingsAfter(p.t.Context(), cursor.After, filter, limit, func(r *data.Reading) error {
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
		var cursor data.Cursor
		wantNew := func(want ...string) {
			t.Helper()
			if diff := cmp.Diff(want, p.fetch(&cursor, data.ReadingFilter{}, 10)); diff != "" {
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
		cursor = data.Cursor{}
		wantNew("SEN-00000002 2.5", "KAM-32666857 2.06", "SEN-00000001 1.5")

		if _, err := p.store.ReadingsAfter(t.Context(), cursor.After+1, data.ReadingFilter{}, 1, nil); !errors.Is(err, data.ErrInvalid) {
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

		week := data.Period{From: noon.AddDate(0, 0, -76), To: noon.AddDate(0, 0, -70).Add(time.Second)}
		for _, c := range []struct {
			filter data.ReadingFilter
			limit  int
			want   []string
		}{
			{data.ReadingFilter{}, 500, all},
			{data.ReadingFilter{}, 512, all},
			{data.ReadingFilter{}, len(all), all},
			{data.ReadingFilter{Period: week}, 10, ofOneWeek},
			{data.ReadingFilter{Period: week, GatewayID: must(p.store.Gateway(t.Context(), gatewayA.String())).ID}, 50, ofOneWeek},
			{data.ReadingFilter{MeterIDs: []int64{must(p.store.FindMeters(t.Context(), "3"))[0].ID}}, 33, ofOneMeter},
		} {
			if diff := cmp.Diff(c.want, p.fetch(new(data.Cursor), c.filter, c.limit)); diff != "" {
				t.Errorf("%+v by %d (-want +got):\n%s", c.filter, c.limit, diff)
			}
		}
	})
}
