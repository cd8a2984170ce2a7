package report

import (
	"cmp"
	"encoding/json"
	"strings"
	"time"

	"amrftp/internal/billing"
	"amrftp/internal/period"
	"amrftp/internal/store/perioddb"
	"amrftp/internal/store/pointdb"
	"amrftp/meters"
)

// The documents are the JSON of billing periods, the same in the API and on the command line.

// RowLabel says which row of the export a document is about.
type RowLabel struct {
	// Point is "" for a meter that stands for itself.
	Point    string      `json:"point"`
	PointID  int64       `json:"point_id,omitzero"`
	Meter    string      `json:"meter"`
	Building string      `json:"building,omitempty"`
	Flat     string      `json:"flat,omitempty"`
	Customer string      `json:"customer,omitempty"`
	Address  string      `json:"address,omitempty"`
	Start    time.Time   `json:"start"`
	End      time.Time   `json:"end"`
	Unit     meters.Unit `json:"unit,omitempty"`
}

func rowLabelOf(r *billing.Row) RowLabel {
	names := make([]string, len(r.Legs))
	for i, leg := range r.Legs {
		names[i] = leg.Meter.Designation()
	}
	point := cmp.Or(r.Point, new(pointdb.Point))
	return RowLabel{
		Point: point.Name, PointID: point.ID, Meter: strings.Join(names, " "), Building: point.Location.Building.Name, Flat: point.Location.Flat,
		Customer: r.Customer, Address: point.Address, Start: r.From, End: r.To, Unit: r.Unit,
	}
}

// StatusDocument is a Status.
type StatusDocument struct {
	Rows     int               `json:"rows"`
	Billable int               `json:"billable"`
	Open     []OpenRowDocument `json:"open"`
	Ignored  int               `json:"ignored_points"`
	// Closed is set if one of the Closings is of the whole period.
	Closed   bool              `json:"closed"`
	Closings []ClosingDocument `json:"closings"`
}

// StatusDocumentOf returns the document of a period's status and its Closings.
func StatusDocumentOf(p Period, status Status, closings []perioddb.Period) StatusDocument {
	return StatusDocument{
		Rows: status.Rows, Billable: status.Billable, Open: OpenRowDocuments(status.Open), Ignored: status.Ignored,
		Closed: p.ClosedBy(closings) != nil, Closings: ClosingDocuments(closings, p.Zone),
	}
}

// OpenRowDocument is an OpenRow. Its meter is the one to look at.
type OpenRowDocument struct {
	RowLabel
	Cause     billing.Cause `json:"cause"`
	Quality   []string      `json:"quality"`
	HasFigure bool          `json:"has_figure"`
	Closed    bool          `json:"closed"`
	Gateway   string        `json:"gateway,omitempty"`
	LastHeard time.Time     `json:"last_heard,omitzero"`
}

// OpenRowDocuments never returns nil.
func OpenRowDocuments(rows []*OpenRow) []OpenRowDocument {
	return documentsOf(rows, func(r *OpenRow) OpenRowDocument {
		label := RowLabel{
			Point: r.Point.Name, PointID: r.PointID, Meter: r.Leg.Meter.Designation(), Building: r.Location.Building.Name, Flat: r.Location.Flat,
			Customer: r.Point.Customer, Address: r.Point.Address, Start: r.From, End: r.To, Unit: r.Unit,
		}
		return OpenRowDocument{label, r.Cause, qualityWords(r.Quality), r.HasFigure, r.Closed, r.Gateway, r.Heard}
	})
}

// ClosingDocument is a closed or a reopened period.
type ClosingDocument struct {
	ID            int64          `json:"id"`
	From          string         `json:"from"`
	To            string         `json:"to"`
	Building      string         `json:"building,omitempty"`
	State         perioddb.State `json:"state"`
	Version       int            `json:"version"`
	TimeZone      string         `json:"time_zone"`
	ToleranceDays int            `json:"tolerance_days"`
	Rows          int            `json:"rows"`
	Billable      int            `json:"billable"`
	WithoutFigure int            `json:"without_figure"`
	// Changed is as of the latest review of the alerts.
	Changed    int       `json:"changed"`
	ClosedAt   time.Time `json:"closed_at"`
	ClosedBy   string    `json:"closed_by"`
	ReopenedAt time.Time `json:"reopened_at,omitzero"`
	ReopenedBy string    `json:"reopened_by,omitempty"`
	Reason     string    `json:"reason,omitempty"`
}

