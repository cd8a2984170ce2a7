package telegramlog

import (
	"bytes"
	"encoding/hex"
	"slices"
	"unicode"
)

// What a list of keys has on a line, in bytes. A full address is twice an id, and an old key half as long.
const idSize, keySize = 4, 16

// A group is a word of whole bytes in hex.
type group struct {
	start, end int  // in the line, with any 0x or b in front
	from, to   int  // in finder.bytes
	joined     bool // it may continue the group before it
	fromCUL    bool
}

func (g group) size() int { return g.to - g.from }

// A find is a telegram and its place on a line.
type find struct {
	start, end int
	frame      []byte // valid until the next search
	lastGroup  int
	// misfit is by how many bytes the frame differs from the size that it states.
	misfit int
	// damaged is set if its receiver passes CRCs on, and they do not fit.
	damaged bool
}

// A finder looks for telegrams among the other words of a line. A telegram is a run of groups that begins like a frame,
// and is as long as its L field or its checksums say. Its buffers serve line after line.
type finder struct {
	line   []byte
	groups []group
	bytes  []byte
	finds  []find
}

// search returns the telegrams of a line in their order.
func (f *finder) search(line []byte) []find {
	f.split(line)
	f.finds = f.finds[:0]
	for first := 0; first < len(f.groups); {
		last := first
		for last+1 < len(f.groups) && f.groups[last+1].joined {
			last++
		}
		for ; first <= last; first++ {
			if found, ok := f.bestFrom(first, last); ok {
				f.finds, first = append(f.finds, found), found.lastGroup
			}
		}
	}
	if len(f.finds) == 0 {
		f.searchBehindNumber()
	}
	if slices.ContainsFunc(f.finds, func(x find) bool { return x.misfit == 0 }) {
		f.finds = slices.DeleteFunc(f.finds, func(x find) bool { return x.misfit > 0 })
	}
	return f.finds
}

// searchBehindNumber finds a telegram that ends its line, and has no gap between it and a number in front.
func (f *finder) searchBehindNumber() {
	const longestNumber = 19 // a Unix time in nanoseconds
	start := len(f.line)
	for start > 0 && isHexDigit(f.line[start-1]) {
		start--
	}
	for at := start + 1; at <= start+longestNumber && len(f.line)-at > 2*(idSize+keySize) && isDigit(f.line[at-1]); at++ {
		if (len(f.line)-at)%2 != 0 || f.line[at+2] != '4' {
			continue
		}
		frame, _ := hex.AppendDecode(nil, f.line[at:]) // all are hex digits
		if beginsUsualFrame(frame) && len(frame) == int(frame[0])+1 {
			f.finds = append(f.finds, find{start: at, end: len(f.line), frame: frame})
			return
		}
	}
}

// split fills in the groups of a line.
func (f *finder) split(line []byte) {
	f.line, f.groups, f.bytes = line, f.groups[:0], f.bytes[:0]
	if decoded, err := hex.AppendDecode(f.bytes, line); err == nil && len(line) > 0 { // most lines are one group
		f.groups, f.bytes = append(f.groups, group{end: len(line), to: len(decoded)}), decoded
		return
	}
	for at := 0; at < len(line); {
		start := at
		for at < len(line) && isHexDigit(line[at]) { // quicker than isWordPart on random digits
			at++
		}
		for at < len(line) && isWordPart(line[at]) {
			at++
		}
		if at == start {
			at++
			continue
		}
		digits, fromCUL := cutHexPrefix(line[start:at])
		if len(digits)%2 != 0 || !isHexDigit(digits[0]) {
			continue
		}
		decoded, err := hex.AppendDecode(f.bytes, digits)
		if err != nil {
			continue
		}
		g := group{start: start, end: at, from: len(f.bytes), to: len(decoded), fromCUL: fromCUL}
		if n := len(f.groups); n > 0 && !fromCUL {
			g.joined = joins(f.groups[n-1], line[f.groups[n-1].end:start], g)
		}
		f.groups, f.bytes = append(f.groups, g), decoded
	}
}

// cutHexPrefix takes off 0x, or the b that a CUL stick puts before a frame, which is bY for format B.
func cutHexPrefix(word []byte) (digits []byte, fromCUL bool) {
	switch {
	case len(word) > 2 && word[0] == '0' && word[1]|0x20 == 'x':
		return word[2:], false
	case len(word) <= 2*linkHeaderSize || word[0]|0x20 != 'b':
		return word, false
	case word[1] == 'Y':
		return word[2:], true
	}
	return word[len(word)%2:], len(word)%2 == 1
}

