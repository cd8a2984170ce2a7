package api

import (
	"net/http"

	"amrftp/internal/decodeprint"
	"amrftp/internal/httpd/download"
	"amrftp/internal/httpd/guard"
	"amrftp/internal/report"
	"amrftp/internal/store/readingdb"
)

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
	items := []report.ReadingDocument{}
	next, err := readingdb.After(r.Context(), s.store, part.after, filter, part.limit, func(reading *readingdb.Reading) error {
		item := report.ReadingDocumentOf(reading, rejections)
		if allValues {
			values, err := reading.AppendValues(nil)
			if err != nil {
				return err
			}
			item.Values = decodeprint.AppendValues(nil, values)
		}
		items = append(items, item)
		return nil
	})
	if err != nil {
		return err
	}
	return guard.WriteJSON(w, http.StatusOK, pageReply[report.ReadingDocument]{items, next.After, next.More})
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
