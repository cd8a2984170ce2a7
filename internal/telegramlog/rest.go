package telegramlog

import (
	"bytes"
	"regexp"
	"slices"
	"unicode"

	"amrftp/internal/keytext"
	"amrftp/internal/message"
)

var (
	errNoTelegram = message.LineNoTelegram.Err()
	errNotWhole   = message.LineNotWhole.Err()
	errKey        = message.LineKey.Err()

	// chatter matches what receivers and their programs print beside telegrams, after any time in front.
	chatter = regexp.MustCompile(`^(?:` +
		`\([\w-]+\) |\[[A-Za-z]|[{}<"\]]|-- ` + // a message with its origin or level; JSON or XML; a mark of the journal
		`|[A-Za-z][\w ./()\[\]-]*: |[A-Za-z][\w ]*:$|\d{3} [ C!?]*: ` + // a value with its label or its offset
		`|[^\t;]+[\t;][0-9A-Fa-f]{8}[\t;].*\d{4}-\d\d-\d\d \d\d:\d\d(?:[.:]\d\d)?$` + // a reading as fields
		`|(?:Started|Stopped|Lost|Removing|Ignoring|No meters configured|No wmbus device|INFO|DEBUG|rtl_433)\b` +
		`|(?i:warning)\b|[\w.-]+ +\| )`) // the last is a container's name
	words = regexp.MustCompile(`[A-Za-z]{2}[G-Zg-z]|[G-Zg-z][A-Za-z]{2}`)
	// longWord matches what a damaged telegram leaves, even if a digit is lost or wrong.
	longWord = regexp.MustCompile(`\b(?:0x|b)?[[:xdigit:]]{2}4[46][[:xdigit:]]{8}\w{21}`)
)

// parseRest reads a line on which no whole telegram was found. Hex digits that stand alone, or after a time, are passed
// on for the decoder to judge.
func (r *Reader) parseRest(line []byte) error {
	stamp, rest, timeErr := cutLeadingTime(line)
	digits, _, _ := bytes.Cut(rest, []byte("#"))
	digits, _, _ = bytes.Cut(digits, []byte("//"))
	digits = bytes.Trim(digits, " \t\"")
	frame, hexErr := decodeHex(digits)
	isKey := keytext.WholeIn(line)
	if hexErr == nil {
		return r.parseBare(stamp, frame, len(line)-len(rest))
	}
	isDebug := debugTag.Match(line)
	if isKey {
		r.tally.Keys++
	}
	switch {
	case isDebug:
	case timeErr != nil && mostlyHex(line):
		return timeErr
	case r.finder.brokenTelegram(0):
		return errNotWhole
	case mostlyHex(digits) && isHexDigit(digits[0]) && !isKey && !words.Match(rest):
		return hexErr
	case longWord.Match(line):
		return errNotWhole
	case bytes.HasPrefix(line, []byte(rowStart)) && bytes.Contains(line, []byte(`";`)):
		return errNoTelegram
	case chatter.Match(rest), (len(stamp) > 0 || timeErr != nil) && words.Match(rest), isHeading(line):
	case !bytes.ContainsFunc(line, func(c rune) bool { return unicode.IsLetter(c) || unicode.IsDigit(c) }): // a drawn line
	case isKey:
		return errKey
	default:
		return errNoTelegram
	}
	r.tally.Chatter++
	return nil
}

// parseBare takes hex digits that are no whole telegram. They begin at a place on their line.
func (r *Reader) parseBare(stamp, frame []byte, place int) error {
	groups := r.finder.groups
	groups = groups[max(0, slices.IndexFunc(groups, func(g group) bool { return g.start >= place })):]
	inWords := len(groups) > 1 && len(groups) < len(frame)
	at, err := r.timeOf(stamp, nil, nil)
	r.entries = append(r.entries, entry{Entry: Entry{Line: r.line, Time: at, Frame: frame}})
	if len(groups) > 1 {
		first := groups[0].size()
		if first < linkHeaderSize && r.finder.brokenTelegram(groups[1].start) || first < len(frame) && isColumn(frame[:first], frame[first:]) {
			return errNotWhole
		}
	}
	switch {
	case err != nil || !r.options.OnlyTelegrams:
		return err
	case mayBeKey(len(frame), inWords):
		r.tally.Keys++
		return errKey
	case !beginsRadioFrame(frame) && !beginsWiredFrame(frame) && len(frame) != int(frame[0])+1 || len(frame) < linkHeaderSize:
		return errNoTelegram
	}
	r.tally.Doubtful++
	return nil
}

// cutLeadingTime takes a time, bare or in brackets, off the front of a line that has more than that.
func cutLeadingTime(line []byte) (stamp, rest []byte, err error) {
	c := cursor{text: line}
	c.take(func(b byte) bool { return b == '[' || b == '"' })
	s, err := c.stamp()
	if s.precision == clockOnly && line[0] != '[' && c.peek() != ' ' { // bytes between colons
		return nil, line, nil
	}
	if err != nil || s.precision == noTime {
		return nil, line, err
	}
	if rest = bytes.TrimLeft(line[c.at:], "]\" \t;,:|"); len(rest) == 0 {
		return nil, line, nil
	}
	return line[:c.at], rest, nil
}
