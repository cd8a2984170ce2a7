package gp2

import (
	"bytes"
	"crypto/aes"
	"errors"
	"slices"

	"amrftp/internal/gp2damage"
)

// maxUnpacked caps a file's size, before and after unpacking. A gateway has
// room for 50 kB of frames (guide 2.3.4).
const maxUnpacked = 16 << 20

// The errors of Read.
var (
	// ErrNoKey means that the file looks encrypted and no key fits.
	ErrNoKey = errors.New("the file is encrypted, and none of the known file keys fits")
	// ErrNeedsIV means that a key fits and gzip is inside, but no IV unpacks it.
	ErrNeedsIV = errors.New("the file key fits, but the file is also compressed and cannot be read without the right IV")
	// ErrTooLarge means that the file holds over 16 MiB.
	ErrTooLarge = errors.New("the file holds more than 16 MiB, far more than a gateway stores")
	// ErrNotGP2 means that the file holds neither a record nor a trailer.
	ErrNotGP2 = errors.New("not a GP2 file: it holds no record and no trailer")
)

// Read unwraps a data file and returns what can be trusted of it. It goes by
// the content; the name only settles doubts and may be zero. A cut, damaged or
// empty file is no error: see File.Cut and File.Damage.
//
// Read never changes content, but the frames may share its memory.
func Read(content []byte, name Name, secrets Secrets) (*File, error) {
	if len(content) > maxUnpacked {
		return nil, ErrTooLarge
	}
	r := reader{name: name, ivs: secrets.IVs, keys: secrets.Keys}
	if !slices.Contains(r.keys, FactoryKey()) {
		r.keys = append(slices.Clip(r.keys), FactoryKey())
	}
	if len(content) < 2 || !startsGzip(content) {
		return r.readBare(content)
	}
	inner := r
	inner.inGzip = true
	file, err := readGzip(content, inner.readBare)
	if err == nil && file.IVFit != IVUnused {
		file.Wrapping = AESThenGzip
	}
	if err != nil || !file.found() && file.IVFit == IVUnused {
		// One ciphertext in 16 million starts like gzip.
		if decrypted, err := r.readEncrypted(content); err == nil {
			return decrypted, nil
		}
	}
	return file, err
}

// reader holds what one call of Read may try.
type reader struct {
	name   Name
	keys   []Key
	ivs    []IV
	inGzip bool // the content was unpacked already, so holds no further gzip
}

// readBare reads content that is either records or a ciphertext.
func (r reader) readBare(content []byte) (*File, error) {
	plain := scan(content, 0)
	if plain.Trailer != nil || len(plain.Records) > 1 {
		return plain, nil
	}
	// A short ciphertext can pass for a single record, so the keys go first.
	file, err := r.readEncrypted(content)
	switch {
	case !errors.Is(err, ErrNoKey):
		return file, err
	case recognised(plain, content):
		return plain, nil
	case r.name.AES && len(content) < aes.BlockSize:
		return &File{Wrapping: AES, Cut: true, Damage: appendDamage(nil, 0, len(content), gp2damage.BrokenOff)}, nil
	case r.name.AES || len(content)%aes.BlockSize == 0 && looksRandom(content):
		return nil, ErrNoKey
	default:
		return nil, ErrNotGP2
	}
}

// readPlain reads content that can only be records.
func readPlain(content []byte) (*File, error) {
	if file := scan(content, 0); recognised(file, content) {
		return file, nil
	}
	return nil, ErrNotGP2
}

// recognised reports whether a scan showed data to be GP2, however little of it.
func recognised(file *File, data []byte) bool {
	h, _ := headerAt(data, 0)
	return len(data) == 0 || file.found() || h.isAlmostCertain() || file.Cut && file.Damage[0].Reason == gp2damage.BrokenOff
}

// looksRandom tells a ciphertext from text and from most binary formats.
func looksRandom(content []byte) bool {
	sample := content[:min(len(content), 256)]
	beyondASCII := false
	for _, b := range sample {
		if bytes.Count(sample, []byte{b}) > 4+len(sample)/24 {
			return false
		}
		beyondASCII = beyondASCII || b >= 0x80
	}
	return beyondASCII
}
