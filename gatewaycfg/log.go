package gatewaycfg

import (
	"bytes"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// Status is the bit mask in a log line (guide 5.1.5.3).
type Status uint8

// The status bits.
const (
	FirmwareReceived Status = 1 << iota
	ConfigReceived
	FirmwareInstalled
	ConfigInstalled
	FirmwareFailed
	MeterListReceived
	MeterListInstalled
	MeterListFailed
)

// Has reports whether all the given bits are set.
func (s Status) Has(bits Status) bool { return s&bits == bits }

// String gives the bits in words: "config received, config installed".
func (s Status) String() string {
	var words []string
	for bit, word := range [...]string{
		"firmware received", "config received", "firmware installed", "config installed",
		"firmware installation failed", "meter list received", "meter list installed", "meter list installation failed",
	} {
		if s.Has(1 << bit) {
			words = append(words, word)
		}
	}
	if words == nil {
		return "nothing to report"
	}
	return strings.Join(words, ", ")
}

// LogEntry is one line of a gateway's log. Those from [ParseLog] can be compared
// with ==.
type LogEntry struct {
	Time          time.Time // by the gateway's clock, which may be wrong; UTC
	Status        Status
	Firmware      string // assumed: the version that it runs afterwards
	ConfigVersion int    // likewise
}

// FormatLog writes entries as a gateway does: [1449844600 ; 0x0A ; 3.0.0 ; 1].
func FormatLog(entries ...LogEntry) []byte {
	var b []byte
	for _, e := range entries {
		b = fmt.Appendf(b, "[%d ; 0x%02X ; %s ; %d]\n", e.Time.Unix(), uint8(e.Status), e.Firmware, e.ConfigVersion)
	}
	return b
}

// Log is what could be read of a log file.
type Log struct {
	Entries []LogEntry // in file order, without repeats
	Junk    int        // how many lines held something that is no entry
	// Partial is an unfinished last entry. If the next upload is appended, parse
	// it with this in front.
	Partial string
}

var (
	entryPattern   = regexp.MustCompile(`\[\s*(\d{1,10})\s*;\s*(?:0[xX])?0*([[:xdigit:]]{1,2})\s*;\s*(\w[\w.+-]{0,31})\s*;\s*(\d{1,9})\s*\]`)
	partialPattern = regexp.MustCompile(`\[[\w \t;.+-]{0,80}$`)
)

// ParseLog reads a whole log or an appended piece, and never fails. A gateway
// may send its whole log again, so callers should skip the entries that they
// already have. Memory grows only with the distinct entries.
func ParseLog(data []byte) Log {
	var log Log
	if at := partialPattern.FindIndex(data); at != nil {
		data, log.Partial = data[:at[0]], string(data[at[0]:])
	}
	seen := map[LogEntry]bool{}
	for line := range bytes.Lines(data) {
		junk := false
		for {
			at := entryPattern.FindSubmatchIndex(line)
			if at == nil {
				break
			}
			if entry := readEntry(line, at); !seen[entry] {
				seen[entry] = true
				log.Entries = append(log.Entries, entry)
			}
			junk = junk || !isBlank(line[:at[0]])
			line = line[at[1]:]
		}
		if junk || !isBlank(line) {
			log.Junk++
		}
	}
	return log
}

func isBlank(b []byte) bool { return len(bytes.Trim(b, " \t\r\n\x00\ufeff")) == 0 }

// readEntry converts a match of entryPattern, which lets through only numbers
// that fit.
func readEntry(line []byte, at []int) LogEntry {
	field := func(n int) string { return string(line[at[2*n]:at[2*n+1]]) }
	seconds, _ := strconv.ParseInt(field(1), 10, 64)
	status, _ := strconv.ParseUint(field(2), 16, 8)
	version, _ := strconv.Atoi(field(4))
	return LogEntry{time.Unix(seconds, 0).UTC(), Status(status), field(3), version}
}

// Outcome is what a log entry says about a file that the gateway fetched. Ask
// only the entries that arrived after the fetch, in order: the last one that
// tells anything holds.
type Outcome string

// The outcomes.
const (
	OutcomeUnknown   Outcome = ""         // the entry is about something else
	OutcomeReceived  Outcome = "received" // not installed yet
	OutcomeInstalled Outcome = "installed"
	OutcomeFailed    Outcome = "failed"
)

// ConfigOutcome tells what became of the config with this version. No status bit
// reports a config's failure: it is assumed when the gateway has received a
// config, not installed it, and still runs another version.
func (e LogEntry) ConfigOutcome(version int) Outcome {
	onlyReceived := e.Status.Has(ConfigReceived) && !e.Status.Has(ConfigInstalled)
	switch runs := e.ConfigVersion == version; {
	case onlyReceived && runs:
		return OutcomeReceived
	case onlyReceived:
		return OutcomeFailed
	case runs:
		return OutcomeInstalled
	}
	return OutcomeUnknown
}

// FirmwareOutcome tells what became of the firmware with this version.
func (e LogEntry) FirmwareOutcome(version string) Outcome {
	switch {
	case e.Status.Has(FirmwareFailed):
		return OutcomeFailed
	case e.Status.Has(FirmwareReceived) && !e.Status.Has(FirmwareInstalled):
		return OutcomeReceived
	case e.Firmware == version:
		return OutcomeInstalled
	}
	return OutcomeUnknown
}

// MeterListOutcome tells what became of the meter list last fetched.
func (e LogEntry) MeterListOutcome() Outcome {
	switch {
	case e.Status.Has(MeterListFailed):
		return OutcomeFailed
	case e.Status.Has(MeterListInstalled):
		return OutcomeInstalled
	case e.Status.Has(MeterListReceived):
		return OutcomeReceived
	}
	return OutcomeUnknown
}
