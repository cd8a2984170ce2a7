package telegramlog

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"time"
)

// chatter matches what wmbusmeters prints beside telegrams, after any time in front.
var chatter = regexp.MustCompile(`^(?:` +
	`\([\w-]+\) ` + // a message of one of its parts: (wmbus) ...
	`|\{"(?:_|media)":.*\}$` + // a reading as JSON
	`|[^\t;]+[\t;][0-9A-Fa-f]{8}[\t;].*\d{4}-\d\d-\d\d \d\d:\d\d(?:[.:]\d\d)?$` + // a reading as fields
	`|(?:Started|Stopped|Lost|Removing|Ignoring|No meters configured|No wmbus device|Received telegram from:) ?` +
	`|(?:manufacturer|type|ver|device|rssi|driver|device driver|device type|device ver): ` +
	`|\[ALARM |(?i:warning)[:!]|.* wmbusmeters\[\d+\]: )`)

// parse adds a line's telegrams to r.entries.
func (r *Reader) parse(line []byte) error {
	line = trim(line)
	if len(line) == 0 || line[0] == '#' || bytes.HasPrefix(line, []byte("//")) {
		return nil
	}
	if prefix, telegram, found := bytes.Cut(line, []byte("telegram=")); found {
		return r.parseWmbusmeters(prefix, telegram)
	}
	if fields, found := cutRadioMode(line); found {
		return r.parseRTL(fields)
	}
	return r.parsePlain(line)
}

// trim also drops the byte-order mark and the end-of-file character that joining files leaves in the middle.
func trim(line []byte) []byte {
	line = bytes.TrimPrefix(line, []byte("\uFEFF"))
	return bytes.TrimSpace(bytes.Trim(line, "\x1A"))
}

func (r *Reader) add(at time.Time, digits []byte) error {
	frame, err := decodeHex(digits)
	if err != nil {
		return err
	}
	r.entries = append(r.entries, Entry{Line: r.lines.number, Time: at, Frame: frame})
	return nil
}

func (r *Reader) parsePlain(line []byte) error {
	at, rest, err := r.cutTime(line)
	if err != nil {
		return err
	}
	digits, _, _ := bytes.Cut(rest, []byte("#"))
	digits, _, _ = bytes.Cut(digits, []byte("//"))
	switch err := r.add(at, bytes.Trim(digits, " \t\"")); {
	case err == nil:
		return nil
	case chatter.Match(rest):
		r.skipped.Chatter++
		return nil
	case mostlyHex(digits):
		return err
	case line[0] == '[' && !at.IsZero() && len(rest) > 0:
		r.skipped.Chatter++ // wmbusmeters stamps each of its messages this way
		return nil
	}
	return errors.New("not a telegram: expected hex digits, a wmbusmeters telegram=|...| line or an rtl_wmbus line")
}

// parseWmbusmeters reads "|header_body|+seconds". The seconds count from the program's start, so they date nothing.
func (r *Reader) parseWmbusmeters(prefix, telegram []byte) error {
	// The system log puts its own words in front of the bracketed time.
	if i := bytes.LastIndexByte(prefix, '['); i >= 0 && beginsWithDate(prefix[i+1:]) {
		prefix = prefix[i:]
	}
	at, _, err := r.cutTime(prefix)
	if err != nil {
		return err
	}
	digits, seconds, _ := bytes.Cut(telegram, []byte("+"))
	if len(bytes.Trim(seconds, "0123456789")) > 0 {
		return errors.New("text follows the telegram's +seconds: two lines may have run together")
	}
	if digits = bytes.TrimSpace(digits); !bytes.HasSuffix(digits, []byte("|")) {
		return errors.New("the telegram has no closing |: the line was cut short")
	}
	return r.add(at, digits)
}

// cutRadioMode returns what follows "T1;", which may itself follow the name of rtl_wmbus's demodulator.
func cutRadioMode(line []byte) (fields []byte, found bool) {
	if len(line) > 4 && line[3] == ';' {
		line = line[4:]
	}
	if len(line) < 3 || line[1] != '1' || line[2] != ';' {
		return nil, false
	}
	return line[3:], line[0] == 'T' || line[0] == 'C' || line[0] == 'S'
}

// parseRTL reads "crc_ok;3of6_ok;time;packet_rssi;current_rssi;id;0xframe[;0xframe]". Its RSSI has no known scale.
func (r *Reader) parseRTL(rest []byte) error {
	var fields [6][]byte
	for i := range fields {
		fields[i], rest, _ = bytes.Cut(rest, []byte(";"))
	}
	crcOK, stamp, frames := string(fields[0]), fields[2], bytes.TrimRight(rest, ";")
	switch {
	case crcOK == "0":
		r.skipped.FailedCRC++
		return nil
	case crcOK != "1":
		return errors.New("rtl_wmbus line: the CRC field is neither 0 nor 1")
	case len(frames) == 0:
		return errors.New("rtl_wmbus line: the frame, its eighth field, is missing")
	}
	at, after, err := r.cutTime(bytes.TrimSpace(stamp))
	if err == nil && len(after) > 0 {
		err = errTimeForm
	}
	for more := true; more && err == nil; {
		var digits []byte
		digits, frames, more = bytes.Cut(frames, []byte(";"))
		err = r.add(at, digits)
	}
	if err != nil {
		return fmt.Errorf("rtl_wmbus line: %w", err)
	}
	return nil
}
