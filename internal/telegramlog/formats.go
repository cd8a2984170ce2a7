package telegramlog

import (
	"bytes"
	"encoding/hex"
	"regexp"
	"slices"
	"strings"
	"time"

	"amrftp/internal/message"
)

var (
	colour     = regexp.MustCompile(`(?:\x1B|\\033|#033|\\u001[bB])\[[0-9;]*m`)
	nextObject = regexp.MustCompile(`\} *,? *\{`)
	// timeField matches a field of JSON, or of a line like time="..." level=info, that says when the line was written.
	timeField = regexp.MustCompile(`\b(?i:time|timestamp|ts|date_?time|received(?:_?at)?|(?:rx|recv|receive|log)_?time)"? *[:=] *(?:"([^"]*)"|([\d.]+) *[,}])`)
	// debugTag matches the name of the part of wmbusmeters that a message comes from.
	debugTag    = regexp.MustCompile(`(?:^|[\]:\dZ|] )\([\w-]+\) `)
	aboutCipher = regexp.MustCompile(`(?i)crypt|\b(?:key|iv|c?mac)\b`)
	failedCRC   = regexp.MustCompile(`\b[TCS]1;0;[01];`)
)

// parse adds the telegrams of a line, or of a record of several lines, to r.entries.
func (r *Reader) parse(line []byte) error {
	if len(line) == 0 || beginsComment(line) {
		return nil
	}
	if bytes.IndexByte(line, '{') >= 0 {
		for at := nextObject.FindIndex(line); at != nil; at = nextObject.FindIndex(line) {
			if err := r.parse(line[:at[0]+1]); err != nil {
				return err
			}
			line = line[at[1]-1:]
		}
	}
	if at := bytes.Index(line, []byte("telegram=|")); at >= 0 {
		return r.parseWmbusmeters(line[:at], line[at+len("telegram="):])
	}
	if fields, found := cutRadioMode(line); found {
		return r.parseRTL(fields)
	}
	if bytes.Contains(line, []byte("1;0;")) && failedCRC.Match(line) {
		r.tally.FailedCRC++
		return nil
	}
	if finds := r.finder.search(line); len(finds) > 0 {
		return r.parseAround(line, finds)
	}
	return r.parseRest(line)
}

func beginsComment(text []byte) bool {
	return bytes.HasPrefix(text, []byte("#")) || bytes.HasPrefix(text, []byte("//"))
}

// isRemark matches a comment after a telegram, unless it is nothing but a time.
func isRemark(after []byte) bool {
	if after = bytes.TrimSpace(after); !beginsComment(after) {
		return false
	}
	c := cursor{text: bytes.TrimLeft(after, "#/ \t")}
	s, err := c.stamp()
	return err == nil && (s.precision <= dateOnly || c.at < len(c.text))
}

// typeset has the spaces and the minus sign that browsers and word processors put in a time.
var typeset = strings.NewReplacer("\u00A0", " ", "\u202F", " ", "\u2212", "-")

// clean also drops a terminal's colours, and the byte-order mark and end-of-file character that joining files leaves.
func clean(line []byte) []byte {
	line = bytes.TrimPrefix(line, []byte("\uFEFF"))
	if bytes.IndexByte(line, "\u00A0"[0]) >= 0 || bytes.IndexByte(line, "\u202F"[0]) >= 0 {
		line = []byte(typeset.Replace(string(line)))
	}
	if bytes.Contains(line, []byte("[0")) || bytes.IndexByte(line, '\x1B') >= 0 {
		line = colour.ReplaceAll(line, nil)
	}
	return bytes.TrimSpace(bytes.Trim(line, "\x1A\x00"))
}

// parseAround reads a line of any tool, given the telegrams on it.
func (r *Reader) parseAround(line []byte, finds []find) error {
	if first := finds[0]; first.end-first.start == len(line) && !first.damaged && (!isFromMaster(first.frame) || !r.options.OnlyTelegrams) { // the usual case
		r.entries = append(r.entries, entry{Entry: Entry{Line: r.line, Frame: bytes.Clone(first.frame)}})
		return nil
	}
	if i := slices.IndexFunc(finds, func(f find) bool { return isRemark(line[f.end:]) }); i >= 0 {
		line, finds = line[:finds[i].end], finds[:i+1]
	}
	before, after := line[:finds[0].start], line[finds[len(finds)-1].end:]
	isDebug := bytes.Contains(before, []byte(") ")) && debugTag.Match(before)
	// Debug messages also show cipher text, which now and then looks like a frame.
	first := finds[0]
	if isDebug && (first.misfit > 0 || aboutCipher.Match(before) && !hasDecimalID(first.frame)) || isFromMaster(first.frame) {
		r.tally.Chatter++
		return nil
	}
	before = cutID(before, first.frame)
	own, hasField := timeFieldOf(before, after)
	fromRTL433 := bytes.Contains(before, []byte("Wireless-MBus")) || bytes.Contains(after, []byte("Wireless-MBus"))
	if fromRTL433 {
		after = nil // its dates are the meter's, or noise
	}
	if hasField && (len(own) == 0 || own[0] == '@') { // rtl_433 counts from @0s through a recording
		own, before, after = nil, nil, nil
	}
	at, err := r.timeOf(own, before, after)
	for _, found := range finds {
		frame := bytes.Clone(found.frame)
		if fromRTL433 {
			frame = mendRTL433(frame)
		}
		if found.damaged {
			r.tally.FailedCRC++
		} else {
			r.entries = append(r.entries, entry{Entry{Line: r.line, Time: at, Frame: frame}, isDebug})
		}
	}
	return err
}

