package lobaro_test

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"amrftp/internal/source"
	"amrftp/internal/source/lobaro"
	"amrftp/internal/testkit/testenv"
)

var noon = time.Date(2020, time.February, 24, 16, 5, 0, 0, time.UTC)

// read reads one of some stored uplinks, after it has waited for some time.
func read(t testing.TB, stored []source.Uplink, up source.Uplink, waited time.Duration) *source.Contents {
	t.Helper()
	arrived := noon.AddDate(1, 0, 0)
	c := &source.Contents{Device: &source.DeviceNews{Uplink: up}}
	err := lobaro.Read(c, source.Upload{Received: arrived, Modified: arrived, Devices: &source.Devices{
		Now: arrived.Add(waited),
		Neighbours: func(source.Uplink) ([]source.Uplink, error) {
			return slices.DeleteFunc(slices.Clone(stored), func(other source.Uplink) bool {
				ahead := int(int16(other.Counter - up.Counter))
				return other.UploadID == up.UploadID || max(ahead, -ahead) > source.NeighbourCounters || other.Sent.Sub(up.Sent).Abs() > source.NeighbourTime
			}), nil
		},
	}}, uint32(up.Counter))
	if err != nil {
		t.Fatal(err)
	}
	return c
}

// uplinks takes lines of seconds, session, counter, port and payload. A session of - is none, and a time of ? is not given.
func uplinks(lines ...string) (all []source.Uplink) {
	for i, line := range lines {
		up := source.Uplink{UploadID: int64(i + 1), Sent: noon}
		var seconds string
		if _, err := fmt.Sscanf(line, "%s %s %d %d %X", &seconds, &up.Session, &up.Counter, &up.Port, &up.Payload); err != nil {
			panic(err)
		}
		if later, err := time.ParseDuration(seconds + "s"); err == nil {
			up.Sent, up.Dated = noon.Add(later), true
		}
		up.Session = strings.TrimPrefix(up.Session, "-")
		all = append(all, up)
	}
	return all
}

