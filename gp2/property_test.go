package gp2_test

import (
	"bytes"
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"amrftp/gp2"
	"amrftp/internal/testkit/testenv"
)

const trailerSize = 72

// dice makes test files from a seed.
type dice struct{ *rand.Rand }

var scale = flag.Int("seeds", 1, "multiplies the number of seeds in the property tests")

func seeds(n int) int { return testenv.Rounds(n * *scale) }

func eachSeed(t *testing.T, seeds int, test func(t *testing.T, d dice)) {
	t.Helper()
	t.Parallel()
	seed := 0
	defer func() {
		if t.Failed() {
			t.Logf("seed %d", seed)
		}
	}()
	for ; seed < seeds; seed++ {
		test(t, dice{rand.New(rand.NewPCG(uint64(seed), 2))})
	}
}

func (d dice) bytes(n int) []byte {
	b := make([]byte, n)
	for i := range b {
		b[i] = byte(d.Uint32())
	}
	return b
}

// records returns what one listening might give. Half of the frames are like
// clear meter data: zeros and small BCD numbers, which resemble time stamps.
func (d dice) records(n, maxDataLen int) []gp2.Record {
	heard := time.Date(2010+d.IntN(40), time.Month(1+d.IntN(12)), 1+d.IntN(28), d.IntN(24), d.IntN(60), 0, 0, time.UTC)
	var records []gp2.Record
	for offset := 0; len(records) < n; offset += 8 + len(records[len(records)-1].Frame) {
		frame := d.bytes(20 + d.IntN(80))
		if d.IntN(10) == 0 {
			frame = d.bytes(240 + d.IntN(17))
		}
		if d.IntN(2) == 0 {
			for i := range frame {
				frame[i] = "\x00\x00\x00\x01\x02\x04\x0C\x12\x13\x2F\x42\xFF"[d.IntN(12)]
			}
		}
		frame[0], frame[1] = byte(len(frame)-1), 0x44
		heard = heard.Add(time.Duration(1+d.IntN(20)) * time.Second)
		records = append(records, gp2.Record{
			Offset: offset, Time: heard, RSSI: gp2.RSSI(150 + d.IntN(60)),
			Frame: frame[:min(len(frame), maxDataLen)], Truncated: len(frame) > maxDataLen,
		})
	}
	return records
}

func (d dice) secrets() gp2.Secrets {
	return gp2.Secrets{Keys: []gp2.Key{gp2.Key(d.bytes(16))}, IVs: []gp2.IV{gp2.IV(d.bytes(16))}}
}

func wrap(plain []byte, wrapping gp2.Wrapping, secrets gp2.Secrets) []byte {
	return gp2.Wrap(plain, wrapping, secrets.Keys[0], secrets.IVs[0])
}

func end(r gp2.Record) int { return r.Offset + 8 + len(r.Frame) }

func same(a, b gp2.Record) bool {
	return a.Time.Equal(b.Time) && a.RSSI == b.RSSI && bytes.Equal(a.Frame, b.Frame) && a.Truncated == b.Truncated
}

// missing returns the places of the written records that were not read, and
// fails if a record was read that was never written.
func missing(t *testing.T, written, got []gp2.Record) []int {
	t.Helper()
	var lost []int
	for i, r := range written {
		if len(got) > 0 && same(r, got[0]) {
			got = got[1:]
		} else {
			lost = append(lost, i)
		}
	}
	if len(got) > 0 {
		t.Fatalf("invented a record at offset %d: %v %X", got[0].Offset, got[0].Time, got[0].Frame)
	}
	return lost
}

func TestRoundTrip(t *testing.T) {
	eachSeed(t, seeds(500), func(t *testing.T, d dice) {
		records := d.records(1+d.IntN(12), 256)
		trailer := []*gp2.Trailer{nil, sampleTrailer}[d.IntN(2)]
		wrapping, secrets := gp2.Wrapping(d.IntN(5)), d.secrets()
		content := wrap(encode(t, records, trailer), wrapping, secrets)
		secrets.Keys = append(d.secrets().Keys, secrets.Keys...)

		file := read(t, content, secrets)
		check(t, "records", all(file), records)
		check(t, "trailer", file.Trailer, trailer)
		if file.Wrapping != wrapping || file.Cut || file.Damage != nil {
			t.Fatalf("%v read as %v, cut %t, damage %v", wrapping, file.Wrapping, file.Cut, file.Damage)
		}
	})
}

