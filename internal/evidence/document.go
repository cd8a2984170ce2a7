package evidence

import (
	"encoding/json"
	"fmt"
	"time"

	"amrftp/internal/billing"
	"amrftp/internal/decodeprint"
	"amrftp/internal/store/meterdb"
)

// Document is evidence as the command line and the API give it.
type Document struct {
	Meter    string            `json:"meter"`
	Origin   billing.Origin    `json:"origin"`
	At       string            `json:"at"`
	Value    json.Number       `json:"value"`
	Closings []int64           `json:"closings"`
	Telegram *telegramDocument `json:"telegram,omitempty"`
	Entries  []Entry           `json:"entries,omitempty"`
	Lack     string            `json:"lack,omitempty"`
}

type telegramDocument struct {
	Hex       string          `json:"hex"`
	Heard     time.Time       `json:"heard_at"`
	Gateway   string          `json:"gateway"`
	Signal    meterdb.Signal  `json:"rssi_dbm,omitzero"`
	Kept      bool            `json:"kept"`
	Confirmed bool            `json:"confirmed"`
	Upload    uploadDocument  `json:"upload"`
	Values    json.RawMessage `json:"values"`
	Spans     []spanDocument  `json:"spans"`
}

type uploadDocument struct {
	ID       int64     `json:"id"`
	Name     string    `json:"name"`
	Size     int64     `json:"size"`
	Digest   string    `json:"sha256"`
	Received time.Time `json:"received_at"`
	Stored   bool      `json:"stored"`
}

type spanDocument struct {
	Offset    int    `json:"offset"`
	Hex       string `json:"hex"`
	Layer     string `json:"layer"`
	Meaning   string `json:"meaning"`
	Decrypted bool   `json:"decrypted,omitzero"`
}

// Document returns the form for JSON.
func (e Evidence) Document() Document {
	doc := Document{
		Meter: e.Meter.Designation(), Origin: e.Origin, At: QueryOf(e.Meter, e.Value).At, Value: json.Number(e.Number.String()),
		Closings: []int64{}, Entries: e.Entries, Lack: e.Lack,
	}
	for _, p := range e.Billed {
		doc.Closings = append(doc.Closings, p.ID)
	}
	t := e.Telegram
	if t == nil {
		return doc
	}
	u := t.Upload
	doc.Telegram = &telegramDocument{
		Hex: fmt.Sprintf("%X", t.Bytes), Heard: t.Heard, Gateway: t.Sender.Serial, Signal: t.Signal, Kept: t.Kept, Confirmed: t.Confirmed,
		Upload: uploadDocument{u.ID, u.Name, u.Size, fmt.Sprintf("%x", u.Digest), u.Received, t.UploadStored},
		Values: decodeprint.AppendValues(nil, t.Result.Values), Spans: []spanDocument{},
	}
	for _, s := range t.Spans {
		doc.Telegram.Spans = append(doc.Telegram.Spans, spanDocument{s.Offset, fmt.Sprintf("%X", s.Bytes), s.Layer, s.Meaning, s.Decrypted})
	}
	return doc
}
