package ingest_test

import (
	"crypto/aes"
	"crypto/cipher"
	"encoding/hex"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"amrftp/gp2"
	"amrftp/internal/alert"
	"amrftp/internal/app"
	"amrftp/internal/billing"
	"amrftp/internal/db"
	"amrftp/internal/follow"
	"amrftp/internal/inbox"
	"amrftp/internal/ingest"
	"amrftp/internal/period"
	"amrftp/internal/points"
	"amrftp/internal/settings"
	"amrftp/internal/store/accountdb"
	"amrftp/internal/store/alertdb"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/pointdb"
	"amrftp/internal/store/readingdb"
	"amrftp/internal/store/uploaddb"
	"amrftp/internal/testkit/importtest"
	"amrftp/meters"
)

func daysOn(days int) time.Time { return noon.AddDate(0, 0, days) }

// dateOf codes a date as type G of EN 13757-3.
func dateOf(t time.Time) string {
	return hex.EncodeToString([]byte{byte(t.Year()%100&7<<5 | t.Day()), byte(t.Year()%100>>3<<4 | int(t.Month()))})
}

// clocked is water with the meter's own time, and 500 litres as its value at the end of the month before.
func clocked(number, litres uint32, clock time.Time) []byte {
	own := fmt.Sprintf("046D %02X%02X", clock.Minute(), clock.Hour()) + dateOf(clock)
	due := "4213 F401 426C" + dateOf(clock.AddDate(0, 0, -clock.Day()))
	return frameOf(hex.EncodeToString(water(number, litres)[1:]) + own + due)
}

// listening has meters 1 and 2 with clocks and meter 3 without. Each counts a cubic metre a day.
func listening(stamped, truly int) []gp2.Record {
	litres := uint32(1000 * (truly + 1))
	return []gp2.Record{
		{Time: daysOn(stamped), Frame: clocked(1, litres, daysOn(truly))},
		{Time: daysOn(stamped), Frame: water(3, litres)},
		{Time: daysOn(stamped), Frame: clocked(2, litres, daysOn(truly))},
	}
}

func describe(r *readingdb.Reading) string {
	if r.SuspectTime {
		return fmt.Sprint(r.Meter.Identity.ID[7:], " ? ", r.Value)
	}
	return fmt.Sprint(r.Meter.Identity.ID[7:], " ", r.At.Sub(noon).Round(time.Minute).Hours()/24, " ", r.Value)
}

// onDays describes the right readings of some meters on some days.
func onDays(numbers string, days ...int) (want []string) {
	for _, number := range numbers {
		for _, day := range days {
			want = append(want, fmt.Sprintf("%c %d %d", number, day, day+1))
		}
	}
	return want
}

// follower keeps a copy of the readings through the cursor, as docs/api.md tells a program to.
type follower struct {
	pipeline
	after int64
	copy  map[string]string
}

func (p pipeline) follow() *follower { return &follower{pipeline: p, copy: make(map[string]string)} }

func (f *follower) catchUp() (news int) {
	for more := true; more; {
		cursor := must(readingdb.After(f.t.Context(), f.store, f.after, readingdb.Filter{}, 4, func(r *readingdb.Reading) error {
			key := fmt.Sprint(r.Meter.ID, r.At, r.Telegram)
			if f.copy[key], news = describe(r), news+1; r.Withdrawn {
				delete(f.copy, key)
			}
			return nil
		}))
		f.after, more = cursor.After, cursor.More
	}
	return news
}

// want holds the store, its counts and the follower's copy against the same readings, and again after a replay.
func (f *follower) want(want ...string) {
	f.t.Helper()
	slices.Sort(want)
	f.catchUp()
	var stored, copied []string
	for _, r := range f.readings() {
		stored = append(stored, describe(&r))
	}
	for _, reading := range f.copy {
		copied = append(copied, reading)
	}
	for name, got := range map[string][]string{"stored": stored, "copied": copied} {
		slices.Sort(got)
		if diff := cmp.Diff(want, got); diff != "" {
			f.t.Errorf("%s readings (-want +got):\n%s", name, diff)
		}
	}
	if counts := f.counts(); counts.Readings != int64(len(want)) {
		f.t.Errorf("counts are %+v, want %d readings", counts, len(want))
	}
	if f.replay(); f.catchUp() > 0 {
		f.t.Error("a replay changed readings")
	}
}