// joins allows punctuation only between single bytes, so that neither a date nor a table's row makes a frame.
func joins(before group, gap []byte, after group) bool {
	gap = bytes.TrimFunc(gap, func(c rune) bool { return c == '_' || c == '|' || unicode.IsSpace(c) })
	return len(gap) == 0 || len(gap) == 1 && isBytePunctuation(rune(gap[0])) && before.size() == 1 && after.size() == 1
}

// bestFrom is from, but passes over numbers that look like the start of a frame by chance. A Unix time of April 2025
// begins with 1744.
func (f *finder) bestFrom(first, last int) (find, bool) {
	best, ok := f.from(first, last)
	for next := first + 1; ok && next <= best.lastGroup; next++ {
		lead := f.bytes[f.groups[first].from:f.groups[next].from]
		if len(lead) >= linkHeaderSize || !isDecimal(lead) {
			break
		}
		if later, fits := f.from(next, last); fits && later.misfit <= best.misfit && beginsUsualFrame(later.frame) {
			best = later
		}
	}
	return best, ok
}

// from returns the telegram that begins with one group, and may take those up to another.
func (f *finder) from(first, last int) (find, bool) {
	head := f.groups[first]
	b, own := f.bytes[head.from:f.groups[last].to], f.bytes[head.from:head.to]
	alone := find{start: head.start, end: head.end, frame: own, lastGroup: first}
	if head.fromCUL {
		alone.damaged = !hasFirstCRC(own) && len(own) != int(own[0])+1
		return alone, beginsRadioFrame(own) && len(own) > int(own[0])
	}
	size := sizeByChecksum(b)
	checked := size > 0
	if !checked {
		if !beginsRadioFrame(b) {
			return find{}, false
		}
		size = int(b[0]) + 1
	}
	if size > len(b) || size > len(own) && isColumn(own, b[len(own):size]) {
		alone.misfit = size - len(own)
		return alone, beginsUsualFrame(own) && lacksOnlyCRCs(own) && !mayBeKey(len(own), false)
	}

	end := first
	for f.groups[end].to < head.from+size {
		end++
	}
	// Single bytes that go on after a frame's end count against it, but stay text unless they end the line.
	further := end
	for further < last && f.groups[further].size() == 1 && f.groups[further+1].size() == 1 {
		further++
	}
	misfit := f.groups[further].to - head.from - size
	if f.groups[further].end == len(f.line) {
		end = further
	}
	found := find{start: head.start, end: f.groups[end].end, frame: b[:f.groups[end].to-head.from], lastGroup: end}
	if checked {
		return found, misfit <= maxTrailing
	}
	found.misfit = misfit
	switch {
	case mayBeKey(size+misfit, end > first && len(found.frame) > end-first+1):
		return found, false
	case misfit > 0:
		return found, misfit <= maxTrailing && beginsUsualFrame(b)
	}
	return found, isFromMeter(b[1]) || first == end
}

// isColumn reports whether rest is rather a small number beside a frame that was cut short than that frame's end.
func isColumn(start, rest []byte) bool {
	return len(start) >= linkHeaderSize && len(rest) <= 2 && isDecimal(rest)
}

// mayBeKey matches the size of a key, and for bytes in several words also that of a meter's id with its key.
// One key in some ten thousand begins like a frame of its own length, and a frame of 16 bytes has no room for a reading.
func mayBeKey(size int, inWords bool) bool {
	return size == keySize || inWords && (size == idSize+keySize/2 || size == idSize+keySize || size == 2*idSize+keySize)
}

// brokenTelegram reports whether the line last searched has the start of a frame, at or after a place.
func (f *finder) brokenTelegram(at int) bool {
	return slices.ContainsFunc(f.groups, func(g group) bool {
		b := f.bytes[g.from:g.to]
		return g.start >= at && !mayBeKey(len(b), false) && (beginsUsualFrame(b) || beginsWiredFrame(b))
	})
}

func isWordPart(c byte) bool { return isDigit(c) || isLetter(c) }

func isDigit(c byte) bool { return c-'0' < 10 }

func isLetter(c byte) bool { return (c|0x20)-'a' < 26 }
