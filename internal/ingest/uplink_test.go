package ingest_test

import (
	"encoding/base64"
	"fmt"
	"slices"
	"testing"

	"amrftp/internal/app"
	"amrftp/internal/billing"
	"amrftp/internal/ingest"
	"amrftp/internal/period"
	"amrftp/internal/settings"
	"amrftp/internal/source/lorawan"
	"amrftp/internal/store/readingdb"
	"amrftp/internal/store/statusdb"
	"amrftp/meters"
)

const devEUI = "78D800B018863021"

func (p pipeline) uplink(received string, port, counter int, payload string) {
	p.t.Helper()
	body := fmt.Appendf(nil, `{"end_device_ids":{"dev_eui":%q},"uplink_message":{"received_at":%q,"f_port":%d,"f_cnt":%d,
		"frm_payload":%q,"rx_metadata":[{"rssi":-97}]}}`, devEUI, received, port, counter, base64.StdEncoding.EncodeToString(fromHex(payload)))
	p.check(ingest.Receive(p.t.Context(), p.store, must(lorawan.Parse(body, "")).Label(body), body))
	p.finish()
}

// The worked example of the ArrowWAN's protocol reference: 0.871 m³, under key 2.
const installationPayload = "520011007afc4b5d054ff10a6f196653807e56a3ede329213c9fb0ec9c5983d59f21e5cf5d39378f"

func TestUplinkWaitsForItsKeyAndCountsOnce(t *testing.T) {
	onBoth(t, func(t *testing.T, p pipeline) {
		p.uplink("2019-01-29T11:34:30Z", 32, 7, installationPayload)
		p.uplink("2019-01-29T11:50:00Z", 32, 7, installationPayload)
		p.uplink("2019-01-29T12:00:00Z", 32, 8, installationPayload[:len(installationPayload)-1]+"0") // a wrong MIC
		p.wantReadings()

		key := meterKey(devEUI, "d9e4e19e5a4aeb410bdf36ba1448ad75")
		key.Index = 2
		p.addKeys(key)
		p.wantReadings("01-29 11:34:30 MAD-78D800B018863021 0.871")
		if r := p.readings()[0]; r.Meter.Name != "MAD-18863021" || r.Gateway != "the-things-stack" || r.Signal != -97 {
			t.Errorf("the reading is of %q, from %s at %d dBm", r.Meter.Name, r.Gateway, r.Signal)
		}
		if counts := p.counts(); counts != (statusdb.Counts{Meters: 1, Uploads: 2, Frames: 2, Readings: 1}) {
			t.Errorf("counts are %+v", counts)
		}
	})
}

func TestOverlappingProfilesGiveEachPointOnce(t *testing.T) {
	onBoth(t, func(t *testing.T, p pipeline) {
		p.check(app.ChangeSettings(t.Context(), p.store, settings.Change{TimeZone: new("Europe/Rome")}))
		prefix := fmt.Sprintf("%04X 0000", crc(fromHex("84046D 840413 8D049313 01FD17")))
		// The reference's measurement, on the clear port and with a leak: 54.289 m³ on 30 January 2015 at 00:00.
		p.uplink("2015-01-30T01:10:00Z", 116, 1, prefix+"0020FE11 11D40000 0E E204 2100 4600 9100 7800 1600 3000 20")
		// Eight hours and 10 + 20 litres later.
		p.uplink("2015-01-30T09:10:00Z", 116, 2, prefix+"0028FE11 2FD40000 0E E204 1400 0A00 2100 4600 9100 7800 00")

		for range 2 {
			var want []string
			for _, point := range []string{
				"01-28 23:00:00 %s 53.851", "01-29 03:00:00 %s 53.899", "01-29 07:00:00 %s 53.921", "01-29 11:00:00 %s 54.041",
				"01-29 15:00:00 %s 54.186", "01-29 19:00:00 %s 54.256", "01-29 23:00:00 %s 54.289",
				"01-30 03:00:00 %s 54.299", "01-30 07:00:00 %s 54.319",
			} {
				want = append(want, fmt.Sprintf(point, "MAD-"+devEUI))
			}
			p.wantReadings(want...)
			for i, r := range p.readings() {
				if leak := slices.Contains(r.Alarms, meters.Alarm("leak")); leak != (i == 6) {
					t.Errorf("the point at %s has the alarms %v", r.At, r.Alarms)
				}
			}
			p.replay()
		}
	})
}

func TestProfileByAWrongClockStaysOutOfBilling(t *testing.T) {
	for _, sent := range []string{"2015-02-19T01:10:00Z", "2015-01-10T01:10:00Z"} {
		t.Run(sent, func(t *testing.T) {
			onBoth(t, func(t *testing.T, p pipeline) {
				prefix := fmt.Sprintf("%04X 0000", crc(fromHex("84046D 840413 8D049313 01FD17")))
				p.uplink(sent, 116, 1, prefix+"0020FE11 11D40000 0E E204 2100 4600 9100 7800 1600 3000 00") // up to 30 January
				register := new(readingdb.Register)
				p.check(readingdb.Registers(t.Context(), p.store, map[int64]*readingdb.Register{p.readings()[0].Meter.ID: register}, period.Period{}, 100, billing.RegisterQualifier))
				sound := slices.ContainsFunc(register.Readings, func(v readingdb.RegisterValue) bool { return !v.SuspectTime })
				if len(register.Readings) != 7 || sound || len(register.Dues) > 0 {
					t.Errorf("billing gets %+v, want 7 suspect readings and no due value", register)
				}
			})
		})
	}
}
