package gp2

import (
	"bytes"

	"amrftp/internal/gp2damage"
)

// chainDepth is how many doubtful headers in a row make a certain boundary.
const chainDepth = 3

// scanner finds the records and trailers in unwrapped bytes.
//
// Records have no checksum, so the only sign that one lost or gained bytes is
// that the next does not start where it should. A record therefore counts only
// when both its ends are vouched for. Each test looks a bounded distance ahead,
// which keeps the scan linear.
type scanner struct {
	data []byte
	from int    // where the scan began: not 0 if the start is unreadable
	last header // of the latest record taken
	file File

	done   int // the end of what was last taken; damage starts here
	broken int // where the record or trailer starts that the data breaks off, or -1
}

// scan reads data from an offset on. At offset 0 it expects a record; from any
// other it searches for one, and reports what lies before as damage.
func scan(data []byte, from int) *File {
	s := scanner{data: data, from: from, broken: -1}
	for at := from; at < len(data); {
		at = s.step(at)
	}
	if s.broken < 0 {
		s.skipTo(len(data))
		return &s.file
	}
	s.file.Damage = appendDamage(s.file.Damage, s.done, s.broken, gp2damage.NoRecord)
	s.file.Damage = appendDamage(s.file.Damage, s.broken, len(data), gp2damage.BrokenOff)
	s.file.Cut = true
	return &s.file
}

// step takes what starts at the offset, and returns where to look next.
func (s *scanner) step(at int) int {
	if trailer, end, ok := s.trailerAt(at); ok {
		s.file.Trailer = trailer
		return s.take(at, end)
	}
	inStep := at == s.done
	if inStep && s.breaksOffAt(at, s.last) {
		s.broken = at
	}
	h, ok := headerAt(s.data, at)
	if !ok || !s.credible(h, inStep) {
		return at + 1
	}
	if h.end > len(s.data) {
		if s.broken < 0 && (h.dated() || h.near(s.last)) {
			s.broken = at
		}
		return at + 1
	}
	if !s.boundaryAt(h.end, h, chainDepth) {
		return at + 1
	}
	if end, ok := s.overlappedRecordEnd(h); ok {
		if end == h.end && h.whole {
			return end // either could be the false one
		}
		return at + 1
	}
	if s.last = h; s.file.Records == nil {
		const usualSize, most = 64, 1024
		s.file.Records = make([]Record, 0, min((len(s.data)-at)/usualSize+1, most))
	}
	s.file.Records = append(s.file.Records, h.record(s.data))
	return s.take(at, h.end)
}

func (s *scanner) take(start, end int) int {
	s.skipTo(start)
	s.done, s.broken = end, -1
	return end
}

func (s *scanner) skipTo(at int) {
	s.file.Damage = appendDamage(s.file.Damage, s.done, at, gp2damage.NoRecord)
}

// credible judges a record's start. In step, the record before vouches for it.
// After damage it needs more evidence, or any frame's bytes might pass.
func (s *scanner) credible(h header, inStep bool) bool {
	if !inStep && !h.likely() {
		return false
	}
	next, _ := headerAt(s.data, h.end)
	if inStep {
		return h.likely() || h.near(s.last) || h.near(next)
	}
	if s.last.confirms(h) || next.likely() && next.confirms(h) {
		return true
	}
	if s.last.exists() {
		return false
	}
	if h.end <= len(s.data) && bytes.HasPrefix(s.data[h.end:], []byte(trailerMark)) {
		return h.dated() && h.fromMeter
	}
	// Behind an unreadable start there is no damage that could have shifted the
	// stamp, so a clock that was set between two records is no objection.
	return h.isAlmostCertain() && (s.from > 0 || !next.dated())
}

// boundaryAt reports whether something that can follow the record `before`
// starts at the offset, even if that is itself damaged or broken off.
func (s *scanner) boundaryAt(at int, before header, depth int) bool {
	rest := s.data[at:]
	if len(rest) == 0 || resemblesTrailer(rest) || s.breaksOffAt(at, before) {
		return true
	}
	h, ok := headerAt(s.data, at)
	// The right time will do with one more sign, as the rest may be damaged.
	if (ok || len(rest) > headerSize && sentByMeters(rest[headerSize])) && within(parseStamp(rest[stampAt:]), before.time, closeWindow) {
		return true
	}
	switch {
	case !ok || !h.likely() && !h.near(before):
		return false
	case h.isAlmostCertain() || depth == 0:
		return true
	case h.end > len(s.data):
		return h.dated() && h.whole || h.near(before)
	}
	// Without L to confirm its length, a stamp must fit one of its neighbours.
	if next, ok := headerAt(s.data, h.end); ok && !h.whole && !h.near(before) && !h.near(next) {
		return resemblesTrailer(s.data[h.end:])
	}
	return s.boundaryAt(h.end, h, depth-1)
}

// breaksOffAt reports whether the data ends in a trailer or a record's header
// that starts at the offset.
func (s *scanner) breaksOffAt(at int, before header) bool {
	rest := s.data[at:]
	if len(rest) < trailerSize && bytes.HasPrefix([]byte(trailerMark), rest[:min(len(rest), len(trailerMark))]) {
		return true
	}
	if len(rest) >= headerSize {
		return false
	}
	stamp := rest[stampAt:]
	if len(stamp) == 0 || before.exists() && bytes.HasPrefix(before.day[:], stamp[:min(len(stamp), len(before.day))]) {
		return true
	}
	if !startsStamp(stamp) {
		return false
	}
	years := fromBCD(stamp[0]) - fromBCD(before.day[0])
	return !before.exists() || len(stamp) >= stampSize || years == 0 || years == 1
}

// overlappedRecordEnd looks for a record or trailer that starts inside h and runs to its
// end or beyond, and returns where that ends. It is the sign that h lost just so
// many bytes that its length leads to a later boundary.
func (s *scanner) overlappedRecordEnd(h header) (int, bool) {
	for at := h.start + headerSize; at < h.end && at+headerSize <= len(s.data); at++ {
		if s.data[at] == trailerStart {
			if _, end, ok := s.trailerAt(at); ok && end >= h.end {
				return end, true
			}
		}
		if !startsStamp(s.data[at+stampAt:]) {
			continue
		}
		inner, ok := headerAt(s.data, at)
		if ok && inner.end >= h.end && inner.end <= len(s.data) &&
			inner.likely() && h.confirms(inner) && s.boundaryAt(inner.end, inner, chainDepth) {
			return inner.end, true
		}
	}
	return 0, false
}

// trailerAt reads a trailer whose two ends are vouched for, since a frame's bytes
// can have lengths that add up too. For its start it takes the record before or
// the usual mark, and for its end what follows or an ICCID in its place.
func (s *scanner) trailerAt(at int) (trailer *Trailer, end int, ok bool) {
	if at != s.done && !bytes.HasPrefix(s.data[at:], []byte(trailerMark)) {
		return nil, 0, false
	}
	trailer, size := parseTrailer(s.data[at:])
	if trailer == nil {
		return nil, 0, false
	}
	end = at + size
	next, _ := headerAt(s.data, end)
	return trailer, end, isICCID(trailer.ICCID) || end == len(s.data) || next.likely() || resemblesTrailer(s.data[end:])
}