func TestPiecesAreJoinedOnlyIfTheyAreOneMessage(t *testing.T) {
	const (
		headA, tailA = "0B44AAAAAAAA", "A1A2A3A4A5A6"
		headB, tailB = "0B44BBBBBBBB", "B1B2B3B4B5B6"
		a, b         = headA + tailA + " 16:05:00 0", headB + tailB + " 16:15:00 0"
	)
	for name, c := range map[string]struct{ sent, frames []string }{
		"format 0": {[]string{"0 - 5 12 " + headA, "9 - 6 22 " + tailA}, []string{a}},
		// The vendor's time and signal.
		"format 1":            {[]string{"0 - 5 101 01005E53F3", "9 - 6 101 001A" + headA, "18 - 7 101 02" + tailA}, []string{headA + tailA + " 16:00:26 0"}},
		"format 2":            {[]string{"0 - 5 102 03005E53F31A3F" + headA + tailA}, []string{headA + tailA + " 16:00:26 -63"}},
		"a clock never set":   {[]string{"0 - 5 101 030000000100" + headA + tailA}, []string{a}},
		"a clock a day ahead": {[]string{"0 - 5 101 03005E55449A" + headA + tailA}, []string{a}},
		"a wrap":              {[]string{"0 - 65535 12 " + headA, "0 - 0 22 " + tailA}, []string{a}},
		"no times":            {[]string{"? - 6 22 " + tailA, "? - 5 12 " + headA}, []string{a}},
		"copies":              {[]string{"0 - 5 12 " + headA, "9 - 6 22 " + tailA, "60 - 5 12 " + headA, "70 - 6 22 " + tailA}, []string{a}},
		"counters used twice": {[]string{"0 - 5 12 " + headA, "0 - 6 22 " + tailA, "600 - 5 12 " + headB, "600 - 6 22 " + tailB}, []string{a, b}},
		"and the same tail": {
			[]string{"0 - 5 12 " + headA, "9 - 6 22 " + tailA, "600 - 5 12 " + headB, "609 - 6 22 " + tailA}, []string{a, headB + tailA + " 16:15:00 0"},
		},
		"a head of before the join":    {[]string{"0 - 5 12 " + headA, "600 - 5 12 " + headB, "600 - 6 22 " + tailB}, []string{b}},
		"a tail of before the join":    {sent: []string{"0 - 6 22 " + tailA, "30 - 5 12 " + headB}},
		"another address":              {sent: []string{"0 01 5 12 " + headA, "60 02 6 22 " + tailB}},
		"a status in between":          {sent: []string{"0 - 5 12 " + headA, "30 - 0 1 020601100EC800", "60 - 6 22 " + tailB}},
		"too long apart":               {sent: []string{"0 - 5 12 " + headA, "3600 - 6 22 " + tailB}},
		"two heads at one time":        {sent: []string{"0 - 5 12 " + headA, "0 - 5 12 " + headB, "0 - 6 22 " + tailA}},
		"two heads without times":      {sent: []string{"? - 5 12 " + headA, "? - 5 12 " + headB, "? - 6 22 " + tailA}},
		"a gap in the counters":        {sent: []string{"0 - 5 12 " + headA, "9 - 7 22 " + tailB}},
		"pieces of different counts":   {sent: []string{"0 - 5 12 " + headA, "9 - 6 23 " + tailB}},
		"a length that does not fit":   {sent: []string{"0 - 5 12 " + headA, "9 - 6 22 " + tailB + "00"}},
		"a time with nothing after it": {sent: []string{"0 - 5 102 03005E53F31A"}},
	} {
		var got []string
		stored, noted := uplinks(c.sent...), false
		for _, up := range stored {
			contents := read(t, stored, up, 0)
			noted = noted || len(contents.Notes) > 0
			for _, f := range contents.Frames {
				got = append(got, fmt.Sprintf("%X %s %d", f.Bytes, f.At.Format(time.TimeOnly), f.Signal))
			}
		}
		if !slices.Equal(got, c.frames) || len(got) == 0 && !noted {
			t.Errorf("%s: got %q, want %q; noted: %v", name, got, c.frames, noted)
		}
	}
}

func TestStatus(t *testing.T) {
	for payload, want := range map[string]source.DeviceStatus{
		"010501830BF600":     {Firmware: "1.5.1", BatteryMillivolts: 2947},
		"020601100EC80001":   {Firmware: "2.6.1", BatteryMillivolts: 3600},
		"76312E3530100EC800": {Firmware: "v1.50", BatteryMillivolts: 3600},
	} {
		b, _ := hex.DecodeString(payload)
		if c := read(t, nil, source.Uplink{Port: 1, Payload: b}, 0); c.Device.Status == nil || *c.Device.Status != want {
			t.Errorf("%s gave %+v, want %+v", payload, c.Device.Status, want)
		}
		if c := read(t, nil, source.Uplink{Port: 1, Payload: b[:6]}, 0); c.Device.Status != nil || len(c.Notes) != 1 {
			t.Errorf("the start of %s gave %+v", payload, c)
		}
	}
}

// bridge sends messages as the vendor describes it.
type bridge struct {
	*rand.Rand
	now     time.Time
	counter uint16
	session string
}

func (b *bridge) send(port uint8, payload []byte) source.Uplink {
	b.now = b.now.Add(time.Duration(3+b.IntN(200)) * time.Second)
	b.counter++
	return source.Uplink{Counter: b.counter - 1, Sent: b.now, Dated: true, Session: b.session, Port: port, Payload: payload}
}

func (b *bridge) sendFrame(format int, frame []byte) (sent []source.Uplink) {
	message := slices.Concat([]byte{0x00, 0x5E, 0x53, 0xF3, 0x1A, 0x3F}[:[]int{0, 5, 6}[format]], frame)
	parts := slices.Collect(slices.Chunk(message, 50))
	for i, part := range parts {
		if format == 0 {
			sent = append(sent, b.send(uint8(10*(i+1)+len(parts)), part))
			continue
		}
		var flags byte
		if i == 0 {
			flags |= 1
		}
		if i == len(parts)-1 {
			flags |= 2
		}
		sent = append(sent, b.send(uint8(100+format), append([]byte{flags}, part...)))
	}
	return sent
}

