package web

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"time"

	"amrftp/data"
	"amrftp/internal/decodeprint"
	"amrftp/internal/report"
	"amrftp/meters"
)

// readingReply has the columns of the CSV export, and the telegram.
type readingReply struct {
	Time   time.Time     `json:"time"`
	Meter  string        `json:"meter"`
	Name   string        `json:"name"`
	Medium meters.Medium `json:"medium"`
	mainValue
	Alarms   []meters.Alarm  `json:"alarms"`
	Gateway  string          `json:"gateway"`
	Signal   data.Signal     `json:"rssi_dbm,omitzero"`
	Flags    []string        `json:"flags"`
	Telegram string          `json:"telegram"`
	Values   json.RawMessage `json:"values,omitempty"`
}

func readingReplyOf(r *data.Reading, allValues bool) (readingReply, error) {
	reply := readingReply{
		Time: r.At, Meter: r.Meter.Designation(), Name: r.Meter.Name, Medium: r.Meter.Identity.Medium,
		Alarms: append([]meters.Alarm{}, r.Alarms...), Gateway: r.Gateway, Signal: r.Signal, Flags: orEmpty(report.Flags(r)),
		Telegram: fmt.Sprintf("%08X", r.Telegram),
	}
	if r.Withdrawn {
		reply.Flags = append(reply.Flags, "withdrawn")
	}
	if r.HasMain {
		reply.mainValue = mainValue{r.Quantity, exactly(r.Value), r.Unit}
	}
	if !allValues {
		return reply, nil
	}
	values, err := r.AppendValues(nil)
	reply.Values = decodeprint.AppendValues(nil, values)
	return reply, err
}

func (f form) selection() report.Selection {
	return report.Selection{From: f.Get("from"), To: f.Get("to"), Meters: f.values["meter"], Gateway: f.Get("gateway")}
}

func (s *server) apiListReadings(w http.ResponseWriter, r *http.Request) error {
	f := queryForm(r)
	part, allValues := f.paging(), f.isTrue("all_values")
	if err := f.fault(); err != nil {
		return err
	}
	filter, err := f.selection().Filter(r.Context(), s.store, zoneOf(r))
	if err != nil {
		return asBadRequest(err)
	}
	items := []readingReply{}
	next, err := s.store.ReadingsAfter(r.Context(), part.after, filter, part.limit, func(reading *data.Reading) error {
		item, err := readingReplyOf(reading, allValues)
		items = append(items, item)
		return err
	})
	if err != nil {
		return err
	}
	return writeJSON(w, http.StatusOK, pageReply[readingReply]{items, next.After, next.More})
}

func (s *server) apiExportReadings(w http.ResponseWriter, r *http.Request) error {
	f := queryForm(r)
	request := report.ReadingsRequest{Selection: f.selection(), AllValues: f.isTrue("all_values")}
	f.parseInto("preset", &request.Preset)
	if err := f.fault(); err != nil {
		return err
	}
	return streamTable(w, "readings", request.Preset, func(out io.Writer) error { return report.WriteReadings(r.Context(), out, s.store, request) })
}

// brokenOff ends a table that failed midway. It opens a quote that nothing closes, so a strict CSV reader refuses the file.
const brokenOff = "\n\"INCOMPLETE: the export failed here, and the server's log has the cause\n"

// streamTable sends an export. After a failure guard breaks the connection, but a proxy may hide that,
// and a client may keep what it got, so the file says so too.
func streamTable(w http.ResponseWriter, name string, preset report.Preset, write func(io.Writer) error) error {
	offerDownload(w, name+preset.Extension(), preset.ContentType())
	err := write(w)
	if paced, ok := w.(*pacedWriter); ok && paced.started && err != nil {
		_, _ = io.WriteString(w, brokenOff)
		paced.allow(clientPatience)
		_ = paced.control.Flush()
	}
	return asBadRequest(err)
}
