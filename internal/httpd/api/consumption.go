package api

import (
	"bufio"
	"cmp"
	"context"
	"encoding/json"
	"io"
	"math"
	"net/http"
	"time"

	"amrftp/internal/billing"
	"amrftp/internal/db"
	"amrftp/internal/httpd/download"
	"amrftp/internal/httpd/guard"
	"amrftp/internal/report"
	"amrftp/meters"
)

// consumptionReply has the columns of the CSV export, but lists each meter with its own values.
type consumptionReply struct {
	Point    string        `json:"point,omitempty"`
	PointID  int64         `json:"point_id,omitzero"`
	Customer string        `json:"customer,omitempty"`
	Address  string        `json:"address,omitempty"`
	Building string        `json:"building,omitempty"`
	Flat     string        `json:"flat,omitempty"`
	Medium   meters.Medium `json:"medium,omitempty"`
	Unit     meters.Unit   `json:"unit,omitempty"`
	spanReply
	Consumption json.Number `json:"consumption,omitempty"`
	Carried     json.Number `json:"carried,omitempty"`
	DaysCovered *int64      `json:"days_covered,omitempty"`
	Quality     []string    `json:"quality"`
	Meters      []legReply  `json:"meters"`
	Closed      bool        `json:"closed"`
	Closing     int64       `json:"closing,omitzero"`
}

type legReply struct {
	Meter string `json:"meter"`
	Name  string `json:"name"`
	spanReply
}

type spanReply struct {
	Start       time.Time      `json:"start"`
	StartValue  json.Number    `json:"start_value,omitempty"`
	StartOrigin billing.Origin `json:"start_origin,omitempty"`
	StartAt     string         `json:"start_at,omitempty"`
	End         time.Time      `json:"end"`
	EndValue    json.Number    `json:"end_value,omitempty"`
	EndOrigin   billing.Origin `json:"end_origin,omitempty"`
	EndAt       string         `json:"end_at,omitempty"`
}

func spanReplyOf(from, to time.Time, start, end billing.Value, zone *time.Location) spanReply {
	span := spanReply{Start: from.In(zone), StartOrigin: start.Origin, End: to.In(zone), EndOrigin: end.Origin}
	span.StartValue, span.StartAt = valueAndRealTime(start)
	span.EndValue, span.EndAt = valueAndRealTime(end)
	return span
}

func exactly(number meters.Decimal) json.Number { return json.Number(number.String()) }

func valueAndRealTime(v billing.Value) (json.Number, string) {
	switch v.Origin {
	case "":
		return "", ""
	case billing.DueDate:
		return exactly(v.Number), v.Dated.String()
	}
	return exactly(v.Number), v.At.UTC().Format(time.RFC3339)
}

func consumptionReplyOf(row *billing.Row, zone *time.Location) consumptionReply {
	reply := consumptionReply{Unit: row.Unit, spanReply: spanReplyOf(row.From, row.To, row.Start(), row.End(), zone), Quality: []string{}}
	reply.Closed, reply.Closing = row.PeriodID != 0, row.PeriodID
	if p := row.Point; p != nil {
		reply.Building, reply.Flat = p.Location.Building.Name, p.Location.Flat
		reply.Point, reply.PointID, reply.Customer, reply.Address = p.Name, p.ID, row.Customer, p.Address
	}
	if row.Known {
		reply.Consumption, reply.Carried = exactly(row.Consumption), exactly(row.Carried)
	}
	if days, known := row.DaysCovered(); known {
		reply.DaysCovered = &days
	}
	for _, remark := range row.Quality.Remarks() {
		reply.Quality = append(reply.Quality, remark.Word)
	}
	for _, leg := range row.Legs {
		reply.Medium = cmp.Or(leg.Meter.Identity.Medium, reply.Medium)
		reply.Meters = append(reply.Meters, legReply{leg.Meter.Designation(), leg.Meter.Name, spanReplyOf(leg.From, leg.To, leg.Start, leg.End, zone)})
	}
	return reply
}

func queriedConsumption(r *http.Request) (report.ConsumptionRequest, error) {
	f := parametersOf(r)
	request := report.ConsumptionRequest{Selection: f.selection(), Points: f.Values["point"]}
	f.parseInto("every", &request.Every)
	f.parseInto("preset", &request.Preset)
	if f.Get("closing") != "" {
		request.Closing = f.Number("closing", 1, math.MaxUint32)
	}
	var err error
	if request.Tolerance, err = billing.ParseTolerance(f.Get("tolerance_days")); err != nil {
		f.Refuse("tolerance_days", err.Error())
	}
	return request, f.Fault()
}

func (s *server) listConsumption(w http.ResponseWriter, r *http.Request) error {
	request, err := queriedConsumption(r)
	if err != nil {
		return err
	}
	w.Header().Set("Content-Type", "application/json")
	return guard.AsBadRequest(s.guard.Export(r, consumptionAsJSON{request, guard.ZoneOf(r)})(w))
}

// consumptionAsJSON is a report.Export.
type consumptionAsJSON struct {
	report.ConsumptionRequest
	zone *time.Location
}

func (c consumptionAsJSON) Write(ctx context.Context, w io.Writer, store *db.DB) error {
	return streamItems(w, func(add func(consumptionReply) error) error {
		return report.EachConsumption(ctx, store, c.ConsumptionRequest, func(row *billing.Row) error { return add(consumptionReplyOf(row, c.zone)) })
	})
}

// streamItems writes one document, so that a reply which was broken off is no valid JSON.
func streamItems[T any](w io.Writer, each func(add func(T) error) error) error {
	// A fault in the request shows before the buffer is full, and so still gets its status. A write's error sticks.
	out := bufio.NewWriterSize(w, 64<<10)
	_, _ = out.WriteString(`{"items":[`)
	encoder, separator := json.NewEncoder(out), ""
	err := each(func(item T) error {
		_, _ = out.WriteString(separator)
		separator = ","
		return encoder.Encode(item)
	})
	if err != nil {
		return err
	}
	_, _ = out.WriteString("]}\n")
	return out.Flush()
}

func (s *server) exportConsumption(w http.ResponseWriter, r *http.Request) error {
	request, err := queriedConsumption(r)
	if err != nil {
		return err
	}
	return download.Table(w, "consumption", request.Preset, s.guard.Export(r, request))
}
