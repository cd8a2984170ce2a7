package im871a

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"slices"
	"strings"
	"testing"

	"amrftp/internal/im871a/hci"
)

// Messages of real dongles; the last is from the OmniPower report.
var captured = []struct{ wire, want string }{
	{"A58102004CA3", "1 02  0"},
	{"A58104009CF7", "1 04  0"},
	{"A5810617FF000300B32536171000010001FF07023200010100017938F1", "1 06 FF000300B32536171000010001FF070232000101000179 0"},
	{"A5C20309472D2C57277971340C4C6807", "2 03 472D2C57277971340C 76"},
	{"a5820327442d2c5768663230028d20cd12340720519df247ff65e751662a300bc4e5c67da86477f0182637c1ab",
		"2 03 442D2C5768663230028D20CD12340720519DF247FF65E751662A300BC4E5C67DA86477F0182637 0"},
}

func unhex(text string) []byte {
	data, err := hex.DecodeString(text)
	if err != nil {
		panic(err)
	}
	return data
}

func (s *scanner) drain(quiet bool) (found []string) {
	for m, ok := s.next(quiet); ok; m, ok = s.next(quiet) {
		found = append(found, fmt.Sprintf("%d %02X %X %d", m.Endpoint, m.ID, m.Payload, m.RSSI))
	}
	return found
}

func TestCapturedMessagesSplitAtEveryByte(t *testing.T) {
	for _, c := range captured {
		wire := unhex(c.wire)
		for cut := range wire {
			var s scanner
			s.feed(wire[:cut])
			early := s.drain(true)
			s.feed(wire[cut:])
			if got := s.drain(false); early != nil || !slices.Equal(got, []string{c.want}) || s.dropped != 0 {
				t.Errorf("%s cut at %d gave %q, then %q", c.wire, cut, early, got)
			}
		}
	}
}

func TestDamageCostsOnlyItsOwnMessage(t *testing.T) {
	good := captured[3]
	for _, c := range captured {
		for bit := range 4 * len(c.wire) {
			flipped := unhex(c.wire)
			flipped[bit/8] ^= 1 << (bit % 8)
			for _, damaged := range [][]byte{flipped, unhex(c.wire)[:bit/8]} {
				var s scanner
				s.feed(append(damaged, unhex(good.wire)...))
				if got := s.drain(true); !slices.Equal(got, []string{good.want}) || s.dropped != len(damaged) {
					t.Fatalf("after %X: got %q, dropped %d", damaged, got, s.dropped)
				}
			}
		}
	}
}

func TestMessageInsideAFrameIsData(t *testing.T) {
	body := unhex("820308" + "44" + captured[0].wire + "00")
	crc := hci.Checksum(body)
	var s scanner
	var got []string
	for _, b := range slices.Concat([]byte{hci.Start}, body, []byte{byte(crc), byte(crc >> 8)}) {
		s.feed([]byte{b})
		got = append(got, s.drain(false)...)
	}
	if want := []string{"2 03 44A58102004CA300 0"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestLinkModes(t *testing.T) {
	for name, code := range map[string]byte{
		"s1": 0, "S1-m": 1, "s2": 2, "T1": 3, "t2": 4, "r2": 5, "c1a": 6, "c1b": 7, "c2a": 8, "c2b": 9, "ct": 10, "C+T": 10, "c1,t1": 10,
	} {
		var mode LinkMode
		err := mode.UnmarshalText([]byte(name))
		if got := encodeSettings(mode, 0); err != nil || !bytes.Equal(got, []byte{0, 2, code, 0x30, 1, 1}) {
			t.Errorf("%s gave %X, %v", name, got, err)
		}
	}
	if err := new(LinkMode).UnmarshalText([]byte("c1")); err == nil || !strings.Contains(err.Error(), "c1a c1b") {
		t.Errorf("got %v, want the list of modes", err)
	}
}

// FuzzScanner checks that how a stream is cut into reads does not change what is found, and that little is held.
func FuzzScanner(f *testing.F) {
	for _, c := range captured {
		f.Add(unhex("A5A582"+c.wire+c.wire), uint8(3))
	}
	f.Fuzz(func(t *testing.T, stream []byte, readSize uint8) {
		var whole, pieces scanner
		var got []string
		for piece := range slices.Chunk(stream, int(readSize)+1) {
			pieces.feed(piece)
			if got = append(got, pieces.drain(false)...); len(pieces.pending) >= hci.MaxSize {
				t.Fatalf("holding %d bytes", len(pieces.pending))
			}
		}
		whole.feed(stream)
		got = append(got, pieces.drain(true)...)
		if want := append(whole.drain(false), whole.drain(true)...); !slices.Equal(got, want) {
			t.Errorf("got %q in pieces, %q whole", got, want)
		}
	})
}