// cutID takes the meter's id off the front of a text, where it could look like a date.
func cutID(text, frame []byte) []byte {
	if !bytes.HasPrefix(text, []byte("20")) || len(frame) < linkHeaderSize {
		return text
	}
	return bytes.TrimPrefix(text, hex.AppendEncode(nil, []byte{frame[7], frame[6], frame[5], frame[4]}))
}

// timeFieldOf returns the value of the first field that is named like a time.
func timeFieldOf(before, after []byte) (value []byte, found bool) {
	for _, text := range [][]byte{before, after} {
		if bytes.IndexByte(text, '"') < 0 {
			continue
		}
		if match := timeField.FindSubmatch(text); match != nil {
			return slices.Concat(match[1], match[2]), true
		}
	}
	return nil, false
}

// timeOf returns a telegram's time, or zero. It looks in the field that its format has for that, then in the text before
// the telegram, and only then in the text after it.
func (r *Reader) timeOf(own, before, after []byte) (time.Time, error) {
	stamps, err := findStamps(r.stamps[:0], own)
	if err == nil && len(own) > 0 && len(stamps) == 0 {
		err = errTimeForm
	}
	if err != nil {
		return time.Time{}, err
	}
	if !isExact(stamps) && len(before)+len(after) > 0 {
		stamps = stamps[:0] // it may be half of a time
	}
	owned := len(stamps)
	stamps, err = findStamps(stamps, before)
	if !isExact(stamps) && len(after) > 0 {
		stamps, err = findStamps(stamps[:0], slices.Concat(before, []byte(" ; "), after))
	}
	if r.stamps = stamps; err != nil && owned == 0 {
		return time.Time{}, err
	}
	at, precision, err := r.clock.instant(stamps, owned)
	r.tally.count(precision)
	return at, err
}

// isExact reports whether any of the stamps has both a date and a time of day.
func isExact(stamps []stamp) bool {
	return slices.ContainsFunc(stamps, func(s stamp) bool { return s.precision > dateOnly })
}

// add takes digits that their format marks as a telegram, whatever they hold.
func (r *Reader) add(at time.Time, digits []byte) error {
	frame, err := decodeHex(digits)
	if err == nil {
		r.entries = append(r.entries, entry{Entry: Entry{Line: r.line, Time: at, Frame: frame}})
	}
	return err
}

// parseWmbusmeters reads "|header_body|+seconds". The seconds count from the program's start, so they date nothing.
func (r *Reader) parseWmbusmeters(before, telegram []byte) error {
	body := telegram
	if end := bytes.IndexAny(body, `+"\;`); end >= 0 {
		body = body[:end]
	}
	body = body[:bytes.LastIndexByte(body, '|')+1]
	rest := cursor{text: telegram, at: len(body)}
	if rest.spaces(); rest.peek() == '+' {
		rest.at++
		rest.digits()
	}
	after := telegram[rest.at:]
	switch next := rest.peek(); {
	case len(body) == 1 || rest.at == len(body) && isHexDigit(next):
		return message.LineNotClosed.Err()
	case bytes.Contains(after, []byte("telegram=")) || next == '[' || isLetter(next) && telegram[rest.at-1] != ' ':
		return message.LineRunTogether.Err()
	case isRemark(after):
		after = nil
	}
	// The system log puts its own words in front of the time that wmbusmeters has in brackets.
	own, _ := timeFieldOf(before, after)
	if i := bytes.LastIndexByte(before, '['); i >= 0 && len(before)-i > len(time.DateOnly) && before[i+len("[2026")] == '-' {
		before, own = before[:i], before[i:]
	}
	at, timeErr := r.timeOf(own, before, after)
	if err := r.add(at, body); err != nil {
		return err
	}
	return timeErr
}

// cutRadioMode returns what follows "T1;", which may itself follow the name of rtl_wmbus's demodulator.
func cutRadioMode(line []byte) (fields []byte, found bool) {
	if len(line) > 4 && line[3] == ';' {
		line = line[4:]
	}
	if len(line) < 5 || line[1] != '1' || line[2] != ';' || line[4] != ';' && bytes.Count(line, []byte(";")) < 7 {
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
		r.tally.FailedCRC++
		return nil
	case crcOK != "1":
		return message.LineRTLCRC.Err()
	case len(frames) == 0:
		return message.LineRTLNoFrame.Err()
	}
	at, err := r.timeOf(bytes.TrimSpace(stamp), nil, nil)
	for digits := range bytes.SplitSeq(frames, []byte(";")) {
		if hexErr := r.add(at, digits); hexErr != nil {
			err = hexErr
			break
		}
	}
	if err != nil {
		return message.LineRTLField(message.Of(err)).Err()
	}
	return nil
}
