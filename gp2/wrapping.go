package gp2

import "fmt"

// Wrapping says how a file's records were packed, in the order of packing.
type Wrapping uint8

// The user guide leaves the order of gzip and AES open, so both are read.
const (
	Plain Wrapping = iota
	Gzip
	AES
	GzipThenAES
	AESThenGzip
)

// String returns "plain", "gzip", "aes", "gzip+aes" or "aes+gzip".
func (w Wrapping) String() string {
	if w > AESThenGzip {
		return fmt.Sprintf("Wrapping(%d)", uint8(w))
	}
	return [...]string{"plain", "gzip", "aes", "gzip+aes", "aes+gzip"}[w]
}

func (w Wrapping) extension() string {
	switch w {
	case Gzip:
		return ".gp2.gz"
	case AES:
		return ".gp2.aes"
	case GzipThenAES:
		return ".gp2.gz.aes"
	case AESThenGzip:
		return ".gp2.aes.gz"
	default:
		return ".GP2"
	}
}
