package table

import (
	"bufio"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
)

// Caps on any XML. Package xml keeps all of a tag's attributes, or of a text, at once.
const (
	maxXMLDepth  = 64
	maxTokenSize = 1 << 20
)

var (
	errXMLTooDeep   = fmt.Errorf("%w: XML may nest %d levels deep", ErrTooLarge, maxXMLDepth)
	errTokenTooLong = fmt.Errorf("%w: an XML tag or text may have %d MiB", ErrTooLarge, maxTokenSize>>20)
	errDamaged      = errors.New("the workbook is damaged")
)

// An xmlVisitor is told of each element by its local name. Either function may be nil.
type xmlVisitor struct {
	start func(name string, attributes attributes) error
	// end gets the text that stands right before the end tag. It is valid during the call.
	end func(name string, text []byte) error
}

type attributes []xml.Attr

func (a attributes) get(name string) string {
	for _, attribute := range a {
		if attribute.Name.Local == name {
			return attribute.Value
		}
	}
	return ""
}

// walk streams a document, and holds one token of it at a time.
func (v xmlVisitor) walk(r io.Reader) error {
	source := &tokenLimiter{Reader: bufio.NewReaderSize(r, 64<<10)}
	decoder := xml.NewDecoder(source)
	decoder.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil } // it is UTF-8 by now
	var text []byte
	for depth := 0; ; source.read = 0 {
		token, err := decoder.RawToken()
		switch {
		case errors.Is(err, io.EOF) && depth == 0:
			return nil
		case errors.Is(err, ErrTooLarge):
			return err
		case err != nil:
			return errDamaged // the error itself may quote a cell
		}
		switch token := token.(type) {
		case xml.StartElement:
			if depth, text = depth+1, text[:0]; depth > maxXMLDepth {
				return errXMLTooDeep
			}
			if v.start != nil {
				err = v.start(token.Name.Local, token.Attr)
			}
		case xml.CharData:
			text = append(text, token...)
		case xml.EndElement:
			if v.end != nil {
				err = v.end(token.Name.Local, text)
			}
			depth, text = depth-1, text[:0]
		}
		if err != nil {
			return err
		}
	}
}

// A tokenLimiter fails once too much has been read for one token. Package xml reads by ReadByte alone.
type tokenLimiter struct {
	*bufio.Reader
	read int
}

func (l *tokenLimiter) ReadByte() (byte, error) {
	if l.read++; l.read > maxTokenSize {
		return 0, errTokenTooLong
	}
	return l.Reader.ReadByte()
}