// All of a round's frames have one length, and the counter starts again often, so that only the order tells them apart.
func TestShuffledDoubledAndDroppedPieces(t *testing.T) {
	t.Parallel()
	for seed := range uint64(testenv.Rounds(100)) {
		b := &bridge{Rand: rand.New(rand.NewPCG(seed, 0)), now: noon, counter: 65530}
		format, length, hasAddress := b.IntN(3), 20+b.IntN(237), b.IntN(2) == 0
		var stored []source.Uplink
		var want []string
		lost := make(map[string]bool) // by payload
		for n := range 25 {
			if b.IntN(4) == 0 || n == 0 && hasAddress {
				if b.counter = 0; hasAddress {
					b.session = fmt.Sprint(n)
				} else { // then only the status after the join shows it
					stored = append(stored, b.send(1, []byte{2, 6, 1, byte(n), 14, 0, 0}))
				}
			}
			frame := bytes.Repeat([]byte{byte(n)}, length)
			frame[0] = byte(length - 1)
			pieces := b.sendFrame(format, frame)
			arrived := slices.DeleteFunc(slices.Clone(pieces), func(source.Uplink) bool { return b.IntN(6) == 0 })
			if len(arrived) == len(pieces) {
				want = append(want, string(frame))
			}
			for _, up := range arrived {
				lost[string(up.Payload)] = len(arrived) < len(pieces)
				if stored = append(stored, up); len(pieces) > 1 && b.IntN(4) == 0 { // as through a second network server
					up.Sent = up.Sent.Add(time.Second)
					stored = append(stored, up)
				}
			}
		}
		b.Shuffle(len(stored), func(i, j int) { stored[i], stored[j] = stored[j], stored[i] })
		for i := range stored {
			stored[i].UploadID = int64(i + 1)
		}
		var got []string
		for _, up := range stored {
			c := read(t, stored, up, source.PiecesPatience)
			for _, f := range c.Frames {
				got = append(got, string(f.Bytes))
			}
			if saysLost := len(c.Notes) == 1 && c.Notes[0].Code() == "bridge.lost_piece"; saysLost != lost[string(up.Payload)] {
				t.Errorf("seed %d: piece %d has the notes %v", seed, up.Counter, c.Notes)
			}
		}
		if slices.Sort(got); !slices.Equal(got, want) {
			t.Fatalf("seed %d: got\n%X\nwant\n%X", seed, got, want)
		}
	}
}

// FuzzRead takes uplinks as their time, counter, port and length in a byte each, and then their payload.
func FuzzRead(f *testing.F) {
	f.Add([]byte("\x00\x05\x0C\x06\x0B\x44AAAA\x01\x06\x16\x06BBBBBB"))
	f.Add([]byte("\x00\x05\x66\x13\x03\x00\x5E\x53\xF3\x1A\x3F\x0B\x44AAAAAAAAAA\x00\x06\x01\x07\x02\x06\x01\x10\x0E\xC8\x00"))
	f.Fuzz(func(t *testing.T, b []byte) {
		var stored []source.Uplink
		for ; len(b) > 4 && len(b) >= 4+int(b[3]) && len(stored) < 50; b = b[4+int(b[3]):] {
			stored = append(stored, source.Uplink{
				UploadID: int64(len(stored) + 1), Sent: noon.Add(time.Duration(b[0]) * time.Second), Dated: b[0] < 250,
				Counter: uint16(int8(b[1])), Port: b[2], Payload: b[4 : 4+int(b[3])],
			})
		}
		reversed := slices.Clone(stored)
		slices.Reverse(reversed)
		for _, up := range stored {
			one, other := read(t, stored, up, 0), read(t, reversed, up, 0)
			if fmt.Sprint(one.Frames, one.Notes) != fmt.Sprint(other.Frames, other.Notes) {
				t.Errorf("the order matters: %+v and %+v", one, other)
			}
		}
	})
}
