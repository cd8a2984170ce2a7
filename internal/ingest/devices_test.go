package ingest_test

import (
	"context"
	"encoding/base64"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"amrftp/internal/app"
	"amrftp/internal/billing"
	"amrftp/internal/db"
	"amrftp/internal/entries"
	"amrftp/internal/evidence"
	"amrftp/internal/ingest"
	"amrftp/internal/period"
	"amrftp/internal/points"
	"amrftp/internal/report"
	"amrftp/internal/settings"
	"amrftp/internal/source"
	"amrftp/internal/source/lorawan"
	"amrftp/internal/store/entrydb"
	"amrftp/internal/store/evidencedb"
	"amrftp/internal/store/pointdb"
	"amrftp/internal/store/readingdb"
	"amrftp/internal/store/statusdb"
	"amrftp/internal/store/uploaddb"
	"amrftp/meters"
)

// The makers' examples.
const (
	// KAM-80296137 tells its address, and then logs 7847.826 m³ at 10:00 on 30 August 2023, and 21 hours before that.
	flowIQKey          = "A9DC0F9D1905CE8238A3A3257E1392BD"
	flowIQInstallation = "72376129802D2C3516A100FFAA1001818D5B00F3485700C0D538BA81A348269C9E8C"
	flowIQLog          = "7AC400FF2A1001D2505C007CAB536F3626FCDED7F1ABA0BA014738C3E885288C2C12C5B52F26E1535F62A1D3CD26E240B12A353ABE2AD8B98379C516"
	// 7842.497 m³ at 12:00 on 29 August 2023, and 11 hours before that.
	flowIQClearLog = "7A08000000446D002CFD284413C1AA77004D9313186201270122012201260122012201210127012201220127012F"
	// 13.609 m³ at 11:37:50 UTC on 22 July 2019, and 16 hours from 19:00 the day before.
	axiomaLog = "0EA0355D302935000054C0345DE7290000B800B900B800B800B800B900B800B800B800B800B800B800B900B900B900"
	// 70969798 at 894135 kWh.
	elvacoStandard = "000C06354189000C14951560020B2D2402000B3B5106000A5A07080A5E07050C789897967002FD170000"
	// 26886640 at 0 kWh.
	sontexRecords = "0406000000000414000000000C7840668826046D160EAD2C02FF2C000084100600000000820A6CE1F1840A0600000000840A14000000000259200A025D2A0A023B0000032C00007F841A06FF000000"
)

var (
	axiomaSent = time.Date(2019, time.July, 22, 11, 38, 0, 0, time.UTC)
	flowIQSent = time.Date(2023, time.August, 30, 10, 5, 0, 0, time.UTC)
)

// post stores an uplink, and does not read it.
func (p pipeline) post(kind source.DeviceKind, sent time.Time, port, counter int, payload string) {
	p.postFrom(devEUI, kind, sent, port, counter, payload)
}

func (p pipeline) postFrom(device string, kind source.DeviceKind, sent time.Time, port, counter int, payload string) {
	body := fmt.Appendf(nil, `{"deviceInfo":{"devEui":%q},"time":%q,"fPort":%d,"fCnt":%d,"data":%q}`,
		device, sent.Format(time.RFC3339), port, counter, base64.StdEncoding.EncodeToString(fromHex(payload)))
	if err := ingest.ReceiveWebhook(p.t.Context(), p.store, must(lorawan.Parse(body, "")).Label(body), body, kind); err != nil {
		p.t.Error(err)
	}
}

func (p pipeline) setKind(kind string) {
	p.t.Helper()
	must(app.SetDeviceKind(p.t.Context(), p.store, devEUI, kind))
	p.finish()
}

func (p pipeline) device() report.Device { return must(report.Devices(p.t.Context(), p.store))[0] }

