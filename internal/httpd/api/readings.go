package api

import (
	"encoding/json"
	"fmt"
	"net/http"
	"time"

	"amrftp/internal/decodeprint"
	"amrftp/internal/httpd/download"
	"amrftp/internal/httpd/guard"
	"amrftp/internal/report"
	"amrftp/internal/store/meterdb"
	"amrftp/internal/store/readingdb"
	"amrftp/meters"
)

// readingReply has the columns of the CSV export, and the telegram.
type readingReply struct {
	Time   time.Time     `json:"time"`
	Meter  string        `json:"meter"`
	Name   string        `json:"name"`
	Medium meters.Medium `json:"medium"`
	report.MainValue
	Alarms   []meters.Alarm  `json:"alarms"`
	Gateway  string          `json:"gateway"`
	Signal   meterdb.Signal  `json:"rssi_dbm,omitzero"`
	Flags    []string        `json:"flags"`
	Telegram string          `json:"telegram"`
	Values   json.RawMessage `json:"values,omitempty"`
}

func readingReplyOf(r *readingdb.Reading, rejections report.Rejections, allValues bool) (readingReply, error) {
	reply := readingReply{
		Time: r.At, Meter: r.Meter.Designation(), Name: r.Meter.Name, Medium: r.Meter.Identity.Medium,
		Alarms: append([]meters.Alarm{}, r.Alarms...), Gateway: r.Gateway, Signal: r.Signal, Flags: orEmpty(rejections.Flags(r)),
		Telegram: fmt.Sprintf("%08X", r.Telegram),
	}
	if r.Withdrawn {
		reply.Flags = append(reply.Flags, "withdrawn")
	}
	if r.HasMain {
		reply.MainValue = report.MainValue{Quantity: r.Quantity, Value: exactly(r.Value), Unit: r.Unit}
	}
	if !allValues {
		return reply, nil
	}
	values, err := r.AppendValues(nil)
	reply.Values = decodeprint.AppendValues(nil, values)
	return reply, err
}

func (f parameters) selection() report.Selection {
	return report.Selection{From: f.Get("from"), To: f.Get("to"), Meters: f.Values["meter"], Gateway: f.Get("gateway"), Building: f.Get("building")}
}

func (s *server) listReadings(w http.ResponseWriter, r *http.Request) error {
	f := parametersOf(r)
	part, allValues := f.paging(), f.isTrue("all_values")
	if err := f.Fault(); err != nil {
		return err
	}
	filter, err := f.selection().Filter(r.Context(), s.store, guard.ZoneOf(r))
	if err != nil {
		return guard.AsBadRequest(err)
	}
	rejections, err := report.LoadRejections(r.Context(), s.store)
	if err != nil {
		return err
	}
	items := []readingReply{}
	next, err := readingdb.After(r.Context(), s.store, part.after, filter, part.limit, func(reading *readingdb.Reading) error {
		item, err := readingReplyOf(reading, rejections, allValues)
		items = append(items, item)
		return err
	})
	if err != nil {
		return err
	}
	return guard.WriteJSON(w, http.StatusOK, pageReply[readingReply]{items, next.After, next.More})
}

func (s *server) exportReadings(w http.ResponseWriter, r *http.Request) error {
	f := parametersOf(r)
	request := report.ReadingsRequest{Selection: f.selection(), AllValues: f.isTrue("all_values")}
	f.parseInto("preset", &request.Preset)
	if err := f.Fault(); err != nil {
		return err
	}
	return download.Table(w, "readings", request.Preset, s.guard.Export(r, request))
}
