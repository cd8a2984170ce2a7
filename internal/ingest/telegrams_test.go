package ingest_test

import (
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"amrftp/gp2"
	"amrftp/internal/app"
	"amrftp/internal/evidence"
	"amrftp/internal/report"
	"amrftp/internal/settings"
	"amrftp/internal/store/uploaddb"
	"amrftp/meters"
)

// keptValue is a value of a closed row, and the telegram that it must lead to.
type keptValue struct {
	evidence.Query
	telegram []byte
	sender   string
}

// wantKept closes some dates, has retention drop every upload, replays, and expects the values' evidence to be as before.
func (p pipeline) wantKept(from, to string, values ...keptValue) {
	p.t.Helper()
	ctx := p.t.Context()
	before := make([]*evidence.Telegram, len(values))
	for i, v := range values {
		t := must(evidence.Find(ctx, p.store, v.Query)).Telegram
		if before[i] = t; t == nil || t.Kept || !t.UploadStored {
			p.t.Fatalf("before the closing %v has the telegram %+v", v.Query, t)
		}
		if digest := sha256.Sum256(must(uploaddb.Content(ctx, p.store, t.Upload.ID))); !bytes.Equal(digest[:], t.Upload.Digest) {
			p.t.Errorf("the upload of %v has the digest %x, want %x", v.Query, t.Upload.Digest, digest)
		}
	}
	must(app.ClosePeriod(ctx, p.store, report.PeriodQuery{From: from, To: to}, true))
	p.dropAfter(31, int(p.counts().Uploads))
	p.replay()
	for i, v := range values {
		e := must(evidence.Find(ctx, p.store, v.Query))
		t, was := e.Telegram, before[i]
		if t == nil || len(e.Billed) != 1 {
			var rows strings.Builder
			p.check(report.WriteConsumption(ctx, &rows, p.store, report.ConsumptionRequest{Selection: report.Selection{From: from, To: to}}))
			p.t.Fatalf("%v has the evidence %+v, and the rows are\n%s", v.Query, e, &rows)
		}
		if !bytes.Equal(t.Bytes, v.telegram) || t.Sender.Serial != v.sender || !t.Kept || t.UploadStored || !t.Confirmed || len(t.Spans) < 3 {
			p.t.Errorf("%v has the telegram %+v, want %X from %s", v.Query, t, v.telegram, v.sender)
		}
		if !t.Heard.Equal(was.Heard) || t.Signal != was.Signal || fmt.Sprint(*t.Upload) != fmt.Sprint(*was.Upload) {
			p.t.Errorf("%v has the telegram %+v of %+v, and had %+v of %+v", v.Query, t, t.Upload, was, was.Upload)
		}
		shown := strings.ToUpper(string(must(json.Marshal(e.Document()))))
		if !t.Result.Key.IsZero() || strings.Contains(shown, omniPowerKey) {
			p.t.Errorf("the evidence of %v has a key", v.Query)
		}
	}
}

func readingOf(meter, at, value string) evidence.Query {
	return evidence.Query{Meter: meter, Origin: "reading", At: at, Value: value}
}

