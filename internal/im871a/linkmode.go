package im871a

import (
	"fmt"
	"slices"
	"strings"
)

// A LinkMode is a radio mode of EN 13757-4, by the name that the command line uses.
type LinkMode string

// The link modes. A and B are the two frame formats of mode C.
const (
	S1  LinkMode = "s1"
	S1M LinkMode = "s1m"
	S2  LinkMode = "s2"
	T1  LinkMode = "t1"
	T2  LinkMode = "t2"
	R2  LinkMode = "r2"
	C1A LinkMode = "c1a"
	C1B LinkMode = "c1b"
	C2A LinkMode = "c2a"
	C2B LinkMode = "c2b"
	CT  LinkMode = "ct" // C and T together
)

// linkModes has each mode at the index that is its code on the wire.
var linkModes = []LinkMode{S1, S1M, S2, T1, T2, R2, C1A, C1B, C2A, C2B, CT}

// UnmarshalText reads a mode's name in either case. It also takes "S1-m", and "c+t" or "c1,t1" for CT.
func (m *LinkMode) UnmarshalText(text []byte) error {
	mode := LinkMode(strings.NewReplacer("-", "", "+", "", ",", "", " ", "").Replace(strings.ToLower(string(text))))
	if mode == "c1t1" || mode == "t1c1" {
		mode = CT
	}
	if !slices.Contains(linkModes, mode) {
		return unknownMode(string(text))
	}
	*m = mode
	return nil
}

func unknownMode(name string) error {
	return fmt.Errorf("unknown link mode %q: use one of %v, where ct is C and T together", name, linkModes)
}
