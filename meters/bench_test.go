package meters_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"amrftp/meters"
)

const (
	waterRecords = volume + "046D 000A0534 4413 C0D40100 426C FF2C 02FD17 0000 023B 0500"
	heatRecords  = "0406 40E20100 0414 40E20100 042B E8030000 043B 64000000 0259 5819 025D A00F 046D 000A0534" +
		"4406 C0D40100 426C FF2C 840106 C0D40100 82016C 1F33 02FD17 0000"
)

// fleet returns a frame from each of 500 meters of mixed makes. A fifth are encrypted, most under a key of their own.
func fleet() ([][]byte, keyMap) {
	var frames [][]byte
	source := keyMap{"32666857": keys(omniPowerKey), "12345678": keys(testKey)}
	kinds := [][]byte{
		clearFrame(water, waterRecords), clearFrame("ABC 01 04", heatRecords), clearFrame(electricity, "0404 40E20100 04843C 00000000 042B E8030000"),
		radio("QDS 16 07", "78"+walkBy("", "")), radio("TCH 94 80", "A2 0F 9F2F 6400 5008 1700 00 3408 9411"),
	}
	for n := range 500 {
		id := fmt.Sprintf("%02d%02d0000", n%100, n/100)
		switch {
		case n%50 == 0:
			frames = append(frames, omsMode7)
		case n%25 == 0:
			frames = append(frames, omniPowerShort)
		case n%5 == 0:
			key, meter := fmt.Sprintf("%032X", n), unhex("4304"+id+"0107")
			source[meters.ID(fmt.Sprintf("0000%02d%02d", n/100, n%100))] = keys(key)
			sealed := encryptCBC(key, meter, 1, unhex("2F2F" + waterRecords + strings.Repeat("2F", 16))[:48])
			frames = append(frames, withLength([]byte{0x44}, meter, unhex("7A 01 00 3005"), sealed))
		case n%10 == 1:
			frames = append(frames, scrambled(diehlKey2, "44 A511 7807"+id+"A2 01 18 00 13", "4B 40E20100 C0D40100 1F3C"))
		default:
			frame := slices.Clone(kinds[n/5%len(kinds)])
			copy(frame[4:], unhex(id))
			frames = append(frames, frame)
		}
	}
	return frames, source
}

func BenchmarkFleet(b *testing.B) {
	frames, source := fleet()
	benchmark(b, source, frames...)
}

func BenchmarkFrame(b *testing.B) {
	b.Run("water", func(b *testing.B) { benchmark(b, nil, clearFrame(water, waterRecords)) })
	b.Run("mode5", func(b *testing.B) { benchmark(b, keys(testKey), mode5(water, 0x7A, testKey, waterRecords)) })
	b.Run("mode7", func(b *testing.B) { benchmark(b, keys(testKey), omsMode7) })
	b.Run("compact", func(b *testing.B) { benchmark(b, keys(omniPowerKey), omniPowerShort) })
}

func benchmark(b *testing.B, source meters.KeySource, frames ...[]byte) {
	decoder := meters.NewDecoder(source)
	b.ReportAllocs()
	for i := 0; b.Loop(); i++ {
		if r := &decoder.Decode(frames[i%len(frames)])[0]; r.Main == nil {
			b.Fatalf("%s: %s", r.State, r.Detail)
		}
	}
	b.ReportMetric(float64(b.N)/b.Elapsed().Seconds(), "telegrams/s")
}

func TestOnlyTheIDIsAllocated(t *testing.T) {
	decoder := meters.NewDecoder(keys(testKey))
	for _, frame := range [][]byte{mode5("ABC 01 04", 0x7A, testKey, heatRecords), multical21, prios} {
		if n := testing.AllocsPerRun(100, func() { decoder.Decode(frame) }); n > 1 {
			t.Errorf("%X: %v allocations", frame, n)
		}
	}
}