// wantAlert takes a part of the detail of the only open alert about a clock or an upload, or "" for none.
func (p pipeline) wantAlert(detail string) {
	p.t.Helper()
	p.check(app.ReviewAlerts(p.t.Context(), p.store, time.Now()))
	var got []string
	for _, a := range must(alertdb.List(p.t.Context(), p.store, alertdb.Filter{}, 100)) {
		if a.Closed.IsZero() && (a.Kind == alert.GatewayClock || a.Kind == alert.UploadUnreadable) {
			got = append(got, a.Detail)
		}
	}
	if detail == "" && len(got) > 0 || detail != "" && (len(got) != 1 || !strings.Contains(got[0], detail)) {
		p.t.Errorf("open alerts are %q, want %q", got, detail)
	}
}

// send uploads a file over FTP on a day, named for its last record.
func (p pipeline) send(day int, records ...gp2.Record) {
	p.t.Helper()
	account, err := accountdb.ByLogin(p.t.Context(), p.store, "fleet")
	if err != nil {
		account = must(app.AddAccount(p.t.Context(), p.store, "fleet", "secret"))
	}
	name := gp2.FileName(gatewayA, records[len(records)-1].Time, gp2.Plain)
	must(inbox.Receive(db.WithTime(p.t.Context(), daysOn(day)), p.store, uploaddb.Arrival{
		Label: ingest.LabelByName(name), AccountID: account.ID, Content: must(gp2.Encode(records, nil)),
	}))
	p.finish()
}

func (p pipeline) dues(meter string) (dues []string) {
	id := must(meterdb.Find(p.t.Context(), p.store, meter)).ID
	registers := map[int64]*readingdb.Register{id: {}}
	p.check(readingdb.Registers(p.t.Context(), p.store, registers, period.Period{To: time.Now()}, 1000, billing.RegisterQualifier))
	for _, due := range registers[id].Dues {
		dues = append(dues, fmt.Sprint(time.Unix(due.At, 0).UTC().Format("01-02 "), due.Number, " ", due.Unit))
	}
	slices.Sort(dues)
	return dues
}

func TestWrongClockIsCorrectedInAnyOrder(t *testing.T) {
	files := [][]gp2.Record{
		listening(0, 0),
		slices.Concat(listening(14, 23), listening(15, 24)), // behind, over the end of March
		listening(45, 25),
		listening(-8800, 26), // in the year 2000
	}
	for seed := range uint64(3) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			onBoth(t, func(t *testing.T, p pipeline) {
				f := p.follow()
				for _, i := range rand.New(rand.NewPCG(seed, 1)).Perm(len(files)) {
					p.upload(gatewayA, files[(i+int(seed))%len(files)]...)
					f.catchUp()
				}
				f.want(onDays("123", 0, 23, 24, 25, 26)...)
				p.wantAlert("8826 days behind on 2024-04-05")
				if got, want := p.dues("SEN-1"), []string{"02-29 0.5 m3", "03-31 0.5 m3"}; !slices.Equal(got, want) {
					t.Errorf("due values are %q, want %q", got, want)
				}
				status := must(meterdb.StatusOf(t.Context(), p.store, must(meterdb.Find(t.Context(), p.store, "SEN-3")).ID))
				if !status.Heard.Equal(daysOn(26)) || !status.Read.Equal(daysOn(26)) || status.Value.String() != "27" {
					t.Errorf("the meter's status is %+v, want it of day 26", status)
				}
				if frames := p.counts().Frames; frames != 15 {
					t.Errorf("%d frames are counted, want 15", frames)
				}

				p.upload(gatewayA, listening(27, 27)...)
				p.wantAlert("")
			})
		})
	}
}

func TestLateKeyBringsTheSecondWitness(t *testing.T) {
	onBoth(t, func(_ *testing.T, p pipeline) {
		f := p.follow()
		for _, days := range [][2]int{{0, 0}, {1, 10}} {
			records := listening(days[0], days[1])
			records[2].Frame = encrypted(records[2].Frame)
			p.upload(gatewayA, records...)
		}
		f.want("1 0 1", "3 0 1", "1 ? 11", "3 1 11")
		p.wantAlert("")
		p.addKeys(meterKey("00000002", otherKey))
		f.want(onDays("123", 0, 10)...)
		p.wantAlert("9 days behind")
	})
}

func TestArrivalTellsOfMetersWithoutClocks(t *testing.T) {
	clockless := func(stamped, truly int) gp2.Record { return listening(stamped, truly)[1] }
	onBoth(t, func(_ *testing.T, p pipeline) {
		f := p.follow()
		p.send(20, clockless(6, 6), clockless(20, 20))
		p.send(20, clockless(5, 5)) // an old file
		f.want(onDays("3", 5, 6, 20)...)
		p.wantAlert("")

		p.send(21, clockless(12, 21))
		f.want(append(onDays("3", 5, 6, 20), "3 ? 22")...)
		p.wantAlert("9 days behind")
		p.send(22, clockless(13, 22))
		f.want(onDays("3", 5, 6, 20, 21, 22)...)

		p.send(23, clockless(23, 23))
		f.want(onDays("3", 5, 6, 20, 21, 22, 23)...)
		p.wantAlert("")
	})
}

