package clocks

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"amrftp/meters"
)

// on returns 10:00 UTC on a day, counted from 1 May 2025.
func on(n float64) int64 {
	return time.Date(2025, time.April, 30, 10, 0, 0, 0, time.UTC).Unix() + int64(n*day)
}

func number(text string) float64 {
	n, err := strconv.ParseFloat(text, 64)
	if err != nil {
		panic(err)
	}
	return n
}

// framesOf reads listenings such as "1: a1 b40 C1 d | 2: a2". Each has the day of its stamp, and then its meters:
// a letter, and the day that its clock shows if it has one. A capital's clock has no time of day.
func framesOf(text string) (frames []Frame) {
	for listening := range strings.SplitSeq(text, "|") {
		stamp, heard, _ := strings.Cut(listening, ":")
		for i, word := range strings.Fields(heard) {
			f := Frame{Meter: Meter{ID: meters.ID(word[:1])}, Stamp: on(number(strings.TrimSpace(stamp))) + int64(i)}
			if word[1:] != "" {
				f.Clock, f.DateOnly = on(number(word[1:]))+int64(i)+hour, word[0] < 'a' // they keep winter time
				if f.DateOnly {
					f.Clock = f.Clock/day*day + day/2
				}
			}
			frames = append(frames, f)
		}
	}
	return frames
}

// daysOf gives each frame's day, or "?" if it is suspect.
func daysOf(frames []Frame) string {
	words := make([]string, len(frames))
	for i, f := range frames {
		if words[i] = fmt.Sprint(math.Round(float64(f.Stamp-on(0))/day*10) / 10); f.Suspect {
			words[i] = "?"
		}
	}
	return strings.Join(words, " ")
}

func judge(arrival Arrival, frames []Frame, others ...[]Frame) Finding {
	memory, files := make(Memory), append([][]Frame{frames}, others...)
	for _, f := range slices.Concat(files...) {
		if f.Disagrees() {
			memory[f.Meter] = Usual{}
		}
	}
	memory.Learn(files...)
	return Judge(frames, arrival)
}

func call(made, arrived float64) Call { return Call{on(made) + 180, on(arrived) + 200} }