func TestClosedRowsKeepTheTelegramsOfGP2Files(t *testing.T) {
	onBoth(t, func(t *testing.T, p pipeline) {
		const day = 86400
		p.addKeys(meterKey("32666857", omniPowerKey))
		p.upload(gatewayA, heard(0, water(1, 1500)), heard(5, fromHex(omniPowerFrame)), heard(10*day, water(1, 1600)))
		p.setIV(rightIV)
		// Meter 2 tells of 31 March (1F 33) only five days later, and in its second telegram of that day.
		withDue := frameOf("44 AE4C 02000000 6807 7A 01 00 0000 0413 2C010000 426C 1F33 4413 FA000000")
		p.uploadWrapped(gp2.GzipThenAES, heard(21*day, water(1, 1700)), heard(9, water(2, 100)), heard(26*day, water(2, 299)), heard(26*day+600, withDue))
		serial := gatewayA.String()
		p.wantKept("2024-03-10", "2024-04-01",
			keptValue{readingOf("SEN-1", "2024-03-10T12:00:00Z", "1.5"), water(1, 1500), serial},
			keptValue{readingOf("SEN-1", "2024-03-31T12:00:00Z", "1.700"), water(1, 1700), serial},
			keptValue{readingOf("KAM-32666857", "2024-03-10T12:00:05Z", "2.06"), fromHex(omniPowerFrame), serial},
			keptValue{evidence.Query{Meter: "SEN-2", Origin: "due_date", At: "2024-03-31", Value: "0.25"}, withDue, serial})

		e := must(evidence.Find(t.Context(), p.store, readingOf("32666857", "2024-03-10T12:00:05Z", "2.06")))
		if !slices.ContainsFunc(e.Telegram.Spans, func(s meters.Span) bool { return s.Decrypted }) {
			t.Error("the encrypted telegram is not explained")
		}
		if e := must(evidence.Find(t.Context(), p.store, readingOf("SEN-1", "2024-03-20T12:00:00Z", "1.6"))); e.Telegram != nil || !strings.Contains(e.Lack, "retention") {
			t.Errorf("a reading that was not billed has the evidence %+v", e)
		}
	})
}

func TestClosedRowsKeepTheTelegramsOfLogs(t *testing.T) {
	onBoth(t, func(t *testing.T, p pipeline) {
		p.importLog(fmt.Sprintf("%X\n", water(1, 1500)), noon)
		p.importLog(fmt.Sprintf("%X\n%X\n", water(2, 7), water(1, 1700)), noon.AddDate(0, 0, 21))
		sender := must(evidence.Find(t.Context(), p.store, readingOf("SEN-2", "2024-03-31T12:00:00Z", "0.007"))).Telegram.Sender
		if sender.Kind != uploaddb.SourceImport {
			t.Errorf("the log came from %+v", sender)
		}
		p.wantKept("2024-03-10", "2024-04-01",
			keptValue{readingOf("SEN-1", "2024-03-10T12:00:00Z", "1.5"), water(1, 1500), sender.Serial},
			keptValue{readingOf("SEN-1", "2024-03-31T12:00:00Z", "1.7"), water(1, 1700), sender.Serial})
	})
}

func TestClosedRowsKeepLoRaWANPayloads(t *testing.T) {
	onBoth(t, func(t *testing.T, p pipeline) {
		p.check(app.ChangeSettings(t.Context(), p.store, settings.Change{TimeZone: new("Europe/Rome")}))
		// The profile of TestOverlappingProfilesGiveEachPointOnce, whose first and last points are at midnight.
		profile := fmt.Sprintf("%04X 0000 0020FE11 11D40000 0E E204 2100 4600 9100 7800 1600 3000 20", crc(fromHex("84046D 840413 8D049313 01FD17")))
		p.uplink("2015-01-30T01:10:00Z", 116, 1, profile)
		hourly := must(evidence.Find(t.Context(), p.store, readingOf(devEUI, "2015-01-29T11:00:00Z", "54.041"))).Telegram
		if hourly == nil || !hourly.Confirmed || !hourly.Heard.Equal(time.Date(2015, 1, 30, 1, 10, 0, 0, time.UTC)) {
			t.Errorf("a point of the profile has the telegram %+v", hourly)
		}
		key := meterKey(devEUI, "d9e4e19e5a4aeb410bdf36ba1448ad75")
		key.Index = 2
		p.addKeys(key)
		p.uplink("2015-01-10T11:34:30Z", 32, 7, installationPayload)
		p.wantKept("2015-01-10", "2015-01-30",
			keptValue{evidence.Query{Meter: devEUI, Origin: "due_date", At: "2015-01-30T00:00:00", Value: "54.289"}, fromHex(profile), "the-things-stack"},
			keptValue{readingOf(devEUI, "2015-01-10T11:34:30Z", "0.871"), fromHex(installationPayload), "the-things-stack"})
	})
}
