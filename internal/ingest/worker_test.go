package ingest_test

import (
	"bytes"
	"crypto/aes"
	"crypto/cipher"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"amrftp/data"
	"amrftp/gp2"
	"amrftp/internal/app"
	"amrftp/internal/follow"
	"amrftp/internal/inbox"
	"amrftp/internal/ingest"
	"amrftp/internal/settings"
	"amrftp/internal/simulate"
	"amrftp/internal/store/accountdb"
	"amrftp/internal/store/keydb"
	"amrftp/internal/store/readingdb"
	"amrftp/internal/store/uploaddb"
	"amrftp/internal/testkit/importtest"
	"amrftp/internal/testkit/testenv"
	"amrftp/meters"
)

func TestTwoGatewaysGiveOneReadingWithTwoReceptions(t *testing.T) {
	onBoth(t, func(t *testing.T, p pipeline) {
		const beforeMidnight = 12*3600 - 20
		stronger := heard(beforeMidnight+60, water(1, 1500))
		stronger.RSSI = 0xC4
		p.upload(gatewayA, heard(beforeMidnight, water(1, 1500)), heard(beforeMidnight, water(2, 7)))
		p.upload(gatewayB, stronger, heard(beforeMidnight+61, water(2, 7)))

		p.wantReadings("03-10 23:59:40 SEN-00000001 1.5", "03-10 23:59:40 SEN-00000002 0.007", "03-11 00:00:41 SEN-00000002 0.007")
		if r := p.readings()[0]; r.Gateway != "0208001B" || r.Signal != -60 {
			t.Errorf("the reading is from %s at %d dBm, want the stronger reception", r.Gateway, r.Signal)
		}
		if frames := p.frames("SEN-1"); len(frames) != 2 || frames[0].Signal != -60 || frames[1].Signal != -70 {
			t.Errorf("frames are %+v, want both receptions, newest first", frames)
		}
	})
}

// Only the trailer tells that a record is from before the battery went in.
func TestTrailerThatComesLaterMakesATimeSuspect(t *testing.T) {
	records := []gp2.Record{heard(0, water(1, 1500)), heard(20, water(1, 1500)), heard(7200, water(2, 7))}
	cut, whole := must(gp2.Encode(records, nil)), must(gp2.Encode(records, &gp2.Trailer{BatteryInserted: noon.Add(time.Hour)}))
	name := gp2.FileName(gatewayA, noon, gp2.Plain)
	for order, files := range map[string][][]byte{"resumed": {cut, whole}, "cut when sent again": {whole, cut}} {
		t.Run(order, func(t *testing.T) {
			onBoth(t, func(t *testing.T, p pipeline) {
				for _, content := range files {
					p.importFile(name, content)
				}
				for range 2 {
					if r := p.readings(); len(r) != 2 || !r[0].SuspectTime || r[1].SuspectTime {
						t.Errorf("readings are %+v, want the first of two suspect", r)
					}
					p.replay()
				}
				p.upload(gatewayB, records[0])
				p.replay()
				if r := p.readings(); r[0].SuspectTime {
					t.Error("another gateway with a sound clock did not vouch for the time")
				}
			})
		})
	}
}

func TestLateKeyDecodesWaitingFrames(t *testing.T) {
	onBoth(t, func(t *testing.T, p pipeline) {
		wantState := func(want meters.State) {
			t.Helper()
			for _, frame := range p.frames("32666857") {
				if frame.State != want {
					t.Errorf("a frame is %s, want %s", frame.State, want)
				}
			}
		}
		try := func(want ...ingest.Fit) {
			t.Helper()
			keys := []keydb.MeterKey{meterKey("32666857", omniPowerKey), meterKey("32666857", otherKey), meterKey("00000001", otherKey)}
			if got := must(ingest.TryKeys(t.Context(), p.store, keys)); !slices.Equal(got, want) {
				t.Errorf("TryKeys gave %v, want %v", got, want)
			}
		}
		try(ingest.Untried, ingest.Untried, ingest.Untried)
		p.upload(gatewayA, heard(0, fromHex(omniPowerFrame)))
		p.upload(gatewayA, heard(-40*86400, fromHex(omniPowerFrame)))
		wantState(meters.NoKey)
		try(ingest.Fits, ingest.DoesNotFit, ingest.Untried)

		p.addKeys(meterKey("32666857", otherKey))
		wantState(meters.WrongKey)
		p.addKeys(meterKey("32666857", omniPowerKey))
		wantState(meters.OK)
		p.wantReadings("01-30 12:00:00 KAM-32666857 2.06", "03-10 12:00:00 KAM-32666857 2.06")

		// A newer key that does not fit displaces nothing.
		p.addKeys(meterKey("32666857", "11111111111111111111111111111111"))
		keys := must(keydb.MeterKeys(t.Context(), p.store, []meters.ID{"32666857"}))["32666857"]
		if len(keys) != 3 || !keys[0].Fitted || keys[0].Key != must(meters.ParseKey(omniPowerKey)) || keys[1].Fitted {
			t.Errorf("keys are %+v, want the one that fitted first", keys)
		}

		explained := must(ingest.Explain(t.Context(), p.store, p.frames("32666857")[0]))
		if !bytes.Equal(explained.Bytes, fromHex(omniPowerFrame)) || explained.Results[0].Main.String() != "2.06" || len(explained.Spans) == 0 {
			t.Errorf("explanation: %+v", explained)
		}
	})
}

