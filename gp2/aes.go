package gp2

import (
	"bytes"
	"crypto/aes"
	"crypto/cipher"
	"crypto/subtle"
	"errors"
	"slices"

	"amrftp/internal/gp2damage"
)

// tellingPadding is the least padding that identifies a key on its own. A wrong
// key gives one byte of padding once in 256 files, and three once in 16 million.
const tellingPadding = 3

func (k Key) block() cipher.Block {
	block, _ := aes.NewCipher(k[:]) // fails only for a key of another size
	return block
}

// paddingSize returns the size of the PKCS#7 padding that ends b, or 0.
func paddingSize(b []byte) int {
	if len(b) == 0 {
		return 0
	}
	n := int(b[len(b)-1])
	if n > aes.BlockSize || n > len(b) || bytes.Count(b[len(b)-n:], b[len(b)-1:]) != n {
		return 0
	}
	return n
}

// decryption is a ciphertext decrypted under one key. In CBC the IV affects the
// first block alone, so trying an IV costs one XOR.
type decryption struct {
	key        Key
	ciphertext []byte
	head       [aes.BlockSize]byte // the first block under a zero IV
	plain      []byte              // without padding; the first block is as useIV left it
	padding    int                 // 0 if there is none, as in a cut file
}

func decrypt(content []byte, key Key) *decryption {
	d := &decryption{key: key, ciphertext: content[:len(content)-len(content)%aes.BlockSize]}
	d.plain = make([]byte, len(d.ciphertext))
	cipher.NewCBCDecrypter(key.block(), make([]byte, aes.BlockSize)).CryptBlocks(d.plain, d.ciphertext)
	d.head = [aes.BlockSize]byte(d.plain)
	if len(content) == len(d.plain) && len(content) > aes.BlockSize {
		d.padding = paddingSize(d.plain)
		d.plain = d.plain[:len(d.plain)-d.padding]
	}
	return d
}

func (d *decryption) useIV(iv IV) { subtle.XORBytes(d.plain, d.head[:], iv[:]) }

// readEncrypted tries each key. The content decides whether one fits, since a
// cut file has no padding and a wrong key may give one.
func (r reader) readEncrypted(content []byte) (*File, error) {
	if len(content) < aes.BlockSize {
		return nil, ErrNoKey
	}
	var byPadding *File
	refusal := ErrNoKey
	for _, key := range r.keys {
		d := decrypt(content, key)
		file, err := r.readDecrypted(d)
		switch {
		case errors.Is(err, ErrNeedsIV):
			refusal = err
		case err != nil:
			return nil, err
		case file.found() || file.IVFit >= IVPlausible || file.Cut && len(file.Damage) > 0 && file.Damage[0].Reason == gp2damage.BrokenOff:
			return file, nil
		case byPadding == nil && d.padding >= tellingPadding && len(d.plain) <= maxRecordSize:
			byPadding = file // one record and no trailer
		}
	}
	if byPadding != nil && errors.Is(refusal, ErrNoKey) {
		return byPadding, nil
	}
	return nil, refusal
}

// readDecrypted returns an empty File if the key is wrong.
func (r reader) readDecrypted(d *decryption) (*File, error) {
	if r.inGzip {
		return d.readRecords(r.ivs), nil
	}
	if file, err := d.readGzip(r.ivs); !errors.Is(err, errNoGzip) {
		return file, err
	}
	file := d.readRecords(r.ivs)
	if file.IVFit == IVPlausible {
		return file, nil
	}
	// Gzip stores what it cannot shrink, so records may show through it. Their
	// offsets would be false, and the checksum unchecked.
	endsInFooter := d.padding > 0 && endsLikeGzip(d.plain) && (!file.found() || file.damagedAt(len(d.plain)-1))
	if endsInFooter || r.name.Gzip && d.padding == 0 && file.found() {
		return nil, ErrNeedsIV
	}
	return file, nil
}

var errNoGzip = errors.New("no IV gives gzip's magic number")

// readGzip takes the first IV under which the checksum holds or, in a cut file,
// the first that shows no damage.
func (d *decryption) readGzip(ivs []IV) (*File, error) {
	var unverified *File
	refusal := errNoGzip
	for _, iv := range ivs {
		if d.useIV(iv); !startsGzip(d.plain) {
			continue
		}
		refusal = ErrNeedsIV
		u, err := unpackAll(d.restartAppended(iv))
		if err != nil {
			return nil, err
		}
		file, err := u.read(readPlain)
		if err != nil && u.first.verified {
			return nil, err
		}
		if err != nil || !u.first.verified && (u.first.fault != "" || len(file.Damage) > 0 && file.Damage[0].Reason == gp2damage.Deflate) {
			continue
		}
		file.Wrapping, file.Key, file.IV, file.IVFit = GzipThenAES, d.key, iv, IVPlausible
		file.Cut = file.Cut || d.padding == 0
		if u.first.verified {
			if deflateStart(d.plain) == gzipHeaderSize {
				file.IVFit = IVProven
			}
			return file, nil
		}
		if unverified == nil {
			unverified = file
		}
	}
	if unverified != nil {
		return unverified, nil
	}
	return nil, refusal
}

