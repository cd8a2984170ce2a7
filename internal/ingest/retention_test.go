package ingest_test

import (
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	"amrftp/gp2"
	"amrftp/internal/app"
	"amrftp/internal/fleet"
	"amrftp/internal/inbox"
	"amrftp/internal/ingest"
	"amrftp/internal/refusal"
	"amrftp/internal/settings"
	"amrftp/internal/store/gatewaydb"
	"amrftp/internal/store/keydb"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/readingdb"
	"amrftp/internal/store/statusdb"
	"amrftp/internal/store/uploaddb"
)

// dropAfter applies a retention period of 30 days as it would be applied some days from now.
func (p pipeline) dropAfter(days, want int) {
	p.t.Helper()
	p.check(app.ChangeSettings(p.t.Context(), p.store, settings.Change{RetentionDays: new(30)}))
	if got := must(readingdb.DropExpired(p.t.Context(), p.store, time.Now().AddDate(0, 0, days))); got != want {
		p.t.Errorf("after %d days %d uploads were dropped, want %d", days, got, want)
	}
}

func (p pipeline) wantCounts(want statusdb.Counts) {
	p.t.Helper()
	if got := p.counts(); got != want {
		p.t.Errorf("counts are %+v, want %+v", got, want)
	}
}

func TestRetentionDropsUploadsAndFramesAndKeepsReadings(t *testing.T) {
	onBoth(t, func(t *testing.T, p pipeline) {
		records := []gp2.Record{heard(0, water(1, 1500)), heard(86400, water(1, 1600))}
		first := p.upload(gatewayA, records...)
		stronger := heard(1, water(1, 1500))
		stronger.RSSI = 0xC4
		p.upload(gatewayB, stronger)
		readings := []string{"03-10 12:00:00 SEN-00000001 1.5", "03-11 12:00:00 SEN-00000001 1.6"}

		if dropped := must(readingdb.DropExpired(t.Context(), p.store, time.Now().AddDate(50, 0, 0))); dropped != 0 {
			t.Errorf("without a period %d uploads were dropped", dropped)
		}
		p.dropAfter(29, 0) // the frames are years old, but the uploads are not
		p.dropAfter(31, 2)
		p.wantCounts(statusdb.Counts{Gateways: 2, Meters: 1, Readings: 2})
		if _, err := uploaddb.Content(t.Context(), p.store, first); !errors.Is(err, refusal.ErrNotFound) || len(p.frames("SEN-1")) > 0 {
			t.Errorf("frames %v are left, and reading the upload gave %v", p.frames("SEN-1"), err)
		}
		p.replay()
		p.wantReadings(readings...)

		// Without frames, a reading is known only by the gateway that heard it best.
		var ofA []string
		filter := readingdb.Filter{GatewayID: must(gatewaydb.BySerial(t.Context(), p.store, gatewayA.String())).ID}
		p.check(readingdb.Each(t.Context(), p.store, filter, func(r *readingdb.Reading) error {
			ofA = append(ofA, r.Value.String())
			return nil
		}))
		if !slices.Equal(ofA, []string{"1.6"}) {
			t.Errorf("the first gateway has the readings %v", ofA)
		}

		sequence := p.readings()[0].Sequence
		if again := p.upload(gatewayA, records...); again == first || p.readings()[0].Sequence != sequence {
			t.Errorf("the file that came again is upload %d, and its reading has the sequence number %d", again, p.readings()[0].Sequence)
		}
		p.wantReadings(readings...)
		p.wantCounts(statusdb.Counts{Gateways: 2, Meters: 1, Uploads: 1, Frames: 2, Readings: 2})
	})
}

func TestRetentionSparesWhatIsStillToBeRead(t *testing.T) {
	onBoth(t, func(t *testing.T, p pipeline) {
		p.uploadWrapped(gp2.GzipThenAES, heard(0, water(1, 1)))
		p.uploadWrapped(gp2.AES, heard(100, water(2, 2)), heard(101, water(3, 3)))
		file := func(seconds int) []byte { return must(gp2.Encode([]gp2.Record{heard(seconds, water(4, 4))}, nil)) }
		for i, login := range []string{"owner", "stranger"} {
			must(inbox.Receive(t.Context(), p.store, uploaddb.Arrival{
				Label:     ingest.LabelByName(gp2.FileName(gatewayB, noon, gp2.Plain)),
				AccountID: must(app.AddAccount(t.Context(), p.store, login, "secret")).ID, Content: file(1000 * i),
			}))
		}
		p.dropAfter(31, 0) // two wait for the IV, one is queued, and one set aside

		p.check(app.ChangeGateway(t.Context(), p.store, gatewayB, fleet.GatewayChange{Account: new("stranger")}))
		p.setIV(rightIV)
		p.dropAfter(31, 4)
		p.wantCounts(statusdb.Counts{Gateways: 2, Meters: 4, Readings: 5})
	})
}

func TestRetentionKeepsWhatWaitsForAMeterKey(t *testing.T) {
	onBoth(t, func(t *testing.T, p pipeline) {
		p.upload(gatewayA, heard(0, water(1, 1500)), heard(86400, fromHex(omniPowerFrame)))
		p.upload(gatewayA, heard(60, water(2, 2500)))
		p.dropAfter(31, 1)
		p.addKeys(meterKey("32666857", strings.Repeat("1", 32)))
		p.dropAfter(999, 0) // a wrong key ends no wait

		key := []keydb.MeterKey{meterKey("32666857", omniPowerKey)}
		must(app.AddMeterKeys(t.Context(), p.store, key))
		p.dropAfter(31, 0)
		p.finish()
		p.dropAfter(31, 1)
		p.wantReadings("03-10 12:00:00 SEN-00000001 1.5", "03-10 12:01:00 SEN-00000002 2.5", "03-11 12:00:00 KAM-32666857 2.06")
	})
}

func TestRetentionKeepsWhatWaitsForAFormat(t *testing.T) {
	onBoth(t, func(_ *testing.T, p pipeline) {
		p.upload(gatewayA, heard(0, compactOf(1, "0413 E8030000 4213 0100")))
		p.dropAfter(31, 0)
		p.upload(gatewayA, heard(100, frameOf("44 AE4C 01000000 6807 78 0413 D0070000 4213 0200")))
		p.dropAfter(31, 2)
		p.wantReadings("03-10 12:00:00 SEN-00000001 1", "03-10 12:01:40 SEN-00000001 2")
	})
}

func TestRetentionWaitsForNoKeyOfAnIgnoredMeter(t *testing.T) {
	onBoth(t, func(t *testing.T, p pipeline) {
		p.upload(gatewayA, heard(0, fromHex(omniPowerFrame)))
		p.upload(gatewayA, heard(100, fromHex(omniPowerFrame)), heard(100, mode5(1)))
		neighbour := must(meterdb.FindAll(t.Context(), p.store, "32666857"))[0]
		must(app.IgnoreMeters(t.Context(), p.store, []int64{neighbour.ID}, true))
		p.dropAfter(31, 1)
	})
}
