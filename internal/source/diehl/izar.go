package diehl

import (
	"bytes"
	"encoding/hex"
	"encoding/xml"
	"errors"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"amrftp/internal/period"
	"amrftp/internal/source"
	"amrftp/internal/source/readout"
	"amrftp/internal/textfile"
)

const izarModel = "IZAR Center"

// IZARCenter is the source for HC2XML files and their markers.
type IZARCenter struct{}

// Kind implements source.Source.
func (IZARCenter) Kind() source.Kind { return "diehl_hc2xml" }

// ByName knows no file: twelve digits and a counter could be any maker's.
func (IZARCenter) ByName(string) (source.Origin, bool) { return source.Origin{}, false }

var (
	// izarName holds the unit, which is not inside the file. The counter after it goes round, so it tells nothing.
	// Anything may follow, such as the ending of a file that is renamed once it is whole.
	izarName   = regexp.MustCompile(`(?i)^([0-9a-f]{12})_\d{3}\b`)
	markerName = regexp.MustCompile(`(?i)^[0-9a-f]{12}_\d{3}\.rdy$`)
)

// ByContent implements source.Source. A file that has lost its name is no gateway's: the M-Bus address in it would
// make a second one of the same unit.
func (IZARCenter) ByContent(name string, content []byte) (source.Origin, bool) {
	head := openHC2XML(content[:min(len(content), headBytes)])
	if !head.isHC2XML && !markerName.MatchString(name) {
		return source.Origin{}, false
	}
	if unit := izarName.FindStringSubmatch(name); unit != nil {
		return origin(izarModel, unit[1]), true
	}
	return origin(izarModel, ""), true
}

// Read implements source.Source.
func (IZARCenter) Read(upload source.Upload) (*source.Contents, error) {
	c, file := new(source.Contents), openHC2XML(upload.Content)
	if !file.isHC2XML {
		c.Marker = true
		return c, nil
	}
	var readouts []readout.Readout
	err := file.eachChild(func(part xml.StartElement) (err error) {
		switch part.Name.Local {
		case "UNIT":
			var u unit
			if err = file.DecodeElement(&u, &part); err == nil {
				c.Health = u.health(upload)
			}
		case "MEM":
			readouts, err = file.readMemory(c, readouts)
		default:
			err = file.Skip()
		}
		return err
	})
	if syntax, ok := errors.AsType[*xml.SyntaxError](err); ok && syntax.Msg == "unexpected EOF" {
		err = io.ErrUnexpectedEOF
	}
	if !errors.Is(err, errEnough) {
		noteDamage(c, err, file.InputOffset())
	}
	slices.Reverse(readouts) // the file has the newest first
	readout.Add(c, upload, readouts)
	return c, nil
}

// hc2xml reads a file element by element, so that a cut one gives what it holds.
type hc2xml struct {
	*xml.Decoder
	isHC2XML bool
}

// openHC2XML reads up to the root element.
func openHC2XML(content []byte) hc2xml {
	file := hc2xml{Decoder: xml.NewDecoder(textfile.NewReader(bytes.NewReader(content)))}
	file.CharsetReader = func(_ string, text io.Reader) (io.Reader, error) { return text, nil } // it is UTF-8 by now
	root, _, _ := file.child()
	file.isHC2XML = root.Name.Local == "HC2XML"
	return file
}

// child returns the start of the next element within the present one.
func (f hc2xml) child() (_ xml.StartElement, found bool, _ error) {
	for {
		token, err := f.Token()
		if _, ended := token.(xml.EndElement); ended || err != nil {
			return xml.StartElement{}, false, err
		}
		if start, ok := token.(xml.StartElement); ok {
			return start, true, nil
		}
	}
}

// eachChild calls read for each element within the present one. It must read that to its end.
func (f hc2xml) eachChild(read func(xml.StartElement) error) error {
	for {
		start, found, err := f.child()
		if found {
			err = read(start)
		}
		if err != nil || !found {
			return err
		}
	}
}

var errEnough = errors.New("the limit of frames is reached")

func (f hc2xml) readMemory(c *source.Contents, readouts []readout.Readout) ([]readout.Readout, error) {
	const addressFrom, addressTo = 7, 15 // in a long frame with a long header
	number := len(readouts)
	err := f.eachChild(func(slot xml.StartElement) error {
		var entry struct {
			Time     string `xml:"MBTIME"`
			Telegram string `xml:"MBTEL"`
		}
		if err := f.DecodeElement(&entry, &slot); err != nil {
			return err
		}
		number++
		if frame, ok := frameOf(c, number, entry.Telegram); ok {
			r := readout.Readout{Frame: frame, Series: string(frame.Bytes[min(addressFrom, frame.Length):min(addressTo, frame.Length)])}
			r.Wall, r.SuspectTime = timeF(entry.Time)
			readouts = append(readouts, r)
		}
		if len(readouts) > source.MaxFrames {
			return errEnough
		}
		return nil
	})
	return readouts, err
}

// timeF reads a time of M-Bus type F as if it were UTC. One that is not in the calendar is zero.
// The bit for summer time is not read: it was clear in June.
func timeF(digits string) (wall time.Time, markedInvalid bool) {
	b, err := hex.DecodeString(strings.TrimSpace(digits))
	if err != nil || len(b) != 4 {
		return time.Time{}, true
	}
	minute, hour, day, month := int(b[0]&0x3F), int(b[1]&0x1F), int(b[2]&0x1F), time.Month(b[3]&0x0F)
	wall = time.Date(2000+int(b[2]>>5|b[3]>>4<<3), month, day, hour, minute, 0, 0, time.UTC)
	if wall.Minute() != minute || wall.Day() != day || wall.Month() != month {
		return time.Time{}, true
	}
	return wall, b[0]&0x80 != 0
}

// unit is what the gateway says of itself. Its numbers are in hex.
type unit struct {
	Type       string `xml:"TYPE"`
	Hardware   string `xml:"HVERS"`
	Firmware   string `xml:"FVERS"`
	Time       string `xml:"MBTIME"`
	Seconds    string `xml:"UPTIME"`
	Milliamps  string `xml:"IMBUS"`
	Centivolts string `xml:"VMBUS"`
}

var word = regexp.MustCompile(`^[\w.-]{1,16}$`)

func (u unit) health(upload source.Upload) *source.Health {
	number := func(digits string, factor int64) *int64 {
		n, err := strconv.ParseUint(strings.TrimSpace(digits), 16, 32)
		if err != nil {
			return nil
		}
		return new(int64(n) * factor)
	}
	h := &source.Health{
		Model:    strings.TrimSpace(izarModel + " " + word.FindString(u.Type)),
		Hardware: word.FindString(u.Hardware), Firmware: word.FindString(u.Firmware),
		UptimeSeconds: number(u.Seconds, 1), BusMilliamps: number(u.Milliamps, 1), BusMillivolts: number(u.Centivolts, 10),
	}
	if wall, invalid := timeF(u.Time); !invalid {
		first, last, _ := period.Instants(wall, upload.Zone)
		if h.Clock = last; last.After(upload.Modified) {
			h.Clock = first
		}
	}
	return h
}