func TestJudge(t *testing.T) {
	for _, c := range []struct {
		name, other, file string
		// call is zero for an import.
		call    Call
		earlier []Call
		fresh   bool
		want    string
		behind  int // days
	}{
		{name: "all agree", file: "1: a1 B1 c | 15: a15 B15 c", want: "1 1 1 15 15 15"},
		{name: "loses nine days", file: "1: a1 b1 c | 2: c a11 b11 | 3: a12 b12 c", want: "1 1 1 11 11 11 12 12 12", behind: 9},
		{name: "gains nine days", file: "1: a1 b1 c | 11: a2 b2 c", want: "1 1 1 2 2 2", behind: -9},
		{name: "two days", file: "1: a1 b1 | 2: a4 b4", want: "1 1 4 4", behind: 2},
		{name: "goes back over its own stamps", file: "1: a1 b1 c | 9: a9 b9 c | 1: a10 b10 c", want: "1 1 1 9 9 9 10 10 10", behind: 9},
		{name: "is put right", file: "1: a1 b1 | 2: a11 b11 c | 12: a12 b12 c", want: "1 1 11 11 11 12 12 12"},
		{name: "is wrong at first", file: "1: a10 b10 c | 11: a11 b11 c", want: "10 10 10 11 11 11"},
		{name: "shifts twice", file: "1: a1 b1 | 2: a11 b11 c | 3: a17 b17 c", want: "1 1 11 11 11 17 17 17", behind: 14},
		{name: "shifts between files", other: "1: a1 b1", file: "2: a11 b11 c", want: "11 11 11", behind: 9},
		{name: "pauses while it listens", file: "1: a1 b1 c | 1.01: a10 b10 c", want: "1 1 ? 10 10 10", behind: 9},
		{name: "meters heard on different days", file: "1: a1 | 3: b3 | 5: a14 | 7: b16", want: "1 3 14 16", behind: 9},
		{name: "no clock near the shift", file: "1: a1 b1 | 2: c | 3: a12 b12 | 4: c | 5: a14 b14 | 6: c", want: "1 1 ? 12 12 13 14 14 ?", behind: 9},
		{name: "dates alone cannot tell the hour", file: "1: A1 B1 c | 2: A11 B11 c", want: "1 1 1 ? ? ?", behind: 9},
		{name: "a date seconds a clock", file: "1: A1 b1 | 2: A11 b11", want: "1 1 11 11", behind: 9},
		{name: "a bad clock among shifted ones", file: "1: a1 b1 x1 | 2: a11 x50 b11", want: "1 1 1 11 11 11", behind: 9},
		{name: "new meters do not vouch", other: "2: x11 y11 z11", file: "1: a1 b1 | 3: a12 b12 x12 y12 z12", want: "1 1 12 12 12 12 12", behind: 9},
		{name: "wrong clocks shift together", file: "1: a40 b70 | 2: a50 b80", want: "1 1 ? ?", behind: 9},

		{name: "a lone meter shifts", file: "1: a1 c | 10: a19 c", want: "1 1 ? 10"},
		{name: "two shift apart", file: "1: a1 b1 | 2: a11 b30", want: "1 1 ? ?"},
		{name: "one jumps among good ones", file: "1: a1 b1 | 2: a11 b2 | 3: a12 | 4: a90 b4 | 5: a90.5", want: "1 1 2 2 3 4 4 5"},
		{name: "two jump among more", file: "1: a1 b1 x1 y1 z1 | 2: a11 b11 x2 y2 z2", want: "1 1 1 1 1 2 2 2 2 2"},
		{name: "a lone meter is steadily wrong", file: "1: a10 | 20: a29", want: "1 20"},
		{name: "several were always wrong", file: "1: a10 b10 x10 | 20: a29 b29 x29", want: "1 1 1 20 20 20"},
		{name: "one was never right and wanders", file: "1: a10 | 20: a90", want: "1 20"},
		{name: "clocks have stopped", other: "1: a1 b1", file: "9: a1 b1", want: "9 9"},
		{name: "clocks stop", file: "1: a1 b1 | 2: a2 b2 | 9: a2 b2", want: "1 1 2 2 9 9"},
		{name: "clocks stopped between files", other: "1: a1 B1 | 4: a2 B2 | 6: a2 B2", file: "9: a2 B2 c", want: "9 9 9"},
		{name: "clocks move once a week", other: "1: a1 b1 | 4: a1 b1 | 7: a1 b1", file: "11: a8 b8 c", want: "11 11 11"},
		{name: "clocks that stall still show a gateway behind", other: "1: a1 b1 | 4: a1 b1 | 7: a1 b1", file: "2: a8 b8", want: "8 8", behind: 6},

		{name: "sends fortnightly", file: "1: c | 14: c", call: call(14, 14), want: "1 14"},
		{name: "an old file", file: "1: c d", call: call(1, 10), want: "1 1"},
		{name: "an old file with a wrong meter", file: "1: a40 c", call: call(1, 10), want: "1 1"},
		{name: "as old as one meter is ahead", file: "1: a10 b1 c", call: call(1, 10), want: "1 1 1"},
		{name: "a backlog", file: "3: c", call: call(3, 10), earlier: []Call{call(2, 10), call(1, 10), call(0, 0)}, want: "3"},
		{name: "a meter vouches for a late file", file: "2: a2 c", call: call(2, 11), earlier: []Call{call(1, 10)}, want: "2 2"},
		{name: "the arrival vouches against meters", other: "1: a1 b1", file: "2: a11 b11 | 9: a18 b18", call: call(9, 9), want: "2 2 9 9"},
		{name: "a meter and the arrival agree", file: "0: a9 c | 1: a10 c", call: call(1, 10), want: "9 9 10 10", behind: 9},
		{name: "from the future", file: "1: c | 19: c", call: call(19, 10), want: "? ?", behind: -9},
		{name: "from the future, by a meter too", file: "19: a10 c", call: call(19, 10), want: "10 10", behind: -9},
		{name: "a name that does not go with the frames", file: "1: c", call: call(900, 10), want: "1"},
		{name: "has counted on", file: "1: c", call: call(1, 10), fresh: true, want: "?", behind: 9},
		{name: "as late as last time", file: "7: c | 14: c", call: call(14, 23), earlier: []Call{call(1, 10)}, want: "16 23", behind: 9},
		{name: "was late, and is put right", file: "3: c | 13: c", call: call(13, 13), earlier: []Call{call(2, 11), call(1, 10)}, want: "? 13"},
	} {
		t.Run(c.name, func(t *testing.T) {
			if c.call == (Call{}) {
				c.call.Arrived = on(400)
			}
			frames := framesOf(c.file)
			arrival := ArrivalOf(c.call, time.UTC, frames)
			if arrival.NeedsHistory(frames) {
				arrival.Compare(c.earlier, nil)
				arrival.Fresh = c.fresh
			}
			finding := judge(arrival, frames, framesOf(c.other))
			if got, behind := daysOf(frames), int(math.Round(finding.Behind.Hours()/24)); got != c.want || behind != c.behind {
				t.Errorf("days are %q and the clock is %d behind, want %q and %d", got, behind, c.want, c.behind)
			}
		})
	}
}

