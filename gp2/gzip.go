package gp2

import (
	"bytes"
	"compress/flate"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"

	"amrftp/internal/gp2damage"
)

// The framing of a gzip member (RFC 1952). Package gzip is not used for reading
// because it cannot go on behind a bad member, nor check a footer that is cut.
const (
	gzipMagic      = "\x1F\x8B\x08"
	gzipHeaderSize = 10
	gzipFooterSize = 8 // CRC-32, then the unpacked size

	flagHeaderCRC = 1 << 1
	flagExtra     = 1 << 2
	flagName      = 1 << 3
	flagComment   = 1 << 4
)

// startsGzip reports whether b is gzip's magic number as far as it goes.
func startsGzip(b []byte) bool {
	return bytes.HasPrefix([]byte(gzipMagic), b[:min(len(b), len(gzipMagic))])
}

// deflateStart returns where the header of the member b ends, at most len(b).
func deflateStart(b []byte) int {
	if len(b) < gzipHeaderSize+2 {
		return min(len(b), gzipHeaderSize)
	}
	flags, at := b[3], gzipHeaderSize
	if flags&flagExtra != 0 {
		at += 2 + int(binary.LittleEndian.Uint16(b[at:]))
	}
	for _, flag := range []byte{flagName, flagComment} {
		if flags&flag != 0 && at < len(b) {
			text, _, _ := bytes.Cut(b[at:], []byte{0})
			at += len(text) + 1
		}
	}
	if flags&flagHeaderCRC != 0 {
		at += 2
	}
	return min(at, len(b))
}

// endsLikeGzip reports whether b ends in a size that it could unpack to.
func endsLikeGzip(b []byte) bool {
	if len(b) < gzipHeaderSize+gzipFooterSize {
		return false
	}
	size := int64(binary.LittleEndian.Uint32(b[len(b)-4:]))
	return size >= int64(min(len(b)/4, headerSize+minL)) && size <= 64*int64(len(b))
}

// member is the outcome of unpacking one gzip member.
type member struct {
	used     int    // bytes of input
	verified bool   // its checksum holds
	cut      bool   // the input ends inside it
	fault    string // why its output cannot be trusted, if so
}

// unpacker appends the output of gzip members to one buffer.
type unpacker struct {
	out      bytes.Buffer
	inflater io.ReadCloser
	limited  io.LimitedReader
}

func (u *unpacker) unpack(b []byte) (member, error) {
	in := bytes.NewReader(b[deflateStart(b):])
	if resetter, ok := u.inflater.(flate.Resetter); !ok || resetter.Reset(in, nil) != nil {
		u.inflater = flate.NewReader(in)
	}
	start := u.out.Len()
	u.limited = io.LimitedReader{R: u.inflater, N: int64(maxUnpacked + 1 - start)}
	_, err := u.out.ReadFrom(&u.limited)
	used := len(b) - in.Len()
	switch {
	case u.out.Len() > maxUnpacked:
		return member{}, ErrTooLarge
	case errors.Is(err, io.ErrUnexpectedEOF):
		return member{used: used, cut: true}, nil
	case err != nil:
		return member{used: used, fault: gp2damage.Deflate}, nil
	}
	footer := b[used:min(len(b), used+gzipFooterSize)]
	sum := binary.LittleEndian.AppendUint32(nil, crc32.ChecksumIEEE(u.out.Bytes()[start:]))
	if !bytes.HasPrefix(sum, footer[:min(len(footer), len(sum))]) {
		return member{used: used + len(footer), fault: gp2damage.Checksum}, nil
	}
	return member{used: used + len(footer), verified: len(footer) >= len(sum), cut: len(footer) < gzipFooterSize}, nil
}

// stretch is a run of unpacked bytes that are trusted or refused together.
type stretch struct {
	start, end int
	fault      string
}

// unpacked is the output of all members of a gzip file.
type unpacked struct {
	data      []byte
	stretches []stretch
	first     member
	cut       bool
	// unverified is where the output of a cut last member starts, or len(data).
	unverified int
	// overran says that the cut member ends in something like a footer, so that
	// damage may have led the inflater past its end.
	overran bool
}

func (u *unpacked) note(start, end int, fault string) {
	if n := len(u.stretches); n > 0 && u.stretches[n-1].fault == fault {
		u.stretches[n-1].end = end
		return
	}
	u.stretches = append(u.stretches, stretch{start, end, fault})
}

