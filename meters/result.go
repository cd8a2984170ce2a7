package meters

import (
	"strconv"

	"amrftp/meters/internal/model"
)

// Result is what one frame says of one meter.
type Result struct {
	State State
	// Detail says in words why State is not OK. With OK it tells of a part that could not be read.
	Detail string
	Meter  Identity
	// Link is the sender's address, bytes 2-9 of the frame as received. Behind an
	// adapter, and at Diehl, it is not the meter's own. It is zero without a radio link layer.
	Link [8]byte

	// Main is the register that a bill would use, or nil. It points into Values.
	Main   *Value
	Values []Value
	Alarms []Alarm

	Security Security
	// Key is the KeySource's key that fitted, if any.
	Key Key
	// KeyID and KeyIndex are what the KeySource was asked for. KeyID differs from Meter.ID behind some adapters.
	KeyID    ID
	KeyIndex int

	// Signature names the missing format when State is NoFormat.
	Signature uint16
	// Learnt is set the first time that the Decoder learns a format. It stays valid.
	Learnt *Format

	// Telegram is a hash that is equal for two receptions of one telegram, also when
	// one has its link CRCs left on or came through a repeater. It does not depend
	// on keys or on how far decoding got, and never changes between releases.
	Telegram uint32
}

// State is a stable name for how far a frame could be read. Only an OK result has values.
type State = model.State

// The states.
const (
	OK          State = model.OK          // read, perhaps but for a last record
	NoKey       State = model.NoKey       // encrypted, and there is no key for the meter
	WrongKey    State = model.WrongKey    // encrypted, and none of the meter's keys fits
	NoFormat    State = model.NoFormat    // a compact frame whose format is not known yet
	Truncated   State = model.Truncated   // shorter than it says
	Unsupported State = model.Unsupported // sound as far as we can tell, in a coding that is not read
	Malformed   State = model.Malformed   // damaged, or against its own rules
)

// Security says how a frame that was read had been protected. The numbers never change.
type Security uint8

// The kinds of protection.
const (
	Clear             Security = iota // not encrypted, or not read
	Decrypted                         // by a key of the KeySource
	DefaultKey                        // by a maker's published key, which anyone can use
	Predecrypted                      // clear under a header that says encrypted: proves nothing of its sender
	UnexpectedlyClear                 // clear, although the KeySource has a key for the meter
)

var securityNames = [...]string{"clear", "decrypted", "default_key", "predecrypted", "unexpectedly_clear"}

// String returns a stable name such as "default_key".
func (s Security) String() string {
	if int(s) < len(securityNames) {
		return securityNames[s]
	}
	return "security_" + strconv.Itoa(int(s))
}
