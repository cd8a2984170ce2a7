package model

import "fmt"

// State says how far a frame could be read.
type State string

// The states. Package meters documents them.
const (
	OK          State = "ok"
	NoKey       State = "no_key"
	WrongKey    State = "wrong_key"
	NoFormat    State = "no_format"
	Truncated   State = "truncated"
	Unsupported State = "unsupported"
	Malformed   State = "malformed"
)

// Two more states of a LoRaWAN payload, which package meters gives as Unsupported with a flag.
const (
	Foreign  State = "foreign"  // not of the device's kind
	Nameless State = "nameless" // waits for the meter's address
)

// Problem is why a frame gives no reading. It is an outcome to be stored, not a
// failure of the program, so layers return it by its own type; nil means none.
type Problem struct {
	State  State
	Detail string
}

// Problemf returns a Problem with a formatted detail.
func Problemf(state State, format string, args ...any) *Problem {
	return &Problem{state, fmt.Sprintf(format, args...)}
}