// wantMeters takes each meter with its number of readings and its latest value, and checks that no other meter is listed.
func (p pipeline) wantMeters(want ...string) {
	p.t.Helper()
	counts, latest := make(map[string]int), make(map[string]meters.Decimal)
	all := p.readings()
	for _, r := range all {
		counts[r.Meter.Identity.String()]++
		latest[r.Meter.Identity.String()] = r.Value
	}
	var got []string
	for meter, count := range counts {
		got = append(got, fmt.Sprint(meter, " ", count, " ", latest[meter]))
	}
	if slices.Sort(got); !slices.Equal(got, want) || p.counts().Meters != int64(len(want)) || p.counts().Readings != int64(len(all)) {
		p.t.Errorf("the meters are %q with %+v, want %q", got, p.counts(), want)
	}
}

// wantUnread checks the words of the uploads that raise an alert, or with "" that none does.
func (p pipeline) wantUnread(words string) {
	p.t.Helper()
	unread := must(statusdb.Unread(p.t.Context(), p.store, time.Time{}))
	if len(unread) == 0 != (words == "") || words != "" && !strings.Contains(unread[0].Newest.Detail, words) {
		p.t.Errorf("unread are %+v, want %q", unread, words)
	}
}

// expire runs retention as if a year had passed.
func (p pipeline) expire(wantLeft int64) {
	p.t.Helper()
	p.check(app.ChangeSettings(p.t.Context(), p.store, settings.Change{RetentionDays: new(30)}))
	for range 2 { // a frame's later pieces go after its first
		must(readingdb.DropExpired(p.t.Context(), p.store, time.Now().AddDate(1, 0, 0)))
	}
	if left := p.counts().Uploads; left != wantLeft {
		p.t.Errorf("retention has left %d uploads, want %d", left, wantLeft)
	}
}

// wantEvidence checks that a telegram is found for each reading, and that its copy can be read.
func (p pipeline) wantEvidence() {
	p.t.Helper()
	copier := must(ingest.NewCopier(p.t.Context(), p.store))
	for _, r := range p.readings() {
		value, found := billing.Value{Origin: billing.Reading, At: r.At, Number: r.Value}, 0
		rows := []billing.Row{{Legs: []billing.Leg{{Meter: *r.Meter, Start: value, End: value}}}}
		p.check(evidence.Unkept(p.t.Context(), p.store, rows, func(t evidencedb.Telegram) error {
			results, _, err := copier.Decode(p.t.Context(), t)
			if err == nil && results[0].State == meters.OK && results[0].Meter.ID == r.Meter.Identity.ID {
				found++
			}
			return err
		}))
		if found != 1 {
			p.t.Errorf("the reading at %s has %d telegrams", r.At, found)
		}
	}
}

func TestBridgedFrameIsAnOrdinaryOne(t *testing.T) {
	onBoth(t, func(t *testing.T, p pipeline) {
		p.post(source.Lobaro, noon.Add(time.Minute), 22, 70_008, omniPowerFrame[40:])
		p.finish()
		p.wantUnread("")
		p.check(ingest.GiveUpOnPieces(t.Context(), p.store))
		p.finish()
		p.wantUnread("")

		later := db.WithTime(t.Context(), time.Now().Add(source.PiecesPatience))
		p.check(ingest.GiveUpOnPieces(later, p.store))
		p.check(ingest.NewWorker(p.store, slog.New(slog.DiscardHandler)).Finish(later))
		p.wantUnread("a frame is lost, since its piece with counter 70007 is missing")

		p.post(source.Lobaro, noon, 12, 70_007, omniPowerFrame[:40])
		p.finish()
		p.wantUnread("")
		p.expire(2) // both wait for the key
		p.addKeys(meterKey("32666857", omniPowerKey))
		p.replay()
		p.wantReadings("03-10 12:00:00 KAM-32666857 2.06")
		p.wantEvidence()
		p.expire(0)
		p.wantReadings("03-10 12:00:00 KAM-32666857 2.06")
	})
}

// waterFrame is in the clear, of SEN-00000001.
func waterFrame(litres int) string {
	return fmt.Sprintf("1444AE4C0100000068077A010000000413%02X%02X0000", litres%256, litres/256)
}

