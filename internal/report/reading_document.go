package report

import (
	"encoding/json"
	"fmt"
	"time"

	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/readingdb"
	"amrftp/meters"
)

// ReadingDocument is a reading as JSON, the same in the API and by MQTT. It has the columns of the CSV export, and the telegram.
type ReadingDocument struct {
	Time   time.Time     `json:"time"`
	Meter  string        `json:"meter"`
	Name   string        `json:"name"`
	Medium meters.Medium `json:"medium"`
	MainValue
	Alarms   []meters.Alarm  `json:"alarms"`
	Gateway  string          `json:"gateway"`
	Signal   meterdb.Signal  `json:"rssi_dbm,omitzero"`
	Flags    []string        `json:"flags"`
	Telegram string          `json:"telegram"`
	Values   json.RawMessage `json:"values,omitempty"`
}

// ReadingDocumentOf returns a reading's document, without Values.
func ReadingDocumentOf(r *readingdb.Reading, rejections Rejections) ReadingDocument {
	document := ReadingDocument{
		Time: r.At, Meter: r.Meter.Designation(), Name: r.Meter.Name, Medium: r.Meter.Identity.Medium,
		Alarms: append([]meters.Alarm{}, r.Alarms...), Gateway: r.Gateway, Signal: r.Signal, Flags: append([]string{}, rejections.Flags(r)...),
		Telegram: fmt.Sprintf("%08X", r.Telegram),
	}
	if r.Withdrawn {
		document.Flags = append(document.Flags, "withdrawn")
	}
	if r.HasMain {
		document.MainValue = MainValue{Quantity: r.Quantity, Value: json.Number(r.Value.String()), Unit: r.Unit}
	}
	return document
}
