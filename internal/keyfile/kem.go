package keyfile

import (
	"bytes"
	"cmp"
	"crypto/aes"
	"crypto/cipher"
	"encoding/base64"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"

	"amrftp/internal/textfile"
)

var xmlStart = regexp.MustCompile(`^\s*<(?:\?xml|!--|[A-Za-z][\w:.-]+(?:\s+[\w:]+\s*=|\s*/?>\s*(?:<|$)))`)

func beginsAsXML(text string) bool { return xmlStart.MatchString(text) }

// readKEM reads Kamstrup's key file: a list in XML, encrypted into the CipherValue of an XML envelope. The list is also
// taken without the envelope.
func (p *parser) readKEM(source, text string) error {
	cipherValue, err := p.readKEMDocument(source, []byte(text))
	if err != nil || cipherValue == "" {
		return err
	}
	plain, err := decryptKEM(cipherValue, p.options.Password)
	if err != nil {
		return err
	}
	// There is no integrity check: only the right password gives XML.
	if plain, err = io.ReadAll(textfile.NewReader(bytes.NewReader(plain))); err != nil || !xmlStart.Match(plain) {
		return ErrWrongPassword
	}
	if cipherValue, err = p.readKEMDocument(source, plain); cipherValue != "" {
		return errors.New("the KEM file is encrypted twice")
	}
	return err
}

// decryptKEM undoes AES-128-CBC whose key and IV are both the password, filled up with zeros. The padding stays on.
func decryptKEM(cipherValue, password string) ([]byte, error) {
	data, err := base64.StdEncoding.DecodeString(strings.Join(strings.Fields(cipherValue), ""))
	switch {
	case err != nil || len(data)%aes.BlockSize != 0:
		return nil, errors.New("the KEM file is damaged: its CipherValue is not whole AES blocks in base64")
	case password == "":
		return nil, ErrPasswordNeeded
	case len(password) > aes.BlockSize:
		return nil, fmt.Errorf("%w: a KEM password has at most %d characters", ErrWrongPassword, aes.BlockSize)
	}
	key := make([]byte, aes.BlockSize)
	copy(key, password)
	block, err := aes.NewCipher(key)
	if err != nil {
		return nil, err
	}
	cipher.NewCBCDecrypter(block, key).CryptBlocks(data, data)
	return data, nil
}

var errOMS = errors.New("this is an OMS key exchange file, which is not read: ask the supplier for the keys as CSV or XLSX")

// isOMSKeyExchange must be asked first: such a file has elements named Device and CipherValue too.
func isOMSKeyExchange(element xml.Name) bool {
	return strings.HasPrefix(fold(element.Local), "omskey") || strings.Contains(strings.ToUpper(element.Space), "OMS_KEY")
}

// kemFormats tells the format from the element that holds a meter.
var kemFormats = map[string]Format{"Meter": KEM, "Device": KEM2}

// A kemMeter holds the fields of a Meter (KEM) or Device (KEM2).
type kemMeter struct {
	serial, maker string
	keys          []string
}

// A kemElement is an open element, with the Name and Value that KEM2 puts side by side in it.
type kemElement struct{ name, value string }

// readKEMDocument adds the meters of a list, or returns the CipherValue of an envelope. It stops at the end of the root
// element, before the cipher's padding.
func (p *parser) readKEMDocument(source string, document []byte) (cipherValue string, err error) {
	if err := checkTagSizes(document); err != nil {
		return "", err
	}
	decoder := xml.NewDecoder(bytes.NewReader(document))
	decoder.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil } // it is UTF-8 by now
	var (
		open  []kemElement
		text  []byte
		meter kemMeter
		count int
	)
	for {
		token, err := decoder.Token()
		if err != nil {
			line, _ := decoder.InputPos() // the error itself may quote a key
			return "", fmt.Errorf("the XML is damaged or cut short at line %d", line)
		}
		switch token := token.(type) {
		case xml.StartElement:
			if len(open) < 2 && isOMSKeyExchange(token.Name) {
				return "", errOMS
			}
			if open, text = append(open, kemElement{}), text[:0]; len(open) > maxXMLDepth {
				return "", errXMLTooDeep
			}
		case xml.CharData:
			text = append(text, token...)
		case xml.EndElement:
			closed, value := open[len(open)-1], string(bytes.TrimSpace(text))
			if open, text = open[:len(open)-1], text[:0]; len(open) == 0 {
				if count == 0 && cipherValue == "" {
					return "", errors.New("this XML file lists no meters in Kamstrup's KEM or KEM2 form")
				}
				return cipherValue, nil
			}
			switch name := token.Name.Local; name {
			case "CipherValue":
				cipherValue = value
			case "Meter", "Device":
				count++
				p.found(kemFormats[name])
				p.addKEMMeter(source, count, meter)
				if err := p.checkRowCount(); err != nil {
					return "", err
				}
				meter = kemMeter{}
			default:
				meter.note(name, value, closed, &open[len(open)-1])
			}
		}
	}
}

// note takes what an element that has just closed says about the meter. Of a meter's keys only the DEK encrypts frames.
func (m *kemMeter) note(name, value string, closed kemElement, parent *kemElement) {
	switch name {
	case "SerialNo", "SerialNumber":
		m.serial = cmp.Or(m.serial, value)
	case "VendorId", "ManufacturerId":
		m.maker = cmp.Or(m.maker, value)
	case "DEK":
		m.keys = append(m.keys, value)
	case "Name":
		parent.name = value
	case "Value":
		parent.value = value
	}
	if closed.name == "DEK" {
		m.keys = append(m.keys, closed.value)
	}
}

func (p *parser) addKEMMeter(source string, row int, m kemMeter) {
	id, _, err := parseID(m.serial)
	if err != nil {
		p.report(source, row, err)
		return
	}
	entry := Entry{Source: source, Row: row, ID: id, Manufacturer: parseMaker(m.maker)}
	if len(m.keys) == 0 {
		p.report(source, row, fmt.Errorf("%sit has no DEK, the key of its radio frames", subject(entry)))
	}
	for _, key := range m.keys {
		if entry.Key, err = parseKey(key); err != nil {
			p.report(source, row, fmt.Errorf("%s%w", subject(entry), err))
		} else {
			p.add(entry)
		}
	}
}