func TestLostFrameIsNoAlertOnceItsBridgeBringsAnother(t *testing.T) {
	onBoth(t, func(t *testing.T, p pipeline) {
		p.post(source.Lobaro, noon, 11, 1, waterFrame(1))
		p.post(source.Lobaro, noon.Add(time.Minute), 12, 2, waterFrame(2)[:20])
		later := db.WithTime(t.Context(), time.Now().Add(2*source.PiecesPatience))
		p.check(ingest.NewWorker(p.store, slog.New(slog.DiscardHandler)).Finish(later))
		p.wantUnread("a frame is lost")

		p.post(source.Lobaro, noon.Add(time.Hour), 11, 100, waterFrame(3))
		p.finish()
		p.wantUnread("")
		p.post(source.Lobaro, noon.Add(time.Minute), 2, 101, waterFrame(4))
		p.finish()
		p.wantUnread("sends no frames on port 2")
	})
}

func TestFrameOfTwoBridgesOutlastsOneOfThem(t *testing.T) {
	onBoth(t, func(_ *testing.T, p pipeline) {
		timed := fmt.Sprintf("03%010X%s", noon.Unix(), waterFrame(7000))
		p.post(source.Lobaro, noon.Add(time.Minute), 101, 1, timed)
		p.finish()
		p.postFrom("0011223344556677", source.Lobaro, noon.Add(5*time.Hour), 101, 1, timed)
		p.finish()
		p.setKind("ignored")
		p.wantReadings("03-10 12:00:00 SEN-00000001 7")
	})
}

func TestKeyTellsAnArrowWANThatNeededAKind(t *testing.T) {
	onBoth(t, func(_ *testing.T, p pipeline) {
		// 0.871 m³ from a module outside Maddalena's range of DevEUIs, without status or MIC. OpenSSL has encrypted it under key 2.
		const device = "70B3D5E000000020"
		p.postFrom(device, "", noon, 32, 1, "0211005bd3c9f20270090b18d7b973de0b61261cea80fd48")
		p.finish()
		p.wantUnread("needs a kind")

		key := meterKey(device, "d9e4e19e5a4aeb410bdf36ba1448ad75")
		key.Index = 2
		p.addKeys(key)
		p.wantUnread("")
		p.wantMeters("MAD-" + device + " 1 0.871")
	})
}

func TestJoinThatShowsLateTakesAFrameBack(t *testing.T) {
	onBoth(t, func(t *testing.T, p pipeline) {
		p.post(source.Lobaro, noon, 12, 1, waterFrame(1)[:20])
		p.post(source.Lobaro, noon.Add(10*time.Minute), 22, 2, waterFrame(2)[20:])
		p.finish()
		p.post(source.Lobaro, noon.Add(9*time.Minute), 1, 0, "020601100EC800")
		p.finish()
		p.wantMeters()
		if d := p.device(); d.Firmware != "2.6.1" || d.BatteryMillivolts != 3600 || d.KindFrom != "webhook" {
			t.Errorf("the device is %+v", d)
		}
	})
}

func TestPiecesInAnyOrderToSeveralWorkers(t *testing.T) {
	onBoth(t, func(t *testing.T, p pipeline) {
		random := rand.New(rand.NewPCG(18, 0))
		var posts []func()
		var want []string
		for n := range 30 {
			frame, sent, whole := waterFrame(1000*n), noon.Add(time.Duration(n)*time.Minute), true
			for i := range 3 {
				copies := []int{0, 1, 1, 1, 1, 1, 2, 2}[random.IntN(8)]
				whole = whole && copies > 0
				for again := range copies {
					at := sent.Add(time.Duration(10*i+again) * time.Second)
					posts = append(posts, func() { p.post(source.Lobaro, at, 10*i+13, 65500+3*n+i, frame[14*i:14*i+14]) })
				}
			}
			if whole {
				want = append(want, fmt.Sprint(sent.Format("15:04 "), n))
			}
		}
		random.Shuffle(len(posts), func(i, j int) { posts[i], posts[j] = posts[j], posts[i] })
		working, stop := context.WithCancel(t.Context())
		var workers sync.WaitGroup
		for range 3 {
			workers.Go(func() { ingest.NewWorker(p.store, slog.New(slog.DiscardHandler)).Run(working) })
		}
		for _, post := range posts {
			post()
		}
		stop()
		workers.Wait()
		for _, read := range []func(){p.finish, p.replay} {
			read()
			var got []string
			for _, r := range p.readings() { // to the minute, since a reading keeps the time of the copy that was read first
				got = append(got, fmt.Sprint(r.At.Format("15:04 "), r.Value))
			}
			if counts := p.counts(); !slices.Equal(got, want) || counts.Readings != int64(len(want)) {
				t.Errorf("the readings are %q with %+v, want %q", got, counts, want)
			}
		}
	})
}

