// Package look says what a file looks like that no source reads. It names formats, and reads nothing out of them.
package look

import (
	"bytes"
	"encoding/binary"
	"regexp"
	"unicode"

	"amrftp/internal/message"
)

var temporaryName = regexp.MustCompile(`(?i)^(\.|~|te?mp[^.]*$)|([._](te?mp|part|partial|filepart|upload|uploading)|~)$`)

// IsTemporary reports whether a name is one that clients give a file until it is whole.
func IsTemporary(name string) bool { return temporaryName.MatchString(name) }

// knownNames are those of gateways' files that we have seen described, but have never had.
var knownNames = []struct {
	pattern *regexp.Regexp
	look    message.Message
}{
	{regexp.MustCompile(`(?i).-(\d{9,10}-[a-z]+|config)\.bson$`), message.LookWebdynEasy},
	{regexp.MustCompile(`(?i)._\d{9,10}_MDP\.xml\.gz$`), message.LookDiehlRDC},
	{regexp.MustCompile(`(?i).-\d{8}-\d{6}\.(xml|csv)\.gz$`), message.LookWebdynRF},
	{regexp.MustCompile(`(?i)^\d{15}_\d{12,13}\.bin$`), message.LookSontex646},
}

// OfGateway returns the look of a file whose name is that of a known gateway's.
func OfGateway(name string) (message.Message, bool) {
	for _, known := range knownNames {
		if known.pattern.MatchString(name) {
			return known.look, true
		}
	}
	return message.Message{}, false
}

// Of returns a file's look, which is never zero.
func Of(name string, content []byte) message.Message {
	if look, known := OfGateway(name); known {
		return look
	}
	const headBytes = 1024
	head := bytes.TrimLeft(content[:min(len(content), headBytes)], "\uFEFF \t\r\n")
	begins := func(mark string) bool { return bytes.HasPrefix(head, []byte(mark)) }
	switch {
	case IsTemporary(name):
		return message.LookTemporary
	case len(content) == 0:
		return message.LookEmpty
	case isBSON(content):
		return message.LookBSON
	case begins("\x1f\x8b"):
		return message.LookGzip
	case begins("PK\x03\x04"):
		return message.LookZIP
	case bytes.ContainsFunc(head, func(r rune) bool { return r < ' ' && !unicode.IsSpace(r) }):
		return message.LookBinary
	case begins("<"):
		return message.LookXML
	case begins("{"), begins("[{"), begins("[\n"), begins("[\r"):
		return message.LookJSON
	}
	return message.LookText
}

// isBSON checks a document's frame: it begins with its own length, and ends in a zero.
func isBSON(content []byte) bool {
	const shortest = 5
	return len(content) >= shortest && int64(binary.LittleEndian.Uint32(content)) == int64(len(content)) && content[len(content)-1] == 0
}