// unpackAll unpacks every member of b, and searches on behind a bad one.
func unpackAll(b []byte) (unpacked, error) {
	var (
		u      unpacker
		result unpacked
		last   member
		// A bad member may have run into the next, so the search goes back to its
		// start, but only so often that the work stays linear.
		rereads = 4 * len(b)
	)
	u.out.Grow(2*len(b) + bytes.MinRead) // records pack to a little over half
	for at := 0; at < len(b); {
		start := u.out.Len()
		if !startsGzip(b[at:]) {
			result.note(start, start, gp2damage.NotGzip)
			at = nextMember(b, at)
			continue
		}
		m, err := u.unpack(b[at:])
		if err != nil {
			return unpacked{}, err
		}
		if m.cut && !m.verified && memberFollows(b[at:], u.out.Bytes()) {
			m.cut, m.fault = false, gp2damage.Deflate
		}
		if at == 0 {
			result.first = m
		}
		last, result.unverified = m, start
		result.note(start, u.out.Len(), m.fault)
		switch {
		case m.fault == "":
			at += m.used + fillerSize(b[at+m.used:])
		case rereads >= m.used:
			rereads -= m.used
			at = nextMember(b, at+1)
		default:
			at = nextMember(b, at+m.used)
		}
	}
	result.data, result.cut = u.out.Bytes(), last.cut
	if !last.cut || last.verified {
		result.unverified = len(result.data)
	} else {
		// A stored block copies its input, whose last bytes are then no footer.
		result.overran = endsLikeGzip(b) && !bytes.HasSuffix(result.data, b[len(b)-4:])
	}
	return result, nil
}

// memberFollows reports whether a member that ran to the end of b was cut
// earlier, and took a member appended to it for its own data.
func memberFollows(b, output []byte) bool {
	return endsLikeGzip(b) && len(output) > 0 && nextMember(b, 1) < len(b)
}

func nextMember(b []byte, from int) int {
	if i := bytes.Index(b[from:], []byte(gzipMagic)); i >= 0 {
		return from + i
	}
	return len(b)
}

// fillerSize measures what may harmlessly follow a member: zeros, or the AES
// padding of a file that has another appended to it.
func fillerSize(b []byte) int {
	if len(b) > 0 && b[0] != 0 && int(b[0]) <= len(b) && paddingSize(b[:b[0]]) == int(b[0]) {
		return int(b[0])
	}
	return len(b) - len(bytes.TrimLeft(b, "\x00"))
}

// readGzip unpacks b and reads what it holds with readPart.
func readGzip(b []byte, readPart func([]byte) (*File, error)) (*File, error) {
	u, err := unpackAll(b)
	if err != nil {
		return nil, err
	}
	return u.read(readPart)
}

func (u unpacked) read(readPart func([]byte) (*File, error)) (*File, error) {
	file := &File{Wrapping: Gzip}
	var refusal error
	for i, s := range u.stretches {
		if s.fault != "" {
			file.Damage = append(file.Damage, Damage{Offset: s.start, Length: s.end - s.start, Reason: s.fault})
			continue
		}
		part, err := readPart(u.data[s.start:s.end])
		if err == nil && u.unverified < s.end && u.showsDamage(part, u.unverified-s.start) {
			u.stretches = append(u.stretches[:i:i], stretch{s.start, u.unverified, ""}, stretch{u.unverified, s.end, gp2damage.Deflate})
			u.unverified, u.cut = len(u.data), !u.overran
			return u.read(readPart)
		}
		if err != nil {
			refusal = err
			file.Damage = appendDamage(file.Damage, s.start, s.end, gp2damage.NoRecord)
			continue
		}
		file.add(part, s.start)
	}
	if refusal != nil && !file.found() {
		return nil, refusal
	}
	file.Cut = file.Cut || u.cut
	return file, nil
}

// showsDamage reports whether the output of a member without a checksum,
// which starts at the given offset of part, is worse than a cut explains.
// Damage to compressed data spreads to every later copy of the spoilt bytes, so
// one sign of it condemns the whole member.
func (u unpacked) showsDamage(part *File, start int) bool {
	for _, d := range part.Damage {
		if d.Offset+d.Length > start && (d.Reason != gp2damage.BrokenOff || u.overran) {
			return true
		}
	}
	return false
}