func TestKindDecidesHowThePastIsRead(t *testing.T) {
	onBoth(t, func(t *testing.T, p pipeline) {
		p.check(app.ChangeSettings(t.Context(), p.store, settings.Change{TimeZone: new("Europe/Rome")}))
		p.post("", axiomaSent, 100, 1, axiomaLog)
		p.post("", axiomaSent.Add(time.Hour), 100, 2, axiomaLog) // the same log again
		p.post(source.Elvaco, noon, 2, 3, elvacoStandard)
		p.post("", noon, 2, 4, sontexRecords)
		p.finish()
		p.wantMeters("LUG-70969798 1 894135")
		p.wantUnread("the device " + devEUI + " needs a kind")
		if !p.device().NeedsKind {
			t.Errorf("the device is %+v", p.device())
		}

		p.setKind("axioma")
		p.wantMeters("AXI-" + devEUI + " 18 13.609")
		p.wantUnread("is not one of the kind axioma")
		p.wantEvidence()
		first := p.readings()[0]
		if first.At.Format(time.DateTime) != "2019-07-21 19:00:00" || first.Value.String() != "10.727" {
			t.Errorf("the log starts with %s at %s", first.Value, first.At)
		}
		dues := func() (values []string) {
			register := new(readingdb.Register)
			p.check(readingdb.Registers(t.Context(), p.store, map[int64]*readingdb.Register{first.Meter.ID: register}, period.Period{}, 100, billing.RegisterQualifier))
			for _, due := range register.Dues {
				values = append(values, due.Number.String())
			}
			return values
		}
		// Midnight in Rome is 22:00 UTC, so 10.727 + 0.184 + 0.185 + 0.184.
		if got := dues(); !slices.Equal(got, []string{"11.096", "11.28"}) {
			t.Errorf("the due values are %q", got)
		}

		p.setKind("sontex")
		p.wantMeters("SON-26886640 1 0")
		if got := dues(); len(got) > 0 {
			t.Errorf("the due values %q are left", got)
		}
		p.setKind("ignored")
		p.wantMeters()
		p.wantUnread("")
		p.setKind("")
		p.wantMeters("LUG-70969798 1 894135")
		p.expire(3) // those that need a kind
	})
}

func TestOMSAddressComesInAnyOrderAndOutlastsRetention(t *testing.T) {
	const meter = "KAM-80296137 "
	onBoth(t, func(t *testing.T, p pipeline) {
		p.post(source.OMS, flowIQSent, 1, 1, flowIQLog)
		p.post(source.OMS, flowIQSent.Add(-22*time.Hour), 1, 0, flowIQClearLog)
		p.finish()
		p.wantUnread("has not told its meter's address")

		p.post(source.OMS, flowIQSent.Add(time.Hour), 4, 2, flowIQInstallation)
		p.finish()
		p.wantUnread("")
		p.wantMeters(meter + "12 7842.497")
		p.addKeys(meterKey("80296137", flowIQKey))
		p.wantMeters(meter + "35 0") // the installation frame is last, and has no volume

		p.expire(0)
		p.post(source.OMS, flowIQSent.Add(2*time.Hour), 1, 3, flowIQLog)
		p.finish()
		p.wantMeters(meter + "35 0")
		if p.wantUnread(""); p.counts().Frames != 1 {
			t.Errorf("the counts are %+v", p.counts())
		}
	})
}

