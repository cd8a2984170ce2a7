package keyfile

import (
	"bytes"
	"fmt"
)

// Caps on any XML. Package xml keeps a struct for each open element, and for each attribute of a tag.
const (
	maxXMLDepth = 64
	maxTagSize  = 1 << 20
)

var errXMLTooDeep = fmt.Errorf("%w: XML may nest %d levels deep", ErrTooLarge, maxXMLDepth)

// checkTagSizes refuses a tag whose attributes would fill the memory. It leaves other faults to the decoder.
func checkTagSizes(document []byte) error {
	for {
		_, tag, found := bytes.Cut(document, []byte("<"))
		if !found {
			return nil
		}
		end := tagEnd(tag)
		if end < 0 {
			end = len(tag)
		}
		if end > maxTagSize && tag[0] != '!' {
			return fmt.Errorf("%w: an XML tag may have %d MiB", ErrTooLarge, maxTagSize>>20)
		}
		document = tag[end:]
	}
}

// tagEnd returns the index of the > that ends what follows a <, or a negative number.
func tagEnd(tag []byte) int {
	if bytes.HasPrefix(tag, []byte("!--")) {
		return bytes.Index(tag, []byte("-->"))
	}
	if bytes.HasPrefix(tag, []byte("![CDATA[")) {
		return bytes.Index(tag, []byte("]]>"))
	}
	var quote byte
	for i, c := range tag {
		switch {
		case quote == 0 && c == '>':
			return i
		case quote == 0 && (c == '"' || c == '\''):
			quote = c
		case c == quote:
			quote = 0
		}
	}
	return -1
}