func TestClockGoesBackAfterAFileThatWasADayLate(t *testing.T) {
	onBoth(t, func(_ *testing.T, p pipeline) {
		p.send(21, listening(20, 20)[1])
		p.send(21, listening(12, 21)[1])
		p.follow().want("3 20 21", "3 ? 22")
		p.wantAlert("9 days behind")
	})
}

func TestClocksThatStopBetweenFilesMoveNothing(t *testing.T) {
	const stopsOn = 1
	days := []int{0, 1, 3, 4, 5, 6}
	for seed := range uint64(2) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			onBoth(t, func(_ *testing.T, p pipeline) {
				f := p.follow()
				for _, i := range rand.New(rand.NewPCG(seed, 1)).Perm(len(days)) {
					day := days[i]
					records, litres, clock := listening(day, day), uint32(1000*(day+1)), daysOn(min(day, stopsOn))
					records[0].Frame, records[2].Frame = clocked(1, litres, clock), clocked(2, litres, clock)
					p.upload(gatewayA, records...)
					f.catchUp()
				}
				f.want(onDays("123", days...)...)
				p.wantAlert("")
			})
		})
	}
}

func TestLogThatGrowsIsCorrected(t *testing.T) {
	onBoth(t, func(t *testing.T, p pipeline) {
		f := p.follow()
		var log []byte
		for _, days := range [][2]int{{0, 0}, {1, 10}, {2, 11}} {
			for _, record := range listening(days[0], days[1]) {
				log = fmt.Appendf(log, "%s,%X\n", record.Time.Format(time.RFC3339), record.Frame)
			}
			must(importtest.Store(db.WithTime(t.Context(), daysOn(days[1])), p.store, []importtest.File{{Name: "a.log", Content: log}}, time.Time{}))
			p.finish()
			f.catchUp()
		}
		f.want(onDays("123", 0, 10, 11)...)
		p.wantAlert("9 days behind on 2024-03-21")
	})
}

func TestMovedFrameStaysIfAnotherUploadGaveIt(t *testing.T) {
	onBoth(t, func(_ *testing.T, p pipeline) {
		f := p.follow()
		wrong := listening(1, 10)
		p.upload(gatewayA, wrong...)
		p.upload(gatewayA, wrong[1])
		f.want("1 1 11", "2 1 11", "3 1 11")
		p.upload(gatewayA, listening(0, 0)...)
		f.want(append(onDays("123", 0, 10), "3 1 11")...)
	})
}

func TestManyFramesMove(t *testing.T) {
	onBoth(t, func(_ *testing.T, p pipeline) {
		var records []gp2.Record
		var days []int
		for day := 10; day < 85; day++ {
			records, days = append(records, listening(day+100, day)...), append(days, day)
		}
		p.upload(gatewayA, records...)
		p.upload(gatewayA, listening(0, 0)...)
		p.follow().want(onDays("123", append(days, 0)...)...)
	})
}

// readAsTheReleaseBefore stores an upload as an older decoder read it, which alter stands for.
func (p pipeline) readAsTheReleaseBefore(arrival time.Time, alter func(*meters.Result), records ...gp2.Record) {
	p.t.Helper()
	file := importtest.File{Name: "a.gp2", Content: must(gp2.Encode(records, nil))}
	must(importtest.Store(db.WithTime(p.t.Context(), arrival), p.store, []importtest.File{file}, time.Time{}))
	batch := must(readingdb.Claim(p.t.Context(), p.store))
	defer batch.Release()
	job := batch.Jobs[0]
	for _, record := range must(gp2.Read(file.Content, gp2.Name{}, gp2.Secrets{})).Records {
		result := &meters.NewDecoder(nil).Decode(record.Frame)[0]
		alter(result)
		job.Add(readingdb.Reception{Record: record.Offset, At: record.Time}, result)
	}
	job.Upload.State = uploaddb.Read
	p.check(readingdb.Commit(p.t.Context(), p.store, batch, follow.Job))
}

