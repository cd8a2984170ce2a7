package packing

import (
	"encoding/hex"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
)

// entriesOf clears what an entry does not have.
func entriesOf(block int64, stored []byte) (entries []Entry, err error) {
	err = ReadBundle(block, stored, func(e *Entry) { entries = append(entries, meaningful(*e)) })
	return entries, err
}

func meaningful(e Entry) Entry {
	if !e.HasFrame {
		e.Record = 0
	}
	if !e.HasReading {
		e.Sequence, e.Layout, e.Security, e.HasValue, e.Packed = 0, 0, 0, false, nil
	}
	if !e.HasValue {
		e.Value, e.Exponent = 0, 0
	}
	return e
}

// The bytes are worked out from the format's description. They must hold for ever.
func TestBundlesAreAStorageFormat(t *testing.T) {
	entries := []Entry{
		{Meter: 35, At: 1000, Telegram: 0x01020304, Signal: -70, Setting: Setting{Gateway: 2, Upload: 70}, HasFrame: true, Record: 8,
			HasReading: true, Sequence: 5, Layout: 3, Security: 1, HasValue: true, Value: 7011, Exponent: -3, Packed: []byte{0xAA, 0xBB}},
		{Meter: 32, At: 999, Telegram: -1, Signal: -68, Setting: Setting{Gateway: 2, Upload: 70, State: 1, SuspectTime: true}, HasFrame: true, Record: 86},
		{Meter: 47, At: 999, Signal: -68, Setting: Setting{Gateway: 2, Alarms: "leak"}, HasReading: true, Sequence: 4, Layout: 1},
	}
	parts := []string{
		"01",
		"f3 04 8c01 00 00 d00f 04030201 8b01 10 0a 19 c66d fd 02aabb",
		"90 00 00 03 00 01 ffffffff 04 9c01",
		"af 00 8b01 00 046c65616b 00 00000000 00 01 08 00",
	}
	var want []byte
	ends := make(map[int]bool)
	for _, part := range parts {
		want, _ = hex.AppendDecode(want, []byte(strings.ReplaceAll(part, " ", "")))
		ends[len(want)] = true
	}
	if got := AppendBundle(nil, entries); !cmp.Equal(got, want) {
		t.Errorf("got  %x\nwant %x", got, want)
	}
	got, err := entriesOf(2, want)
	if diff := cmp.Diff(entries, got, cmpopts.EquateEmpty()); diff != "" || err != nil {
		t.Errorf("%v (-want +got):\n%s", err, diff)
	}
	for size := range want {
		if _, err := entriesOf(2, want[:size]); (err == nil) != ends[size] {
			t.Errorf("cut to %d bytes, it gives the error %v", size, err)
		}
	}
	if _, err := entriesOf(2, append([]byte{2}, want[1:]...)); err == nil {
		t.Error("a later format was read")
	}
}

func TestAnyEntriesComeBackFromABundle(t *testing.T) {
	dice := rand.New(rand.NewPCG(1, 2))
	number := func() int64 { return int64(dice.Uint64()) >> dice.IntN(64) }
	coin := func() bool { return dice.IntN(2) == 0 }
	for range 500 {
		block, entries := dice.Int64N(1<<40), make([]Entry, dice.IntN(20))
		var setting Setting
		for i := range entries {
			if coin() {
				setting = Setting{number(), number(), dice.Int64N(100), coin(), strings.Repeat("x", dice.IntN(200))}
			}
			entries[i] = meaningful(Entry{
				Meter: block*MetersPerBlock + dice.Int64N(MetersPerBlock), At: number(), Telegram: int32(number()), Signal: int16(number()),
				HasFrame: coin(), HasReading: coin(), Setting: setting, Record: number(), Sequence: number(), Layout: dice.Int64N(1 << 50),
				Security: uint8(dice.IntN(8)), HasValue: coin(), Exponent: int8(number()), Value: number(), Packed: make([]byte, dice.IntN(200)),
			})
		}
		got, err := entriesOf(block, AppendBundle(nil, entries))
		if diff := cmp.Diff(entries, got, cmpopts.EquateEmpty()); diff != "" || err != nil {
			t.Fatalf("%v (-want +got):\n%s", err, diff)
		}
	}
}