func TestUsualDoesNotDependOnOrder(t *testing.T) {
	want := Usual{Clock: on(5), Lead: hour}
	seen := func(clock float64, lead int64) Usual {
		return (&Frame{Clock: on(clock), Stamp: on(clock) - lead}).sighting()
	}
	sightings := []Usual{{}, seen(1, 9*day), seen(5, 2*hour), seen(5, hour), seen(6, 0), seen(2, -40*day)}
	random := rand.New(rand.NewPCG(1, 2))
	for range 100 {
		random.Shuffle(len(sightings), func(i, k int) { sightings[i], sightings[k] = sightings[k], sightings[i] })
		var got Usual
		for _, sighting := range sightings {
			got = got.With(sighting)
		}
		if !got.JudgesAs(want) {
			t.Fatalf("after %v the usual one is %v, want the earliest that is right", sightings, got)
		}
	}
}

// A gateway's clock jumps about for two months among good, bad and missing meter clocks, and a tenth of the frames are lost.
func TestNoWrongTimeIsTrusted(t *testing.T) {
	frameCount, suspect := 0, 0
	for seed := range uint64(200) {
		random := rand.New(rand.NewPCG(seed, 0))
		var files [][]Frame
		var truth []int64
		var behind, jumpy int64
		daysPerFile := []int{1, 7, 60}[seed%3]
		for d := range 60 {
			if d%daysPerFile == 0 {
				files = append(files, nil)
			}
			if d > 5 && random.IntN(15) == 0 {
				behind = random.Int64N(3) * (2*day + random.Int64N(30*day)) * (2*random.Int64N(2) - 1)
			}
			if d > 5 && random.IntN(10) == 0 {
				jumpy = 100*day + random.Int64N(100*day)
			}
			for i, m := range random.Perm(16) {
				at := on(float64(d)) + int64(10*i)
				f := Frame{Meter: Meter{ID: meters.ID(strconv.Itoa(m))}, Stamp: at - behind}
				switch {
				case random.IntN(10) == 0:
					continue
				case m < 7:
					f.Clock = (at + int64(m%3)*hour) / 60 * 60
				case m == 7:
					f.Clock, f.DateOnly = at/day*day+day/2, true
				case m == 8:
					f.Clock = at + jumpy
				case m == 9:
					f.Clock = at - 300*day
				case m == 10:
					f.Clock = on(-3)
				}
				files[len(files)-1], truth = append(files[len(files)-1], f), append(truth, at)
			}
		}
		for _, frames := range files {
			stamped := slices.Clone(frames)
			judge(Arrival{Call: Call{Arrived: on(400)}}, stamped, files...)
			for _, f := range stamped {
				if frameCount++; f.Suspect {
					suspect++
				} else if !near(f.Stamp, truth[0], 120) {
					t.Fatalf("seed %d: meter %s is trusted at %d s from its true time", seed, f.Meter.ID, f.Stamp-truth[0])
				}
				truth = truth[1:]
			}
		}
	}
	if suspect > frameCount/200 {
		t.Errorf("%d of %d frames are suspect", suspect, frameCount)
	}
}