func TestMeterInUseUnderItsDevEUIKeepsThatNumber(t *testing.T) {
	onBoth(t, func(t *testing.T, p pipeline) {
		p.post(source.OMS, flowIQSent.Add(-22*time.Hour), 1, 0, flowIQClearLog)
		p.finish()
		meter := p.readings()[0].Meter.Identity.String()
		must(app.AddPointIn(t.Context(), p.store, pointdb.PointDetails{Name: "Tap"}, points.TypedLocation{}, points.Swap{Meter: devEUI}))
		p.post(source.OMS, flowIQSent.Add(-time.Hour), 4, 1, flowIQInstallation)
		p.post(source.OMS, flowIQSent, 1, 2, flowIQLog)
		p.finish()
		p.addKeys(meterKey("80296137", flowIQKey))
		p.wantMeters(meter + " 35 7847.826")
	})
}

// asFirstRelease reads the one queued uplink as the first release did.
func (p pipeline) asFirstRelease(port int, payload string) {
	ctx := p.t.Context()
	batch := must(readingdb.Claim(ctx, p.store))
	defer batch.Release()
	job, result := batch.Jobs[0], meters.NewDecoder(nil).DecodeUplink(must(meters.ParseDevEUI(devEUI)), port, fromHex(payload))[0]
	job.Add(readingdb.Reception{At: axiomaSent}, &result)
	job.Upload.Outcome = uploaddb.Outcome{State: uploaddb.Read, Frames: 1}
	p.check(readingdb.Commit(ctx, p.store, batch, func(context.Context, db.Tx, *readingdb.Job) error { return nil }))
}

func TestFalseMaddalenaMeterGoesAndItsPointStays(t *testing.T) {
	onBoth(t, func(t *testing.T, p pipeline) {
		p.post("", axiomaSent, 100, 1, axiomaLog)
		p.asFirstRelease(100, axiomaLog)
		must(app.AddPointIn(t.Context(), p.store, pointdb.PointDetails{Name: "Tap"}, points.TypedLocation{}, points.Swap{Meter: "MAD-" + devEUI}))
		p.replay()
		p.wantMeters()
		byEye := entries.Reading{Meter: devEUI, At: axiomaSent.AddDate(0, 0, -12), Value: meters.Decimal{Coefficient: 5}}
		_, _, err := app.AddReading(t.Context(), p.store, byEye, app.ReadingOptions{})
		p.check(err)
		p.setKind("axioma")
		if e := must(entrydb.ByID(t.Context(), p.store, 1)); e.Meter.ID != p.readings()[0].Meter.ID {
			t.Errorf("the reading by eye has stayed with %+v", e.Meter)
		}
		p.wantMeters("AXI-" + devEUI + " 17 13.609")
		if at := pointdb.MeterAt(must(pointdb.FindOne(t.Context(), p.store, "Tap")), time.Now()); at.Identity.String() != "AXI-"+devEUI {
			t.Errorf("the point has the meter %s", at.Identity)
		}
	})
}

func TestRealMeterGetsTheFalseOnesName(t *testing.T) {
	onBoth(t, func(t *testing.T, p pipeline) {
		p.post("", axiomaSent, 2, 1, elvacoStandard)
		p.asFirstRelease(2, elvacoStandard)
		p.check(app.ChangeMeter(t.Context(), p.store, 1, app.MeterChange{Name: new("Boiler")}))
		p.setKind("elvaco")
		if p.wantMeters("LUG-70969798 1 894135"); p.readings()[0].Meter.Name != "Boiler" {
			t.Errorf("the meter is %+v", p.readings()[0].Meter)
		}
	})
}

func TestFalseMaddalenaMeterGoesWithoutItsUplinks(t *testing.T) {
	onBoth(t, func(_ *testing.T, p pipeline) {
		p.post("", axiomaSent, 2, 1, elvacoStandard)
		p.asFirstRelease(2, elvacoStandard)
		p.expire(0)
		p.setKind("elvaco")
		p.wantMeters()
	})
}
