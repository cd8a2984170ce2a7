// Package metertest takes hand-written meter values through the real pipeline, for tests of what is made of them.
package metertest

import (
	"encoding/binary"
	"encoding/hex"
	"log/slog"
	"math/big"
	"slices"
	"strings"
	"testing"
	"time"

	"amrftp/gp2"
	"amrftp/internal/db"
	"amrftp/internal/ingest"
	"amrftp/internal/simulate"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/testkit/importtest"
)

// Site is a store with the means to feed it.
type Site struct {
	T     testing.TB
	Store *db.DB
}

// Check ends the test on an error.
func (s Site) Check(err error) {
	s.T.Helper()
	if err != nil {
		s.T.Fatal(err)
	}
}

// Must returns a value, and panics on an error.
func Must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// Time reads "2025-01-31" or "2025-01-31T10:00" as UTC. Without a year it is 2025.
func Time(text string) time.Time {
	if text[2] == '-' {
		text = "2025-" + text
	}
	if len(text) == len(time.DateOnly) {
		text += "T00:00"
	}
	return Must(time.Parse("2006-01-02T15:04", text))
}

// codings gives a unit's device type, VIF and counts per unit (EN 13757-3).
var codings = map[string]struct {
	device, vif byte
	scale       int64
}{"m3": {0x07, 0x13, 1000}, "kWh": {0x04, 0x06, 1}, "GJ": {0x04, 0x0E, 1000}, "hca": {0x08, 0x6E, 1}}

// Hear has a gateway upload frames of the meter SEN-number, one for each line. A line such as
//
//	02-03T10:00 12.5 01-31=12.1 2024-12-31T23:59=9
//
// has the frame's time, its value ("-" for none), and its due values. The word "suspect" makes the time so, and
// a unit ("m3", "kWh", "GJ" or "hca") overrides the meter's.
func (s Site) Hear(number, unit string, lines ...string) {
	s.T.Helper()
	s.HearAt(0x0208001A, number, unit, lines...)
}

// HearAt is Hear for a given gateway.
func (s Site) HearAt(gateway gp2.Serial, number, unit string, lines ...string) {
	s.T.Helper()
	var files []importtest.File
	upload := func(records []gp2.Record, trailer *gp2.Trailer) {
		name := gp2.FileName(gateway, records[len(records)-1].Time, gp2.Plain)
		files = append(files, importtest.File{Name: name, Content: Must(gp2.Encode(records, trailer))})
	}
	var sound []gp2.Record
	for _, line := range lines {
		words := strings.Fields(line)
		record := gp2.Record{Time: Time(words[0]), RSSI: 0xBA, Frame: frame(number, unit, words[1:])}
		if slices.Contains(words, "suspect") {
			upload([]gp2.Record{record}, &gp2.Trailer{BatteryInserted: record.Time.Add(time.Hour)})
		} else {
			sound = append(sound, record)
		}
	}
	if len(sound) > 0 {
		upload(sound, new(gp2.Trailer))
	}
	s.Import(files)
}

func frame(number, unit string, words []string) []byte {
	for _, word := range words {
		if _, isUnit := codings[word]; isUnit {
			unit = word
		}
	}
	coding := codings[unit]
	id := Must(hex.DecodeString(strings.Repeat("0", 8-len(number)) + number))
	slices.Reverse(id)
	b := slices.Concat([]byte{0, 0x44, 0xAE, 0x4C}, id, []byte{0x01, coding.device, 0x7A, 0x01, 0, 0, 0})
	add := func(storage int, dif, vif byte, value []byte) {
		b = append(append(b, 0x80|byte(storage&1)<<6|dif, byte(storage>>1), vif), value...)
	}
	count := func(text string) []byte {
		value, _ := new(big.Rat).SetString(text)
		return binary.LittleEndian.AppendUint64(nil, uint64(value.Mul(value, big.NewRat(coding.scale, 1)).Num().Int64()))
	}
	if words[0] != "-" {
		add(0, 0x07, coding.vif, count(words[0]))
	}
	for i, word := range words {
		date, value, isDue := strings.Cut(word, "=")
		if !isDue {
			continue
		}
		t := Time(date)
		day := []byte{byte(t.Year()%100&7<<5 | t.Day()), byte(t.Year()%100>>3<<4 | int(t.Month()))}
		if strings.Contains(date, "T") {
			add(i, 0x04, 0x6D, append([]byte{byte(t.Minute()), byte(t.Hour()) | 0x20}, day...))
		} else {
			add(i, 0x02, 0x6C, day)
		}
		add(i, 0x07, coding.vif, count(value))
	}
	b[0] = byte(len(b) - 1)
	return b
}

// Import stores files and decodes them.
func (s Site) Import(files []importtest.File) {
	s.T.Helper()
	_, err := importtest.Store(s.T.Context(), s.Store, files, time.Time{})
	s.Check(err)
	s.Decode()
}

// Decode works off the queue.
func (s Site) Decode() {
	s.T.Helper()
	s.Check(ingest.NewWorker(s.Store, slog.New(slog.DiscardHandler)).Finish(s.T.Context()))
}

// Fleet returns a simulated fleet whose files need no IV. A share of its meters need a key.
func Fleet(seed uint64, gateways, metersEach int, encrypted float64, start time.Time) *simulate.Fleet {
	options := simulate.DefaultOptions(start)
	options.Seed, options.Gateways, options.MetersPerGateway, options.Encrypted = seed, gateways, metersEach, encrypted
	options.Wrappings = []gp2.Wrapping{gp2.Plain}
	return Must(simulate.New(options))
}

// Files returns what a fleet uploads after a listening at the given time.
func Files(fleet *simulate.Fleet, listening time.Time) (files []importtest.File) {
	for _, gateway := range fleet.Gateways {
		for _, file := range Must(gateway.Files(listening)) {
			files = append(files, importtest.File{Name: file.Name, Content: file.Content})
		}
	}
	return files
}

// Meter returns a meter that has been heard.
func (s Site) Meter(name string) meterdb.Meter {
	return Must(meterdb.Find(s.T.Context(), s.Store, name))
}