// ClosingDocumentOf gives the dates as they were at the closing, even if the site's zone has changed since.
func ClosingDocumentOf(c perioddb.Period, site *time.Location) ClosingDocument {
	dates := DatesAsClosed(c, site)
	return ClosingDocument{
		ID: c.ID, From: dates.From.Format(time.DateOnly), To: dates.To.Format(time.DateOnly), Building: c.Building.Name,
		State: c.State, Version: c.Version, TimeZone: c.Zone, ToleranceDays: int(c.Tolerance / (24 * time.Hour)),
		Rows: c.Rows, Billable: c.Billable, WithoutFigure: c.WithoutFigure, Changed: c.Check.Changed,
		ClosedAt: c.ClosedAt, ClosedBy: c.ClosedBy, ReopenedAt: c.ReopenedAt, ReopenedBy: c.ReopenedBy, Reason: c.Reason,
	}
}

// DatesAsClosed returns a closing's dates in the zone that the site had then. Only a reopened one's can be another.
func DatesAsClosed(c perioddb.Period, site *time.Location) period.Period {
	if c.Zone != site.String() {
		if then, err := time.LoadLocation(c.Zone); err == nil {
			site = then
		}
	}
	return period.In(c.Period, site)
}

// ClosingDocuments never returns nil.
func ClosingDocuments(closings []perioddb.Period, site *time.Location) []ClosingDocument {
	return documentsOf(closings, func(c perioddb.Period) ClosingDocument { return ClosingDocumentOf(c, site) })
}

// ChangeDocument is a billing.Change. A figure is null if the row has none, or if there is no such row.
type ChangeDocument struct {
	RowLabel
	Billed        *json.Number `json:"billed"`
	Now           *json.Number `json:"now"`
	BilledQuality []string     `json:"billed_quality"`
	NowQuality    []string     `json:"now_quality"`
}

// ChangeDocuments never returns nil.
func ChangeDocuments(changes []billing.Change) []ChangeDocument {
	return documentsOf(changes, func(c billing.Change) ChangeDocument {
		change := ChangeDocument{RowLabel: rowLabelOf(c.Either())}
		if c.Now != nil {
			change.Unit = cmp.Or(change.Unit, c.Now.Unit)
		}
		change.Billed, change.BilledQuality = figureOf(c.Billed)
		change.Now, change.NowQuality = figureOf(c.Now)
		return change
	})
}

// CompletedDocument is a closed row that has got its figure.
type CompletedDocument struct {
	RowLabel
	Consumption *json.Number `json:"consumption"`
	Quality     []string     `json:"quality"`
}

// CompletedDocuments never returns nil.
func CompletedDocuments(rows []billing.Row) []CompletedDocument {
	return documentsOf(rows, func(r billing.Row) CompletedDocument {
		figure, quality := figureOf(&r)
		return CompletedDocument{rowLabelOf(&r), figure, quality}
	})
}

func figureOf(r *billing.Row) (figure *json.Number, quality []string) {
	if r == nil {
		return nil, []string{}
	}
	if r.Known {
		figure = new(json.Number(r.Consumption.String()))
	}
	return figure, qualityWords(r.Quality)
}

func qualityWords(q billing.Quality) []string {
	return documentsOf(q.Remarks(), func(r billing.Remark) string { return r.Word })
}

// documentsOf converts a list. It never gives nil, which JSON would write as null.
func documentsOf[T, Document any](items []T, describe func(T) Document) []Document {
	documents := make([]Document, len(items))
	for i, item := range items {
		documents[i] = describe(item)
	}
	return documents
}
