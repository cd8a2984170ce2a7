package source

import (
	"time"

	"amrftp/gatewaycfg"
	"amrftp/gp2"
	"amrftp/internal/message"
	"amrftp/meters"
)

const (
	// MaxFrames bounds the memory that one upload takes. A gateway stores a few thousand at most.
	// A source stops at one frame more, by which the pipeline sees that some were left out.
	MaxFrames = 100_000
	// maxNotes bounds an upload's detail.
	maxNotes = 10
)

// Contents is an upload taken apart, not yet decoded.
type Contents struct {
	Frames []Frame
	// Refused are frames that give no reading now, but that an earlier release stored. They can still be explained.
	Refused []Frame
	// Truncated counts the frames that the sender cut short.
	Truncated int
	// GatewayClock is set if the frames' times are by a gateway's clock.
	GatewayClock bool

	// Marker is set for a file that only signals something, such as that another is complete. It has nothing to read.
	Marker bool

	// Health is what a gateway says of itself. An Adeunis gateway gives a Report and a Log instead.
	Health *Health
	Report *Report
	Log    []gatewaycfg.LogEntry

	// Device is set for a LoRaWAN uplink with a payload.
	Device *DeviceNews

	// Wrapping names the file's compression and encryption.
	Wrapping string
	Awaits   Awaits
	// IV is set for an encrypted file if there is an IV to judge by it.
	IV *IVEvidence

	// Notes tell the operator what is missing or amiss. MoreNotes counts those for which there was no room.
	Notes     []message.Message
	MoreNotes int
}

// Note adds to the Notes. An upload with a note counts as not read whole.
func (c *Contents) Note(note message.Message) {
	if len(c.Notes) >= maxNotes {
		c.MoreNotes++
		return
	}
	c.Notes = append(c.Notes, note)
}

// Frame is a telegram as an upload holds it.
type Frame struct {
	Bytes []byte
	// Codec is nil for a wM-Bus frame.
	Codec Codec
	// Record finds the frame in the upload again, such as by its offset or line. It is stored, so its meaning never changes.
	Record int
	At     time.Time
	// SuspectTime is set if At cannot be trusted, which keeps the reading out of billing.
	SuspectTime bool
	// Signal is in dBm, or 0 if it is not known.
	Signal int16
	// Length is the frame's whole length, even if Bytes were cut short.
	Length int
}

// Decode returns results that are valid until the decoder's next call.
func (f Frame) Decode(d *meters.Decoder) []meters.Result {
	if f.Codec != nil {
		return f.Codec.Decode(d, f.Bytes)
	}
	return d.Decode(f.Bytes)
}

// Explain says what each of the frame's bytes means.
func (f Frame) Explain(d *meters.Decoder) []meters.Span {
	if f.Codec != nil {
		return f.Codec.Explain(d, f.Bytes)
	}
	return d.Explain(f.Bytes)
}

// Codec reads a payload that is no wM-Bus frame. Its times are the source's to judge: no other clock corrects them.
type Codec interface {
	Decode(d *meters.Decoder, payload []byte) []meters.Result
	Explain(d *meters.Decoder, payload []byte) []meters.Span
	// Profile returns the values that are readings at their own times. A Main without a time of its own is one more.
	Profile(result *meters.Result) []Point
	// MeterName returns the name that the meter gives itself, or "".
	MeterName(result *meters.Result) string
	// Name holds what CodecSource needs to make the codec again. It is stored with a payload that outlasts its upload.
	Name() string
}

// CodecSource is a Source that gives frames with a Codec.
type CodecSource interface {
	// CodecNamed returns the codec of a payload that was heard at some time. The upload has no content.
	CodecNamed(name string, upload Upload, heard time.Time) (Codec, error)
}

// Point is one dated value of the billing register.
type Point struct {
	At          time.Time
	SuspectTime bool
	Value       meters.Value
}

// Report is an Adeunis gateway's health, in the form in which it is stored.
type Report struct {
	At      time.Time
	Trailer gp2.Trailer
}

// Awaits names what would let more of an upload be read. It is read again when that comes.
type Awaits string

// What an encrypted file may wait for.
const (
	AwaitsFileKey Awaits = "file_key"
	AwaitsIV      Awaits = "iv"
	AwaitsIVProof Awaits = "iv_proof"
)

// IVEvidence is what one encrypted file says about its gateway's IVs.
type IVEvidence struct {
	// Newest is the IV that was tried first, and Fitting the first that fits, or nil.
	Newest  IV
	Fitting *IV
	// Proven is set if a checksum covers what the IV decides.
	Proven bool
	// First is the first record under that IV, if the records were encrypted bare, and Second the one after it, if any.
	First, Second *Frame
}