func TestKeyThatComesDuringABatchIsNotMissed(t *testing.T) {
	onBoth(t, func(t *testing.T, p pipeline) {
		content := must(gp2.Encode([]gp2.Record{heard(0, fromHex(omniPowerFrame))}, nil))
		must(importtest.Store(t.Context(), p.store, []importtest.File{{Name: "a.gp2", Content: content}}, time.Time{}))
		batch := must(readingdb.Claim(t.Context(), p.store))
		batch.Jobs[0].Add(readingdb.Reception{At: noon}, &meters.NewDecoder(nil).Decode(fromHex(omniPowerFrame))[0])
		must(app.AddMeterKeys(t.Context(), p.store, []keydb.MeterKey{meterKey("32666857", omniPowerKey)}))
		p.check(readingdb.Commit(t.Context(), p.store, batch, follow.Job))
		batch.Release()

		p.finish()
		p.wantReadings("03-10 12:00:00 KAM-32666857 2.06")
	})
}

// compactOf is a compact frame with the records 0413 and 4213, a format that is not built in.
func compactOf(number uint32, records string) []byte {
	full := fromHex(records)
	prefix := binary.LittleEndian.AppendUint16(binary.LittleEndian.AppendUint16(nil, crc(fromHex("0413 4213"))), crc(full))
	return frameOf("44 AE4C" + littleEndian(number) + "6807 79" + hex.EncodeToString(slices.Concat(prefix, full[2:6], full[8:])))
}

func TestLateFormatDecodesWaitingFramesAndIsKept(t *testing.T) {
	onBoth(t, func(_ *testing.T, p pipeline) {
		p.upload(gatewayA, heard(0, compactOf(1, "0413 E8030000 4213 0100")))
		p.wantReadings()
		p.upload(gatewayB, heard(100, frameOf("44 AE4C 02000000 6807 78 0413 D0070000 4213 0200")))
		p.upload(gatewayA, heard(200, compactOf(3, "0413 B80B0000 4213 0300")))
		p.wantReadings("03-10 12:00:00 SEN-00000001 1", "03-10 12:01:40 SEN-00000002 2", "03-10 12:03:20 SEN-00000003 3")
	})
}

// behindAdapter is a frame of the adapter RAD-11223344, encrypted in the ELL, with the meter SEN-00000005 inside.
func behindAdapter() []byte {
	inner := fromHex("72 05000000 AE4C 68 07 01 00 0000 0413 88130000")
	plain := append(binary.LittleEndian.AppendUint16(nil, crc(inner)), inner...)
	const address, control, session = "2448 44332211 0337", "20", "01000020"
	cipher.NewCTR(must(aes.NewCipher(fromHex(otherKey))), fromHex(address+control+session+"000000")).XORKeyStream(plain, plain)
	return frameOf("44" + address + "8D" + control + "01" + session + hex.EncodeToString(plain))
}

func TestKeyRevealsTheMeterBehindAnAdapter(t *testing.T) {
	onBoth(t, func(t *testing.T, p pipeline) {
		p.upload(gatewayA, heard(0, behindAdapter()))
		p.addKeys(meterKey("11223344", otherKey))
		p.wantReadings("03-10 12:00:00 SEN-00000005 5")
		if counts := p.counts(); counts.Frames != 1 || counts.Meters != 1 {
			t.Errorf("counts are %+v, want nothing left under the adapter's name", counts)
		}
	})
}

// commitAs stores an upload's one frame as another decoder would have read it.
func (p pipeline) commitAs(frame []byte, alter func(*meters.Result)) {
	p.t.Helper()
	content := must(gp2.Encode([]gp2.Record{heard(0, frame)}, nil))
	must(importtest.Store(p.t.Context(), p.store, []importtest.File{{Name: "a.gp2", Content: content}}, time.Time{}))
	p.finish()
	p.check(app.Replay(p.t.Context(), p.store))
	batch := must(readingdb.Claim(p.t.Context(), p.store))
	defer batch.Release()
	result := &meters.NewDecoder(nil).Decode(frame)[0]
	alter(result)
	batch.Jobs[0].Add(readingdb.Reception{At: noon}, result)
	p.check(readingdb.Commit(p.t.Context(), p.store, batch, follow.Job))
}

