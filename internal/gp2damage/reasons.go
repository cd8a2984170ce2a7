// Package gp2damage names the values of gp2.Damage.Reason, so that the pipeline can give each its code.
package gp2damage

// Why a stretch of a file was passed over.
const (
	NoRecord  = "damaged, or not a record"
	BrokenOff = "the file ends in the middle of a record or trailer"
	Checksum  = "the gzip checksum is wrong, so none of this part can be trusted"
	Deflate   = "the compressed data is damaged, so none of this part can be trusted"
	NotGzip   = "bytes that are not gzip follow the compressed data"
)
