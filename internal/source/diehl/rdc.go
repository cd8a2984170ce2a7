package diehl

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"math"
	"regexp"
	"time"

	"amrftp/internal/message"
	"amrftp/internal/source"
	"amrftp/internal/textfile"
)

// RDC is the source for the JSON files of the radio receivers.
type RDC struct{}

// Kind implements source.Source.
func (RDC) Kind() source.Kind { return "diehl_rdc" }

// ByName knows no file, since no such name has been seen.
func (RDC) ByName(string) (source.Origin, bool) { return source.Origin{}, false }

// reception is an entry of the list "telegrams".
type reception struct {
	MBus struct {
		Raw struct {
			Hex string `json:"d"`
		} `json:"raw"`
		Stamp struct {
			UnixMilli int64 `json:"mss"`
		} `json:"ts"`
		Receiver string `json:"sid"`
	} `json:"mbd"`
	Radio struct {
		Quality struct {
			DBm float64 `json:"rssi"`
		} `json:"qi"`
	} `json:"tts"`
}

var receiverID = regexp.MustCompile(`^[0-9A-Za-z]{1,32}$`)

// ByContent goes by the first entry.
func (RDC) ByContent(_ string, content []byte) (source.Origin, bool) {
	list, err := openTelegrams(content[:min(len(content), headBytes)])
	var first reception
	if err != nil || list.Decode(&first) != nil || first.MBus.Raw.Hex == "" {
		return source.Origin{}, false
	}
	return origin("RDC", receiverID.FindString(first.MBus.Receiver)), true
}

// openTelegrams reads up to the first entry of the list.
func openTelegrams(content []byte) (*json.Decoder, error) {
	file := json.NewDecoder(textfile.NewReader(bytes.NewReader(content)))
	if token, _ := file.Token(); token == json.Delim('{') {
		for file.More() {
			if key, _ := file.Token(); key == "telegrams" {
				_, err := file.Token()
				return file, err
			}
			if err := file.Decode(new(json.RawMessage)); err != nil {
				return file, err
			}
		}
	}
	return file, io.ErrUnexpectedEOF
}

// Read implements source.Source.
func (RDC) Read(upload source.Upload) (*source.Contents, error) {
	c := &source.Contents{GatewayClock: true}
	list, err := openTelegrams(upload.Content)
	for entry := 1; err == nil && len(c.Frames) <= source.MaxFrames; entry++ {
		if !list.More() {
			_, err = list.Token() // the closing bracket
			break
		}
		var r reception
		err = list.Decode(&r)
		if wrong, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
			c.Note(message.ReportEntry(entry, message.WebhookWrongType(wrong.Field, wrong.Value)))
			err = nil
		} else if err == nil {
			r.addTo(c, upload, entry)
		}
	}
	noteDamage(c, err, list.InputOffset())
	return c, nil
}

func (r reception) addTo(c *source.Contents, upload source.Upload, entry int) {
	f, ok := frameOf(c, entry, r.MBus.Raw.Hex)
	var noAddress [8]byte // the receiver's own report
	if !ok || f.Length > 2 && bytes.HasPrefix(f.Bytes[2:], noAddress[:]) {
		return
	}
	f.At = time.Unix(r.MBus.Stamp.UnixMilli/1000, 0).UTC()
	if f.SuspectTime = upload.Implausible(f.At); f.At.Unix() <= 0 || f.At.Unix() > math.MaxUint32 {
		f.At = upload.Received
	}
	if dBm := r.Radio.Quality.DBm; dBm < 0 && dBm > math.MinInt16 {
		f.Signal = int16(math.Round(dBm))
	}
	c.Frames = append(c.Frames, f)
}