func TestReplayKeepsWhatItCannotDeriveAgain(t *testing.T) {
	onBoth(t, func(t *testing.T, p pipeline) {
		p.commitAs(fromHex(omniPowerFrame), func(r *meters.Result) {
			r.State, r.Values = meters.OK, []meters.Value{{Quantity: "energy", Unit: "kWh", Number: meters.Decimal{Coefficient: 9}}}
			r.Main = &r.Values[0]
		})
		p.replay()
		p.wantReadings("03-10 12:00:00 KAM-32666857 9")
		if state := p.frames("32666857")[0].State; state != meters.OK {
			t.Errorf("its frame is %s", state)
		}
	})
}

func TestReplayCorrectsAReadingAndOffersItAnew(t *testing.T) {
	onBoth(t, func(t *testing.T, p pipeline) {
		p.commitAs(water(1, 1500), func(r *meters.Result) { r.Main.Number.Exponent = 0 })
		p.wantReadings("03-10 12:00:00 SEN-00000001 1500")
		wrong := p.readings()[0].Sequence
		p.replay()
		p.wantReadings("03-10 12:00:00 SEN-00000001 1.5")
		corrected := p.readings()[0].Sequence
		p.replay()
		if again := p.readings()[0].Sequence; corrected <= wrong || again != corrected {
			t.Errorf("sequence went %d, %d, %d: want it to rise with the correction alone", wrong, corrected, again)
		}
	})
}

func TestNewerDecoderReadsWhatWasUnsupported(t *testing.T) {
	onBoth(t, func(t *testing.T, p pipeline) {
		content := must(gp2.Encode([]gp2.Record{heard(0, water(1, 1500))}, nil))
		must(importtest.Store(t.Context(), p.store, []importtest.File{{Name: "a.gp2", Content: content}}, time.Time{}))
		p.check(readingdb.NoteDecoderRevision(t.Context(), p.store, meters.Revision-1))
		batch := must(readingdb.Claim(t.Context(), p.store))
		older := meters.NewDecoder(nil).Decode(water(1, 1500))[0]
		older.State, older.Values, older.Main = meters.Unsupported, nil, nil
		batch.Jobs[0].Add(readingdb.Reception{At: noon}, &older)
		p.check(readingdb.Commit(t.Context(), p.store, batch, follow.Job))
		batch.Release()
		if counts := p.counts(); counts.Pending != 0 || counts.Readings != 0 {
			t.Fatalf("under the older decoder the counts are %+v", counts)
		}
		p.finish()
		p.wantReadings("03-10 12:00:00 SEN-00000001 1.5")
	})
}

func TestUploadsSayWhatIsWrongWithThem(t *testing.T) {
	onBoth(t, func(t *testing.T, p pipeline) {
		name := gp2.FileName(gatewayA, noon, gp2.Plain)
		p.wantUpload(p.importFile(name, nil), uploaddb.Unreadable, "empty")
		p.wantUpload(p.importFile(name, []byte("no records here")), uploaddb.Unreadable, "not a GP2 file")
		p.wantUpload(p.importFile(name, gp2.Wrap(make([]byte, 17<<20), gp2.Gzip, gp2.Key{}, gp2.IV{})), uploaddb.Unreadable, "16 MiB")
		p.wantUpload(p.upload(gatewayA, heard(0, water(1, 1)), heard(1, water(2, 1)[:18]), heard(2, water(3, 1))),
			uploaddb.PartlyRead, "raise its max_data_len to 21")

		future := gp2.Record{Time: time.Date(2099, 1, 1, 0, 0, 0, 0, time.UTC), Frame: water(1, 9)}
		p.wantUpload(p.upload(gatewayA, future), uploaddb.PartlyRead, "clock was wrong for 1 frame")
		readings := p.readings()
		if len(readings) != 3 || readings[0].SuspectTime || !readings[2].SuspectTime || readings[2].Signal.Known() {
			t.Errorf("readings are %+v, want the last one suspect and without a signal", readings)
		}
		if troubled := must(uploaddb.List(t.Context(), p.store, uploaddb.Filter{Troubled: true}, 10)); len(troubled) != 5 {
			t.Errorf("%d uploads are listed as troubled, want 5", len(troubled))
		}
	})
}