func TestRoundTripOfTruncatedAndUndatedRecords(t *testing.T) {
	eachSeed(t, seeds(500), func(t *testing.T, d dice) {
		records := d.records(2+d.IntN(12), 2+d.IntN(254))
		if d.IntN(2) == 0 { // the clock is set during the listening, or not at all
			for i := range 2 + d.IntN(len(records)-1) {
				records[i].Time = time.Time{}
			}
		}
		file := read(t, encode(t, records, sampleTrailer), gp2.Secrets{})
		check(t, "file", file, &gp2.File{Records: records, Trailer: sampleTrailer})
	})
}

func TestAnIVNeverChangesRecords(t *testing.T) {
	eachSeed(t, seeds(300), func(t *testing.T, d dice) {
		records, secrets := d.records(2+d.IntN(6), 30+d.IntN(226)), d.secrets()
		content := wrap(encode(t, records, sampleTrailer), gp2.AES, secrets)
		for _, ivs := range [][]gp2.IV{nil, d.secrets().IVs, secrets.IVs} {
			file := read(t, content, gp2.Secrets{Keys: secrets.Keys, IVs: ivs})
			check(t, "records", file.Records, records[1:])
			check(t, "damage", file.Damage, nil)
		}
	})
}

func TestWrongKeyNeverFits(t *testing.T) {
	// One wrong key in 256 gives valid padding.
	eachSeed(t, seeds(40), func(t *testing.T, d dice) {
		secrets := d.secrets()
		content := wrap(encode(t, d.records(1+d.IntN(3), 256), nil), gp2.AES+gp2.Wrapping(d.IntN(3)), secrets)
		wrong := gp2.Secrets{IVs: secrets.IVs}
		for range 100 {
			wrong.Keys = append(wrong.Keys, gp2.Key(d.bytes(16)))
		}
		if file, err := gp2.Read(content, gp2.Name{AES: true}, wrong); !errors.Is(err, gp2.ErrNoKey) {
			t.Fatalf("got %+v, %v", file, err)
		}
		wrong.Keys = append(wrong.Keys, secrets.Keys...)
		check(t, "key", read(t, content, wrong).Key, secrets.Keys[0])
	})
}

func TestBytesLostOrInsertedCostOnlyTheirRecord(t *testing.T) {
	eachSeed(t, seeds(5000), func(t *testing.T, d dice) {
		records := d.records(3+d.IntN(5), []int{256, 256, 60}[d.IntN(3)])
		plain := encode(t, records, sampleTrailer)
		size, victim := len(plain), d.IntN(len(records))
		r := records[victim]
		at := r.Offset + 9 + d.IntN(len(r.Frame)-1)
		if d.IntN(2) == 0 {
			plain = slices.Delete(plain, at, at+1+d.IntN(end(r)-at))
		} else {
			plain = slices.Insert(plain, at, d.bytes(1+d.IntN(300))...)
		}

		file := read(t, plain, gp2.Secrets{})
		lost := missing(t, records, file.Records)
		// A loss of exactly the size of what follows costs that too.
		if gone := size - len(plain); gone < 0 || !splices(records, at, at+gone) {
			check(t, "lost records", lost, []int{victim})
			check(t, "trailer", file.Trailer, sampleTrailer)
		}
		if len(file.Damage) != 1 || file.Damage[0].Offset != r.Offset || file.Cut {
			t.Fatalf("damage %v, cut %t; want damage at %d", file.Damage, file.Cut, r.Offset)
		}
	})
}

