package lobaro

import (
	"bytes"
	"cmp"
	"slices"
	"time"

	"amrftp/internal/source"
)

// maxPause is the longest time between two pieces of a frame. At the slowest data rate, the duty cycle asks for five minutes.
const maxPause = 30 * time.Minute

// A piece is an uplink with a part of a message, or with all of it.
type piece struct {
	source.Uplink
	first, last bool
	data        []byte
	// sequelPort is the port of the next piece.
	sequelPort uint8
}

func (p piece) whole() bool { return p.first && p.last }

func pieceOf(up source.Uplink) (piece, bool) {
	number, count := up.Port/10, up.Port%10
	switch {
	case len(up.Payload) == 0:
	case up.Port == timedPort || up.Port == signalPort:
		flags := up.Payload[0]
		return piece{up, flags&1 != 0, flags&2 != 0, up.Payload[1:], up.Port}, true
	case 1 <= number && number <= count:
		return piece{up, number == 1, number == count, up.Payload, up.Port + 10}, true
	}
	return piece{}, false
}

// IsPart reports whether a payload, if a bridge sent it, is one of several pieces.
func IsPart(port uint8, payload []byte) bool {
	p, ok := pieceOf(source.Uplink{Port: port, Payload: payload})
	return ok && !p.whole()
}

// A sequence is some of a bridge's uplinks in the order in which they were sent. It does not depend on the order in
// which they arrived, so neither do the frames.
type sequence struct {
	uplinks []source.Uplink
	// places are in uplinks, by upload. Two copies of an uplink have one place.
	places map[int64]int
}

func newSequence(all []source.Uplink) *sequence {
	slices.SortFunc(all, func(a, b source.Uplink) int {
		return cmp.Or(a.Sent.Compare(b.Sent), countsAhead(a, b), cmp.Compare(a.UploadID, b.UploadID))
	})
	s := &sequence{places: make(map[int64]int, len(all))}
	for _, up := range all {
		place, isCopy := s.original(up)
		if !isCopy {
			place, s.uplinks = len(s.uplinks), append(s.uplinks, up)
		}
		s.places[up.UploadID] = place
	}
	return s
}

// original finds the uplink that one repeats. If the counter has gone back in between, the same bytes are another message's.
func (s *sequence) original(up source.Uplink) (place int, found bool) {
	restarted := false
	for i, earlier := range slices.Backward(s.uplinks) {
		if up.Sent.Sub(earlier.Sent) > maxPause {
			break
		}
		same := earlier.Counter == up.Counter && earlier.Port == up.Port && bytes.Equal(earlier.Payload, up.Payload)
		if same && mayShareSession(earlier, up) && (!restarted || unordered(earlier, up)) {
			return i, true
		}
		restarted = restarted || countsAhead(earlier, up) <= 0
	}
	return 0, false
}

// around returns the pieces that surely belong to one message with a piece, in their order.
func (s *sequence) around(up source.Uplink) []piece {
	own := s.places[up.UploadID]
	chain := []int{own}
	for grown := true; grown && len(chain) <= source.NeighbourCounters; {
		grown = false
		for i := range s.uplinks {
			if s.continues(i, chain[0]) {
				chain, grown = slices.Insert(chain, 0, i), true
			} else if s.continues(chain[len(chain)-1], i) {
				chain, grown = append(chain, i), true
			}
		}
	}
	pieces := make([]piece, len(chain))
	for i, place := range chain {
		pieces[i], _ = pieceOf(s.uplinks[place])
	}
	return pieces
}

// continues reports whether the uplink at j is the piece after that at i. Consecutive counters do not prove that, since
// they start again with each join. So nothing else may have been sent between the two. If their times are too close to
// tell, there must be no other uplink nearby with either's counter.
func (s *sequence) continues(i, j int) bool {
	if s.uplinks[j].Counter != s.uplinks[i].Counter+1 {
		return false
	}
	a, isPiece := pieceOf(s.uplinks[i])
	b, alsoPiece := pieceOf(s.uplinks[j])
	if !isPiece || !alsoPiece || a.last || b.first || b.Port != a.sequelPort || !mayShareSession(a.Uplink, b.Uplink) {
		return false
	}
	rivalled, tied := false, false
	for k, other := range s.uplinks {
		for _, p := range []piece{a, b} {
			if k != i && k != j && other.Counter == p.Counter && (mayShareSession(other, a.Uplink) || mayShareSession(other, b.Uplink)) {
				rivalled, tied = true, tied || !other.Dated || other.Sent.Equal(p.Sent)
			}
		}
	}
	return j == i+1 && a.Dated && b.Dated && !tied || unordered(a.Uplink, b.Uplink) && !rivalled
}

// countsAhead is positive if a's counter comes after b's, also across a wrap.
func countsAhead(a, b source.Uplink) int { return int(int16(a.Counter - b.Counter)) }

func mayShareSession(a, b source.Uplink) bool {
	return a.Sent.Sub(b.Sent).Abs() <= maxPause && (a.Session == b.Session || a.Session == "" || b.Session == "")
}

// unordered reports whether the times of two uplinks do not tell which was sent first.
func unordered(a, b source.Uplink) bool {
	return !a.Dated || !b.Dated || a.Sent.Sub(b.Sent).Abs() <= source.SameMoment
}