func TestUpgradeCorrectsUnitsAndWithdrawsWhatItCannotReadAgain(t *testing.T) {
	onBoth(t, func(t *testing.T, p pipeline) {
		inLitres := func(r *meters.Result) {
			for i := range r.Values {
				if r.Values[i].Billing && r.Meter.ID == "00000001" {
					r.Values[i].Unit = "l"
				}
			}
		}
		p.readAsTheReleaseBefore(daysOn(0), inLitres, listening(0, 0)...)
		p.readAsTheReleaseBefore(time.Now(), inLitres, listening(30, 30)...)
		p.check(app.ChangeSettings(t.Context(), p.store, settings.Change{RetentionDays: new(7)}))
		if dropped := must(readingdb.DropExpired(t.Context(), p.store, time.Now())); dropped != 1 || !must(ingest.Upgrading(t.Context(), p.store)) {
			t.Fatalf("retention dropped %d uploads, want one, and an upgrade to do", dropped)
		}
		f := p.follow()
		f.catchUp()

		p.finish()
		if news := f.catchUp(); news != 2 || must(ingest.Upgrading(t.Context(), p.store)) {
			t.Errorf("the cursor gave %d corrections, want meter 1's two, and the upgrade over", news)
		}
		f.want(append(onDays("23", 0, 30), "1 0 0", "1 30 31")...)
		if old := p.readings()[0]; old.HasMain || must(old.AppendValues(nil))[0].Number.String() != "1" {
			t.Errorf("the reading without an upload is %+v, want its figure kept, but not as a main value", old)
		}
		if got, want := p.dues("SEN-1"), []string{"03-31 0.5 m3"}; !slices.Equal(got, want) {
			t.Errorf("due values are %q, want %q", got, want)
		}
	})
}

func TestUpgradeWithdrawsAReadingThatIsNowRefused(t *testing.T) {
	onBoth(t, func(t *testing.T, p pipeline) {
		unknown := frameOf("44 AE4C 01000000 6807 B0 0102030405")
		p.readAsTheReleaseBefore(time.Now(), func(r *meters.Result) {
			if r.State != meters.OK {
				r.State, r.Values = meters.OK, []meters.Value{{Quantity: "volume", Unit: "m3", Number: meters.Decimal{Coefficient: 9}}}
				r.Main = &r.Values[0]
			}
		}, heard(0, water(1, 1000)), heard(86400, unknown))
		f := p.follow()
		f.catchUp()
		p.finish()
		f.want("1 0 1")
		status := must(meterdb.StatusOf(t.Context(), p.store, must(meterdb.Find(t.Context(), p.store, "SEN-1")).ID))
		if status.Value.String() != "1" || status.State != meters.Unsupported || p.counts().Frames != 2 {
			t.Errorf("the meter's status is %+v, want the earlier value and the later frame", status)
		}
	})
}

func TestUpgradeHandsANameAndAPointToTheMeterAsItIsNowRead(t *testing.T) {
	onBoth(t, func(t *testing.T, p pipeline) {
		p.readAsTheReleaseBefore(time.Now(), func(r *meters.Result) {
			r.State, r.Meter.Medium, r.Main, r.Values = meters.Unsupported, "unknown", nil, nil
		}, heard(0, water(1, 1000)))
		p.check(app.ChangeMeter(t.Context(), p.store, must(meterdb.Find(t.Context(), p.store, "SEN-1")).ID, app.MeterChange{Name: new("Cellar")}))
		point := must(app.AddPoint(t.Context(), p.store, pointdb.PointDetails{Name: "Flat 1"}, points.Swap{Meter: "SEN-1"}))

		p.finish()
		meter := must(meterdb.Find(t.Context(), p.store, "SEN-1"))
		placed := must(pointdb.ByID(t.Context(), p.store, point)).Latest().Meter
		if meter.Identity.Medium != "water" || meter.Name != "Cellar" || placed.ID != meter.ID {
			t.Errorf("the meter is %+v and the point holds %+v, want the water meter with its name in both", meter, placed)
		}
		if loose := must(readingdb.LooseMeters(t.Context(), p.store, readingdb.Filter{}, 0, 10)); len(loose) > 0 {
			t.Errorf("%+v would get a row in exports, although it has no frame", loose)
		}
	})
}

// encrypted turns a clear frame with a short header into one of security mode 5, under otherKey.
func encrypted(frame []byte) []byte {
	const header = 15
	plain := append([]byte{0x2F, 0x2F}, frame[header:]...)
	for len(plain)%aes.BlockSize != 0 {
		plain = append(plain, 0x2F)
	}
	iv := slices.Concat(frame[2:10], slices.Repeat(frame[11:12], 8))
	cipher.NewCBCEncrypter(must(aes.NewCipher(fromHex(otherKey))), iv).CryptBlocks(plain, plain)
	return frameOf(hex.EncodeToString(slices.Concat(frame[1:13], []byte{byte(len(plain)), 5}, plain)))
}