func TestDamageAnywhereInventsNothing(t *testing.T) {
	eachSeed(t, seeds(5000), func(t *testing.T, d dice) {
		records := d.records(8, []int{256, 256, 60}[d.IntN(3)])
		plain := encode(t, records, sampleTrailer)
		from := d.IntN(end(records[5]))
		to := from
		if d.IntN(2) == 0 {
			plain = slices.Insert(plain, from, d.bytes(1+d.IntN(20))...)
		} else {
			to = min(from+1+d.IntN(200), end(records[5]))
			if splices(records, from, to) {
				return
			}
			plain = slices.Delete(plain, from, to)
		}
		file := read(t, plain, gp2.Secrets{})
		for _, i := range missing(t, records, file.Records) {
			// Damage to a header also takes away the proof that the record before is whole.
			if r := records[i]; end(r)+9 < from || r.Offset > to {
				t.Fatalf("damage from %d to %d cost the record from %d to %d", from, to, r.Offset, end(r))
			}
		}
	})
}

// splices reports whether losing the bytes from..to brings a record's end onto a
// later boundary. Nothing in the format can always show that.
func splices(records []gp2.Record, from, to int) bool {
	hit := records[slices.IndexFunc(records, func(r gp2.Record) bool { return end(r) > from })]
	reached := end(hit) + to - from
	return reached == end(records[len(records)-1])+trailerSize ||
		slices.ContainsFunc(records, func(r gp2.Record) bool { return end(r) == reached })
}

func TestCutAtEveryByte(t *testing.T) {
	for wrapping, extension := range sampleFiles {
		t.Run("sample "+wrapping.String(), func(t *testing.T) {
			checkCuts(t, load(t, sampleStem+extension), wrapping, withIV, sampleRecords)
		})
		t.Run("generated "+wrapping.String(), func(t *testing.T) {
			eachSeed(t, seeds(2), func(t *testing.T, d dice) {
				records, secrets := d.records(6, 256), d.secrets()
				checkCuts(t, wrap(encode(t, records, sampleTrailer), wrapping, secrets), wrapping, secrets, records)
			})
		})
	}
}

func checkCuts(t *testing.T, content []byte, wrapping gp2.Wrapping, secrets gp2.Secrets, records []gp2.Record) {
	t.Helper()
	name, _ := gp2.ParseName(gp2.FileName(1, time.Time{}, wrapping))
	most := 0
	for size := 1; size < len(content); size++ {
		what := fmt.Sprintf("cut to %d of %d bytes", size, len(content))
		file, err := gp2.Read(content[:size], name, secrets)
		if err != nil {
			t.Fatalf("%s: %v", what, err)
		}
		got := all(file)
		if len(got) < most || len(got) > len(records) {
			t.Fatalf("%s: %d records, after %d from a shorter file", what, len(got), most)
		}
		most = len(got)
		for i, r := range got {
			if !same(r, records[i]) || r.Offset != records[i].Offset {
				t.Fatalf("%s: record %d is %+v", what, i, r)
			}
		}
		if wrapping == gp2.AES && size%16 == 0 && encode(t, records, sampleTrailer)[size-1] == 1 {
			continue // the last byte passes for padding
		}
		readable := map[gp2.Wrapping]int{gp2.Plain: size, gp2.AES: size / 16 * 16}[wrapping]
		if most < len(records) && end(records[most]) <= readable {
			t.Fatalf("%s: record %d is whole but was not read", what, most)
		}
		if between := wrapping == gp2.Plain && most > 0 && end(got[most-1]) == size; file.Cut == between {
			t.Fatalf("%s: Cut is %t", what, file.Cut)
		}
	}
	check(t, "records of the longest cut", most, len(records))
}

func TestDamagedGzipGivesNoWrongRecord(t *testing.T) {
	eachSeed(t, seeds(20), func(t *testing.T, d dice) {
		records, secrets := d.records(2+d.IntN(10), 256), d.secrets()
		wrapping := []gp2.Wrapping{gp2.Gzip, gp2.GzipThenAES, gp2.AESThenGzip}[d.IntN(3)]
		whole := wrap(encode(t, records, []*gp2.Trailer{nil, sampleTrailer}[d.IntN(2)]), wrapping, secrets)
		for range 100 {
			content := slices.Clone(whole)
			content[3+d.IntN(len(content)-3)] ^= 1 << d.IntN(8)
			if file, err := gp2.Read(content, gp2.Name{}, secrets); err == nil {
				if lost := missing(t, records, all(file)); len(lost) > 0 && file.Damage == nil && !file.Cut {
					t.Fatalf("%v: records %v were lost without a word", wrapping, lost)
				}
			}
		}
	})
}