// restartAppended returns the plaintext with the first block of each appended
// gzip file put right: it was chained to the IV, not to the block before it.
func (d *decryption) restartAppended(iv IV) []byte {
	plain := slices.Clone(d.plain)
	var block [aes.BlockSize]byte
	for at := aes.BlockSize; at+aes.BlockSize <= len(plain); at += aes.BlockSize {
		if paddingSize(plain[:at]) == 0 {
			continue
		}
		subtle.XORBytes(block[:], plain[at:], d.ciphertext[at-aes.BlockSize:at])
		subtle.XORBytes(block[:], block[:], iv[:])
		if startsGzip(block[:]) {
			copy(plain[at:], block[:])
		}
	}
	return plain
}

// readRecords takes the records from the second on without any IV, so that they
// are the same whichever is given, and then tries the IVs on the first.
func (d *decryption) readRecords(ivs []IV) *File {
	file := scan(d.plain, aes.BlockSize)
	file.Wrapping, file.Key, file.IVFit = AES, d.key, IVMissing
	file.Cut = file.Cut || d.padding == 0

	// The scan reports everything before the second record as damage.
	lead := &file.Damage[0]
	explained := 0
	if lead.Length <= maxRecordSize {
		explained = lead.Length
	}
	for _, iv := range ivs {
		d.useIV(iv)
		file.IVFit = IVWrong
		if size, ok := d.readStart(file, lead.Length); ok {
			file.IV, file.IVFit, explained = iv, IVPlausible, size
			break
		}
	}
	lead.Offset, lead.Length = explained, lead.Length-explained
	if lead.Length == 0 {
		file.Damage = file.Damage[1:]
	}
	if len(file.Damage) == 0 {
		file.Damage = nil
	}
	return file
}

// readStart reports whether the IV in use gives the file a plausible start
// within its first `lead` bytes. It adds that to file and returns its size.
func (d *decryption) readStart(file *File, lead int) (int, bool) {
	s := scanner{data: d.plain}
	if len(d.ciphertext) == aes.BlockSize && paddingSize(d.plain) == aes.BlockSize {
		file.Cut = false // an empty file
		return lead, true
	}
	if trailer, end, ok := s.trailerAt(0); ok && end <= lead {
		if file.Trailer == nil {
			file.Trailer = trailer
		}
		return end, true
	}
	h, ok := headerAt(d.plain, 0)
	if ok && lead == len(d.plain) && h.end > lead && h.isAlmostCertain() || len(d.plain) < trailerSize && resemblesTrailer(d.plain) {
		file.Cut, file.Damage[0].Reason = true, gp2damage.BrokenOff
		return 0, true
	}
	if !ok || !h.dated() || h.end > lead || !s.boundaryAt(h.end, h, chainDepth) {
		return 0, false
	}
	first := h.record(d.plain)
	if _, lost := s.overlappedRecordEnd(h); lost || !fitsBefore(first, file.Records) {
		return 0, false
	}
	file.First = &first
	if h.end < lead && lead == len(d.plain) && file.Cut {
		file.Damage[0].Reason = gp2damage.BrokenOff
	}
	return h.end, true
}

// fitsBefore reports whether first can be the record before the others.
func fitsBefore(first Record, others []Record) bool {
	// A wrong IV can raise L. A low max_data_len cuts other records to the same length.
	if first.Truncated && !slices.ContainsFunc(others, func(r Record) bool { return r.Truncated && len(r.Frame) == len(first.Frame) }) {
		return false
	}
	if len(others) == 0 {
		return true
	}
	next := others[0]
	if within(first.Time, next.Time, closeWindow) {
		return true
	}
	// A gateway that hears a single meter has one record a listening.
	const addressStart, addressEnd = 2, 10
	return within(first.Time, next.Time, neighbourWindow) && min(len(first.Frame), len(next.Frame)) >= addressEnd &&
		bytes.Equal(first.Frame[addressStart:addressEnd], next.Frame[addressStart:addressEnd])
}
