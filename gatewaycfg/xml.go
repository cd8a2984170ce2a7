package gatewaycfg

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/beevik/etree"

	"amrftp/internal/textfile"
)

// MaxFileSize is the most bytes that [Parse], [ParseUpgrade], [ParseCommand] and
// [ParseMeterList] take. A config has about 2 kB, and 5000 meters 85 kB.
const MaxFileSize = 1 << 20

const (
	maxDepth = 8    // the guide's files have two levels
	maxNodes = 2000 // tags and attributes; the guide's longest config has about 170
)

func decodeText(data []byte) (string, error) {
	if len(data) > MaxFileSize {
		return "", fmt.Errorf("the file has %d bytes, and the limit is %d", len(data), MaxFileSize)
	}
	return textfile.Decode(data)
}

// readXML reads the gateway's near-XML, in which attributes repeat and there
// may be several roots.
func readXML(data []byte) (*etree.Document, error) {
	text, err := decodeText(data)
	if err != nil {
		return nil, err
	}
	if strings.TrimSpace(text) == "" {
		return nil, errors.New("the file is empty")
	}
	if strings.Count(text, "<")+strings.Count(text, "=") > maxNodes {
		return nil, fmt.Errorf("the file has more than %d tags and attributes", maxNodes)
	}
	doc := etree.NewDocument()
	doc.ReadSettings = etree.ReadSettings{PreserveDuplicateAttrs: true, PreserveCData: true, MaxDepth: maxDepth}
	if err := doc.ReadFromString(text); err != nil {
		return nil, explainXML(err)
	}
	if err := checkEncoding(doc, text); err != nil {
		return nil, err
	}
	return doc, checkStructure(&doc.Element)
}

var (
	declaredEncoding = regexp.MustCompile(`encoding\s*=\s*["']([^"']*)`)
	knownEncoding    = regexp.MustCompile(`(?i)^(utf-?(8|16|32)(le|be)?|iso-8859-1|latin-?1|(windows-|cp)1252)$`)
)

// checkEncoding refuses a code page that textfile would take for another, which
// would change the accented letters of a password.
func checkEncoding(doc *etree.Document, text string) error {
	for _, token := range doc.Child {
		p, ok := token.(*etree.ProcInst)
		if !ok || p.Target != "xml" {
			continue
		}
		if match := declaredEncoding.FindStringSubmatch(p.Inst); match != nil && !knownEncoding.MatchString(match[1]) && !isASCII(text) {
			return fmt.Errorf(`the encoding %s is not supported: save the file as UTF-8, with encoding="UTF-8"`, quote(match[1]))
		}
	}
	return nil
}

// explainXML rewords the decoder's errors, some of which quote the text around
// the fault: that is often a password.
func explainXML(err error) error {
	if errors.Is(err, etree.ErrMaxDepth) {
		return fmt.Errorf("elements are nested more than %d deep", maxDepth)
	}
	syntax, ok := errors.AsType[*xml.SyntaxError](err)
	if !ok {
		return errors.New("not well-formed XML: the file is cut short, or a tag is not closed")
	}
	cause := `expected <element name="value"/>, with straight quotes and no line break inside a name`
	switch {
	case strings.Contains(syntax.Msg, "entity"):
		cause = "write & as &amp;"
	case strings.Contains(syntax.Msg, "unescaped <"):
		cause = "a closing quote is missing, or < must be written as &lt;"
	case strings.Contains(syntax.Msg, "EOF"):
		cause = "the file is cut short"
	case strings.Contains(syntax.Msg, "illegal character"):
		cause = "it holds a control character"
	}
	return fmt.Errorf("line %d is not well-formed XML: %s", syntax.Line, cause)
}

// checkStructure refuses document types, which a gateway cannot be expected to read.
func checkStructure(e *etree.Element) error {
	for _, token := range e.Child {
		switch t := token.(type) {
		case *etree.Directive:
			return errors.New("a <!DOCTYPE> or similar declaration is not allowed")
		case *etree.Element:
			if err := checkStructure(t); err != nil {
				return err
			}
		}
	}
	return nil
}

// dropSpace removes the white space between e's children. Any other text there
// is what remains of a damaged element.
func dropSpace(e *etree.Element) error {
	where := "at the start"
	for i := 0; i < len(e.Child); {
		switch t := e.Child[i].(type) {
		case *etree.Element:
			where = fmt.Sprintf("after a <%s> element", t.FullTag())
		case *etree.CharData:
			if strings.TrimSpace(t.Data) != "" {
				return fmt.Errorf(`stray text %s: expected only elements such as <syst name="value"/>`, where)
			}
			e.RemoveChildAt(i)
			continue
		}
		i++
	}
	return nil
}

// writeLine escapes no more than XML demands, since the gateway's parser is unknown.
func writeLine(b *bytes.Buffer, t etree.Token) {
	t.WriteTo(b, &etree.WriteSettings{CanonicalAttrVal: true, CanonicalText: true})
	b.WriteByte('\n')
}
