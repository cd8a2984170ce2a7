package gatewaycfg

import (
	"testing"
	"time"
)

const guideLog = "[1449844600 ; 0x0A ; 3.0.0 ; 1]\n"

var guideEntry = LogEntry{time.Date(2015, 12, 11, 14, 36, 40, 0, time.UTC), ConfigReceived | ConfigInstalled, "3.0.0", 1}

func TestLog(t *testing.T) {
	equal(t, string(FormatLog(guideEntry)), guideLog)
	one := []LogEntry{guideEntry}
	for text, want := range map[string]Log{
		"":                                     {},
		guideLog:                               {Entries: one},
		"[1449844600;0xa;3.0.0;1]\r\n\r\n\x00": {Entries: one},
		guideLog + guideLog[:31] + guideLog:    {Entries: one},
		"boot\xff\n" + guideLog:                {Entries: one, Junk: 1},
		"[14498446" + guideLog:                 {Entries: one, Junk: 1},
		"[1449844600 ; 0x10A ; 3.0.0 ; 1]\n":   {Junk: 1},
		guideLog + "[1 ; 0x0A ; 3.0.0 ; 1":     {Entries: one, Partial: "[1 ; 0x0A ; 3.0.0 ; 1"},
	} {
		equal(t, ParseLog([]byte(text)), want)
	}
}

func TestLogAppendedInAnyTwoPieces(t *testing.T) {
	random := seeded()
	var want []LogEntry
	for range 8 {
		want = append(want, LogEntry{time.Unix(int64(random.Uint32()), 0), Status(random.Uint32()), "3.10.2", random.IntN(maxVersion)})
	}
	data := FormatLog(want...)
	for cut := range len(data) {
		first := ParseLog(data[:cut])
		second := ParseLog(append([]byte(first.Partial), data[cut:]...))
		equal(t, append(first.Entries, second.Entries...), want)
		equal(t, first.Junk+second.Junk, 0)
	}
}

func TestStatusWords(t *testing.T) {
	for status, want := range map[Status]string{
		0x00: "nothing to report",
		0x01: "firmware received",
		0x02: "config received",
		0x04: "firmware installed",
		0x08: "config installed",
		0x10: "firmware installation failed",
		0x20: "meter list received",
		0x40: "meter list installed",
		0x80: "meter list installation failed",
		0x0A: "config received, config installed",
	} {
		equal(t, status.String(), want)
	}
}

func TestOutcomes(t *testing.T) {
	// The gateway has fetched config 2, firmware 3.1.0 and a meter list.
	for line, want := range map[string][3]Outcome{
		"[1 ; 0x0A ; 3.0.0 ; 2]": {OutcomeInstalled, OutcomeUnknown, OutcomeUnknown},
		"[1 ; 0x0A ; 3.0.0 ; 1]": {OutcomeUnknown, OutcomeUnknown, OutcomeUnknown},
		"[1 ; 0x02 ; 3.0.0 ; 1]": {OutcomeFailed, OutcomeUnknown, OutcomeUnknown},
		"[1 ; 0x23 ; 3.1.0 ; 2]": {OutcomeReceived, OutcomeReceived, OutcomeReceived},
		"[1 ; 0x65 ; 3.1.0 ; 2]": {OutcomeInstalled, OutcomeInstalled, OutcomeInstalled},
		"[1 ; 0xB1 ; 3.0.0 ; 1]": {OutcomeUnknown, OutcomeFailed, OutcomeFailed},
	} {
		e := ParseLog([]byte(line)).Entries[0]
		equal(t, [3]Outcome{e.ConfigOutcome(2), e.FirmwareOutcome("3.1.0"), e.MeterListOutcome()}, want)
	}
}