func TestMetersPastAnAccountsLimitWaitForRoom(t *testing.T) {
	onBoth(t, func(t *testing.T, p pipeline) {
		account := must(app.AddAccount(t.Context(), p.store, "fleet", "secret"))
		p.check((*data.Store)(p.store).SetAccount(t.Context(), "fleet", accountdb.AccountSettings{MaxGateways: 1, MaxMeters: 2}))
		records := []gp2.Record{heard(0, water(1, 1)), heard(1, water(2, 2)), heard(2, water(3, 3)), heard(3, water(1, 4))}
		receipt := must(inbox.Receive(t.Context(), p.store, uploaddb.Arrival{
			Label: ingest.LabelByName(gp2.FileName(gatewayA, noon, gp2.Plain)), AccountID: account.ID, Content: must(gp2.Encode(records, nil)),
		}))
		p.finish()
		p.wantUpload(receipt.UploadID, uploaddb.PartlyRead, "limit of meters")
		if counts := p.counts(); counts.Meters != 2 || counts.Readings != 3 {
			t.Errorf("counts are %+v, want 3 readings of 2 meters", counts)
		}
		p.check((*data.Store)(p.store).SetAccount(t.Context(), "fleet", accountdb.AccountSettings{MaxGateways: 1, MaxMeters: 3}))
		p.finish()
		p.wantUpload(receipt.UploadID, uploaddb.Read, "")
		if counts := p.counts(); counts.Meters != 3 || counts.Readings != 4 {
			t.Errorf("counts are %+v, want 4 readings of 3 meters", counts)
		}
	})
}

func TestUploadLargerThanOneStep(t *testing.T) {
	testenv.Slow(t)
	onBoth(t, func(t *testing.T, p pipeline) {
		const readings = 6500 // each heard twice, so that receptions of one telegram fall into different steps
		var records []gp2.Record
		for i := range 2 * readings {
			n := i % readings
			records = append(records, heard(n*100+i/readings, water(uint32(n%9+1), uint32(n))))
		}
		p.wantUpload(p.upload(gatewayA, records...), uploaddb.Read, "")
		if counts := p.counts(); counts.Frames != 2*readings || counts.Readings != readings || counts.Meters != 9 {
			t.Errorf("counts are %+v", counts)
		}
	})
}

// Only frames up to a meter's latest are looked for among the stored ones. A wrong clock can put that in the future.
func TestFrameFromTheFutureCountsOnce(t *testing.T) {
	onBoth(t, func(t *testing.T, p pipeline) {
		future := heard(0, water(1, 1500))
		future.Time = time.Now().UTC().AddDate(1, 0, 0).Truncate(time.Second)
		p.upload(gatewayA, future)
		p.upload(gatewayA, heard(0, water(1, 1400)))
		p.wantUpload(p.upload(gatewayB, future), uploaddb.PartlyRead, "clock was wrong")
		p.replay()
		if counts := p.counts(); counts.Frames != 3 || counts.Readings != 2 {
			t.Errorf("counts are %+v, want 3 frames and 2 readings", counts)
		}
	})
}

// Whatever the order of files, keys and IV, each meter ends with its true value for each day, once.
func TestOrderOfArrivalDoesNotMatter(t *testing.T) {
	testenv.Slow(t)
	onBoth(t, func(t *testing.T, p pipeline) {
		const days = 10
		options := simulate.DefaultOptions(noon)
		options.MetersPerGateway, options.Families, options.Shared = 12, simulate.Families(), 0.3
		fleet := must(simulate.New(options))

		steps := []func(){func() { p.check(app.ChangeSettings(t.Context(), p.store, settings.ChangeIV(options.IV))) }, p.replay}
		truth := make(map[string]*simulate.Meter)
		for _, meter := range fleet.Meters {
			truth[meter.String()] = meter
			if meter.Key != nil {
				steps = append(steps, func() { p.addKeys(meterKey(meters.ID(meter.ID), hex.EncodeToString(meter.Key))) })
			}
		}
		for _, gateway := range fleet.Gateways {
			for day := range days {
				file := must(gateway.Files(noon.AddDate(0, 0, day)))[0]
				steps = append(steps, func() { p.importFile(file.Name, file.Content) })
				if day%4 == 0 {
					steps = append(steps, func() { p.importFile(file.Name, file.Content[:len(file.Content)/2]) })
				}
			}
		}
		rand.New(rand.NewPCG(1, 2)).Shuffle(len(steps), func(i, j int) { steps[i], steps[j] = steps[j], steps[i] })
		for _, step := range steps {
			step()
		}
		p.finish()

		seen := make(map[string]bool)
		for _, r := range p.readings() {
			meter := truth[r.Meter.Identity.String()]
			key := fmt.Sprint(meter, r.At.YearDay())
			early, late := meter.Reading(r.At.Add(-time.Minute)), meter.Reading(r.At.Add(time.Minute))
			if seen[key] || !r.HasMain || r.Value.Cmp(early) < 0 || r.Value.Cmp(late) > 0 {
				t.Errorf("%s at %s reads %s (again: %t), want %s to %s", meter, r.At, r.Value, seen[key], early, late)
			}
			seen[key] = true
		}
		if want := len(fleet.Meters) * days; len(seen) != want {
			t.Errorf("%d readings, want %d", len(seen), want)
		}
	})
}
